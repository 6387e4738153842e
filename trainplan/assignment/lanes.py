"""Sixteen doubles that compiled code treats as one value, kept in vector registers.

Arithmetic works lane by lane and broadcasts plain numbers. A comparison gives a mask: an integer with one
bit a lane. LLVM maps the type onto whatever vectors the processor has. Numba's own loop vectoriser cannot
do this job, as it cannot carry a vector in a register from one stop to the next.
"""

import operator
from collections.abc import Callable
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from trainplan.support.arrays import Floats

WIDTH = 16
Lanes: TypeAlias = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, type_: models.PrimitiveModel(manager, type_, _VECTOR))


def groups(count: int) -> int:
    """How many groups of lanes hold `count` values."""
    return -(-count // WIDTH)


def allocate(group_count: int) -> Floats:
    """A flat array of zeros whose groups start on cache lines."""
    spare = np.zeros(group_count * WIDTH + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + group_count * WIDTH]


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(order)), order))


def _as_vector(context: Any, builder: Any, value: Any, type_: Any) -> Any:
    if type_ == _LANES:
        return value
    number = context.cast(builder, value, type_, types.float64)
    return _shuffle(builder, builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0)), [0] * WIDTH)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    group = context.cast(builder, arguments[1], signature.args[1], types.intp)
    first = builder.gep(array.data, [builder.mul(group, group.type(WIDTH))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _define_operator(symbol: Any, result: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    def infer(left: Any, right: Any) -> Any:
        return result if _LANES in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (
            _as_vector(context, builder, *pair) for pair in zip(arguments, signature.args, strict=True)
        )
        return emit(builder, left, right)

    type_callable(symbol)(lambda context: infer)
    for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(symbol, *pair)(lower)


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(symbol, left, right), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return emit


def _pow(builder: Any, base: Any, exponent: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.pow.v{WIDTH}f64"), [base, exponent]
    )


for _symbol in (operator.add, operator.iadd):
    _define_operator(_symbol, _LANES, ir.IRBuilder.fadd)
_define_operator(operator.sub, _LANES, ir.IRBuilder.fsub)
_define_operator(operator.mul, _LANES, ir.IRBuilder.fmul)
_define_operator(operator.truediv, _LANES, ir.IRBuilder.fdiv)
_define_operator(operator.pow, _LANES, _pow)
_define_operator(operator.lt, types.int64, _comparison("<"))
_define_operator(operator.le, types.int64, _comparison("<="))
_define_operator(operator.gt, types.int64, _comparison(">"))
_define_operator(operator.eq, types.int64, _comparison("=="))


def _spread(typing_context: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _LANES(number), lambda context, builder, _, values: _as_vector(context, builder, values[0], number)


def _load(typing_context: Any, array: Any, group: Any) -> Any:
    """The `group`th run of sixteen values in a contiguous array of doubles."""
    return _LANES(array, group), lambda *call: call[1].load(_address(*call), align=8)


def _store(typing_context: Any, array: Any, group: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], lanes)
        builder.store(vector, _address(context, builder, signature, values), align=8)

    return types.void(array, group, lanes), lower


def _where(typing_context: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.bitcast(builder.trunc(values[0], ir.IntType(WIDTH)), _FLAGS)
        first = _as_vector(context, builder, values[1], chosen)
        return builder.select(flags, first, _as_vector(context, builder, values[2], otherwise))

    return _LANES(types.int64, chosen, otherwise), lower


def _least(typing_context: Any, left: Any, right: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values), *values)

    return _LANES(_LANES, _LANES), lower


def _total(typing_context: Any, lanes: Any) -> Any:
    """The sum of the lanes, added in a fixed order."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, half = values[0], WIDTH // 2
        while half:
            halves = (_shuffle(builder, vector, list(range(start, start + half))) for start in (0, half))
            vector, half = builder.fadd(*halves), half // 2
        return builder.extract_element(vector, _INDEX(0))

    return types.float64(_LANES), lower


spread: Callable[[float], Lanes] = intrinsic(_spread)
load: Callable[[Floats, SupportsIndex], Lanes] = intrinsic(_load)
store: Callable[[Floats, SupportsIndex, Lanes], None] = intrinsic(_store)
where: Callable[[int, Lanes, Lanes], Lanes] = intrinsic(_where)
least: Callable[[Lanes, Lanes], Lanes] = intrinsic(_least)
total: Callable[[Lanes], float] = intrinsic(_total)
