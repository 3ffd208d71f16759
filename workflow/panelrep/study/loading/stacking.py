"""Stacking files that may disagree on a column: reconcile them, or name the conflict."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from panelrep.base.declared import Declaration, Declarations, declarations_of
from panelrep.base.errors import InputError
from panelrep.base.names import folded
from panelrep.estimate.panel.index import as_typed, label_text
from panelrep.formula.data import Data, declared_order, holds_numbers, is_dates
from panelrep.formula.grouping import LARGEST_EXACT_FLOAT
from panelrep.formula.spelling import composed_column
from panelrep.formula.time.codes import coded_dates
from panelrep.formula.time.text import text_dates
from panelrep.formula.time.ticks import period_starts

_FEW_CATEGORIES = 10


@dataclass(frozen=True)
class _Piece:
    """One file's part of a column."""

    file: str
    values: pd.Series
    declared: Declaration

    @property
    def kind(self) -> str:
        if self.declared.get("periods_a_year"):
            return f"periods, {self.declared['periods_a_year']} a year,"
        return (
            "dates"
            if is_dates(self.values)
            else "numbers"
            if holds_numbers(self.values)
            else "text"
        )

    @property
    def labels(self) -> dict[float, str]:
        return dict(self.declared.get("labels", ()))

    @property
    def distinct(self) -> list:
        return list(self.values.dropna().unique())


def stacked(frames: list[pd.DataFrame], panel: Collection[str | None] = ()) -> pd.DataFrame:
    """The index holds each row's file and its number there. `panel` names units and periods."""
    files = [frame.attrs["source"] for frame in frames]
    notes = [note for frame in frames for note in frame.attrs["notes"]]
    columns, declared, reconciled = {}, Declarations(), []
    for name in frames[0].columns if frames else ():
        pieces = [
            _Piece(file, _storable(frame[name]), declarations_of(frame).get(name, {}))
            for file, frame in zip(files, frames, strict=True)
        ]
        filled = [place for place, piece in enumerate(pieces) if piece.values.notna().any()] or [0]
        agreed = _reconciled(name, [pieces[place] for place in filled], notes, name in panel)
        parts = [agreed[0].values.iloc[:0].reindex(frame.index) for frame in frames]
        for place, piece in zip(filled, agreed, strict=True):
            parts[place] = piece.values
        if not _is_plain_stack([pieces[place] for place in filled], agreed):
            reconciled.append(name)
        columns[name] = pd.concat(parts, ignore_index=True).array
        if declaration := _common_declaration(agreed):
            declared[name] = declaration
    indexes = [pd.DataFrame(index=frame.index) for frame in frames]
    index = pd.concat(indexes, keys=files, names=["file", "row"]).index if frames else None
    rows = pd.DataFrame(columns, index)
    rows.attrs = {
        "source": " and ".join(files),
        "notes": list(dict.fromkeys(notes)),
        "declared": declared,
        "reconciled": reconciled,
    }
    return rows


def _is_plain_stack(given: list[_Piece], agreed: list[_Piece]) -> bool:
    """Whether putting the rows one after another, as other tools do, gives the same column."""
    return len(given) == 1 or all(
        before.kind == after.kind
        and (
            before.values.dtype == after.values.dtype
            or before.values.dtype != "category" != after.values.dtype
        )
        and (before.kind != "numbers" or before.values.equals(after.values))
        for before, after in zip(given, agreed, strict=True)
    )


def _storable(values: pd.Series) -> pd.Series:
    """Parquet keeps neither mixed types nor categories that are numbers."""
    if values.dtype == "object":
        values = values.map(label_text, na_action="ignore").astype("string")
    elif values.dtype == "category":
        values = values.cat.rename_categories(label_text)
    return composed_column(values)


def _reconciled(name: str, pieces: list[_Piece], notes: list[str], is_index: bool) -> list[_Piece]:
    if len(pieces) == 1:
        return pieces
    kinds = {piece.kind: piece.file for piece in reversed(pieces)}
    conflict = f"'{name}' holds " + " and ".join(
        f"{kind} in {kinds[kind]}" for kind in reversed(kinds)
    )
    are_times = set(kinds) - {"numbers", "text"}
    if set(kinds) - are_times == {"numbers"} and len(are_times) == 1 and "dates" not in kinds:
        notes.append(f"{conflict}. The numbers are taken to count the same periods.")
    elif (
        are_times
        and len(
            {
                (piece.kind, piece.values.dtype) if piece.kind == "dates" else piece.kind
                for piece in pieces
            }
        )
        > 1
    ):
        return [_as_dates(piece, conflict) for piece in pieces]
    elif set(kinds) == {"numbers", "text"}:
        pieces = _numbers_beside_text(pieces, conflict, notes)
    if pieces[0].kind == "text":
        if not is_index:
            _note_unshared_categories(name, pieces, notes)
        return _with_common_levels(name, pieces, notes)
    return (
        pieces
        if pieces[0].kind == "dates"
        else _with_common_precision(_with_common_codes(name, pieces, notes))
    )


def _as_dates(piece: _Piece, conflict: str) -> _Piece:
    values = piece.values
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.start_time
    elif parts := piece.declared.get("periods_a_year"):
        values = period_starts(values.to_numpy(dtype=float), parts).set_axis(values.index)
    elif piece.kind != "dates":
        codes, labels = pd.factorize(values)
        if piece.kind == "numbers":
            dates = coded_dates(labels.to_numpy().astype(np.int64), "YYYYMMDD")
        else:
            dates = text_dates([str(label) for label in labels], str(values.name))
        if dates is None:
            raise InputError(
                f"{conflict}, and '{label_text(labels[0])}' in {piece.file} is no date.",
                "Give it one type in all the files, with a recode or a date_format for each.",
            )
        values = pd.Series(dates.array.take(codes, allow_fill=True), values.index)
    return _Piece(piece.file, values.dt.tz_localize(None).astype("datetime64[us]"), {})


def _numbers_beside_text(pieces: list[_Piece], conflict: str, notes: list[str]) -> list[_Piece]:
    """Text becomes numbers if it spells them or their labels. Otherwise numbers become text."""
    codes = {label: code for piece in reversed(pieces) for code, label in piece.labels.items()}
    texts = [piece for piece in pieces if piece.kind == "text"]
    numbers = [_text_as_numbers(piece, codes) for piece in texts]
    if all(each is not None for each in numbers):
        found = iter(numbers)
        pieces = [
            replace(piece, values=next(found)) if piece.kind == "text" else piece
            for piece in pieces
        ]
        are_factors = any(piece.values.dtype == "category" for piece in texts)
        if not are_factors or codes:
            notes.append(f"{conflict}. The text is read as the numbers that it spells or labels.")
            return pieces
        notes.append(f"{conflict}, as a factor. All are read as its levels.")
        levels = pd.CategoricalDtype(sorted({each for piece in pieces for each in piece.distinct}))
        return [_Piece(piece.file, _storable(piece.values.astype(levels)), {}) for piece in pieces]
    notes.append(
        f"{conflict}. The numbers are read as their labels, or else as text. "
        "If they are codes for the same things, recode each dataset alike."
    )

    def as_text(piece: _Piece) -> _Piece:
        labels = piece.labels
        spelled = {each: labels.get(each, label_text(each)) for each in piece.distinct}
        return _Piece(piece.file, piece.values.map(spelled).astype("string"), {})

    return [piece if piece.kind == "text" else as_text(piece) for piece in pieces]


def _text_as_numbers(piece: _Piece, codes: dict[str, float]) -> pd.Series | None:
    """None if some text is no number, or if two would become one."""
    places, labels = pd.factorize(piece.values.astype("string"))
    if labels.isin(codes).all():
        return piece.values.astype("string").map(codes).astype(float)
    with suppress(InputError, OverflowError):
        numbers = pd.array(Data(pd.DataFrame()).numbers(pd.Series(labels), None), "Float64")
        if np.abs(numbers).max() >= LARGEST_EXACT_FLOAT and all(map(str.isdecimal, labels)):
            numbers = pd.array([int(label) for label in labels], "Int64")
        if len(set(numbers)) == len(labels):
            values = pd.Series(numbers.take(places, allow_fill=True), piece.values.index)
            return values if values.dtype == "Int64" else values.astype(float)
    return None


def _note_unshared_categories(name: str, pieces: list[_Piece], notes: list[str]) -> None:
    few = [
        (piece, set(seen)) for piece in pieces if 1 < len(seen := piece.distinct) <= _FEW_CATEGORIES
    ]
    for (first, ours), (second, theirs) in combinations(few, 2):
        if not ours & theirs:
            notes.append(
                f"'{name}' has no value in common between {first.file} ('{min(ours)}') and "
                f"{second.file} ('{min(theirs)}'). If they spell the same categories, recode one."
            )
            return


def _with_common_levels(name: str, pieces: list[_Piece], notes: list[str]) -> list[_Piece]:
    """Levels keep every file's order if they can. Text that no factor has comes after them."""
    factors = [piece for piece in pieces if piece.values.dtype == "category"]
    if not factors:
        return [replace(piece, values=piece.values.astype("string")) for piece in pieces]
    orders = [list(piece.values.cat.categories) for piece in factors]
    levels = list(dict.fromkeys(level for order in orders for level in order))
    is_ordered = any(declared_order(piece.values) is not None for piece in factors)
    merged, is_settled = _merged_order(orders, levels)
    if merged is None:
        notes.append(
            f"The levels of '{name}' stand in different orders in "
            f"{' and '.join(piece.file for piece in factors)}. The first file's order is used."
        )
    extra = sorted({each for piece in pieces for each in piece.distinct} - set(levels))
    if is_ordered and (extra or not is_settled):
        notes.append(
            f"The files do not settle one order for the levels of '{name}', so it has none."
        )
    kind = pd.CategoricalDtype(
        [*(merged or levels), *extra], is_ordered and is_settled and not extra
    )
    return [replace(piece, values=piece.values.astype("string").astype(kind)) for piece in pieces]


def _merged_order(orders: list[list[str]], levels: list[str]) -> tuple[list[str] | None, bool]:
    """An order that keeps all of `orders`, and whether it is the only one."""
    sorter = TopologicalSorter[str](dict.fromkeys(levels, ()))
    neighbours = {pair for order in orders for pair in pairwise(order)}
    for earlier, later in sorted(neighbours):
        sorter.add(later, earlier)
    try:
        candidates = [sorted(levels), levels, list(sorter.static_order())]
    except CycleError:
        return None, False
    if all(map(str.isdecimal, levels)):
        candidates.insert(0, sorted(levels, key=int))
    for merged in candidates:
        ranks = {level: rank for rank, level in enumerate(merged)}
        if all(ranks[earlier] < ranks[later] for earlier, later in neighbours):
            break
    return merged, neighbours >= set(pairwise(merged))


def _with_common_codes(name: str, pieces: list[_Piece], notes: list[str]) -> list[_Piece]:
    """Stata's encode numbers each file's labels afresh, so a label can move between codes."""
    agreed: list[_Piece] = []
    known: dict[float, tuple[str, str]] = {}
    for piece in pieces:
        codes = {folded(label): code for code, (label, _) in known.items()}
        used = {code: piece.labels.get(code) for code in piece.distinct} if piece.labels else {}
        moved = [
            label
            for code, label in used.items()
            if label and codes.get(folded(label), code) != code
        ]
        can_move = all(used.values()) and len(set(map(folded, used.values()))) == len(used)
        if moved and can_move and len(codes) == len(known):
            spare = iter(range(int(max([*known, *used])) + 1, 2**62))
            new = {
                code: codes[key]
                if (key := folded(label)) in codes
                else next(spare)
                if code in known
                else code
                for code, label in used.items()
            }
            labels = [(float(new[code]), str(label)) for code, label in used.items()]
            piece = _Piece(piece.file, piece.values.map(new), {"labels": labels})
            notes.append(
                f"'{name}' has other codes for its labels in {piece.file}, as for '{moved[0]}'. "
                f"Its rows are given the codes of {known[codes[folded(moved[0])]][1]}."
            )
        else:
            clashes = [
                code
                for code, label in used.items()
                if label and folded(known.get(code, (label,))[0]) != folded(label)
            ]
            if clashes or moved:
                label, file = known[clashes[0] if clashes else codes[folded(moved[0])]]
                notes.append(
                    f"'{name}' is labelled differently in {file} ('{label}') and {piece.file} "
                    f"('{used[clashes[0]] if clashes else moved[0]}'). Its codes are stacked as "
                    "they are: if they mean different things, recode each dataset."
                )
        known = {code: (label, piece.file) for code, label in piece.labels.items()} | known
        agreed.append(piece)
    return agreed


def _with_common_precision(pieces: list[_Piece]) -> list[_Piece]:
    """Long ids stay whole, and a single-precision 0.1 is the 0.1 of the other files."""
    columns = [piece.values for piece in pieces]
    is_long = any(
        each.dtype.kind == "i" and each.abs().max() > LARGEST_EXACT_FLOAT for each in columns
    )
    if is_long and all((each.dropna() % 1 == 0).all() for each in columns):
        return [replace(piece, values=piece.values.astype("Int64")) for piece in pieces]
    with np.errstate(over="ignore"):
        are_single = [
            each.astype(np.float32).astype(float).equals(each.astype(float)) for each in columns
        ]
    doubles = [
        each.dropna().unique()
        for each, is_single in zip(columns, are_single, strict=True)
        if not is_single
    ]
    if not doubles or not any(are_single):
        return pieces
    typed = np.concatenate(doubles).astype(float)
    agreed = []
    for piece, is_single in zip(pieces, are_single, strict=True):
        if is_single:
            twins = typed[np.isin(typed.astype(np.float32), piece.values.to_numpy(np.float32))]
            changes = {
                float(np.float32(each)): each
                for each in twins.tolist()
                if as_typed(float(np.float32(each))) == each
            }
            values = piece.values
            piece = replace(piece, values=values.map(changes).fillna(values) if changes else values)
        agreed.append(piece)
    return agreed


def _common_declaration(pieces: list[_Piece]) -> Declaration:
    """A label stays unless the files disagree on it."""
    declaration = Declaration()
    labels: dict[float, set[str]] = {}
    for piece in reversed(pieces):
        declaration.update(piece.declared)
        for code, label in piece.labels.items():
            labels.setdefault(code, set()).add(label)
    if labels:
        declaration["labels"] = [
            (code, label)
            for code, texts in labels.items()
            if len(set(map(folded, texts))) == 1
            for label in sorted(texts)
        ]
    return declaration
