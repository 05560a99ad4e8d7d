"""A vector of lanes as a Numba type.

Numba's own vectoriser takes every value of a loop through memory. With this type the running
cell of DTW stays in registers, and LLVM maps it onto whatever vector unit the processor has.

Lanes are float64, float32 or words. The arithmetic takes plain floats too, and rounds them exactly
as it rounds a lane. Words are uint16, and never overstate: a difference wraps round, a square keeps
its upper half, and a sum saturates.
"""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, register_model

VECTOR_BYTES = 256 if "+avx512f" in get_host_cpu_features() else 128
"""Four vector registers: enough work to hide the latency from cell to cell, too little to spill."""
FLOAT_LANES, WORD_LANES = VECTOR_BYTES // 4, VECTOR_BYTES // 2
TILE = 8
"""How many values of a series ``fill_tile`` moves."""

_INDEX, _WORD = ir.IntType(32), ir.IntType(16)
Lowering = tuple[Any, Callable[..., Any]]


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.count = dtype, VECTOR_BYTES * 8 // dtype.bitwidth
        super().__init__(name=f"lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        number = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, lanes.count))


def _row_type(array: Any) -> Any:
    """A row of a contiguous (rows, lanes) array is a vector, and one of a flat array a number."""
    return _Lanes(array.dtype) if array.ndim == 2 else array.dtype


def _row_pointer(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    start = context.make_array(array_type)(context, builder, array).data
    pointer = context.get_value_type(_row_type(array_type)).as_pointer()
    return builder.gep(builder.bitcast(start, pointer), [row])


def _shuffle(builder: Any, a: Any, b: Any, places: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(places))(list(places)))


def _spread(builder: Any, value: Any, vector: Any) -> Any:
    blank = ir.Constant(vector, ir.Undefined)
    first = builder.insert_element(blank, value, _INDEX(0))
    return _shuffle(builder, first, blank, [0] * vector.count)


@intrinsic
def load(_: Any, array: Any, row: Any) -> Lowering:
    """One row of an array. The index is not checked."""

    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, array, *arguments), align=4)

    return _row_type(array)(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Lowering:
    def lower(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, array, *arguments[:2]), align=4)

    return types.none(array, types.intp, _row_type(array)), lower


@intrinsic
def splat(_: Any, array: Any, value: Any) -> Lowering:
    """A row for this array, with the same number in every lane."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if array.ndim == 1:
            return arguments[1]
        return _spread(builder, arguments[1], context.get_value_type(signature.return_type))

    return _row_type(array)(array, array.dtype), lower


@intrinsic
def farthest(_: Any, array: Any) -> Lowering:
    """A row for this array, of the largest value that it can hold."""

    def lower(context: Any, _builder: Any, signature: Any, _: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        value = -1 if array.dtype == types.uint16 else math.inf
        return kind([value] * kind.count if array.ndim == 2 else value)

    return _row_type(array)(array), lower


@intrinsic
def load_run(_: Any, array: Any, start: Any) -> Lowering:
    """Consecutive values of a flat array, as lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _row_pointer(context, builder, array, *arguments)
        vector = context.get_value_type(signature.return_type).as_pointer()
        return builder.load(builder.bitcast(pointer, vector), align=4)

    return _Lanes(array.dtype)(array, types.intp), lower


@intrinsic
def fill_tile(
    _: Any, block: Any, series: Any, members: Any, gain: Any, at: Any, lane: Any
) -> Lowering:
    """block[at + a, lane + b] = gain · series[members[lane + b], at + a], rounded, modulo 2¹⁶.

    ``a`` runs up to TILE, and ``b`` up to twice that. The series are float32, and a product must
    be below 2²² in size to come out right.
    """

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        gain, at, lane = arguments[3:]
        floats, pairs = ir.VectorType(gain.type, TILE), ir.VectorType(_INDEX, TILE)

        def pointer(argument: int, *indices: Any) -> Any:
            kind = signature.args[argument]
            array = context.make_array(kind)(context, builder, arguments[argument])
            return cgutils.get_item_pointer(context, builder, kind, array, indices)

        def rounded(b: int) -> Any:
            """Adding 1.5 · 2²³ leaves the nearest whole number in a float's low bits."""
            member = builder.load(pointer(2, builder.add(lane, lane.type(b))))
            start = builder.bitcast(pointer(1, member, at), floats.as_pointer())
            terms = builder.load(start, align=4), gains, floats([1.5 * 2**23] * TILE)
            return builder.bitcast(_call(builder, "fmuladd", *terms), pairs)

        gains = _spread(builder, gain, floats)
        # Two members share each 32 bits, so that one transposition of TILE × TILE moves them all.
        rows = [
            builder.or_(
                builder.and_(rounded(2 * b), pairs([0xFFFF] * TILE)),
                builder.shl(rounded(2 * b + 1), pairs([16] * TILE)),
            )
            for b in range(TILE)
        ]
        # In each round, pairs of rows swap the runs of lanes that lie off their diagonal.
        for run in (4, 2, 1):
            first = [k - run + TILE if k & run else k for k in range(TILE)]
            second = [k + TILE if k & run else k + run for k in range(TILE)]
            rows = [
                _shuffle(builder, rows[b & ~run], rows[b | run], second if b & run else first)
                for b in range(TILE)
            ]
        for a, row in enumerate(rows):
            place = pointer(0, builder.add(at, at.type(a)), lane)
            builder.store(row, builder.bitcast(place, pairs.as_pointer()), align=2)

    return types.none(block, series, members, types.float32, types.intp, types.intp), lower


def _holds_words(value: Any) -> bool:
    return bool(getattr(value.type, "element", None) == _WORD)


def _call(builder: Any, name: str, *values: Any) -> Any:
    """Calls the intrinsic of LLVM that takes and gives the type of these values."""
    kind = values[0].type
    vector = isinstance(kind, ir.VectorType)
    suffix = f"v{kind.count}{kind.element.intrinsic_name}" if vector else kind.intrinsic_name
    shape = ir.FunctionType(kind, [kind] * len(values))
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.{suffix}")
    return builder.call(function, values)


def _emit_add(builder: Any, a: Any, b: Any) -> Any:
    return _call(builder, "uadd.sat", a, b) if _holds_words(a) else builder.fadd(a, b)


def _emit_subtract(builder: Any, a: Any, b: Any) -> Any:
    return builder.sub(a, b) if _holds_words(a) else builder.fsub(a, b)


def _emit_add_square(builder: Any, total: Any, value: Any) -> Any:
    """For floats, one instruction and one rounding where the processor can fuse the two."""
    if not _holds_words(value):
        return _call(builder, "fmuladd", value, value, total)
    wide = builder.sext(value, ir.VectorType(_INDEX, value.type.count))
    upper_half = builder.lshr(builder.mul(wide, wide), wide.type([16] * wide.type.count))
    return _emit_add(builder, total, builder.trunc(upper_half, value.type))


def _emit_least(builder: Any, a: Any, b: Any) -> Any:
    compare = builder.icmp_unsigned if _holds_words(a) else builder.fcmp_ordered
    return builder.select(compare("<", a, b), a, b)


def _emit_greatest(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _emit_excess(builder: Any, value: Any, allowed: Any) -> Any:
    zero = value.type(None)
    size = builder.select(builder.icmp_signed("<", value, zero), builder.sub(zero, value), value)
    return _call(builder, "usub.sat", size, allowed)


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def operation(_: Any, a: Any, b: Any) -> Lowering:
        return a(a, a), lambda _context, builder, _, values: emit(builder, *values)

    return intrinsic(operation)


def _rotation(by: int) -> Any:
    def operation(_: Any, lanes: Any) -> Lowering:
        places = [(lane + by) % lanes.count for lane in range(lanes.count)]
        return lanes(lanes), lambda _context, builder, _, values: _shuffle(
            builder, values[0], values[0], places
        )

    return intrinsic(operation)


from_next_lane, from_previous_lane = _rotation(1), _rotation(-1)
add = _lanewise(_emit_add)
subtract = _lanewise(_emit_subtract)
add_square = _lanewise(_emit_add_square)
least = _lanewise(_emit_least)
greatest = _lanewise(_emit_greatest)
"""For floats only."""
excess = _lanewise(_emit_excess)
"""For words only: how far the size of a difference is above what is allowed, or 0."""


@intrinsic
def least_of_lanes(_: Any, lanes: Any) -> Lowering:
    def lower(_context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        value = arguments[0]
        while (half := value.type.count // 2) > 0:
            halves = (_shuffle(builder, value, value, range(k, k + half)) for k in (0, half))
            value = _emit_least(builder, *halves)
        return builder.extract_element(value, _INDEX(0))

    return lanes.dtype(lanes), lower
