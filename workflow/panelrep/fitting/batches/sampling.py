"""A seeded sample of whole units, on which shards agree without talking to one another."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers, Mask
from panelrep.fitting.batches.keys import Keys, are_whole, keys_of
from panelrep.formula.data import Data


def sample_units(
    frames: Iterable[pd.DataFrame], entity: str | None, share: float, seed: int = 0
) -> pd.DataFrame:
    """All rows of about `share` of the units, with their row numbers and the frames' attrs.

    Whether a unit is kept depends on its label and the seed alone. Rows with no unit are left
    out. Without an `entity`, each row is drawn by its number.
    """
    if not 0 < share <= 1:
        raise InputError(f"the share to keep is {share}.", "Give a number above 0 and up to 1.")
    kept, notes = [], []
    attrs: dict[object, object] = {}
    for frame in frames:
        if entity is None:
            chosen = _is_kept(keys_of(frame.index.get_level_values(-1)), share, seed)
        else:
            units = Data(frame).groups(entity)
            chosen = np.append(_is_kept(keys_of(units.labels), share, seed), False)[units.codes]
        kept.append(frame[chosen])
        attrs = attrs or dict(frame.attrs)
        notes += frame.attrs.get("notes", ())
    sample = pd.concat([each for each in kept if len(each)] or kept[:1] or [pd.DataFrame()])
    sample.attrs = {**attrs, "notes": tuple(dict.fromkeys(notes))}
    return sample


def _is_kept(keys: Keys, share: float, seed: int) -> Mask:
    salt = _mixed(np.array([seed % 2**64], dtype=np.uint64))
    return (_mixed(_bits(keys) ^ salt) >> np.uint64(11)) < share * 2.0**53


def _bits(keys: Keys) -> Integers:
    """64 bits for each label, whatever other labels stand beside it."""
    if keys.dtype.kind == "f":
        whole = are_whole(keys)
        integers = np.where(whole, keys, 0).astype(np.int64)
        return np.where(whole, integers, keys.view(np.int64)).view(np.uint64)
    if keys.dtype.kind == "M":
        return keys.astype("datetime64[us]").view(np.uint64)
    if keys.dtype.kind != "S":
        return keys.view(np.uint64)
    width = -(-keys.itemsize // 8)
    bits = np.zeros(len(keys), dtype=np.uint64)
    for word in keys.astype(f"S{8 * width}").view("<u8").reshape(len(keys), width).T:
        bits = np.where(word == 0, bits, _mixed(bits ^ word))  # Padding changes nothing.
    return bits


def _mixed(bits: Integers) -> Integers:
    """The SplitMix64 function, which sends neighbouring numbers far apart."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
