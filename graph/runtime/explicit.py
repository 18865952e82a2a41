"""One step of the explicit Runge-Kutta method."""

from __future__ import annotations

import math

from ..jit import inlined
from .basics import allowed_error, scaled_error
from .history import evaluate
from .state import (
    DEGREE,
    STAGES,
    Run,
)
from .tableaux import TSITOURAS

C, A, ERROR, DENSE, ERROR_ORDER, STABILITY_LIMIT = TSITOURAS
SECOND_LAG, THIRD_LAG = TSITOURAS.lags()


@inlined
def _stage(run: Run, stage: int, h: float) -> None:
    x, k = run.x, run.step.k
    point = run.step.new if stage == STAGES - 1 else run.step.stage
    for i in range(len(x)):
        total = 0.0
        for earlier in range(stage):
            total += A[stage, earlier] * k[earlier, i]
        point[i] = x[i] + h * total
    lags = run.status[0].first_lag
    run.memory[lags], run.memory[lags + 1] = SECOND_LAG[stage] * h * h, THIRD_LAG[stage] * h * h * h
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
    for i in range(len(run.x)):
        total = 0.0
        for stage in range(STAGES):
            total += ERROR[stage] * run.step.k[stage, i]
        run.step.error[i] = h * total
    return scaled_error(run, h)


@inlined
def fit_polynomial(run: Run, h: float) -> None:
    for i in range(len(run.x)):
        for power in range(DEGREE):
            total = 0.0
            for stage in range(STAGES):
                total += DENSE[power, stage] * run.step.k[stage, i]
            run.step.polynomial[power, i] = h * total


@inlined
def is_held_back(run: Run, h: float) -> bool:
    """Whether stability, not accuracy, limits the step. The last two stages are at the same time,
    so their difference shows the fastest mode's rate."""
    step, rates, states = run.step, 0.0, 0.0
    for i in range(len(run.x)):
        weight = 1 / allowed_error(run, i, h)
        rates += (weight * (step.k[STAGES - 1, i] - step.k[STAGES - 2, i])) ** 2
        states += (weight * (step.new[i] - step.stage[i])) ** 2
    return h * math.sqrt(rates) > 0.7 * STABILITY_LIMIT * math.sqrt(states)
