"""Machine code in this process: made by LLVM, and for our own numerical functions kept on disk.

Numba compiles those once. Its object code is stored here and not in Numba's own cache, because loading it
then takes milliseconds, where importing and starting Numba takes most of a second.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import importlib
import logging
import os
import threading
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np
import platformdirs

from .errors import InputError
from .files import writing

VERSIONS_KEPT = 20
LANES = 4
"""How many floats compiled code works on at once; see `lanes`."""

_PACKAGE = __name__.rsplit(".", 2)[0]
_ROOT = Path(__file__).parent.parent
_ENTRY = (ctypes.c_double, ctypes.c_void_p, ctypes.c_double, ctypes.c_double)


class MachineCode:
    """The functions of an LLVM module, or of an object file. They last as long as this does."""

    def __init__(self, module: str = "", optimisation: int = 0, object_file: bytes = b"") -> None:
        # A context of its own, since the global one never frees what modules leave in it.
        self._context = llvm.create_context()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(module, self._context), _machine(optimisation))
        if object_file:
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
        self._engine.finalize_object()
        # The engine must go before the context that its module lives in, and at exit a thread may still be in it.
        weakref.finalize(self, lambda engine, context: engine.close(), self._engine, self._context).atexit = False

    def address(self, name: str) -> int:
        return int(self._engine.get_function_address(name))


class Table:
    """A named tuple of contiguous arrays, or of such tuples, as compiled code reads it: each address and shape."""

    def __init__(self, arrays: Any) -> None:
        self.arrays = arrays
        words: list[int] = []
        self._add(arrays, words)
        self.words = (ctypes.c_int64 * len(words))(*words)

    def _add(self, arrays: Any, words: list[int]) -> None:
        for array in arrays:
            if isinstance(array, np.ndarray):
                words.append(address_of(array))
                words += array.shape
            else:
                self._add(array, words)


def address_of(array: np.ndarray) -> int:
    """Of a contiguous array's data. It is several times quicker than `array.ctypes.data`."""
    if not array.size:
        return 0
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data)) if array.flags.writeable else array.ctypes.data


class NativeFunction:
    """The function `name` in one of our modules, such as "graph.runtime.scheduler".

    Python calls one of the form `(arrays, a, b) -> float`, which then runs without the GIL. Kernels call one of
    the form `(buffer, memory)` by its `address`. `uses` names the other modules whose code or layout it contains.
    """

    def __init__(self, module: str, name: str, uses: Sequence[str] = (), notice: str = "") -> None:
        self._module, self._name, self._uses, self._notice = module, name, uses, notice
        self._lock = threading.Lock()
        self._code: MachineCode | None = None
        self._calls: dict[bool, Any] = {}

    def __call__(self, table: Table, a: float = 0.0, b: float = 0.0, brief: bool = False) -> float:
        """A `brief` call keeps the GIL, since getting it back from another thread would take longer than the call."""
        if brief not in self._calls:
            kind = ctypes.PYFUNCTYPE if brief else ctypes.CFUNCTYPE
            self._calls[brief] = kind(*_ENTRY)(self.address(table.arrays))
        result: float = self._calls[brief](table.words, a, b)
        return result

    def address(self, example: Any = None) -> int:
        with self._lock:
            self._code = self._code or MachineCode(object_file=self._object_file(example))
            return self._code.address(self._name)

    def _object_file(self, example: Any) -> bytes:
        modules = ("graph.jit", "graph.native", self._module, *self._uses)
        sources = [(_ROOT / f"{module.replace('.', '/')}.py").read_bytes() for module in modules]
        version = hashlib.sha256(repr((sources, llvmlite.__version__, _processor())).encode()).hexdigest()[:24]
        places = [folder / f"{self._name}-{version}.o" for folder in _cache_folders()]
        for place in places:
            with contextlib.suppress(OSError):
                stored = place.read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return stored[32:]
        if self._notice:
            logging.getLogger("servowire").info(self._notice)
        code = self._compile(example)
        if not any(self._store(place, hashlib.sha256(code).digest() + code) for place in places):
            logging.getLogger("servowire").warning("Compiled code cannot be kept; set SERVOWIRE_CACHE to a folder.")
        return code

    def _compile(self, example: Any) -> bytes:
        from .jit import to_llvm

        source = getattr(importlib.import_module(f"{_PACKAGE}.{self._module}"), self._name)
        module, machine = to_llvm(source, example, self._name), _machine(2)
        tuning = llvm.create_pipeline_tuning_options(2)
        tuning.loop_unrolling = tuning.loop_vectorization = False  # done already, function by function
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(module, passes)
        for function in module.functions:
            if function.is_declaration and function.name.lower().startswith(("numba", "nrt", "py")):
                raise RuntimeError(f"{self._name} calls {function.name}: compiled code must not raise or allocate")
        return bytes(machine.emit_object(module))

    def _store(self, place: Path, contents: bytes) -> bool:
        try:
            place.parent.mkdir(parents=True, exist_ok=True)
            for old in sorted(place.parent.glob(f"{self._name}-*.o"), key=os.path.getmtime)[:-VERSIONS_KEPT]:
                old.unlink()
            with writing(place) as stream:
                stream.write(contents)
        except (OSError, InputError):
            return False
        return True


def has_fused_add() -> bool:
    triple, _, features = _processor()
    return "+fma" in features.split(",") or triple.startswith(("aarch64", "arm64"))


def _cache_folders() -> list[Path]:
    chosen = os.environ.get("SERVOWIRE_CACHE")
    return [Path(chosen)] if chosen else [platformdirs.user_cache_path("servowire"), _ROOT / "__pycache__"]


def _machine(optimisation: int) -> Any:
    triple, name, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, optimisation, jit=True)


@functools.cache
def _processor() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems, and then goes by the processor's name
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features
