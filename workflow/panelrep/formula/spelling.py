"""Text that is the same, and text that was probably meant to be."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from panelrep.base.names import composed, folded

_STRAY = " .,;:'\"`_*?!()[]/-"
_ALSO_STRAY = "’‘“”´–—。、\u200b\ufeff\u00ad"
_RUN = re.compile(f"[{re.escape(_STRAY + _ALSO_STRAY)}]+")
_LATIN_ACCENT = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_MOST_PAIRS_NAMED = 3


def is_text(values: pd.Series | pd.Index) -> bool:
    kind = values.dtype
    return kind.kind not in "biuf" and pd.api.types.is_string_dtype(kind)


def composed_column(values: pd.Series) -> pd.Series:
    """é may be stored as one character or as two, and macOS and Windows differ on which."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = pd.Series(values.cat.categories)
        if (respelled := composed_column(levels)) is levels:
            return values
        places, merged = pd.factorize(respelled)
        codes = np.append(places, -1)[values.cat.codes]
        factor = pd.Categorical.from_codes(codes, merged, values.cat.ordered)
        return pd.Series(factor, values.index, name=values.name)
    if not is_text(values):
        return values
    is_arrow = getattr(values.dtype, "storage", None) == "pyarrow"
    if is_arrow and pc.all(pc.string_is_ascii(pa.array(values.array))).as_py():
        return values
    changes = {
        each: composed(each)
        for each in values.unique()
        if isinstance(each, str) and not unicodedata.is_normalized("NFC", each)
    }
    return values.mask(values.isin(list(changes)), values.map(changes)) if changes else values


def plain_spelling(text: str) -> str:
    """Without letter case, width, accents, leading zeros and stray punctuation.

    Punctuation counts between digits (1.1 and 11) and as a sign (-1, and the rating A-).
    """
    text = _LATIN_ACCENT.sub("", unicodedata.normalize("NFD", folded(text)))

    def kept(run: re.Match[str]) -> str:
        before, after = text[: run.start()][-1:], text[run.end() :][:1]
        is_sign = run[0] in "-." and after.isdigit() and not before
        is_rating = run[0] == "-" and not after and len(text) <= len("BBB-")
        return (
            run[0].strip() or " "
            if is_sign or is_rating or (before.isdigit() and after.isdigit())
            else ""
        )

    return composed(re.sub(r"^0+(?=\d)", "", _RUN.sub(kept, text)))


def spelling_note(column: str, labels: pd.Index) -> str | None:
    """A warning, if some of a column's distinct labels differ only as a typist's would."""
    if len(labels) < 2 or not is_text(labels):
        return None
    alike: dict[str, list[str]] = {}
    for label in _suspects(pa.array(labels.astype("string[pyarrow]").array)):
        alike.setdefault(plain_spelling(label), []).append(label)
    clashes = [
        " and ".join(f"'{each}'" for each in sorted(group)[:3])
        for group in alike.values()
        if len(group) > 1
    ]
    if not clashes:
        return None
    rest = len(clashes) - _MOST_PAIRS_NAMED
    return (
        f"'{column}' holds {'; '.join(sorted(clashes)[:_MOST_PAIRS_NAMED])}"
        f"{f'; and {rest:,} more such' if rest > 0 else ''}, which count as different. "
        f"If they are the same, correct the data, or recode it as folded({column})."
    )


def spelled_like(text: str, labels: list[str]) -> list[str]:
    """The other labels that a typist could have meant as `text`."""
    others = _suspects(pa.array(list(dict.fromkeys([text, *labels])), pa.large_string()))
    return [
        each for each in others if each != text and plain_spelling(each) == plain_spelling(text)
    ]


def _suspects(labels: pa.Array) -> list[str]:
    """The labels that share a coarser key, which is quick to form for a million of them."""
    labels = labels.combine_chunks() if isinstance(labels, pa.ChunkedArray) else labels
    keys, unusual = labels, pc.invert(pc.string_is_ascii(labels))
    if pc.any(unusual).as_py():
        plain = [plain_spelling(label) for label in labels.filter(unusual).to_pylist()]
        keys = pc.replace_with_mask(labels, unusual, pa.array(plain, labels.type))
    keys = pc.ascii_lower(keys)
    held = keys.buffers()[2].to_pybytes()
    for mark in _STRAY + "\t":
        if mark.encode() in held:
            keys = pc.replace_substring(keys, mark, "")
    codes = np.asarray(pc.ascii_ltrim(keys, "0").dictionary_encode().indices)
    return labels.filter(np.bincount(codes)[codes] > 1).to_pylist()
