"""Names for the shapes of arrays."""

from typing import Any

from numpy.typing import NDArray

Vector = NDArray[Any]
Matrix = NDArray[Any]
Integers = NDArray[Any]
Mask = NDArray[Any]
