"""Reading YAML within limits. Values stay text, so `0.020` keeps its digits and `no` its letters.

Snakemake plans a run with this module, so it imports nothing heavy.
"""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from panelrep.base import limits
from panelrep.base.encodings import wide_encoding
from panelrep.base.errors import InputError
from panelrep.base.names import folded

Place = tuple[str | int, ...]

_NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(frozen=True)
class Document:
    path: Path
    content: Any
    lines: dict[Place, int]

    def locate(self, *place: str | int) -> str:
        """`costs.yaml, line 12, models.within.vcov`, for as much of the place as is written."""
        known: Place = ()
        for part in place:
            alike = (
                each
                for each in self.lines
                if each
                and each[:-1] == known
                and isinstance(part, str)
                and folded(each[-1]) == folded(part)
            )
            known = (*known, part) if (*known, part) in self.lines else next(alike, known)
        keys = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in known)
        line = f"{self.path.name}, line {self.lines.get(known, 1)}"
        return f"{line}, {keys.removeprefix('.')}" if keys else line


def read_document(path: Path, may_be_empty: bool = False) -> Document:
    text = "" if may_be_empty and not path.exists() else _decoded(path)
    builder = _Builder(path)
    try:
        content = builder.document(yaml.parse(text, Loader=_LOADER))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        has_tab = "\t" in "".join(text.splitlines()[line : line + 1])
        raise InputError(
            f"{path.name}, line {line + 1}: this is not valid YAML ({error.problem}).",
            "Indent with spaces, not tabs."
            if has_tab
            else "Check the indentation, and quote text that holds ': ' or starts with a symbol.",
        ) from None
    except yaml.YAMLError:
        raise InputError(
            f"{path.name} holds characters that are not text.", "Save it again as UTF-8 text."
        ) from None
    if content is None and may_be_empty:
        content = {}
    if not isinstance(content, dict):
        raise InputError(f"{path.name} has no keys.", "Write it as lines of 'key: value'.")
    return Document(path, content, builder.lines)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _decoded(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            raw = stream.read(limits.STUDY_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.", "Check the path.") from None
    if len(raw) > limits.STUDY_BYTES:
        raise InputError(
            f"{path.name} is larger than the limit of {limits.STUDY_BYTES:,} bytes.",
            "Move long lists of claims to a CSV file, or split the study.",
        )
    try:
        text = raw.decode(wide_encoding(raw[:400]) or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path.name}, line {line}: the file is not UTF-8, and its code page is not marked.",
            "Save it again as UTF-8.",
        ) from None
    # Text pasted from a page brings no-break spaces, which YAML does not take for spaces.
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").replace("\u00a0", " "))


@dataclass
class _Builder:
    """Builds from the parser's events, so that a limit stops it before anything has grown."""

    path: Path
    lines: dict[Place, int] = field(default_factory=dict)
    # Each anchor's value, how many values it holds, and its depth.
    anchors: dict[str, tuple[Any, int, int]] = field(default_factory=dict)
    count: int = 0
    deepest: int = 0

    def document(self, events: Iterator[Any]) -> Any:
        documents = [
            self._value(event, events, ()) for event in events if isinstance(event, yaml.NodeEvent)
        ]
        documents = [document for document in documents if document is not None]
        if len(documents) > 1:
            raise InputError(f"{self.path.name} holds several documents.", "Remove the '---'.")
        return documents[0] if documents else None

    def _value(self, event: Any, events: Iterator[Any], place: Place) -> Any:
        self.lines.setdefault(place, _line(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"*{event.anchor} is not defined.", "Define it first.")
            value, count, depth = self.anchors[event.anchor]
            self._grow(event, count, len(place) + depth)
            return value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self._error(event, "YAML tags are not allowed.", "Quote text that starts with !.")
        count_before, deepest_before, self.deepest = self.count, self.deepest, 0
        self._grow(event, 1 + len(getattr(event, "value", "")) // 100, len(place))
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value.strip()
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(events), yaml.SequenceEndEvent):
                value.append(self._value(item, events, (*place, len(value))))
        else:
            value = self._mapping(events, place)
        if event.anchor:
            size = (self.count - count_before, self.deepest - len(place))
            self.anchors[event.anchor] = (value, *size)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def _mapping(self, events: Iterator[Any], place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(key := next(events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self._error(key, "a key must be plain text.", "Put it in quotes.")
            name = key.value.strip()
            if name in own:
                raise self._error(key, f"'{name}' is given twice.", "Remove or rename one.")
            self.lines[(*place, name)] = _line(key)
            own[name] = self._value(next(events), events, (*place, name))
        bases = own.pop("<<", [])
        merged: dict[str, Any] = {}
        for base in reversed(bases if isinstance(bases, list) else [bases]):
            if not isinstance(base, dict):
                raise self._error(key, "'<<' merges mappings only.", "Give it an alias of one.")
            merged |= base
        return merged | own

    def _grow(self, event: Any, count: int, depth: int) -> None:
        self.count += count
        self.deepest = max(self.deepest, depth)
        if depth > limits.STUDY_DEPTH:
            problem = f"the file nests deeper than the limit of {limits.STUDY_DEPTH} levels."
            raise self._error(event, problem, "Flatten it.")
        if self.count > limits.STUDY_VALUES:
            problem = (
                f"with aliases expanded, it passes the limit of {limits.STUDY_VALUES:,} values."
            )
            raise self._error(event, problem, "Use fewer aliases, or split the study.")

    def _error(self, event: Any, problem: str, remedy: str) -> InputError:
        return InputError(f"{self.path.name}, line {_line(event)}: {problem}", remedy)
