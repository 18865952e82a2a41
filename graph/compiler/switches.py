"""Finding the jumps and corners in a block's equations, so that the solver can land on them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import casadi as ca

from .. import maths
from ..maths import Symbol
from .lowering import instructions
from .routines import FAR, column

_JUMPS = {ca.OP_LT, ca.OP_LE, ca.OP_SIGN, ca.OP_FLOOR, ca.OP_CEIL}
_CORNERS = {ca.OP_FMIN, ca.OP_FMAX, ca.OP_FABS}


class Recorder(Protocol):
    def freeze_switch(self, live: Symbol, stale: Callable[[Symbol], Symbol]) -> Symbol: ...
    def add_corner(self, side: Symbol) -> None: ...


def margins(condition: Symbol) -> list[Symbol]:
    """Smooth stand-ins for a condition: it holds when any of them is positive."""
    condition = ca.SX(condition)
    if condition.is_op(ca.OP_OR):
        return margins(condition.dep(0)) + margins(condition.dep(1))
    margin = _margin(condition, True)
    plain = condition.is_op(ca.OP_LT) or condition.is_op(ca.OP_LE)
    return [margin if plain else maths.where(abs(margin) >= FAR, maths.sign(margin), margin)]


def _margin(condition: Symbol, wanted: bool) -> Symbol:
    if condition.is_op(ca.OP_NOT):
        return _margin(condition.dep(0), not wanted)
    if condition.is_op(ca.OP_AND) or condition.is_op(ca.OP_OR):
        combine = maths.minimum if condition.is_op(ca.OP_AND) == wanted else maths.maximum
        return combine(_margin(condition.dep(0), wanted), _margin(condition.dep(1), wanted))
    if condition.is_op(ca.OP_LT) or condition.is_op(ca.OP_LE):
        gap = condition.dep(1) - condition.dep(0) if wanted else condition.dep(0) - condition.dep(1)
        return gap + 1 / FAR if condition.is_op(ca.OP_LE) == wanted else gap
    return maths.where(condition, FAR, -FAR) * (1 if wanted else -1)


def freeze_jumps(expressions: Symbol, varying: Symbol, recorder: Recorder) -> Symbol:
    """The expressions with each jump replaced by a value that changes only at events.

    Corners stay as they are, since frozen past its switch `sqrt(max(x, 0))` would be NaN. They are only recorded.
    """
    moving = {symbol.element_hash() for symbol in ca.symvar(varying)}
    symbols = ca.symvar(expressions)
    function = ca.Function("equations", [column(symbols)], [expressions])
    steps = instructions(function)
    if not any(operation in _JUMPS or operation in _CORNERS for operation, _, _ in steps):
        return expressions

    nodes, results = function.instructions_sx(), [0] * expressions.numel()
    work: dict[int, tuple[Any, bool]] = {}
    for k, (operation, reads, writes) in enumerate(steps):
        if operation == ca.OP_INPUT:
            work[writes[0]] = symbols[reads[1]], symbols[reads[1]].element_hash() in moving
        elif operation == ca.OP_CONST:
            work[writes[0]] = nodes[k], False
        elif operation == ca.OP_OUTPUT:
            results[writes[1]] = work[reads[0]][0]
        else:
            operands, varies = [work[place][0] for place in reads], any(work[place][1] for place in reads)
            if operation == ca.OP_CALL:
                values = maths.entries(nodes[k].which_function()(column(operands)))
                work.update((place, (value, varies)) for place, value in zip(writes, values, strict=True))
                continue
            value = (ca.SX.unary if len(operands) == 1 else ca.SX.binary)(operation, *operands)
            if varies and operation in _CORNERS:
                recorder.add_corner(operands[0] - (operands[1] if len(operands) > 1 else 0))
            elif varies and operation in _JUMPS and value.is_op(operation):
                value, varies = recorder.freeze_switch(value, _staleness(value)), False
            work[writes[0]] = value, varies
    return column(results)


def _staleness(live: Symbol) -> Callable[[Symbol], Symbol]:
    """The condition under which a held value of `live` is no longer right."""
    x = live.dep(0)
    if live.is_op(ca.OP_FLOOR):
        return lambda held: maths.any_of(x < held, x >= held + 1)
    if live.is_op(ca.OP_CEIL):
        return lambda held: maths.any_of(x > held, x <= held - 1)
    if live.is_op(ca.OP_SIGN):
        return lambda held: maths.where(held == 0, abs(x), 1 / FAR - held * x) > 0
    return lambda held: maths.where(held, _margin(live, False), _margin(live, True)) > 0
