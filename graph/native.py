"""How Python becomes machine code here: Numba's settings, its cache, and calls into a model's kernels."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's run-time library nothing can allocate, and no array's references are counted.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """A function that only other compiled functions call."""
    return cast(F, numba.njit(**_INNER)(function))


def inlined(function: F) -> F:
    """The same for the time loop, where handing over arrays would cost more than the work."""
    return cast(F, numba.njit(**_INNER, forceinline=True)(function))


def cached(function: F) -> F:
    """A function that Python calls. It is compiled once for an installation, and runs without the GIL."""
    return cast(F, numba.njit(**_OPTIONS, nogil=True, cache=True, no_cfunc_wrapper=True)(function))


def routine_address(function: Callable[[Any, Any], None]) -> Any:
    """`function(buffer, memory)` as a C function that kernels can call; see its `address`."""
    floats = numba.types.CPointer(numba.float64)
    return numba.cfunc(numba.void(floats, floats), error_model="numpy", cache=True)(function)


def fingerprint(files: Iterable[Path]) -> str:
    """Numba's cache misses changes in other files, but not in a function's closure: so close over this."""
    sources = [Path(__file__), *files]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"].py_func.__name__ == "run_slice":
            logging.getLogger("servowire").info("Compiling the scheduler. This happens once, and takes some seconds.")

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def _call_kernel(typing: Any, kernel: Any, t: Any, x: Any, memory: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: list[Any]) -> None:
        arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, numba.types.Array) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        address = builder.fptoui(builder.load(arguments[0]), ir.IntType(64))
        shape = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(address, shape.as_pointer()), arguments)

    return numba.void(kernel, numba.float64, x, memory, out), generate


call_kernel: Callable[..., None] = intrinsic(_call_kernel)
"""`call_kernel(kernel, t, x, memory, out)`. A kernel is an array: its code's address, then its constants."""
