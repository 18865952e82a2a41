"""Transport delays: the past of each input as a polynomial for each step, kept for as long as it is needed.

A delay reads from one smooth stretch of its past at a time. It moves on to the next at an event, which is how
a delayed edge stays sharp.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..jit import call_kernel, compiled, inlined
from ..maths import Array
from .basics import now
from .state import (
    DEGREE,
    History,
    Run,
)

AT, STRETCH, NEXT_STRETCH = range(3)
"""The rows of `cursors`: the step last read, the first of the present stretch, and that of the next (or −1)."""

FIT = np.linalg.inv(np.vander(np.linspace(0, 1, DEGREE + 1), increasing=True))
JUMP_CONTRAST, BEND_CONTRAST = 0.1, 100.0
"""A step begins a new stretch if it differs from the last one's continuation by this many tolerances, at its start
or some way in. Steps of a continuous signal join exactly, so a far smaller jump than a bend can be told."""


@inlined
def evaluate(run: Run, kernel: Array, t: float, x: Array, out: Array) -> None:
    """Call a kernel, with the delays' outputs at `t` in the memory."""
    if len(run.history.times):
        look_back(run.status[0], run.history, run.memory, t)
    call_kernel(kernel, t, x, run.memory, out)


@compiled
def look_back(status: Any, past: History, memory: Array, t: float) -> None:
    delays, capacity = len(past.times), len(past.starts)
    for j in range(delays if status.newest >= 0 else 0):
        then, fence = t - past.times[j], past.cursors[NEXT_STRETCH, j]
        first, last = max(past.cursors[STRETCH, j], status.oldest), status.newest if fence < 0 else fence - 1
        at = max(min(past.cursors[AT, j], last), first)
        while at < last and past.starts[(at + 1) % capacity] <= then:
            at += 1
        while at > first and past.starts[at % capacity] > then:
            at -= 1
        past.cursors[AT, j], slot = at, at % capacity
        share = min(max((then - past.starts[slot]) / past.lengths[slot], 0.0), 1.0)
        value, slope = _polynomial(past.polynomials[slot, j], share)
        memory[status.first_delayed + j] = value
        memory[status.first_delayed + delays + j] = slope / past.lengths[slot]


@compiled
def _polynomial(coefficients: Array, share: float) -> tuple[float, float]:
    value = slope = 0.0
    for power in range(DEGREE, -1, -1):
        value, slope = value * share + coefficients[power], slope * share + value
    return value, slope


@compiled
def fit_step(status: Any, past: History, samples: Array, first: int, length: float) -> float:
    """Draft the ring's next entry from samples at 0, ¼, ½, ¾ and 1 of a step, and judge it by a sixth at ⅛.

    Returns the error as a multiple of what is allowed.
    """
    slot, worst = (status.newest + 1) % len(past.starts), 0.0
    past.starts[slot], past.lengths[slot] = status.t, length
    for j in range(len(past.times)):
        start = samples[0, first + j]
        if status.newest < 0:
            past.extent[0, j] = past.extent[1, j] = start
        for power in range(DEGREE + 1):
            total = start if power == 0 else 0.0
            for sample in range(1, DEGREE + 1):
                total += FIT[power, sample] * (samples[2 * sample, first + j] - start)
            past.polynomials[slot, j, power] = total
        miss = _polynomial(past.polynomials[slot, j], 1 / 8)[0] - samples[1, first + j]
        worst = max(worst, abs(miss) / _allowed(status, past, slot, j))
    return worst


@compiled
def _allowed(status: Any, past: History, slot: int, j: int) -> float:
    start, end = past.polynomials[slot, j, 0], _polynomial(past.polynomials[slot, j], 1.0)[0]
    covered = max(past.extent[1, j], start, end) - min(past.extent[0, j], start, end)
    allowed: float = status.tolerance * (covered + status.scale_floor) + 1e-13 * abs(end)
    return allowed


@compiled
def keep_step(status: Any, past: History) -> None:
    """Make the draft part of the past, and forget what no delay can reach any more."""
    capacity = len(past.starts)
    before, slot = status.newest % capacity, (status.newest + 1) % capacity
    longest = 0.0
    for j in range(len(past.times)):
        new, is_edge = past.polynomials[slot, j], False
        if status.after_event and status.newest >= 0:
            some_way = min(past.lengths[before], past.lengths[slot]) / 4
            for stride, contrast in ((0.0, JUMP_CONTRAST), (some_way, BEND_CONTRAST)):
                continued = _polynomial(past.polynomials[before, j], 1 + stride / past.lengths[before])[0]
                gap = abs(continued - _polynomial(new, stride / past.lengths[slot])[0])
                is_edge = is_edge or not gap <= contrast * _allowed(status, past, slot, j)
        past.is_edge[slot, j] = is_edge
        if is_edge and past.cursors[NEXT_STRETCH, j] < 0:
            past.cursors[NEXT_STRETCH, j] = status.newest + 1
        end = _polynomial(new, 1.0)[0]
        past.extent[0, j], past.extent[1, j] = min(past.extent[0, j], end), max(past.extent[1, j], end)
        longest = max(longest, past.times[j])
    status.newest += 1
    while status.oldest < status.newest and past.starts[(status.oldest + 1) % capacity] < status.t - longest:
        status.oldest += 1


@compiled
def next_delayed_edge(past: History) -> float:
    earliest = np.inf
    for j in range(len(past.times)):
        if past.cursors[NEXT_STRETCH, j] >= 0:
            earliest = min(earliest, past.starts[past.cursors[NEXT_STRETCH, j] % len(past.starts)] + past.times[j])
    return earliest


@compiled
def pass_edges(status: Any, past: History) -> None:
    """Move each delay on to the stretch that has arrived."""
    capacity = len(past.starts)
    for j in range(len(past.times)):
        fence = past.cursors[NEXT_STRETCH, j]
        while fence >= 0 and past.starts[fence % capacity] + past.times[j] <= now(status.t):
            past.cursors[STRETCH, j] = fence
            fence += 1
            while fence <= status.newest and not past.is_edge[fence % capacity, j]:
                fence += 1
            fence = fence if fence <= status.newest else -1
        past.cursors[NEXT_STRETCH, j] = fence
