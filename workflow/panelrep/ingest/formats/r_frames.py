"""R's .rds files and workspaces: choosing the data frame and listing its columns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np
import pandas as pd
from rdata.parser import RObject

from panelrep.base.errors import InputError, suggest
from panelrep.base.names import find_name
from panelrep.ingest.formats.compression import read_content
from panelrep.ingest.formats.encodings import decode
from panelrep.ingest.formats.r_parser import RFile, Strings, parse
from panelrep.ingest.formats.r_values import Converter, attribute, content, pairs
from panelrep.ingest.formats.reading import Reading, Table, UnreadableColumn
from panelrep.ingest.options import option_name


@dataclass(frozen=True)
class _Column:
    name: str
    values: Callable[[], pd.Series]


def read(reading: Reading) -> Table:
    file = parse(read_content(reading.path))
    converter = Converter(reading, file.native_encoding)
    frame = _chosen_frame(file, converter)
    columns = _columns("", frame, converter)
    held = {column.name for column in columns}
    columns[:0] = [each for each in _index_columns(frame, converter) if each.name not in held]
    names = [column.name for column in columns]
    return reading.table(names, _row_count(frame), lambda at: columns[at].values())


def _index_columns(frame: RObject, converter: Converter) -> list[_Column]:
    """The units and times that plm, zoo, xts and ts keep beside the columns."""
    index, span = attribute(frame, "index"), content(attribute(frame, "tsp"))
    classes = converter.classes(frame)
    if span is not None:
        return [
            _Column("time", lambda: pd.Series(span[0] + np.arange(_row_count(frame)) / span[2]))
        ]
    if index is not None and "xts" in classes:
        return [_Column("index", lambda: converter.times(content(index), index, "index"))]
    if index is not None and "zoo" in classes:
        return _columns("index", index, converter)
    if index is None or "pdata.frame" not in classes:
        return []
    parts = _columns("", index, converter)
    return [
        _Column(part.name, partial(_realigned, part, parts, frame, converter)) for part in parts
    ]


def _realigned(
    part: _Column, index: list[_Column], frame: RObject, converter: Converter
) -> pd.Series:
    """Sorting or filtering with dplyr moves a pdata.frame's rows and names, but not its index."""
    unit, time, *group = (each.values().astype(str) for each in index)
    row_names, source = converter.names(attribute(frame, "row.names")), converter.reading.source
    for labels in [unit + "-" + time, *(each + "-" + unit + "-" + time for each in group)]:
        if row_names and labels.is_unique:
            places = pd.Index(labels).get_indexer(pd.Index(row_names))
            if (places >= 0).all():
                return part.values().iloc[places].reset_index(drop=True)
    remedy = "In R, save as.data.frame(x) from before any sorting or filtering outside plm."
    if len(unit) != _row_count(frame):
        raise UnreadableColumn(
            f"the index of the pdata.frame in {source} is not its rows'.", remedy
        )
    converter.reading.note(
        f"'{part.name}' comes from the index of the pdata.frame in {source}, which its row names "
        f"do not confirm. If the rows were moved, it is wrong. {remedy}"
    )
    return part.values()


def _chosen_frame(file: RFile, converter: Converter) -> RObject:
    reading = converter.reading
    if not file.is_workspace and _is_table(file.root, converter):
        return file.root
    objects = _objects(file, converter)
    tables = {name: node for name, node in objects.items() if _is_table(node, converter)}
    if not tables:
        held = f", only {', '.join(list(objects)[:12])}" if objects else ""
        raise InputError(
            f"{reading.source} holds no data frame{held}.",
            "In R, convert the data with as.data.frame() and save them again.",
        )
    if wanted := reading.options.object:
        name = find_name(wanted, tables, reading.source)
        if name is None:
            raise InputError(
                f"{reading.source} holds no data frame named '{wanted}'.", suggest(wanted, tables)
            )
        return tables[name]
    frames = [name for name, node in tables.items() if _is_frame(node, converter)] or list(tables)
    frames = [name for name in frames if "$" not in name] or frames
    if len(frames) > 1:
        raise InputError(
            f"{reading.source} holds {len(frames)} data frames: {', '.join(frames[:30])}.",
            f"Choose one with {option_name('object')}.",
        )
    return tables[frames[0]]


def _objects(file: RFile, converter: Converter) -> dict[str, RObject]:
    """A workspace's objects and the members of plain lists. A fitted model is not searched."""

    def members(node: RObject) -> dict[str, RObject]:
        values = content(node)
        if not isinstance(values, list) or converter.classes(node):
            return {}
        names = converter.names(attribute(node, "names")) or [""] * len(values)
        named = enumerate(zip(names, values, strict=True), 1)
        return {name or str(number): value for number, (name, value) in named}

    if not file.is_workspace:
        return members(file.root)
    objects = {
        decode(tag, converter.reading, file.native_encoding): node for tag, node in pairs(file.root)
    }
    return objects | {
        f"{outer}${inner}": member
        for outer, node in objects.items()
        for inner, member in members(node).items()
        if _is_frame(member, converter)
    }


def _is_frame(node: RObject, converter: Converter) -> bool:
    return "data.frame" in converter.classes(node) and isinstance(content(node), list)


def _is_table(node: RObject, converter: Converter) -> bool:
    return _is_frame(node, converter) or bool(_matrix_names(node, converter))


def _matrix_names(node: RObject, converter: Converter) -> list[str]:
    labels = content(attribute(node, "dimnames"))
    return converter.names(labels[1]) if isinstance(labels, list) and len(labels) == 2 else []


def _columns(name: str, node: RObject, converter: Converter) -> list[_Column]:
    """Matrices and nested frames spread into `name.part`, as R prints them."""
    prefix = f"{name}." if name else ""
    if _is_frame(node, converter):
        names = converter.names(attribute(node, "names"))
        return [
            column
            for part, vector in zip(names, content(node), strict=True)
            for column in _columns(prefix + part, vector, converter)
        ]
    shape = content(attribute(node, "dim"))
    width = 1 if shape is None else prod(int(size) for size in shape[1:])
    if width == 1 and (name or shape is None):
        return [_Column(name, partial(converter.column, node, name, slice(None)))]
    height = int(shape[0])
    parts = _matrix_names(node, converter) or [""] * width
    names = [prefix + (part or str(at + 1)) for at, part in enumerate(parts)]
    return [
        _Column(each, partial(converter.column, node, each, slice(at * height, (at + 1) * height)))
        for at, each in enumerate(names)
    ]


def _row_count(frame: RObject) -> int:
    names = content(attribute(frame, "row.names"))
    if names is None:
        shape = content(attribute(frame, "dim"))
        return 0 if shape is None else int(shape[0])
    if isinstance(names, Strings):
        return len(names.items)
    # Automatic row names are stored as c(NA, -n).
    is_compact = len(names) == 2 and np.ma.getmaskarray(np.ma.masked_invalid(names))[0]
    return abs(int(names[1])) if is_compact else len(names)
