"""Compiling a kernel, with or without a place to keep the result."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Sums may be regrouped to fill vector registers. The grouping is fixed when the code is compiled,
# so it is the same on every thread.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_UNCOUNTED: dict[str, Any] = {**_OPTIONS, "_nrt": False}
_REGROUPING = {"reassoc", "contract"}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """An entry point, kept on disk if any cache folder can be written."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)

    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except OSError:
            # The cache's disk is full. The code was compiled, and nothing has run yet.
            return compiled(*arguments)

    return call


def step(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel, whose arithmetic is done in the order written."""
    return numba.njit(**_OPTIONS)(function)


def bare_step(function: Callable[..., Any]) -> Callable[..., Any]:
    """A step that makes no array, and so need not count references, which threads contend for."""
    return numba.njit(**_UNCOUNTED)(function)


def summing_step(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel that only adds up terms, in any order."""
    return numba.njit(fastmath=_REGROUPING, **_UNCOUNTED)(function)


def _pointer(kind: Any) -> Any:
    """A function that gives the values of a kind from an address on.

    Columns are passed by address so that one compilation serves any number of them, uncopied.
    """
    pointer = types.CPointer(kind)

    def values_at(context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(pointer))

        return pointer(address), generate

    return intrinsic(values_at)


def _loader(bits: int) -> Any:
    """A function that reads so many bits from any address, aligned or not."""

    def load(context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = builder.inttoptr(arguments[0], ir.IntType(bits).as_pointer())
            return builder.zext(builder.load(pointer, align=1), ir.IntType(64))

        return types.uint64(address), generate

    return intrinsic(load)


def _prefetch(context: Any, address: Any) -> Any:
    """Start fetching the memory at an address, without waiting for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, into every level of cache, as data.
        builder.call(function, [builder.inttoptr(arguments[0], pointer), *map(number, (0, 3, 1))])
        return context.get_dummy_value()

    return types.void(address), generate


floats_at, integers_at = _pointer(types.float64), _pointer(types.int64)
byte_at, word_at = _loader(8), _loader(64)
prefetch: Any = intrinsic(_prefetch)
uint64: Any = numba.uint64
