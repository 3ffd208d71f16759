"""Which periods each unit has been seen in, as one bit for each pair."""

import numpy as np

from panelrep.base.errors import InputError
from panelrep.estimate.arrays import Integers, Matrix

MOST_BYTES = 1 << 32


class Presence:
    """Period p of unit u is bit p % 8 of `bits[u, p // 8]`."""

    def __init__(self) -> None:
        self.bits = np.zeros((0, 0), dtype=np.uint8)

    def make_room(self, units: int, periods: int) -> None:
        needed, held = (units, -(-periods // 8)), self.bits.shape
        if needed[0] * needed[1] > MOST_BYTES:
            raise InputError(
                f"checking {units:,} units by {periods:,} periods for repeated rows would take "
                f"over {MOST_BYTES / 1e9:.1f} GB.",
                "These estimators do not use the periods: leave out --time to skip the check.",
            )
        shape = [
            n if n >= want else max(want, n * 5 // 4) for n, want in zip(held, needed, strict=True)
        ]
        if tuple(shape) != held:
            larger = np.zeros(shape, dtype=np.uint8)
            larger[: held[0], : held[1]] = self.bits
            self.bits = larger

    def mark(self, units: Integers, periods: Integers) -> int | None:
        """Mark some distinct pairs. If one was marked already, return its place instead."""
        flat, places = self.bits.reshape(-1), units * self.bits.shape[1] + (periods >> 3)
        bits = np.uint8(1) << (periods & 7).astype(np.uint8)
        repeated = flat[places] & bits
        if repeated.any():
            return int(np.flatnonzero(repeated)[0])
        # Each bit is new, so adding sets it; NumPy has a fast loop for that, and none for "or".
        np.add.at(flat, places, bits)
        return None


def units_seen_in(bits: Matrix, period: int) -> Integers:
    return np.flatnonzero(bits[:, period >> 3] & (1 << (period & 7)))
