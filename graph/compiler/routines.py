"""Calls out of straight-line code: Newton's method, table look-ups and noise.

In a trace each is a call to a stand-in function, which has the right dependences and no derivative.
Lowering replaces it with a call to the real routine in `numerics`.
"""

from __future__ import annotations

import functools
import itertools
import weakref
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from ..maths import Array, Symbol, least_squares
from ..pieces import Pieces

FAR = 1e300
"""Stands for infinity where a value has to stay finite."""

ROUTINES: weakref.WeakValueDictionary[str, Routine] = weakref.WeakValueDictionary()
"""By the name of the stand-in. Whoever traces a call keeps its routine alive."""

_serial = itertools.count()


class Routine:
    """`native` names a function in `numerics`; without one, the call's value is zero and only `body`'s
    derivative counts. A `helper` is compiled too, and its address is passed before the arguments."""

    def __init__(
        self, native: str | None, inputs: int, outputs: int, scratch: int = 0, helper: Any = None, body: Any = None
    ) -> None:
        self.native, self.helper = native, helper
        self.compiled_helper: Any = None
        self.buffer_size = max(inputs + 1, outputs) + scratch
        arguments = ca.SX.sym("argument", inputs)
        value = ca.repmat(ca.floor(ca.sum1(arguments)), outputs) if body is None else body(arguments)
        self.stand_in = ca.Function(f"routine{next(_serial)}", [arguments], [value], {"never_inline": True})
        ROUTINES[self.stand_in.name()] = self

    def call(self, *arguments: Symbol) -> Symbol:
        return self.stand_in(ca.vertcat(ca.SX(0, 1), *arguments))


GAUSSIAN = Routine("gaussian", 2, 1)


def solve(
    kept: list[Routine], unknowns: Symbol, residual: Symbol, guess: Symbol, active: Symbol, longest_step: float
) -> tuple[Symbol, Symbol]:
    """The unknowns at which `residual` vanishes, and whether it does. Unless `active`, nothing is done."""
    residual = ca.densify(ca.vec(ca.SX(residual)))
    own = {symbol.element_hash() for symbol in ca.vertsplit(unknowns)}
    known = ca.vertcat(ca.SX(0, 1), *(symbol for symbol in ca.symvar(residual) if symbol.element_hash() not in own))
    point, jacobian = ca.vertcat(unknowns, known), ca.jacobian(residual, unknowns)
    n, m = unknowns.numel(), residual.numel()

    values = ca.cse(ca.vertcat(residual, ca.vec(ca.densify(jacobian))))
    helper = ca.Function("residual", [ca.SX.sym("t"), point, ca.SX(0, 1)], [values])
    scratch = m * (n + 1) + (m + 2 * n) * (n + 1) + 2 * n
    search = Routine("newton", 5 + point.numel(), 1 + n, scratch, helper)
    found = search.call(n, m, known.numel(), active, longest_step, guess, known)

    # One more Newton step is zero at the solution, and its derivative is the solution's.
    further = ca.Function("further", [point], [-least_squares(jacobian, residual)])
    bend = Routine(None, point.numel(), n, body=further)
    kept += [search, bend]
    return found[1:] + bend.call(found[1:], known), found[0]


def piece(address: Symbol, count: Symbol, width: int, place: Symbol) -> tuple[Symbol, Symbol, Symbol]:
    """The start, the end and the row of the piece that holds `place`, in a table stored by `packed`."""
    found = _piece_finder(width).call(address, count, width, place)
    return found[0], found[1], found[2:]


def packed(pieces: Pieces) -> Array:
    """Each piece as its start and its row, and then the last one's end."""
    starts = np.concatenate([[-FAR], pieces.breaks])
    return np.append(np.column_stack([starts, pieces.rows]).ravel(), FAR)


@functools.cache
def _piece_finder(width: int) -> Routine:
    return Routine("find_piece", 4, 2 + width)


def column(values: Sequence[Symbol]) -> Symbol:
    """Scalars and vectors as one dense column, even if there are none."""
    return ca.densify(ca.vertcat(ca.SX(0, 1), *values))
