"""The fastest timing along a fixed path, within limits on each axis's speed and acceleration.

With `u` the progress along the path and `x = u̇²`, an axis has the speed `q′·√x` and the acceleration
`q′·ü + q″·x`. Holding `ü` steady between two grid points makes every limit linear in `x` at those two points.
A backward pass finds the largest `x` from which the rest can still be done, and a forward pass takes it wherever
it can be reached. This is reachability analysis, the method known as TOPP-RA.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..graph.maths import Array

SHORTEST_DURATION = 1e-6
"""Where no limit binds, the path is travelled at a rate that would cover all of it in this time."""


def fastest_rates(
    grid: Array, slopes: Array, bends: Array, max_speed: Array, max_acceleration: Array, at_rest: NDArray[np.bool_]
) -> Array:
    """`u̇` at each point of the `grid`, zero where `at_rest`. A limit may be infinite.

    `slopes` and `bends` are `q′` and `q″`, indexed by interval, its two ends, and axis.
    """
    spans = np.diff(grid)
    with np.errstate(divide="ignore", over="ignore"):
        by_speed = np.min((max_speed / np.abs(slopes)) ** 2, axis=2)
    ceiling = np.where(at_rest, 0.0, ((grid[-1] - grid[0]) / SHORTEST_DURATION) ** 2)
    first, second = _acceleration_limits(spans, slopes, bends, max_acceleration)

    # Where an axis turns round, both factors are positive: more speed at one end would cost speed at the other.
    # Capping both ends alike leaves only limits under which more is always better, so that being greedy is best.
    competing = np.where((first >= 0) & (second >= 0), first + second, 0).max(axis=1, initial=1e-300)
    own = np.minimum(1 / competing, _largest_start(first, second))
    ceiling[:-1] = np.minimum.reduce([ceiling[:-1], by_speed[:, 0], own])
    ceiling[1:] = np.minimum.reduce([ceiling[1:], by_speed[:, 1], 1 / competing])

    squares = _limited_in_turn(ceiling[::-1], second[::-1], first[::-1])[::-1]
    return np.sqrt(_limited_in_turn(squares, first, second))


def _acceleration_limits(spans: Array, slopes: Array, bends: Array, max_acceleration: Array) -> tuple[Array, Array]:
    """For each interval, the factors of its limits in the form `first·x₀ + second·x₁ ≤ 1`."""
    limited = np.isfinite(max_acceleration)
    push, bends = (slopes / (2 * spans[:, None, None]))[..., limited], bends[..., limited]
    first = np.hstack([bends[:, 0] - push[:, 0], -push[:, 1]]) / np.tile(max_acceleration[limited], 2)
    second = np.hstack([push[:, 0], bends[:, 1] + push[:, 1]]) / np.tile(max_acceleration[limited], 2)
    return np.hstack([first, -first]), np.hstack([second, -second])


def _largest_start(first: Array, second: Array) -> Array:
    """The largest `x₀` for which some `x₁` meets every limit: each upper bound on `x₁` against each lower one."""
    largest = np.full(len(first), np.inf)
    for upper_first, upper_second in zip(first.T[..., None], second.T[..., None], strict=True):
        weight = first * upper_second - upper_first * second
        binds = (upper_second > 0) & (second < 0) & (weight > 0)
        bounds = np.divide(upper_second - second, weight, out=np.full_like(weight, np.inf), where=binds)
        largest = np.minimum(largest, bounds.min(axis=1))
    return largest


def _limited_in_turn(ceiling: Array, known: Array, sought: Array) -> Array:
    """Each value as high as its ceiling and `known·previous + sought·value ≤ 1` allow."""
    binds = (sought > 0) & (known < 0)
    offsets = np.divide(1, sought, out=np.full_like(sought, np.inf), where=binds)
    gains = np.divide(-known, sought, out=np.zeros_like(sought), where=binds)
    values = ceiling.copy()
    for index, (offset, gain) in enumerate(zip(offsets, gains, strict=True)):
        values[index + 1] = (offset + gain * values[index]).min(initial=values[index + 1])
    return values
