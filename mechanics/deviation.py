"""How far points stray from a polyline."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..graph.maths import Array
from ..graph.native import NativeFunction, Table

LEAF = 8
"""Segments in each of the smallest boxes."""

PROBES = 64
"""Points that are tried first, so that the bound starts near its final value."""


_SEARCH = NativeFunction("mechanics.deviation", "_largest_squared")


class _Search(NamedTuple):
    points: Array
    polyline: Array
    low: Array
    high: Array
    stack: np.ndarray


def largest_deviation(points: Array, polyline: Array) -> float:
    """The exact largest distance from a row of `points` to the polyline through the rows of `polyline`."""
    if len(polyline) == 1:
        polyline = np.repeat(polyline, 2, axis=0)
    # Numba compiles anew for every memory layout, and for arrays that are read-only.
    points, polyline = (np.require(rows, float, ("C", "W")) for rows in (points, polyline))
    leaves = 1 << ((len(polyline) - 2) // LEAF).bit_length()
    low = np.full((2 * leaves, polyline.shape[1]), np.inf)
    return math.sqrt(_SEARCH(Table(_Search(points, polyline, low, -low, np.zeros(64, np.int64)))))


def _largest_squared(search: _Search, _a: float, _b: float) -> float:
    """Only the maximum is wanted, so a point is dropped as soon as any segment is nearer than the largest so far.

    That segment is nearly always at or just after the one that served the point before. Otherwise it is sought
    in a binary tree of boxes around runs of segments: box `n` holds boxes `2n` and `2n + 1`.
    """
    points, polyline, low, high, stack = search.points, search.polyline, search.low, search.high, search.stack
    segments, axes, leaves = len(polyline) - 1, polyline.shape[1], len(low) // 2

    def to_segment(row: int, segment: int) -> float:
        along, length = 0.0, 0.0
        for axis in range(axes):
            step = polyline[segment + 1, axis] - polyline[segment, axis]
            along += step * (points[row, axis] - polyline[segment, axis])
            length += step * step
        share = min(max(along / length, 0.0), 1.0) if length > 0 else 0.0
        total = 0.0
        for axis in range(axes):
            step = polyline[segment + 1, axis] - polyline[segment, axis]
            total += (points[row, axis] - polyline[segment, axis] - share * step) ** 2
        return total

    def to_box(row: int, box: int) -> float:
        total = 0.0
        for axis in range(axes):
            total += max(low[box, axis] - points[row, axis], points[row, axis] - high[box, axis], 0.0) ** 2
        return total

    for segment in range(segments):
        box = leaves + segment // LEAF
        for axis in range(axes):
            low[box, axis] = min(low[box, axis], polyline[segment, axis], polyline[segment + 1, axis])
            high[box, axis] = max(high[box, axis], polyline[segment, axis], polyline[segment + 1, axis])
    for box in range(leaves - 1, 0, -1):
        for axis in range(axes):
            low[box, axis] = min(low[2 * box, axis], low[2 * box + 1, axis])
            high[box, axis] = max(high[2 * box, axis], high[2 * box + 1, axis])

    largest, witness = 0.0, 0
    for stride in (1 + len(points) // PROBES, 1):
        for visit in range((len(points) + stride - 1) // stride):  # a range with a stride could raise
            row = visit * stride
            nearest, depth = np.inf, 1
            stack[0] = 1
            first, last = witness, witness + LEAF
            while True:
                for segment in range(first, min(last, segments)):
                    squared = to_segment(row, segment)
                    if squared < nearest:
                        nearest, witness = squared, segment
                    elif nearest <= largest:
                        break
                if nearest <= largest or depth == 0:
                    break
                depth -= 1
                box, first, last = stack[depth], 0, 0
                if to_box(row, box) >= nearest:
                    continue
                if box >= leaves:
                    first = (box - leaves) * LEAF
                    last = first + LEAF
                else:
                    nearer = 2 * box + (to_box(row, 2 * box + 1) < to_box(row, 2 * box))
                    stack[depth], stack[depth + 1] = nearer ^ 1, nearer
                    depth += 2
            largest = max(largest, nearest)
    return largest
