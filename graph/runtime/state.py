"""One run as a handful of arrays. The compiled model holds no state, so a snapshot is a copy of these."""

from __future__ import annotations

import enum
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ..maths import Array

Indexes = NDArray[np.int64]

EPSILON = 2.0**-52
STAGES = 7
DEGREE = 4
"""Of the polynomials that give the states within a step, and a delay's past."""
SAMPLES = 8
"""Into how many parts a step is cut where a guard comes close to firing."""


LOWEST, HIGHEST, FASTEST, STIFFNESS = range(4)
"""The rows of a run's `extent`: how low and how high each state has been, its largest rate, and, once the
Jacobian is known, the reciprocal of its own time constant."""

FIRED, ALERT, ALARM, KEPT = range(4)
"""Where things are in the output of the instant kernel."""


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
    *("t", "duration", "tolerance", "row_spacing", "longest_step", "next_edge"),
    *("h", "h_after_event", "previous_error", "scale_floor", "largest", "span"),
    *("far_h", "explicit_h", "trial_start", "burst_start", "crawl_start", "failed_at"),
)
_WHOLE_FIELDS = (
    *("solver", "implicit", "has_jacobian", "fresh_jacobian", "stiff_steps", "calm_steps", "patience", "trial_steps"),
    *("at_event", "after_event", "rehearsing", "culprit", "burst", "rows"),
    *("states", "modes", "kept", "transitions", "first_delayed", "first_lag", "oldest", "newest"),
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
    """`x`, and every array that goes with it, is padded with zeros to a whole number of lanes."""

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


def enlarged(past: History, oldest: int, newest: int) -> History:
    """The same past in a ring twice as long."""
    capacity, steps = len(past.starts), np.arange(oldest, newest + 1)
    larger = empty_history(len(past.times), 2 * capacity)
    for ring in ("starts", "lengths", "polynomials", "is_edge"):
        getattr(larger, ring)[steps % (2 * capacity)] = getattr(past, ring)[steps % capacity]
    return larger._replace(times=past.times, extent=past.extent, cursors=past.cursors)


def sparse_for(pattern: Any) -> Sparse:
    """Plan the factors of `I/(γh) − J` for a Jacobian with this CasADi sparsity.

    Pivots stay on the diagonal, so the pattern is fixed. A short enough step makes every one of them large,
    and a step that suffers from a poor one fails its error test.
    """
    n = pattern.size1()
    upper, order = (pattern + pattern.T + ca.Sparsity.diag(n)).ldl(True)
    filled = upper + upper.T + ca.Sparsity.diag(n)
    row_starts, columns = np.array(filled.colind(), dtype=np.int64), np.array(filled.row(), dtype=np.int64)
    keys = np.repeat(np.arange(n), np.diff(row_starts)) * n + columns
    rank = np.argsort(order)
    of_rows, of_columns = (rank[np.array(each, dtype=np.int64)] for each in pattern.get_triplet())
    return Sparse(
        order=np.array(order, dtype=np.int64),
        row_starts=row_starts,
        columns=columns,
        diagonal=np.searchsorted(keys, np.arange(n) * (n + 1)),
        places=np.searchsorted(keys, of_rows * n + of_columns),
        derivatives=np.zeros(n + pattern.nnz()),
        factors=np.zeros(len(columns)),
        work=np.zeros(n),
    )


NO_HISTORY = empty_history(0, 1)
NO_SPARSE = Sparse(*[np.zeros(0, dtype=np.int64)] * 5, *[np.zeros(0)] * 3)  # type: ignore[arg-type]
