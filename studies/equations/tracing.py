"""Reading traced expressions back, operation by operation, and writing operations as a model file would."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import casadi as ca

from ...graph.compiler.lowering import instructions

T = TypeVar("T")

LONGEST_INLINED = 70
SUM, PRODUCT, POWER, ATOM = range(4)
"""How tightly a piece of text binds."""

_CALLS = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh")
_CALLS_TOO = ("exp", "log", "sqrt", "sign", "floor", "ceil")
_SPELLINGS: dict[int, tuple[str, int, tuple[int, ...]]] = {
    **{getattr(ca, f"OP_{name.upper()}"): (name + "({})", ATOM, (SUM,)) for name in (*_CALLS, *_CALLS_TOO)},
    ca.OP_ADD: ("{} + {}", SUM, (SUM, PRODUCT)),
    ca.OP_SUB: ("{} - {}", SUM, (SUM, PRODUCT)),
    ca.OP_NEG: ("-{}", SUM, (PRODUCT,)),
    ca.OP_MUL: ("{}*{}", PRODUCT, (PRODUCT, PRODUCT)),
    ca.OP_DIV: ("{}/{}", PRODUCT, (PRODUCT, POWER)),
    ca.OP_TWICE: ("2*{}", PRODUCT, (PRODUCT,)),
    ca.OP_INV: ("1/{}", PRODUCT, (POWER,)),
    ca.OP_SQ: ("{}**2", POWER, (ATOM,)),
    ca.OP_POW: ("{}**{}", POWER, (ATOM, ATOM)),
    ca.OP_CONSTPOW: ("{}**{}", POWER, (ATOM, ATOM)),
    ca.OP_FABS: ("abs({})", ATOM, (SUM,)),
    ca.OP_FMIN: ("min({}, {})", ATOM, (SUM, SUM)),
    ca.OP_FMAX: ("max({}, {})", ATOM, (SUM, SUM)),
    ca.OP_ATAN2: ("atan2({}, {})", ATOM, (SUM, SUM)),
    ca.OP_HYPOT: ("hypot({}, {})", ATOM, (SUM, SUM)),
    ca.OP_IF_ELSE_ZERO: ("where({}, {}, 0)", ATOM, (SUM, SUM)),
    ca.OP_LT: ("where({} < {}, 1, 0)", ATOM, (SUM, SUM)),
    ca.OP_LE: ("where({} <= {}, 1, 0)", ATOM, (SUM, SUM)),
    ca.OP_EQ: ("where({} == {}, 1, 0)", ATOM, (SUM, SUM)),
    ca.OP_NE: ("where({} != {}, 1, 0)", ATOM, (SUM, SUM)),
    ca.OP_NOT: ("where({}, 0, 1)", ATOM, (SUM,)),
    ca.OP_AND: ("where({}, where({}, 1, 0), 0)", ATOM, (SUM, SUM)),
    ca.OP_OR: ("where({}, 1, where({}, 1, 0))", ATOM, (SUM, SUM)),
}

Text = tuple[str, int]


def number(value: float) -> str:
    """To thirteen digits, which hides the rounding of the algebra."""
    return f"{value + 0.0:.13g}"


def spelled(operation: int, operands: Sequence[Text]) -> Text:
    pattern, binding, needs = _SPELLINGS[operation]
    parts = (text if own >= need else f"({text})" for (text, own), need in zip(operands, needs, strict=True))
    return pattern.format(*parts), binding


def replay(
    function: Any, inputs: Sequence[T], constant: Callable[[float], T], apply: Callable[[int, list[T]], T]
) -> list[T]:
    """The outputs of a function of one vector, with another meaning for its numbers and operations."""
    work: dict[int, T] = {}
    outputs: dict[int, T] = {}
    for k, (operation, reads, writes) in enumerate(instructions(function)):
        if operation == ca.OP_INPUT:
            work[writes[0]] = inputs[reads[1]]
        elif operation == ca.OP_OUTPUT:
            outputs[writes[1]] = work[reads[0]]
        elif operation == ca.OP_CONST:
            work[writes[0]] = constant(function.instruction_constant(k))
        else:
            work[writes[0]] = apply(operation, [work[place] for place in reads])
    return [outputs[index] for index in range(len(outputs))]


def with_shared_parts(function: Any, names: Sequence[str], share: Callable[[str], str]) -> list[str]:
    """The outputs as traced. `share` is given each part that is long or used twice, and returns a name for it."""
    steps: list[tuple[int, list[int]]] = []
    texts: dict[int, Text] = {-1 - index: (name, ATOM) for index, name in enumerate(names)}

    def constant(value: float) -> int:
        texts[-1 - len(texts)] = number(value), ATOM if value >= 0 else SUM
        return -len(texts)

    def record(operation: int, operands: list[int]) -> int:
        steps.append((operation, operands))
        return len(steps) - 1

    outputs = replay(function, list(texts), constant, record)
    uses = Counter([*outputs, *(operand for _, operands in steps for operand in operands)])
    for index, (operation, operands) in enumerate(steps):
        text, binding = spelled(operation, [texts[operand] for operand in operands])
        texts[index] = (share(text), ATOM) if uses[index] > 1 or len(text) > LONGEST_INLINED else (text, binding)
    return [texts[output][0] for output in outputs]
