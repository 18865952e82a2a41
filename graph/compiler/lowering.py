"""From the instruction list of a CasADi function to the text of an LLVM module.

The function's inputs are (t, x, memory). Its first output goes to `out`, and a second to places in the memory.
What depends only on parameters goes into `setup`, which leaves its results in the kernel's own array.
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca

from .routines import ROUTINES, Routine
from .sine import sine_and_cosine

SIGNATURE = "(ptr noalias %constants, double %t, ptr noalias %x, ptr noalias %memory, ptr noalias %out)"

_ARITHMETIC = {ca.OP_ADD: "fadd", ca.OP_SUB: "fsub", ca.OP_MUL: "fmul", ca.OP_DIV: "fdiv"}
_COMPARISONS = {ca.OP_LT: "olt", ca.OP_LE: "ole", ca.OP_EQ: "oeq", ca.OP_NE: "une"}
_INTRINSICS = ("sin", "cos", "exp", "log", "sqrt", "pow", "floor", "ceil", "fabs", "copysign")
_LIBRARY = ("tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh")
_LIBRARY_TOO = ("fmod", "remainder", "erf", "log1p", "expm1", "hypot")
_FUNCTIONS = {
    **{getattr(ca, f"OP_{name.upper()}"): f"llvm.{name}.f64" for name in _INTRINSICS},
    **{getattr(ca, f"OP_{name.upper()}"): name for name in (*_LIBRARY, *_LIBRARY_TOO)},
    ca.OP_CONSTPOW: "llvm.pow.f64",
}
_REWRITTEN = {ca.OP_NEG, ca.OP_SQ, ca.OP_TWICE, ca.OP_INV, ca.OP_SIGN, ca.OP_FMIN, ca.OP_FMAX, ca.OP_IF_ELSE_ZERO}
OPERATIONS = frozenset({*_ARITHMETIC, *_COMPARISONS, *_FUNCTIONS, *_REWRITTEN, ca.OP_NOT, ca.OP_AND, ca.OP_OR})


def instructions(function: Any) -> list[tuple[int, list[int], list[int]]]:
    """Each as its operation, the places that it reads and the places that it writes."""
    code, reads, writes = function.instruction_id, function.instruction_input, function.instruction_output
    return [(code(k), reads(k), writes(k)) for k in range(function.n_instructions())]


def _literal(number: float) -> str:
    return "0x" + struct.pack(">d", number).hex()


_ZERO, _ONE, _MINUS_ONE = _literal(0.0), _literal(1.0), _literal(-1.0)


@dataclass(slots=True, eq=False)
class _Value:
    """Its names in `setup` and in `kernel`. One that has a name in `setup` depends only on parameters."""

    in_setup: str | None = None
    in_kernel: str | None = None
    slot: int | None = None
    truth: str | None = None
    opposite_of: _Value | None = None
    gated: tuple[_Value, _Value] | None = None
    reciprocal: _Value | None = None
    sine_and_cosine: tuple[str, str] | None = None


class Lowering:
    """`text` is the module, and `constants` the length of the array that `setup` fills.

    Memory from `first_parameter` on changes only when `setup` is run again. With `reciprocals`, dividing by a
    parameter becomes multiplying, which is faster and differs in the last bit. With `own_sine`, sines are written out.
    `link` gives a routine's address, and that of its helper.
    """

    def __init__(
        self,
        function: Any,
        link: Callable[[Routine], tuple[int, int | None]],
        first_parameter: float = float("inf"),
        stores: Sequence[int] = (),
        reciprocals: bool = False,
        own_sine: bool = False,
    ) -> None:
        self._own_sine = own_sine
        self._link, self._first_parameter, self._reciprocals = link, first_parameter, reciprocals
        self._setup: list[str] = []
        self._kernel: list[str] = []
        self._declarations: dict[str, int] = {}
        self._names = 0
        self._buffer_size = 1
        self.constants = 1

        late: list[tuple[int, _Value]] = []

        def write(output: int, index: int, value: _Value) -> None:
            if output == 0:
                self._store(self._kernel, self._named(value), "%out", index)
            else:
                late.append((stores[index], value))

        self._walk(function, self._input, write)
        for slot, name in [(slot, self._named(value)) for slot, value in late]:
            self._store(self._kernel, name, "%memory", slot)
        self.size = len(self._kernel)
        lines = [f"declare double @{name}({', '.join(['double'] * n)})" for name, n in self._declarations.items()]
        lines += [f"define void @setup{SIGNATURE} nounwind {{", *self._setup, "ret void", "}"]
        lines += [f"define void @kernel{SIGNATURE} nounwind {{", f"%buffer = alloca [{self._buffer_size} x double]"]
        self.text = "\n".join([*lines, *self._kernel, "ret void", "}"])

    def _walk(
        self, function: Any, read: Callable[[int, int], _Value], write: Callable[[int, int, _Value], None]
    ) -> None:
        work: dict[int, _Value] = {}
        nodes = None
        for k, (operation, reads, writes) in enumerate(instructions(function)):
            if operation == ca.OP_INPUT:
                work[writes[0]] = read(*reads)
            elif operation == ca.OP_OUTPUT:
                write(writes[0], writes[1], work[reads[0]])
            elif operation == ca.OP_CONST:
                work[writes[0]] = self._constant(function.instruction_constant(k))
            elif operation == ca.OP_CALL:
                nodes = function.instructions_sx() if nodes is None else nodes
                results = self._call(nodes[k].which_function(), [work[place] for place in reads])
                work.update(zip(writes, results, strict=True))
            else:
                work[writes[0]] = self._operation(operation, [work[place] for place in reads])

    def _emit(self, code: list[str], text: str) -> str:
        self._names += 1
        code.append(f"%v{self._names} = {text}")
        return f"%v{self._names}"

    def _load(self, code: list[str], array: str, index: int) -> str:
        return self._emit(
            code, f"load double, ptr {self._emit(code, f'getelementptr double, ptr {array}, i64 {index}')}"
        )

    def _store(self, code: list[str], name: str, array: str, index: int) -> None:
        code.append(f"store double {name}, ptr {self._emit(code, f'getelementptr double, ptr {array}, i64 {index}')}")

    def _constant(self, number: float) -> _Value:
        # Without parameters nothing goes to `setup`, so that the kernel can be called by its bare address.
        return _Value(_literal(number) if self._first_parameter < float("inf") else None, _literal(number))

    def _input(self, argument: int, index: int) -> _Value:
        if argument == 2 and index >= self._first_parameter:
            return _Value(in_setup="", slot=index)
        return _Value(in_kernel=self._load(self._kernel, ("%x", "%memory")[argument - 1], index) if argument else "%t")

    def _named(self, value: _Value, in_setup: bool = False) -> str:
        """The value's name in one of the two functions, fetching it there when it is first needed."""
        if in_setup:
            value.in_setup = value.in_setup or self._load(self._setup, "%memory", value.slot or 0)
            return value.in_setup
        if value.in_kernel is None and value.slot is not None:
            value.in_kernel = self._load(self._kernel, "%memory", value.slot)
        elif value.in_kernel is None:
            self._store(self._setup, str(value.in_setup), "%constants", self.constants)
            value.in_kernel = self._load(self._kernel, "%constants", self.constants)
            self.constants += 1
        return value.in_kernel

    def _operation(self, operation: int, operands: list[_Value]) -> _Value:
        first, last = operands[0], operands[-1]
        if _ZERO in (first.in_kernel, last.in_kernel) and (folded := self._with_zero(operation, first, last)):
            return folded
        steady = first.in_setup is not None and last.in_setup is not None
        if not steady and (shortcut := self._shortcut(operation, first, last)):
            return shortcut
        code = self._setup if steady else self._kernel
        a, b = self._named(first, steady), self._named(last, steady)

        def true(value: _Value, name: str) -> str:
            return (not steady and value.truth) or self._emit(code, f"fcmp une double {name}, {_ZERO}")

        def choose(test: str, then: str, otherwise: str) -> str:
            return self._emit(code, f"select i1 {test}, double {then}, double {otherwise}")

        def compare(how: str, left: str, right: str) -> str:
            return self._emit(code, f"fcmp {how} double {left}, {right}")

        result, test = _Value(), None
        if operation in _ARITHMETIC:
            name = self._emit(code, f"{_ARITHMETIC[operation]} contract double {a}, {b}")
        elif operation in _FUNCTIONS:
            self._declarations[_FUNCTIONS[operation]] = len(operands)
            arguments = ", ".join(f"double {each}" for each in (a, b)[: len(operands)])
            name = self._emit(code, f"call double @{_FUNCTIONS[operation]}({arguments})")
        elif operation in (ca.OP_NEG, ca.OP_SQ, ca.OP_TWICE, ca.OP_INV):
            forms = {ca.OP_SQ: f"fmul contract double {a}, {a}", ca.OP_TWICE: f"fadd double {a}, {a}"}
            forms |= {ca.OP_NEG: f"fneg double {a}", ca.OP_INV: f"fdiv double {_ONE}, {a}"}
            name = self._emit(code, forms[operation])
        elif operation in (ca.OP_FMIN, ca.OP_FMAX):
            # Unlike C's fmin, this keeps a NaN in its first operand, so that a limit does not hide one.
            name = choose(compare("olt" if operation == ca.OP_FMIN else "ogt", b, a), b, a)
        elif operation == ca.OP_SIGN:
            name = choose(compare("olt", a, _ZERO), _MINUS_ONE, choose(compare("ogt", a, _ZERO), _ONE, a))
        elif operation == ca.OP_IF_ELSE_ZERO:
            name, result.gated = choose(true(first, a), b, _ZERO), (first, last)
        else:
            if operation in _COMPARISONS:
                test = compare(_COMPARISONS[operation], a, b)
            elif operation == ca.OP_NOT:
                test, result.opposite_of = self._emit(code, f"xor i1 {true(first, a)}, true"), first
            elif operation in (ca.OP_AND, ca.OP_OR):
                test = self._emit(
                    code, f"{'and' if operation == ca.OP_AND else 'or'} i1 {true(first, a)}, {true(last, b)}"
                )
            else:
                raise NotImplementedError(f"CasADi's operation {operation} has no machine code")
            name = choose(test, _ONE, _ZERO)
        if steady:
            result.in_setup = name
        else:
            result.in_kernel, result.truth = name, test
        return result

    def _with_zero(self, operation: int, first: _Value, last: _Value) -> _Value | None:
        """CasADi cannot see that a stand-in's derivative is zero, and would carry it through everything after."""
        zero, other = (first, last) if first.in_kernel == _ZERO else (last, first)
        if operation == ca.OP_ADD or (operation == ca.OP_SUB and zero is last):
            return other
        if operation in (ca.OP_MUL, ca.OP_NEG, ca.OP_TWICE, ca.OP_IF_ELSE_ZERO):
            return zero
        return zero if operation == ca.OP_DIV and zero is first else None

    def _shortcut(self, operation: int, first: _Value, last: _Value) -> _Value | None:
        if operation == ca.OP_DIV and self._reciprocals and last.in_setup is not None:
            last.reciprocal = last.reciprocal or self._operation(ca.OP_INV, [last])
            return self._operation(ca.OP_MUL, [first, last.reciprocal])
        if operation in (ca.OP_SIN, ca.OP_COS) and self._own_sine:
            if first.sine_and_cosine is None:
                self._declarations |= {"llvm.fma.f64": 3, "llvm.fabs.f64": 1}
                emit = functools.partial(self._emit, self._kernel)
                first.sine_and_cosine = sine_and_cosine(emit, _literal, self._named(first))
            return _Value(in_kernel=first.sine_and_cosine[operation == ca.OP_COS])
        # CasADi writes a choice as the sum of two gated values.
        if operation == ca.OP_ADD and first.gated and last.gated and last.gated[0].opposite_of is first.gated[0]:
            condition = first.gated[0]
            test = condition.truth or self._emit(self._kernel, f"fcmp une double {self._named(condition)}, {_ZERO}")
            then, otherwise = self._named(first.gated[1]), self._named(last.gated[1])
            return _Value(in_kernel=self._emit(self._kernel, f"select i1 {test}, double {then}, double {otherwise}"))
        return None

    def _call(self, function: Any, operands: list[_Value]) -> list[_Value]:
        results = [self._constant(0.0)] * function.nnz_out()
        routine = ROUTINES.get(function.name())
        if routine is None:  # such as the derivative of a stand-in: ordinary arithmetic
            reads = [sum(function.nnz_in(j) for j in range(i)) for i in range(function.n_in())]
            writes = [sum(function.nnz_out(j) for j in range(i)) for i in range(function.n_out())]

            def write(output: int, index: int, value: _Value) -> None:
                results[writes[output] + index] = value

            # A derivative's seeds follow the stand-in's own argument and result, and it is linear in them.
            if len(reads) < 3 or any(seed.in_kernel != _ZERO for seed in operands[reads[2] :]):
                self._walk(function, lambda argument, index: operands[reads[argument] + index], write)
        elif routine.native:
            address, helper = self._link(routine)
            self._buffer_size = max(self._buffer_size, routine.buffer_size)
            for index, value in enumerate([self._constant(helper), *operands] if helper else operands):
                self._store(self._kernel, self._named(value), "%buffer", index)
            self._kernel.append(f"call void inttoptr (i64 {address} to ptr)(ptr %buffer, ptr %memory)")
            results = [_Value(in_kernel=self._load(self._kernel, "%buffer", index)) for index in range(len(results))]
        return results
