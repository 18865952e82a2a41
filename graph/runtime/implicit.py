"""One step of the Rosenbrock method for stiff models, with the exact Jacobian in a sparse LU."""

from __future__ import annotations

import numpy as np

from ..jit import compiled, inlined
from ..maths import Array
from .basics import all_finite, interpolate, scaled_error
from .history import evaluate
from .state import (
    STAGES,
    STIFFNESS,
    Run,
    Sparse,
)
from .tableaux import RODAS

GAMMA, C, A, COUPLING, DRIFT, DENSE, ERROR_ORDER = RODAS
OWN_STAGES = len(C)


@compiled
def _factorise(lu: Sparse, shift: float, stiffness: Array) -> None:
    """Factorise `shift·I − J`, and leave the size of J's diagonal in `stiffness`."""
    n, factors, columns, work = len(lu.order), lu.factors, lu.columns, lu.work
    for p in range(len(factors)):
        factors[p] = 0.0
    for entry in range(len(lu.places)):
        derivative = lu.derivatives[n + entry]
        # Such as sqrt's at zero. The method stays consistent without it, and error control does the rest.
        factors[lu.places[entry]] = -derivative if abs(derivative) < np.inf else 0.0
    for row in range(n):
        stiffness[lu.order[row]] = abs(factors[lu.diagonal[row]])
        factors[lu.diagonal[row]] += shift
        for p in range(lu.row_starts[row], lu.row_starts[row + 1]):
            work[columns[p]] = factors[p]
        for p in range(lu.row_starts[row], lu.diagonal[row]):
            above = columns[p]
            work[above] *= factors[lu.diagonal[above]]
            for q in range(lu.diagonal[above] + 1, lu.row_starts[above + 1]):
                work[columns[q]] -= work[above] * factors[q]
        work[row] = 1 / work[row]
        for p in range(lu.row_starts[row], lu.row_starts[row + 1]):
            factors[p] = work[columns[p]]


@compiled
def _solve(lu: Sparse, values: Array) -> None:
    n, work = len(lu.order), lu.work
    for row in range(n):
        total = values[lu.order[row]]
        for p in range(lu.row_starts[row], lu.diagonal[row]):
            total -= lu.factors[p] * work[lu.columns[p]]
        work[row] = total
    for row in range(n - 1, -1, -1):
        total = work[row]
        for p in range(lu.diagonal[row] + 1, lu.row_starts[row + 1]):
            total -= lu.factors[p] * work[lu.columns[p]]
        values[lu.order[row]] = work[row] = total * lu.factors[lu.diagonal[row]]


@inlined
def attempt(run: Run, h: float) -> float:
    """Fill `step`, its polynomial included, for a step of length h, and return its scaled error."""
    status, x, step, lu = run.status[0], run.x, run.step, run.sparse
    n, u = status.states, step.k[1:]
    if not status.fresh_jacobian:
        evaluate(run, run.kernels.jacobian, status.t, x, lu.derivatives)
        status.fresh_jacobian = True
    _factorise(lu, 1 / (GAMMA * h), run.extent[STIFFNESS])
    for stage in range(OWN_STAGES):
        for i in range(n):
            total = x[i]
            for earlier in range(stage):
                total += A[stage, earlier] * u[earlier, i]
            step.stage[i], u[stage, i] = total, step.k[0, i]
        if stage > 0:
            evaluate(run, run.kernels.rates, status.t + C[stage] * h, step.stage, u[stage])
        for i in range(n):
            total = 0.0
            for earlier in range(stage):
                total += COUPLING[stage, earlier] * u[earlier, i]
            drift = lu.derivatives[i] if abs(lu.derivatives[i]) < np.inf else 0.0
            u[stage, i] += total / h + h * DRIFT[stage] * drift
        _solve(lu, u[stage])
    for i in range(n):
        step.error[i] = u[OWN_STAGES - 1, i]
        step.new[i] = step.stage[i] + step.error[i]
        p = q = 0.0
        for stage in range(OWN_STAGES - 1):
            p += DENSE[0, stage] * u[stage, i]
            q += DENSE[1, stage] * u[stage, i]
        step.polynomial[0, i], step.polynomial[1, i] = step.new[i] - x[i] + p, q - p
        step.polynomial[2, i], step.polynomial[3, i] = -q, 0.0
    error = scaled_error(run, h)
    if error <= 1:
        evaluate(run, run.kernels.rates, status.t + h, step.new, step.k[STAGES - 1])
        error = max(error, _error_within(run, h, 0.21), _error_within(run, h, 0.79))
    return error


@compiled
def _error_within(run: Run, h: float, share: float) -> float:
    """A stiff state is right at the end of however long a step, so what is interpolated needs a test of its own.
    Its error passes through zero near the middle of the step, and is largest at about a fifth from either end."""
    step, c = run.step, run.step.polynomial
    interpolate(run, share)
    evaluate(run, run.kernels.rates, run.status[0].t + share * h, step.stage, step.error)
    for i in range(len(run.x)):
        step.error[i] -= (c[0, i] + share * (2 * c[1, i] + 3 * share * c[2, i])) / h
    _solve(run.sparse, step.error)
    return scaled_error(run, h) if all_finite(step.k[STAGES - 1]) else np.inf
