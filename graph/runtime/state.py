"""One run as a handful of arrays. The compiled model holds no state, so a snapshot is a copy of these."""

from __future__ import annotations

import enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.trace import SAME_INSTANT
from ..maths import Array
from ..native import inlined

Indexes = NDArray[np.int64]

EPSILON = 2.0**-52
STAGES = 7
DEGREE = 4
"""Of the polynomials that give the states within a step, and a delay's past."""
SAMPLES = 8
"""Into how many parts a step is cut where a guard comes close to firing."""


class Outcome(enum.IntEnum):
    GOING = 0
    ARRIVED = 1
    PAUSED = 2
    NEEDS_JACOBIAN = 3
    NEEDS_HISTORY = 4
    ALERT = 5
    STALLED = 6
    NOT_FINITE = 7
    NOT_FINITE_AT_INSTANT = 8
    CHATTER = 9
    UNSETTLED = 10
    CRAWLING = 11


class Solver(enum.IntEnum):
    AUTO = 0
    EXPLICIT = 1
    STIFF = 2


_REAL_FIELDS = (
    *("t", "duration", "tolerance", "row_spacing", "next_edge"),
    *("h", "h_after_event", "previous_error", "scale_floor", "largest", "span"),
    *("explicit_h", "trial_start", "burst_start", "crawl_start", "failed_at"),
)
_WHOLE_FIELDS = (
    *("solver", "implicit", "has_jacobian", "fresh_jacobian", "stiff_steps", "calm_steps", "patience", "trial_steps"),
    *("at_event", "after_event", "rehearsing", "culprit", "burst", "rows"),
    *("modes", "kept", "transitions", "first_delayed", "oldest", "newest"),
    *("steps", "rejections", "events", "implicit_steps"),
)
STATUS = np.dtype([*((name, np.float64) for name in _REAL_FIELDS), *((name, np.int64) for name in _WHOLE_FIELDS)])


class Kernels(NamedTuple):
    rates: Array
    watch: Array
    instant: Array
    reader: Array
    jacobian: Array


class Step(NamedTuple):
    """Scratch for the step being tried. `k[0]` is the rate at its start, and `k[-1]` that at its end."""

    k: Array
    stage: Array
    new: Array
    error: Array
    polynomial: Array


class Guards(NamedTuple):
    """A guard fires when `side·value` rises above `threshold`. A corner's side turns each time."""

    is_corner: NDArray[np.bool_]
    side: Array
    threshold: Array
    size: Array
    samples: Array
    watched: Array


class History(NamedTuple):
    """A ring of the past steps, with a polynomial for each delay's input and a mark where that is not smooth."""

    starts: Array
    lengths: Array
    polynomials: NDArray[np.float64]
    is_edge: NDArray[np.bool_]
    times: Array
    extent: Array
    cursors: Indexes


class Sparse(NamedTuple):
    """The pattern of the LU factors by rows, in pivot order, with room for their values."""

    order: Indexes
    row_starts: Indexes
    columns: Indexes
    diagonal: Indexes
    places: Indexes
    derivatives: Array
    factors: Array
    work: Array


class Run(NamedTuple):
    status: Any
    x: Array
    memory: Array
    extent: Array
    instant: Array
    rows: Array
    kernels: Kernels
    step: Step
    guards: Guards
    history: History
    sparse: Sparse


def empty_history(delays: int, capacity: int) -> History:
    cursors = np.zeros((3, delays), dtype=np.int64)
    cursors[2] = -1
    return History(
        np.zeros(capacity),
        np.zeros(capacity),
        np.zeros((capacity, delays, DEGREE + 1)),
        np.zeros((capacity, delays), dtype=bool),
        np.zeros(delays),
        np.zeros((2, delays)),
        cursors,
    )


NO_HISTORY = empty_history(0, 1)
NO_SPARSE = Sparse(*[np.zeros(0, dtype=np.int64)] * 5, *[np.zeros(0)] * 3)  # type: ignore[arg-type]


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
def allowed_error(run: Run, i: int) -> float:
    """A share of the range that state i has covered so far, and no less than rounding allows."""
    status, new = run.status[0], run.step.new[i]
    covered = max(run.extent[1, i], new) - min(run.extent[0, i], new)
    allowed: float = status.tolerance * (covered + status.scale_floor) + 2 * EPSILON * abs(new)
    return allowed


@inlined
def scaled_error(run: Run) -> float:
    """The worst state's error as a multiple of what is allowed; infinite if any is not a number."""
    worst, probe = 0.0, 0.0
    for i in range(len(run.x)):
        ratio = abs(run.step.error[i]) / allowed_error(run, i)
        worst = max(worst, ratio)
        probe += 0 * (ratio + run.step.new[i])
    return worst if probe == 0 else np.inf
