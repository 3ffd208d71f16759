"""Labels in a form that is the same in every batch, and tables that grow as labels turn up."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers

# Whole numbers as int64 whatever their type, other numbers as float64, dates, or UTF-8 bytes.
Keys = NDArray[Any]

_LARGEST_EXACT_FLOAT = 2**53
_KINDS = {"i": "numbers", "f": "numbers", "M": "dates", "S": "text"}


def no_keys() -> Keys:
    return np.empty(0, dtype=np.int64)


def keys_of(labels: pd.Index) -> Keys:
    labels = labels.infer_objects()
    kind = labels.dtype.kind
    if kind in "bi" or (kind == "u" and (labels < 2**63).all()):
        return labels.to_numpy(dtype=np.int64)
    if kind == "f":
        numbers = labels.to_numpy(dtype=np.float64)
        return numbers.astype(np.int64) if are_whole(numbers).all() else numbers
    if isinstance(labels, pd.DatetimeIndex):
        dates = (labels if labels.tz is None else labels.tz_convert(None)).to_numpy()
        micros = dates.astype("datetime64[us]")
        return micros if (micros == dates).all() else dates
    text = pa.array(labels.astype("string[pyarrow]").array).cast(pa.large_binary())
    return np.asarray(text, dtype=object).astype("S")


def are_whole(numbers: Keys) -> NDArray[np.bool_]:
    return (np.floor(numbers) == numbers) & (np.abs(numbers) < 2.0**63)


def labels_of(keys: Keys) -> pd.Index:
    if keys.dtype.kind != "S":
        return pd.Index(keys, copy=False)
    return pd.Index(pd.array(pa.array(keys).cast(pa.large_string()), pd.StringDtype("pyarrow")))


def comparable(name: str, known: Keys, keys: Keys) -> tuple[Keys, Keys]:
    """Both in one type, provided that no two labels become one and no label becomes two."""
    if len(known) == 0 or len(keys) == 0:
        dtype = known.dtype if len(known) else keys.dtype
        return known.astype(dtype, copy=False), keys.astype(dtype, copy=False)
    first, second = _KINDS[known.dtype.kind], _KINDS[keys.dtype.kind]
    if first == second == "numbers" and known.dtype != keys.dtype:
        whole = known if known.dtype.kind == "i" else keys
        if np.abs(whole).max() > _LARGEST_EXACT_FLOAT:
            first, second = "long whole numbers", "fractions"
    if first != second:
        raise InputError(
            f"'{name}' holds {first} in some batches or shards and {second} in others, "
            "so its labels cannot be matched.",
            "Store it with one type throughout, as Parquet can.",
        )
    dtype = np.promote_types(known.dtype, keys.dtype)
    return known.astype(dtype, copy=False), keys.astype(dtype, copy=False)


def search(known: Keys, keys: Keys) -> tuple[Integers, NDArray[np.bool_]]:
    """Where each key stands, or would stand, among sorted keys, and whether it is there."""
    places = np.searchsorted(known, keys)
    if len(known) == 0:
        return places, np.zeros(len(keys), dtype=bool)
    return places, known.take(places, mode="clip") == keys


class Directory:
    """Gives each label a slot, counting from 0 as labels arrive. `keys` is kept sorted."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.keys = no_keys()
        self.slots = np.empty(0, dtype=np.int64)

    def __len__(self) -> int:
        return len(self.keys)

    def enter(self, keys: Keys) -> Integers:
        """The slots of some distinct keys."""
        self.keys, keys = comparable(self.name, self.keys, keys)
        places, found = search(self.keys, keys)
        slots = np.empty(len(keys), dtype=np.int64)
        slots[found] = self.slots[places[found]]
        new = np.flatnonzero(~found)
        if len(new):
            new = new[np.argsort(keys[new], kind="stable")]
            if (keys[new[1:]] == keys[new[:-1]]).any():
                raise InputError(
                    f"'{self.name}' has different labels that are written alike.",
                    "Store it as numbers, or as text.",
                )
            slots[new] = len(self) + np.arange(len(new))
            self.slots = _inserted(self.slots, places[new], slots[new])
            self.keys = _inserted(self.keys, places[new], keys[new])
        return slots

    def ranks(self) -> Integers:
        """For each slot, the place of its key."""
        ranks = np.empty_like(self.slots)
        ranks[self.slots] = np.arange(len(self))
        return ranks


def _inserted(values: NDArray[Any], places: Integers, new: NDArray[Any]) -> NDArray[Any]:
    if places[0] == len(values):  # As in a sorted file; it is several times faster.
        return np.concatenate([values, new])
    return np.insert(values, places, new)


def reordered(table: NDArray[Any], slots: Integers) -> NDArray[Any]:
    """`table[:, slots]`, written over the table to save a copy of it."""
    for row in table:
        row[: len(slots)] = row[slots]
    return table[:, : len(slots)]


def grown(table: NDArray[Any], slots: int) -> NDArray[Any]:
    """A table with room for `slots` along its last axis; new places hold zero."""
    if table.shape[-1] >= slots:
        return table
    larger = np.zeros((*table.shape[:-1], max(slots, table.shape[-1] * 3 // 2)), table.dtype)
    larger[..., : table.shape[-1]] = table
    return larger
