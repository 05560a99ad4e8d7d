"""A vector of float64 lanes as a Numba type.

Numba's own vectoriser takes every value of a loop through memory. With this type the running
cell of DTW stays in registers, and LLVM maps it onto whatever vector unit the processor has.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 32
"""Four AVX-512 registers: enough independent work to hide the latency from cell to cell."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
Lowering = tuple[Any, Callable[..., Any]]


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType()


def _row_pointer(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    start = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [row])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Lowering:
    """One row of a contiguous (rows, LANES) array. The index is not checked."""

    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, array, *arguments), align=8)

    return _lanes(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Lowering:
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, array, *arguments[:2]), align=8)

    return types.none(array, types.intp, _lanes), lower


@intrinsic
def splat(_: Any, value: Any) -> Lowering:
    """The same number in every lane."""

    def lower(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        blank, index = ir.Constant(_VECTOR, ir.Undefined), ir.IntType(32)
        first = builder.insert_element(blank, arguments[0], index(0))
        return builder.shuffle_vector(first, blank, ir.VectorType(index, LANES)([0] * LANES))

    return _lanes(types.float64), lower


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def operation(_: Any, a: Any, b: Any) -> Lowering:
        return _lanes(_lanes, _lanes), lambda _context, builder, _, values: emit(builder, *values)

    return intrinsic(operation)


def _emit_squared_difference(builder: Any, a: Any, b: Any) -> Any:
    difference = builder.fsub(a, b)
    return builder.fmul(difference, difference)


# No fused multiply-add: every lane rounds exactly as the plain definition does.
add = _lanewise(lambda builder, a, b: builder.fadd(a, b))
least = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
squared_difference = _lanewise(_emit_squared_difference)
