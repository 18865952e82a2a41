"""A robot's dynamics and kinematics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from ..graph.block import Input, Output, derived
from ..graph.errors import InputError, quoted, unknown
from ..graph.maths import Array, Symbol
from ..graph.settings import Names, Text
from ..graph.signals import Signals
from ..graph.values import Scope
from ..mechanics import dynamics, kinematics
from ..mechanics.kinematics import JACOBIAN_ROWS
from ..mechanics.robot import Robot
from .robot_table import AxisValues, RobotBlock

FROM_FILE = "file"


class Damping(AxisValues):
    """Numbers, or the word that asks for the URDF's. The block derives what equations use."""

    @property
    def accepts(self) -> str:
        return f'{super().accepts}, or "{FROM_FILE}"'

    def resolve(self, raw: Any, scope: Scope) -> Any:
        return FROM_FILE if isinstance(raw, str) and raw == FROM_FILE else super().resolve(raw, scope)

    def check_units(self, raw: Any, scope: Scope, robot: Robot) -> None:
        if not (isinstance(raw, str) and raw == FROM_FILE):
            super().check_units(raw, scope, robot)

    def numbers(self, value: Any) -> Sequence[float | Array]:
        return () if isinstance(value, str) else (value,)


def tip_wrench() -> Input:
    return Input(width=6, optional=True, help="on the tip: force in N, then moment in N·m, in base axes")


def wired_wrench(s: Signals) -> Symbol:
    return s.wrench if "wrench" in s.wired else None


def require_mass(robot: Robot) -> None:
    from ..graph.compiler.program import BUILDING

    # The answer for the published robot is cached, and a payload can only add mass.
    with BUILDING:
        idle = dynamics.massless_axes(robot.published) and dynamics.massless_axes(robot)
    if idle:
        raise InputError(
            f"the axis {quoted(idle[-1])} moves no mass; give the link that it moves a mass and an inertia"
        )


class RigidBody(RobotBlock):
    """A robot's links under gravity and the torques on its axes: `M(q)·q̈ + C(q, q̇)·q̇ + G(q) = τ − D·q̇ + Jᵀ·wrench`."""

    initial_q = AxisValues("rad", default=0, help="at the start")
    initial_qd = AxisValues("rad/s", default=0, help="at the start")
    damping = Damping("N*m*s/rad", default=0, at_least=0, help='D, viscous; "file" takes that of the URDF')

    torque, wrench = Input("N*m"), tip_wrench()
    q, qd, qdd = Output("rad"), Output("rad/s"), Output("rad/s^2")

    @derived
    def viscous(self) -> Array:
        given = self.robot.limits("damping") if isinstance(self.damping, str) else self.damping
        return np.asarray(np.zeros(len(self.robot.axes)) + given)

    def check(self) -> None:
        try:
            require_mass(self.robot)
        except InputError as error:
            raise error.at(key="robot") from None

    def notes(self) -> Sequence[str]:
        notes = list(self.robot.notes)
        if self.robot.limits("damping").any() and not isinstance(self.damping, str):
            notes.append(f'the damping in the URDF\'s <dynamics> is not applied; damping = "{FROM_FILE}" applies it')
        if self.robot.limits("friction").any():
            notes.append("the friction in the URDF's <dynamics> is not applied; give it to the motors")
        return notes

    def equations(self, s: Signals) -> None:
        each_axis = ca.SX.ones(len(s.robot.axes))
        s.q, s.qd = s.state("q", s.initial_q * each_axis), s.state("qd", s.initial_qd * each_axis)
        s.qdd = dynamics.forward_dynamics(s.robot, s.q, s.qd, s.torque - s.viscous * s.qd, wired_wrench(s))
        s.rate.q, s.rate.qd = s.qd, s.qdd


class InverseDynamics(RobotBlock):
    """The torques that a motion takes, and the loads on the joints.

    `reactions` has six numbers for each moving link: the force and then the moment that its parent puts on it,
    in base axes, about the origin of its joint's frame.
    """

    q, qd, qdd = Input("rad"), Input("rad/s", optional=True), Input("rad/s^2", optional=True)
    wrench = tip_wrench()
    torque, reactions = Output("N*m"), Output(width=6, help="for each moving link, force in N and moment in N·m")

    def outputs(self) -> Mapping[str, Output]:
        ports, robot = super().outputs(), vars(self).get("robot")
        links = len(dynamics.moving_links(robot.published)) if robot else 1
        return {**ports, "reactions": replace(ports["reactions"], width=6 * links)}

    def notes(self) -> Sequence[str]:
        return self.robot.notes

    def equations(self, s: Signals) -> None:
        s.torque = dynamics.inverse_dynamics(s.robot, s.q, s.qd, s.qdd, wired_wrench(s))
        s.reactions = dynamics.reactions(s.robot, s.q, s.qd, s.qdd, wired_wrench(s))


class ForwardKinematics(RobotBlock):
    """Where a link is and how it moves, in base axes."""

    link = Text(default=None, help="the tip if left out")

    q, qd, qdd = Input("rad"), Input("rad/s", optional=True), Input("rad/s^2", optional=True)
    position, velocity, acceleration = Output("m", width=3), Output("m/s", width=3), Output("m/s^2", width=3)
    rotation = Output(width=9, help="the matrix, row by row")
    angular_velocity, angular_acceleration = Output("rad/s", width=3), Output("rad/s^2", width=3)

    def check(self) -> None:
        if self.link is not None and self.link not in self.robot.links:
            self.require(False, "link", unknown("link", self.link, self.robot.links))

    def equations(self, s: Signals) -> None:
        pose, motion = kinematics.pose(s.robot, s.q, s.link), kinematics.motion(s.robot, s.q, s.qd, s.qdd, s.link)
        s.position, s.rotation = pose.position, ca.vec(pose.rotation.T)
        s.velocity, s.angular_velocity = motion.velocity, motion.angular_velocity
        s.acceleration, s.angular_acceleration = motion.acceleration, motion.angular_acceleration


class Jacobian(RobotBlock):
    """How the tip's velocity and angular velocity, in base axes, depend on the speeds of the axes."""

    rows = Names(default=JACOBIAN_ROWS, help="any of x, y, z, rx, ry, rz")

    q = Input("rad")
    matrix = Output(width=1, help="J, row by row")
    manipulability = Output(width=1, help="√det(J·Jᵀ), which is zero at a singular position")

    def check(self) -> None:
        self.require(len(self.rows) > 0, "rows", "must not be empty")
        for row in self.rows:
            if row not in JACOBIAN_ROWS:
                self.require(False, "rows", unknown("row", row, JACOBIAN_ROWS))

    def outputs(self) -> Mapping[str, Output]:
        ports, rows = super().outputs(), vars(self).get("rows") or JACOBIAN_ROWS
        return {**ports, "matrix": replace(ports["matrix"], width=len(rows) * (self.axes() or 1))}

    def equations(self, s: Signals) -> None:
        rows = kinematics.jacobian(s.robot, s.q)[[JACOBIAN_ROWS.index(row) for row in s.rows], :]
        s.matrix, s.manipulability = ca.vec(rows.T), kinematics.manipulability(rows)
