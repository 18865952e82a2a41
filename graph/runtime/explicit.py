"""One step of the explicit Runge-Kutta method."""

from __future__ import annotations

import math
from typing import Any

from ..compiler.trace import LAGS
from ..jit import inlined
from ..lanes import filled, lanes, store, total
from ..maths import Array
from ..native import LANES
from .basics import allowed_error, scaled_error
from .history import evaluate
from .state import (
    DEGREE,
    STAGES,
    Run,
)
from .tableaux import TSITOURAS

C, A, ERROR, DENSE, ERROR_ORDER, STABILITY_LIMIT = TSITOURAS
LAG = TSITOURAS.lags(LAGS)


@inlined
def _mixed(run: Run, weights: Array, count: int, i: int) -> Any:
    """A weighted sum of the first `count` stages' rates."""
    mix = weights[0] * lanes(run.step.k[0], i)
    for stage in range(1, count):
        mix += weights[stage] * lanes(run.step.k[stage], i)
    return mix


@inlined
def _stage(run: Run, stage: int, h: float) -> None:
    x, k = run.x, run.step.k
    point = run.step.new if stage == STAGES - 1 else run.step.stage
    for i in range(0, len(x), LANES):
        store(point, i, lanes(x, i) + h * _mixed(run, A[stage], stage, i))
    first, power = run.status[0].first_lag, h
    for lag in range(LAGS):
        power *= h
        run.memory[first + lag] = LAG[stage, lag] * power
    evaluate(run, run.kernels.rates, run.status[0].t + C[stage] * h, point, k[stage])


@inlined
def attempt(run: Run, h: float) -> float:
    """Fill `step` for a step of length h, and return its scaled error."""
    # Written out, so that each stage's coefficients become constants in the machine code.
    _stage(run, 1, h)
    _stage(run, 2, h)
    _stage(run, 3, h)
    _stage(run, 4, h)
    _stage(run, 5, h)
    _stage(run, 6, h)
    for i in range(0, len(run.x), LANES):
        store(run.step.error, i, h * _mixed(run, ERROR, STAGES, i))
    return scaled_error(run, h)


@inlined
def fit_polynomial(run: Run, h: float) -> None:
    for i in range(0, len(run.x), LANES):
        store(run.step.polynomial[0], i, h * lanes(run.step.k[0], i))
        for power in range(1, DEGREE):
            store(run.step.polynomial[power], i, h * _mixed(run, DENSE[power], STAGES, i))


@inlined
def is_held_back(run: Run, h: float) -> bool:
    """Whether stability, not accuracy, limits the step. The last two stages are at the same time,
    so their difference shows the fastest mode's rate."""
    step, rates, states = run.step, filled(0.0), filled(0.0)
    for i in range(0, len(run.x), LANES):
        weight = 1 / allowed_error(run, i, h)
        rate = weight * (lanes(step.k[STAGES - 1], i) - lanes(step.k[STAGES - 2], i))
        state = weight * (lanes(step.new, i) - lanes(step.stage, i))
        rates, states = rates + rate * rate, states + state * state
    return h * math.sqrt(total(rates)) > 0.7 * STABILITY_LIMIT * math.sqrt(total(states))
