"""Small compiled functions that the parts of the scheduler share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..compiler.trace import SAME_INSTANT
from ..jit import inlined
from ..lanes import filled, lanes, largest, store, total
from ..maths import Array
from ..native import LANES
from .state import EPSILON, FASTEST, HIGHEST, LOWEST, STIFFNESS, Run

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
    for i in range(0, len(x), LANES):
        bend = lanes(c[1], i) + share * (lanes(c[2], i) + share * lanes(c[3], i))
        store(stage, i, lanes(x, i) + share * (lanes(c[0], i) + share * bend))


@inlined
def allowed_error(run: Run, i: int, h: float) -> Any:
    """For the lanes of states from i on: a share of the range that each has covered, and no less than rounding allows.

    Between close ticks the errors are those of the transients that each tick excites, and die with them.
    Elsewhere they add up, so each gets a smaller share; and a state that needs many steps to cover its range,
    as an integral does, is judged by what it can cover in a few. A stiff state is judged by what it covers in a
    few of its time constants, since that is all the difference that a derivative filter makes its output from.
    """
    status, extent, new = run.status[0], run.extent, lanes(run.step.new, i)
    covered = max(lanes(extent[HIGHEST], i), new) - min(lanes(extent[LOWEST], i), new)
    if FEW_STEPS * h < status.span:
        stride = max(h * lanes(extent[FASTEST], i), abs(new - lanes(run.x, i)))
        stride = stride / max(h * lanes(extent[STIFFNESS], i), 1.0)
        covered = ADDING_UP * min(covered, max(FEW_STEPS * stride, 1e-3 * covered))
    return status.tolerance * (covered + status.scale_floor) + 2 * EPSILON * abs(new)


@inlined
def scaled_error(run: Run, h: float) -> float:
    """Turn `step.error` into multiples of what is allowed, and return the worst; infinite if any is not a number."""
    worst = probe = filled(0.0)
    for i in range(0, len(run.x), LANES):
        ratio = abs(lanes(run.step.error, i)) / allowed_error(run, i, h)
        store(run.step.error, i, ratio)
        worst = max(worst, ratio)
        probe += 0 * (ratio + lanes(run.step.new, i))
    return largest(worst) if total(probe) == 0 else np.inf
