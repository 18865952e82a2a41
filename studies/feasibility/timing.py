"""The axes' motion against time, at given rates of progress or at the fastest that the limits allow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...graph.maths import Array
from ...mechanics.retiming import fastest_rates
from ...mechanics.routes import SpeedProfile
from .course import Course
from .following import Followed

MARGIN = 5e-4
"""The fastest timing stays this share below the limits, so that it keeps them between its samples too."""


class AxisMotion(NamedTuple):
    """Rows of samples by axes. A time is there twice where the acceleration jumps."""

    time: Array
    q: Array
    qd: Array
    qdd: Array


def timed(times: Array, q: Array, slopes: Array, bends: Array, rates: Array, rate_changes: Array) -> AxisMotion:
    return AxisMotion(times, q, slopes * rates[:, None], slopes * rate_changes[:, None] + bends * rates[:, None] ** 2)


def fastest_timing(course: Course, followed: Followed, start_time: float) -> tuple[AxisMotion, SpeedProfile]:
    """The motion has two rows for each interval of the profile: its start and its end."""
    robot, starts = course.task.robot, np.flatnonzero(np.diff(followed.progress) > 0)
    if not starts.size:
        still = np.zeros_like(followed.q[:1])
        return AxisMotion(np.array([start_time]), followed.q[:1], still, still), SpeedProfile(np.zeros(1), np.zeros(1))
    ends = np.column_stack([starts, starts + 1])
    knots = np.append(starts, starts[-1] + 1)
    grid = followed.progress[knots]
    if course.path:
        at_rest = np.isin(grid, course.path.route.stops)
    else:
        # Against the time, a motion that is at rest stays so at any rate. Only moving ends need to be stopped.
        speeds = np.abs(followed.slopes[knots]).max(axis=1)
        at_rest = np.isin(grid, grid[[0, -1]]) & (speeds > 1e-6 * speeds.max())
    limits = robot.limits("max_speed"), robot.limits("max_acceleration")
    rates = fastest_rates(grid, followed.slopes[ends], followed.bends[ends], *limits, at_rest)
    profile = SpeedProfile(grid, rates * (1 - MARGIN))

    pairs = np.repeat(np.arange(len(grid)), 2)[1:-1]
    times = start_time + profile.times[pairs]
    if course.path:
        times += course.path.dwell * np.repeat(np.cumsum(at_rest[:-1]) - 1, 2)
    q, slopes, bends = (each[ends.ravel()] for each in (followed.q, followed.slopes, followed.bends))
    return timed(times, q, slopes, bends, profile.speeds[pairs], np.repeat(profile.accelerations, 2)), profile
