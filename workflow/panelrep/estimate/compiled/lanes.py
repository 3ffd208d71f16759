"""Eight numbers as one value, which the processor adds in a single step."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from panelrep.estimate.arrays import Matrix

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def aligned_zeros(count: int) -> Matrix:
    """Rows of eight, none of which lies across two cache lines."""
    numbers = np.zeros((count + 1) * LANES)
    skipped = -(numbers.ctypes.data // 8) % LANES
    return numbers[skipped : skipped + count * LANES].reshape(count, LANES)


def _spread(builder: Any, number: Any) -> Any:
    lanes = ir.Constant(ir.VectorType(number.type, LANES), None)
    for lane in range(LANES):
        lanes = builder.insert_element(lanes, number, ir.IntType(32)(lane))
    return lanes


def _filled(context: Any, number: Any) -> Any:
    return _Lanes()(types.float64), lambda _, builder, __, arguments: _spread(builder, *arguments)


def _load(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.inttoptr(arguments[0], _VECTOR.as_pointer()), align=8)

    return _Lanes()(address), generate


def _store(context: Any, address: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], builder.inttoptr(arguments[0], _VECTOR.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(address, lanes), generate


def _plus(context: Any, left: Any, right: Any) -> Any:
    return _Lanes()(left, right), lambda _, builder, __, arguments: builder.fadd(*arguments)


def _times(context: Any, left: Any, right: Any) -> Any:
    return _Lanes()(left, right), lambda _, builder, __, arguments: builder.fmul(*arguments)


def _leading(context: Any, lanes: Any, count: Any) -> Any:
    """The first so many lanes, and zero in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = ir.Constant(ir.VectorType(ir.IntType(64), LANES), list(range(LANES)))
        is_kept = builder.icmp_signed("<", places, _spread(builder, arguments[1]))
        return builder.select(is_kept, arguments[0], ir.Constant(_VECTOR, None))

    return _Lanes()(lanes, types.int64), generate


def _total(context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (sums,), places = arguments, ir.VectorType(ir.IntType(32), LANES)
        for apart in (4, 2, 1):
            others = ir.Constant(places, [lane ^ apart for lane in range(LANES)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, others))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(lanes), generate


filled: Any = intrinsic(_filled)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
plus: Any = intrinsic(_plus)
times: Any = intrinsic(_times)
leading: Any = intrinsic(_leading)
total: Any = intrinsic(_total)
