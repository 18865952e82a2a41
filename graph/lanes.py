"""Four floats at once in compiled code, with the usual operators, `abs`, `min` and `max`.

LLVM vectorises plain loops too, but for the dozen states of most models its checks and remainders cost more than
the arithmetic. Arrays that are read in lanes have a length that is a multiple of `LANES`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from .native import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(numba.types.Type):  # type: ignore[misc]
    pass


_TYPE = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _TYPE:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), context.cast(builder, value, kind, numba.float64), _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)([0] * LANES))


def _define(function: Any, generate: Callable[..., Any]) -> None:
    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            return (
                _TYPE(*(each if each == _TYPE else numba.float64 for each in arguments)) if _TYPE in arguments else None
            )

    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        return generate(
            builder, *(_spread(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
        )

    infer_global(function, numba.types.Function(Typing))
    for operands in ((_TYPE,), (_TYPE, _TYPE), (_TYPE, numba.float64), (numba.float64, _TYPE)):
        lower_builtin(function, *operands)(lower)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", b, a), b, a)


def _size(builder: Any, a: Any) -> Any:
    shape = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.fabs.v{LANES}f64"), [a])


_define(operator.add, lambda builder, a, b: builder.fadd(a, b))
_define(operator.iadd, lambda builder, a, b: builder.fadd(a, b))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
_define(max, _larger)
_define(abs, _size)


def _place(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _lanes(typing: Any, array: Any, first: Any) -> Any:
    return _TYPE(array, numba.int64), lambda *call: call[1].load(_place(*call), align=8)


def _store(typing: Any, array: Any, first: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: list[Any]) -> None:
        builder.store(values[2], _place(context, builder, signature, values), align=8)

    return numba.void(array, numba.int64, _TYPE), generate


def _filled(typing: Any, value: Any) -> Any:
    return _TYPE(numba.float64), lambda context, builder, _, values: _spread(context, builder, numba.float64, values[0])


def _reduction(combine: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        parts = [builder.extract_element(values[0], _INDEX(lane)) for lane in range(LANES)]
        while len(parts) > 1:
            parts = [combine(builder, a, b) for a, b in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return intrinsic(lambda typing, values: (numba.float64(_TYPE), generate))


lanes: Callable[[Any, int], Any] = intrinsic(_lanes)
"""`lanes(array, first)` reads them, and `store(array, first, values)` writes them."""
store: Callable[[Any, int, Any], None] = intrinsic(_store)
filled: Callable[[float], Any] = intrinsic(_filled)
largest: Callable[[Any], float] = _reduction(_larger)
total: Callable[[Any], float] = _reduction(lambda builder, a, b: builder.fadd(a, b))
