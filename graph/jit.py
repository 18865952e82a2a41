"""Numba's side of `native`: how our numerical Python is turned into LLVM. Only a first run imports this."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model

F = TypeVar("F", bound=Callable[..., Any])

WORD = ir.IntType(64)

# Without Numba's run-time library nothing can allocate, so the code needs nothing of Numba's when it runs.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


_LIBRARIES: dict[str, Any] = {}
"""Each compiled function's LLVM, by its symbol."""


def compiled(function: F, inline: bool = False) -> F:
    """Let compiled code call this function, with positional arguments. It must neither raise nor allocate.

    A plain `njit` function is optimised again inside each of its callers, and theirs, which takes a minute for
    the scheduler. So a call stays a bare declaration, and `to_llvm` joins the pieces.
    """
    dispatcher = numba.njit(**_INNER, forceinline=inline)(function)

    def version_for(arguments: tuple[Any, ...]) -> Any:
        dispatcher.compile(arguments)
        return dispatcher.overloads[arguments]

    class Typing(AbstractTemplate):  # type: ignore[misc]
        # A constant argument of an inlined function gets a version of its own, which is optimised for it.
        prefer_literal = inline
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            return version_for(tuple(arguments)).signature

    def call(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        version = version_for(signature.args)
        _LIBRARIES[version.fndesc.mangled_name] = version.library
        shape = context.call_conv.get_function_type(signature.return_type, signature.args)
        callee = cgutils.get_or_insert_function(builder.module, shape, version.fndesc.mangled_name)
        return context.call_conv.call_function(builder, callee, signature.return_type, signature.args, values)[1]

    infer_global(function, numba.types.Function(Typing))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(call)
    return function


def inlined(function: F) -> F:
    return compiled(function, inline=True)


def to_llvm(function: Callable[..., Any], arrays: Any, name: str) -> Any:
    """A module whose one public function is `function`, as the C function `name`. See `native` for its two forms."""
    floats = numba.types.CPointer(numba.float64)
    signature = numba.void(floats, floats)
    if arrays is not None:
        signature = numba.float64(_TableType(arrays), numba.float64, numba.float64)
    entry = numba.cfunc(signature, **_OPTIONS)(function)
    module = llvm.parse_assembly(entry.inspect_llvm())
    while missing := [each.name for each in module.functions if each.is_declaration and each.name in _LIBRARIES]:
        for symbol in missing:
            module.link_in(llvm.parse_assembly(_LIBRARIES[symbol].get_llvm_str()))
    for value in (*module.functions, *module.global_variables):
        if value.name == entry.native_name:
            value.name = name
        elif not value.is_declaration:
            value.linkage = "internal"
    return module


class _TableType(numba.types.Type):  # type: ignore[misc]
    """A named tuple of arrays, passed as the one pointer to its `native.Table`.

    Numba would pass each array as seven words, which costs more than a solver's stage, and compiles slowly.
    """

    def __init__(self, example: Any) -> None:
        self.fields: dict[str, tuple[int, Any]] = {}
        self.words = 0
        for name, value in zip(example._fields, example, strict=True):
            is_array = isinstance(value, np.ndarray)
            kind = numba.types.Array(numba.from_dtype(value.dtype), value.ndim, "C") if is_array else _TableType(value)
            self.fields[name] = self.words, kind
            self.words += 1 + value.ndim if is_array else kind.words
        super().__init__(f"{type(example).__module__}.{type(example).__name__}")


@register_model(_TableType)
class _TableModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@infer_getattr
class _TableAttributes(AttributeTemplate):  # type: ignore[misc]
    key = _TableType

    def generic_resolve(self, table: _TableType, name: str) -> Any:
        return table.fields[name][1] if name in table.fields else None


def _field(context: Any, builder: Any, table: _TableType, pointer: Any, name: str) -> Any:
    offset, kind = table.fields[name]
    if isinstance(kind, _TableType):
        return builder.gep(pointer, [WORD(offset)])

    def words() -> Iterator[Any]:
        for index in range(offset, offset + 1 + kind.ndim):
            word = builder.load(builder.gep(pointer, [WORD(index)]))
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
            yield word

    address, *shape = words()
    item = context.get_data_type(kind.dtype)
    strides = [WORD(context.get_abi_sizeof(item))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(address, item.as_pointer())
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


lower_getattr_generic(_TableType)(_field)


def _view(typing: Any, pointer: Any, length: Any) -> Any:
    kind = numba.types.Array(numba.float64, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        array = context.make_array(kind)(context, builder)
        context.populate_array(array, data=values[0], shape=[values[1]], strides=[WORD(8)], itemsize=8, meminfo=None)
        return array._getvalue()

    return kind(pointer, numba.int64), generate


view: Callable[[Any, int], Any] = intrinsic(_view)
"""`view(pointer, length)` is the array of the floats there."""


def _call_kernel(typing: Any, kernel: Any, t: Any, x: Any, memory: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: list[Any]) -> None:
        arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, numba.types.Array) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        address = builder.fptosi(builder.load(arguments[0]), WORD)
        shape = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(address, shape.as_pointer()), arguments)

    return numba.void(kernel, numba.float64, x, memory, out), generate


call_kernel: Callable[..., None] = intrinsic(_call_kernel)
"""`call_kernel(kernel, t, x, memory, out)`. A kernel is an array: its code's address, then its constants."""
