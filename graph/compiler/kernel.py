"""Machine code for one traced function, made in memory by LLVM."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..maths import Array
from ..native import MachineCode, NativeFunction, address_of, has_fused_add
from .lowering import Lowering
from .routines import Routine

# Beyond this many instructions, LLVM's optimiser costs more time than a run is likely to win back.
MOST_OPTIMISED_INSTRUCTIONS = 8000

# One evaluation takes less time than handing the GIL to another thread and getting it back, so this keeps it.
_CALL = ctypes.PYFUNCTYPE(None, ctypes.c_void_p, ctypes.c_double, *[ctypes.c_void_p] * 3)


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
        optimised = optimised and function.n_instructions() <= MOST_OPTIMISED_INSTRUCTIONS
        lowered = Lowering(function, self._link, first_parameter, stores, reciprocals, optimised and has_fused_add())
        self.outputs: int = function.nnz_out(0)
        self.size, self._constants = lowered.size, lowered.constants
        self._machine_code = code = MachineCode(lowered.text, 2 if optimised else 0)
        self.address = code.address("kernel")
        self._setup, self._code = _CALL(code.address("setup")), _CALL(self.address)

    def bound(self, memory: Array) -> Array:
        """What compiled code calls, for the parameters in `memory`: the address, then the constants."""
        constants = np.empty(self._constants)
        constants[0] = self.address
        if self._constants > 1:
            self._setup(address_of(constants), 0.0, None, address_of(memory), None)
        return constants

    def __call__(self, t: float, x: Array, memory: Array) -> Array:
        constants, x, out = self.bound(memory), np.array(x, dtype=float), np.empty(self.outputs)
        self._code(address_of(constants), t, address_of(x), address_of(memory), address_of(out))
        return out

    def _link(self, routine: Routine) -> tuple[int, int | None]:
        if routine.helper is None:
            return _native(routine.native).address(), None
        self._helpers[routine] = helper = routine.compiled_helper = routine.compiled_helper or Kernel(routine.helper)
        return _native(routine.native).address(), helper.address


@functools.cache
def _native(name: str) -> NativeFunction:
    return NativeFunction("graph.compiler.numerics", name, uses=["graph.maths"])
