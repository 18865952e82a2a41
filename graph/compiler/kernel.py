"""Machine code for one traced function, made in memory by LLVM."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from ..maths import Array
from .lowering import Lowering
from .routines import Routine

# Beyond this many lines, LLVM's optimiser costs more time than a run is likely to win back.
MOST_OPTIMISED_LINES = 12_000

_CALL = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_double, *[ctypes.c_void_p] * 3)


class Kernel:
    """See `Lowering` for the function's shape and the options. Threads may share a kernel: it has no state."""

    def __init__(
        self,
        function: Any,
        first_parameter: float = float("inf"),
        stores: Sequence[int] = (),
        reciprocals: bool = False,
        optimised: bool = True,
    ) -> None:
        self._helpers: dict[Routine, Kernel] = {}
        lowered = Lowering(function, self._link, first_parameter, stores, reciprocals)
        self.outputs: int = function.nnz_out(0)
        self.size, self._constants = lowered.size, lowered.constants
        # A context of its own, since the global one never frees what modules leave in it.
        self._context = llvm.create_context()
        machine = _target().create_target_machine(
            cpu=llvm.get_host_cpu_name(),
            features=_features(),
            opt=int(optimised and lowered.size <= MOST_OPTIMISED_LINES),
            jit=True,
        )
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(lowered.text, self._context), machine)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("kernel")
        self._setup, self._code = _CALL(self._engine.get_function_address("setup")), _CALL(self.address)

    def __del__(self) -> None:
        if hasattr(self, "_engine"):
            self._engine.close()  # before the context that its module lives in

    def bound(self, memory: Array) -> Array:
        """What compiled code calls, for the parameters in `memory`: the address, then the constants."""
        constants = np.empty(self._constants)
        constants[0] = self.address
        if self._constants > 1:
            self._setup(constants.ctypes.data, 0.0, None, memory.ctypes.data, None)
        return constants

    def __call__(self, t: float, x: Array, memory: Array) -> Array:
        constants, x, out = self.bound(memory), np.ascontiguousarray(x, dtype=float), np.empty(self.outputs)
        self._code(constants.ctypes.data, t, x.ctypes.data, memory.ctypes.data, out.ctypes.data)
        return out

    def _link(self, routine: Routine) -> tuple[int, int | None]:
        if routine.helper is None:
            return _native(routine.native).address, None
        self._helpers[routine] = helper = routine.compiled_helper = routine.compiled_helper or Kernel(routine.helper)
        return _native(routine.native).address, helper.address


@functools.cache
def _native(name: str) -> Any:
    from ..native import routine_address
    from . import numerics

    return routine_address(getattr(numerics, name))


@functools.cache
def _target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple())


@functools.cache
def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell on some systems, and then goes by the processor's name
        return ""
