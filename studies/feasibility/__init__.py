"""Whether a robot can make a planned motion at all, how much slower it must go, and how fast it could."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...blocks.inverse_kinematics import InverseKinematics
from ...graph.errors import InputError, Problem, unknown
from ...graph.maths import Array
from ...graph.model import Model, Values
from ...graph.wording import readable
from ...mechanics.kinematics import tabulated
from ...mechanics.retiming import fastest_rates
from ...mechanics.robot import Robot
from ...mechanics.routes import SpeedProfile
from ..common import pick_block, with_values
from .course import Course
from .following import Followed, follow

SLOWEST_SCALE = 0.01
"""A motion that would have to be slower than this is taken to pass a singular position."""

ROUNDING = 1e-9
MARGIN = 5e-4
"""The fastest timing stays this share below the limits, so that it keeps them between its samples too."""

UNITS = {"duration": "s", "fastest_duration": "s"}

_OBSTACLES = {
    "start": "the start is out of reach {where}, or initial_q is too far from a pose that reaches it",
    "reach": "the path goes out of reach {where}",
    "singular": "the path meets a singular position {where}",
    "jump": "the target jumps {where}",
    "undefined": "the target or its rates are not finite {where}",
}


class AxisMotion(NamedTuple):
    """Rows of samples by axes. A time is there twice where the acceleration jumps."""

    time: Array
    q: Array
    qd: Array
    qdd: Array


@dataclass(frozen=True, eq=False)
class Feasibility:
    """`planned` is the motion as the model has it, as far as it can be followed; `fastest` is the re-timed one."""

    robot: Robot
    reason: str
    speed_scale: float | None
    duration: float | None
    planned: AxisMotion
    manipulability: Array
    fastest: AxisMotion | None
    path: str | None
    """The name of the block that can follow `profile`."""
    profile: SpeedProfile | None
    notes: list[str]
    build_s: float
    run_s: float

    @property
    def ok(self) -> bool:
        return self.speed_scale == 1

    @property
    def fastest_duration(self) -> float | None:
        return None if self.fastest is None else float(np.ptp(self.fastest.time))

    @property
    def metrics(self) -> dict[str, Any]:
        least = float(self.manipulability.min())
        return {
            "ok": self.ok,
            "reason": self.reason,
            "speed_scale": self.speed_scale,
            "duration": self.duration,
            "fastest_duration": self.fastest_duration,
            "min_manipulability": least if np.isfinite(least) else None,
        }

    def fastest_table(self) -> dict[str, Array]:
        """The fastest timing as columns. A path block reads `distance` and `speed` as its `speed_profile`."""
        if self.fastest is None:
            raise InputError("there is no fastest timing: " + (self.notes[-1] if self.speed_scale else self.reason))
        if self.profile is None:
            return {"time": self.fastest.time, "q": self.fastest.q, "qd": self.fastest.qd}
        rows = np.append(np.arange(0, len(self.fastest.time) - 1, 2), -1)
        along = {"distance": self.profile.distances, "speed": self.profile.speeds}
        return {"time": self.fastest.time[rows], **along, "q": self.fastest.q[rows], "qd": self.fastest.qd[rows]}


def feasible(model: Model, values: Values | None = None, *, block: str | None = None) -> Feasibility:
    """Hold what feeds an `inverse_kinematics` block against its robot's ranges, speeds and accelerations.

    `values` change the model as in `Model.run`. `block` picks one of several such blocks.
    """
    began = time.perf_counter()
    model = with_values(model, values)
    course = Course(model, _solving_block(model, block))
    built = time.perf_counter()

    robot, followed = course.task.robot, follow(course)
    times, rates, rate_changes = course.timing(followed.progress, followed.before)
    planned = _timed(times, followed.q, followed.slopes, followed.bends, rates, rate_changes)
    scale, reason = _verdict(robot, planned, followed)
    notes, fastest, profile = [], None, None
    unlimited = np.isinf([robot.limits("max_speed"), robot.limits("max_acceleration")])
    if scale is not None and not unlimited[1].all() and (jump := course.speed_jump()) is not None:
        scale, reason = None, f"the speed jumps at t = {jump:.4g} s, which no limit on acceleration allows"
    if unlimited.all():
        notes.append("the robot's file limits no speed and no acceleration, so no timing is the fastest")
    elif scale is not None:
        fastest, profile = _fastest(course, followed, times[0])
        if unlimited[1].all():
            notes.append("the robot's file limits no acceleration, so the fastest timing changes speed at once")
    return Feasibility(
        robot=robot,
        reason=reason,
        speed_scale=scale,
        duration=None if scale is None else course.duration / scale,
        planned=planned,
        manipulability=tabulated(course.task.manipulability, len(robot.axes))(followed.q)[:, 0],
        fastest=fastest,
        path=course.source if course.path else None,
        profile=profile if course.path else None,
        notes=notes,
        build_s=built - began,
        run_s=time.perf_counter() - built,
    )


def _solving_block(model: Model, chosen: str | None) -> str:
    diagram = model.diagram()
    names = [name for name, block in diagram.blocks.items() if isinstance(block, InverseKinematics)]
    if_none = "has no inverse_kinematics block, so there is no motion to hold against a robot's limits"
    return pick_block(diagram, "inverse_kinematics", names, chosen, if_none)


def _timed(times: Array, q: Array, slopes: Array, bends: Array, rates: Array, rate_changes: Array) -> AxisMotion:
    return AxisMotion(times, q, slopes * rates[:, None], slopes * rate_changes[:, None] + bends * rates[:, None] ** 2)


def _verdict(robot: Robot, planned: AxisMotion, followed: Followed) -> tuple[float | None, str]:
    """The slow-down that fits, and why."""

    def where(row: int) -> str:
        point = ", ".join(f"{round(value, 4) + 0:g}" for value in followed.points[row])
        return f"at t = {round(planned.time[row], 3):g} s, [{point}] m"

    faults = []
    for axis, q in zip(robot.axes, planned.q.T, strict=True):
        row = int(np.maximum(q - axis.upper, axis.lower - q).argmax())
        end = min(max(q[row], axis.lower), axis.upper)
        if abs(q[row] - end) > ROUNDING:
            needs = f"needs {readable(q[row], axis.unit)} and ends at {readable(float(end), axis.unit)}"
            faults.append(f"{axis.name} leaves its range: it {needs}, {where(row)}")
    if followed.obstacle:
        return None, "; ".join([*faults, _OBSTACLES[followed.obstacle].format(where=where(-1))])

    demands = np.array(
        [np.abs(planned.qd) / robot.limits("max_speed"), np.abs(planned.qdd) / robot.limits("max_acceleration")]
    )
    demands[1] **= 0.5
    kind, row, index = map(int, np.unravel_index(demands.argmax(), demands.shape))
    demand, axis = float(demands.max()), robot.axes[index]
    limit, unit = [(axis.max_speed, f"{axis.unit}/s"), (axis.max_acceleration, f"{axis.unit}/s^2")][kind]
    need = float(abs((planned.qd, planned.qdd)[kind][row, index]))
    tightest = f"{axis.name} needs {readable(need, unit)} and has {readable(limit, unit)}, {where(row)}"
    if demand > 1 / SLOWEST_SCALE:
        cause = (
            "the edge of reach, which is singular" if followed.grazes_edge else "a singular position, or far too fast"
        )
        faults.append(f"the path is too near {cause}: {tightest}")
    if faults:
        return None, "; ".join(faults)
    if demand > 1 + ROUNDING:
        return 1 / demand, f"too fast: {tightest}"
    return 1.0, f"it fits; nearest to a limit, {tightest}" if demand else "it fits"


def _fastest(course: Course, followed: Followed, start_time: float) -> tuple[AxisMotion, SpeedProfile]:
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
    return _timed(times, q, slopes, bends, profile.speeds[pairs], np.repeat(profile.accelerations, 2)), profile
