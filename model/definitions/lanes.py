"""A vector of float64 lanes as a Numba type.

Numba's own vectoriser takes every value of a loop through memory. With this type the running
cell of DTW stays in registers, and LLVM maps it onto whatever vector unit the processor has.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, register_model

LANES = 32 if "+avx512f" in get_host_cpu_features() else 16
"""Four vector registers: enough work to hide the latency from cell to cell, too little to spill."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSE = ("contract",)
"""A square and its sum may become one instruction, which is faster and rounds once."""
Lowering = tuple[Any, Callable[..., Any]]


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType()


def _row_type(array: Any) -> Any:
    """A row of a contiguous (rows, LANES) array is a vector, and one of a flat array a number."""
    return _lanes if array.ndim == 2 else types.float64


def _row_pointer(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    start = context.make_array(array_type)(context, builder, array).data
    pointer = context.get_value_type(_row_type(array_type)).as_pointer()
    return builder.gep(builder.bitcast(start, pointer), [row])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Lowering:
    """One row of an array. The index is not checked."""

    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, array, *arguments), align=8)

    return _row_type(array)(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Lowering:
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, array, *arguments[:2]), align=8)

    return types.none(array, types.intp, _row_type(array)), lower


@intrinsic
def splat(_: Any, array: Any, value: Any) -> Lowering:
    """A row for this array, with the same number in every lane."""

    def lower(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        if array.ndim == 1:
            return arguments[1]
        blank, index = ir.Constant(_VECTOR, ir.Undefined), ir.IntType(32)
        first = builder.insert_element(blank, arguments[1], index(0))
        return builder.shuffle_vector(first, blank, ir.VectorType(index, LANES)([0] * LANES))

    return _row_type(array)(array, types.float64), lower


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def operation(_: Any, a: Any, b: Any) -> Lowering:
        return a(a, a), lambda _context, builder, _, values: emit(builder, *values)

    return intrinsic(operation)


def _emit_squared_difference(builder: Any, a: Any, b: Any) -> Any:
    difference = builder.fsub(a, b)
    return builder.fmul(difference, difference, flags=_FUSE)


add = _lanewise(lambda builder, a, b: builder.fadd(a, b, flags=_FUSE))
least = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
squared_difference = _lanewise(_emit_squared_difference)
