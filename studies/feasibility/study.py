"""The feasibility study, and its answer."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks.inverse_kinematics import InverseKinematics
from ...graph.errors import InputError
from ...graph.maths import Array
from ...graph.model import Model, Values
from ...mechanics.kinematics import tabulated
from ...mechanics.robot import Robot
from ...mechanics.routes import SpeedProfile
from ..common import pick_block, with_values
from .course import Course
from .following import follow
from .timing import AxisMotion, fastest_timing, timed
from .verdict import verdict

UNITS = {"duration": "s", "fastest_duration": "s"}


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
    planned = timed(times, followed.q, followed.slopes, followed.bends, rates, rate_changes)
    scale, reason = verdict(robot, planned, followed)
    notes, fastest, profile = [], None, None
    unlimited = np.isinf([robot.limits("max_speed"), robot.limits("max_acceleration")])
    if scale is not None and not unlimited[1].all() and (jump := course.speed_jump()) is not None:
        scale, reason = None, f"the speed jumps at t = {jump:.4g} s, which no limit on acceleration allows"
    if unlimited.all():
        notes.append("the robot's file limits no speed and no acceleration, so no timing is the fastest")
    elif scale is not None:
        fastest, profile = fastest_timing(course, followed, times[0])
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
