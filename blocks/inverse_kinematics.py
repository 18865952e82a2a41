"""From a path in space to the motion of the axes."""

from __future__ import annotations

import casadi as ca

from ..graph import maths
from ..graph.block import Input, Output
from ..graph.errors import InputError
from ..graph.maths import Symbol
from ..graph.settings import Choice
from ..graph.signals import Signals
from ..mechanics import kinematics
from ..mechanics.inverse import HOLDS, Task
from ..mechanics.spatial import IDENTITY, Placement
from .robot_table import AxisValues, RobotBlock
from .sampled import tick_period

LOOK_AHEAD = 0.02
"""As a share of the robot's extent."""


class InverseKinematics(RobotBlock):
    """The axes' positions, speeds and accelerations that put the tip on a moving point.

    Each tick searches from the solution of the tick before, so the arm stays on the branch nearest to `initial_q`
    and no angle wraps. `hold` says how much of the tip's rotation at `initial_q` is kept: "tilt" leaves it free to
    turn about the vertical. A wired `rotation` is followed instead; all of it, unless `hold` is "tilt".
    Axes to spare move as little as they can. The run ends at a point out of reach, or near a singular position.
    """

    family = "robots"

    initial_q = AxisValues("rad", default=0, help="near the first solution; it picks the branch")
    period = tick_period()
    hold = Choice(*HOLDS, help="of the tip's rotation")

    position = Input("m", width=3)
    velocity, acceleration = Input("m/s", width=3, optional=True), Input("m/s^2", width=3, optional=True)
    rotation = Input(width=9, optional=True, help="the matrix, row by row")
    angular_velocity = Input("rad/s", width=3, optional=True)
    angular_acceleration = Input("rad/s^2", width=3, optional=True)
    q, qd, qdd = Output("rad"), Output("rad/s"), Output("rad/s^2")

    def equations(self, s: Signals) -> None:
        initial_q = s.initial_q * ca.SX.ones(len(s.robot.axes))
        task = Task(s.robot, "orientation" if "rotation" in s.wired and s.hold == "nothing" else s.hold)
        target = Placement(self._rotation(s, initial_q), s.position)
        previous, started = s.state("previous", initial_q), s.reached(s.period)
        # The lead saves iterations, and without it any spare axes would fall behind their speeds by half a tick.
        lead = maths.clip(s.state("lead", 0 * initial_q), -task.longest_step, task.longest_step)
        guess = maths.where(started, previous + lead, initial_q)
        s.q, solved = s.solve(lambda q: task.residual(q, target), guess, task.longest_step)
        wanted = kinematics.Motion(s.velocity, s.acceleration, s.angular_velocity, s.angular_acceleration)
        s.qd, s.qdd = task.rates(s.q, target, wanted)
        s.next.previous = s.q
        s.next.lead = s.period * (s.qd + s.period / 2 * s.qdd)

        solved = maths.all_of(solved, task.is_met(s.q, target))
        singular = maths.all_of(solved, started, task.leaps(previous, s.q))
        at_edge = maths.all_of(maths.negation(singular), ca.norm_inf(s.qd) * s.period > 100 * task.longest_step)
        if len(s.robot.axes) > 4:
            # So many axes can gain a last millimetre at the edge by a wild swing, which is no singular position.
            at_edge = maths.any_of(at_edge, self._leaves_reach(s, task, target, previous, singular))
        lost = "the point {point} is out of reach" + ("" if task.hold == "nothing" else f" with this {task.hold}")
        for condition, message in (
            (maths.all_of(started, maths.negation(solved)), lost),
            (maths.negation(solved), f"{lost}, or initial_q is too far from a pose that reaches it"),
            (at_edge, "the point {point} is at the limit of reach, where no axis speed is enough"),
            (singular, "the path passes a singular position near {point}; move the path, or change initial_q"),
        ):
            s.fail(condition, message, point=s.position)

    def _leaves_reach(self, s: Signals, task: Task, target: Placement, previous: Symbol, asked: Symbol) -> Symbol:
        """Whether a point a little farther on is out of reach. Unless `asked` it is false, and takes no search."""
        way = target.position - kinematics.pose(s.robot, previous).position
        onward = LOOK_AHEAD * kinematics.extent(s.robot.published) * way / (maths.norm(way) + 1e-100)
        ahead = Placement(target.rotation, target.position + onward)
        _, reached = s.solve(lambda q: asked * task.residual(q, ahead), s.q, task.longest_step)
        return maths.all_of(asked, maths.negation(reached))

    def _rotation(self, s: Signals, initial_q: Symbol) -> Symbol:
        if "rotation" not in s.wired:
            if s.wired & {"angular_velocity", "angular_acceleration"}:
                raise InputError("angular_velocity and angular_acceleration are the rates of rotation; wire that too")
            return kinematics.pose(s.robot, initial_q).rotation
        rotation = ca.reshape(s.rotation, 3, 3).T
        crooked = ca.norm_inf(ca.vec(rotation.T @ rotation - IDENTITY)) > 0.01
        s.fail(maths.any_of(crooked, ca.det(rotation) < 0), "the input rotation is not a rotation matrix")
        return rotation
