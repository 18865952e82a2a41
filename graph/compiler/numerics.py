"""The routines that kernels call for what straight-line code cannot do.

Each finds its arguments at the start of `buffer`, and leaves its results there.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..jit import call_kernel, compiled, view
from ..maths import RANK_TOLERANCE, Array

MOST_ITERATIONS = 200
MOST_HALVINGS = 40
OTHER_STARTS = (1.0, -1.0, 10.0, -10.0, 0.1, -0.1, 1000.0, -1000.0)


def find_piece(buffer: Any, memory: Any) -> None:
    """(address, count, width, place) → the start, the end and the row of the piece that holds `place`."""
    address, count, stride, place = int(buffer[0]), int(buffer[1]), int(buffer[2]) + 1, buffer[3]
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        if memory[address + middle * stride] <= place:
            low = middle
        else:
            high = middle
    first = address + low * stride
    buffer[0], buffer[1] = memory[first], memory[first + stride]
    for i in range(1, stride):
        buffer[1 + i] = memory[first + i]


@compiled
def _scrambled(bits: np.uint64) -> np.uint64:
    """SplitMix64's output function."""
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def gaussian(buffer: Any, memory: Any) -> None:
    """(seed, index) → a standard normal number, by Box and Muller. It has no state, so a rewind repeats it."""
    first = _scrambled(_scrambled(np.uint64(buffer[0])) ^ _scrambled(~np.uint64(buffer[1])))
    radius = (float(first >> np.uint64(11)) + 1) / 2.0**53
    angle = float(_scrambled(first) >> np.uint64(11)) / 2.0**53
    buffer[0] = math.sqrt(-2 * math.log(radius)) * math.cos(2 * math.pi * angle)


def newton(buffer: Any, memory: Any) -> None:
    """(kernel, n, m, known count, active, longest step, n guesses, known values) → (solved, n unknowns).

    The kernel gives m residuals and then their Jacobian, column by column.
    """
    n, m, count, longest = int(buffer[1]), int(buffer[2]), int(buffer[1] + buffer[3]), buffer[5]
    whole = view(buffer, 6 + count + m * (n + 1) + (m + n) * (n + 1) + n * (n + 1) + 2 * n)
    point, scratch = whole[6 : 6 + count], whole[6 + count :]
    solved = buffer[4] == 0 or _descend(whole, point, memory, scratch, n, m, longest)
    # A search that may roam has no branch to keep, so it can start again from elsewhere.
    for start in OTHER_STARTS:
        if solved or longest < math.inf:
            break
        for j in range(n):
            point[j] = start * (1 + 0.1 * j)
        solved = _descend(whole, point, memory, scratch, n, m, longest)
    buffer[0] = solved
    for j in range(n):
        buffer[1 + j] = point[j]


@compiled
def _descend(kernel: Array, point: Array, memory: Any, scratch: Array, n: int, m: int, longest: float) -> bool:
    """Gauss-Newton, turning toward steepest descent (Levenberg-Marquardt) where a step does not help."""
    values, base, step = scratch[: m * (n + 1)], scratch[m * (n + 1) :], scratch[m * (n + 1) + n :]
    work = step[n:]
    call_kernel(kernel, 0.0, point, memory, values)
    cost, damping = _squares(values, 0, m), RANK_TOLERANCE
    for _ in range(MOST_ITERATIONS):
        if not cost < math.inf or _is_small(values, point, n, m, 1e-15):
            break
        _least_squares(values, n, m, damping * math.sqrt(_squares(values, m, m * n)) + 1e-150, work, step)
        share = 1.0
        for j in range(n):
            base[j] = point[j]
            share = min(share, longest / abs(step[j]))
        nearly, before = _is_small(values, point, n, m, 1e-11), cost
        for _ in range(1 if nearly else MOST_HALVINGS):
            for j in range(n):
                point[j] = base[j] - share * step[j]
            call_kernel(kernel, 0.0, point, memory, values)
            cost = _squares(values, 0, m)
            if cost < before:
                break
            share /= 2
        if not cost < before:
            for j in range(n):
                point[j] = base[j]
            call_kernel(kernel, 0.0, point, memory, values)
            cost = before
            if nearly or damping > 1:
                break
            damping *= 1000
        else:
            damping = min(damping * 30, 0.1) if share < 0.01 else max(damping / 30, RANK_TOLERANCE)
    return cost < math.inf and _is_small(values, point, n, m, 1e-11)


@compiled
def _squares(values: Array, first: int, count: int) -> float:
    total = 0.0
    for i in range(first, first + count):
        total += values[i] ** 2
    return total


@compiled
def _is_small(values: Array, point: Array, n: int, m: int, share: float) -> bool:
    """Whether the residuals are within `share` of the terms that they are made of."""
    size = 0.0
    for j in range(n):
        size += math.sqrt(_squares(values, m * (j + 1), m)) * abs(point[j])
    largest_known = 0.0
    for j in range(n, len(point)):
        largest_known = max(largest_known, abs(point[j]))
    return math.sqrt(_squares(values, 0, m)) <= share * (size + min(largest_known, 1.0))


@compiled
def _least_squares(values: Array, n: int, m: int, damping: float, work: Array, step: Array) -> None:
    """Minimise |J·step − r|² + |damping·step|² by modified Gram-Schmidt, which any shape and rank survive."""
    height = m + n
    triangle = work[height * (n + 1) :]
    for j in range(n + 1):
        for i in range(height):
            below = damping if i - m == j else 0.0
            work[j * height + i] = values[(j + 1) % (n + 1) * m + i] if i < m else below
    for j in range(n):
        length = _squares(work, j * height, height)
        for later in range(j + 1, n + 1):
            overlap = 0.0
            for i in range(m + j + 1):
                overlap += work[j * height + i] * work[later * height + i]
            triangle[j * (n + 1) + later] = overlap = overlap / length
            for i in range(m + j + 1):
                work[later * height + i] -= overlap * work[j * height + i]
    for j in range(n - 1, -1, -1):
        step[j] = triangle[j * (n + 1) + n]
        for later in range(j + 1, n):
            step[j] -= triangle[j * (n + 1) + later] * step[later]
