"""Small compiled functions that the parts of the scheduler share."""

from __future__ import annotations

import numpy as np

from ..compiler.trace import SAME_INSTANT
from ..jit import inlined
from ..maths import Array
from .state import EPSILON, FASTEST, HIGHEST, LOWEST, Run

FEW_STEPS = 10
ADDING_UP = 0.3


@inlined
def now(t: float) -> float:
    """The latest time that is the same instant as `t`."""
    return t * (1 + SAME_INSTANT)


@inlined
def copy_into(target: Array, source: Array) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@inlined
def all_finite(values: Array) -> bool:
    probe = 0.0
    for value in values:
        probe += 0 * value
    return probe == 0


@inlined
def interpolate(run: Run, share: float) -> None:
    """Put the states at that share of the step into `step.stage`."""
    x, c, stage = run.x, run.step.polynomial, run.step.stage
    for i in range(len(x)):
        stage[i] = x[i] + share * (c[0, i] + share * (c[1, i] + share * (c[2, i] + share * c[3, i])))


@inlined
def allowed_error(run: Run, i: int, h: float) -> float:
    """A share of the range that state i has covered so far, and no less than rounding allows.

    Between close ticks the errors are those of the transients that each tick excites, and die with them.
    Elsewhere they add up, so each gets a smaller share; and a state that needs many steps to cover its range,
    as an integral does, is judged by what it can cover in a few.
    """
    status, new = run.status[0], run.step.new[i]
    covered = max(run.extent[HIGHEST, i], new) - min(run.extent[LOWEST, i], new)
    if FEW_STEPS * h < status.span:
        fastest = max(run.extent[FASTEST, i], abs(new - run.x[i]) * (1 / h))
        covered = ADDING_UP * min(covered, max(FEW_STEPS * h * fastest, 1e-3 * covered))
    allowed: float = status.tolerance * (covered + status.scale_floor) + 2 * EPSILON * abs(new)
    return allowed


@inlined
def scaled_error(run: Run, h: float) -> float:
    """The worst state's error as a multiple of what is allowed; infinite if any is not a number."""
    worst, probe = 0.0, 0.0
    for i in range(len(run.x)):
        ratio = abs(run.step.error[i]) / allowed_error(run, i, h)
        worst = max(worst, ratio)
        probe += 0 * (ratio + run.step.new[i])
    return worst if probe == 0 else np.inf
