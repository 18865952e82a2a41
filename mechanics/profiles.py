"""Motion against time as polynomials, piece by piece.

A row is the time at which its piece starts, then the coefficients of each power of the time since, from the
lowest, with one entry for each axis. The first and the last row hold the ends.
"""

from __future__ import annotations

import math

import numpy as np

from ..graph.maths import Array, Symbol
from ..graph.pieces import Pieces

TERMS = 4


def cubic_position(row: Symbol, time: Symbol) -> Symbol:
    axes = axis_count(row.numel())
    constant, linear, square, cube = (row[1 + power * axes : 1 + (power + 1) * axes] for power in range(TERMS))
    since = time - row[0]
    return constant + since * (linear + since * (square + since * cube))


def axis_count(row_width: int) -> int:
    return (row_width - 1) // TERMS


def spline_through(times: Array, points: Array) -> Pieces:
    """The cubic spline that starts and ends at rest. `points` has a row for each time."""
    if len(times) == 1:
        return _cubics(times, np.zeros((0, TERMS, points.shape[1])), points[0], points[0])
    from scipy.interpolate import CubicSpline

    highest_first = CubicSpline(times, points, bc_type="clamped").c
    return _cubics(times, highest_first[::-1].swapaxes(0, 1), points[0], points[-1])


def straight_move(
    start: Array, goal: Array, max_speed: Array, max_acceleration: Array, max_jerk: Array, start_time: float
) -> Pieces:
    """The fastest move from rest to rest along a straight line. Limits are per axis; the jerk's may be infinite."""
    travel = goal - start
    moving = travel != 0
    limits = (max_speed, max_acceleration, max_jerk)
    longest = float(np.abs(travel).max())
    phases = []
    if longest > 0:
        shares = np.abs(travel[moving]) / longest
        with np.errstate(over="ignore"):
            phases = _rest_to_rest(longest, *(float(np.min(limit[moving] / shares)) for limit in limits))
        travel = travel / longest
    times, coefficients, position, speed = [start_time], [], 0.0, 0.0
    for span, acceleration, jerk in phases:
        coefficients.append([start + position * travel, speed * travel, acceleration / 2 * travel, jerk / 6 * travel])
        times.append(times[-1] + span)
        position += span * (speed + span * (acceleration / 2 + span * jerk / 6))
        speed += span * (acceleration + span * jerk / 2)
    return _cubics(np.array(times), np.reshape(coefficients, (-1, TERMS, len(start))), start, goal)


def _rest_to_rest(
    length: float, max_speed: float, max_acceleration: float, max_jerk: float
) -> list[tuple[float, float, float]]:
    """Up to seven phases, each as its duration, its acceleration at the start, and its jerk."""
    build_up = max_acceleration / max_jerk
    if length >= 2 * max_acceleration * build_up * build_up:
        half_gain = max_acceleration * build_up / 2
        top_speed = math.sqrt(half_gain**2 + length * max_acceleration) - half_gain
    else:
        top_speed = (length**2 * max_jerk / 4) ** (1 / 3)
    top_speed = min(top_speed, max_speed)
    peak = min(max_acceleration, math.sqrt(top_speed * max_jerk))
    build_up = peak / max_jerk
    steady = top_speed / peak - build_up
    cruise = length / top_speed - steady - 2 * build_up
    phases = [(build_up, 0, max_jerk), (steady, peak, 0), (build_up, peak, -max_jerk), (cruise, 0, 0)]
    phases += [(build_up, 0, -max_jerk), (steady, -peak, 0), (build_up, -peak, max_jerk)]
    return [phase for phase in phases if phase[0] > 1e-14 * length / top_speed]


def speed_steps(start: Array, speeds: Array, hold_times: Array, ramp_time: float, start_time: float) -> Pieces:
    """From rest, a ramp to each row of `speeds` and its hold, then a ramp to rest."""
    rest = np.zeros_like(speeds[:1])
    corners = np.vstack([rest, np.repeat(speeds, 2, axis=0), rest])
    spans = np.full(len(corners) - 1, ramp_time)
    spans[1::2] = hold_times
    before, after, span = corners[:-1], corners[1:], spans[:, None]
    positions = start + np.vstack([rest, np.cumsum((before + after) / 2 * span, axis=0)])
    accelerations = np.divide(after - before, span, out=np.zeros_like(before), where=span > 0)
    coefficients = np.stack([positions[:-1], before, accelerations / 2, np.zeros_like(before)], axis=1)
    times = start_time + np.concatenate([[0], np.cumsum(spans)])
    return _cubics(times, coefficients, positions[0], positions[-1])


def _cubics(times: Array, coefficients: Array, first: Array, last: Array) -> Pieces:
    """`coefficients` is indexed by piece, power and axis."""
    held = np.zeros((2, TERMS, len(first)))
    held[:, 0] = first, last
    every = np.concatenate([held[:1], coefficients, held[1:]])
    return Pieces(times, np.column_stack([np.concatenate([times[:1], times]), every.reshape(len(every), -1)]))
