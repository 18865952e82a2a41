"""What inverse kinematics solves: the part of the tip's pose that is held, as a residual and its rates."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ..graph import maths
from ..graph.maths import Symbol
from .chain import chain_of
from .kinematics import Motion, axis_scales, determinant, extent, jacobian, motion, pose, tabulated
from .robot import Robot
from .spatial import IDENTITY, Direction, Placement, Z

HOLDS = ("nothing", "tilt", "orientation")

LONGEST_TURN = 0.25
"""How far one step of a search may turn a joint, in radians, without the risk of leaving its branch."""


@dataclass(frozen=True, eq=False)
class Task:
    """To put the tip on a target's position, and `hold` as much of the target's rotation as the word says.

    There are three rows for the position, then two more for "tilt" or three more for "orientation". A tilt is
    met if the two rotations differ only by a turn about the vertical.
    """

    robot: Robot
    hold: str = "nothing"

    @functools.cached_property
    def _held(self) -> Symbol:
        """The directions about which the tip may not turn freely, as rows."""
        if self.hold != "tilt":
            return IDENTITY[: 3 * (self.hold == "orientation"), :]
        up = np.array(self._up)
        level = np.cross(up, np.eye(3)[np.argmin(np.abs(up))])
        level /= np.linalg.norm(level)
        return ca.SX(np.array([level, np.cross(up, level)]))

    @property
    def _up(self) -> Direction:
        gravity = np.array(self.robot.gravity)
        x, y, z = map(float, -gravity / np.linalg.norm(gravity) if gravity.any() else Z)
        return x, y, z

    def _rows(self, linear: Symbol, angular: Symbol) -> Symbol:
        return ca.vertcat(linear, self._held @ angular)

    def residual(self, q: Symbol, target: Placement) -> Symbol:
        """The tip's offset from the target, then its turn away from it: 2·sin(angle/2) along the turn's axis."""
        tip = pose(self.robot, q)
        sine, cosine = self._turn(tip, target)
        return self._rows(tip.position - target.position, sine * ca.sqrt(2 / ca.fmax(1 + cosine, 1e-12)))

    def upside_down(self, q: Symbol, target: Placement) -> Symbol:
        """The residual also vanishes exactly half a turn from the target, which this tells from a solution."""
        return self._turn(pose(self.robot, q), target)[1] < 0 if self.hold != "nothing" else ca.SX(0)

    def is_met(self, q: Symbol, target: Placement) -> Symbol:
        """Whether `q` is a solution. A search also comes to rest at a linkage's dead point, where no step is left."""
        miss = ca.norm_inf(self.residual(q, target)) + self.upside_down(q, target)
        return miss <= 1e-9 * max(1.0, extent(self.robot.published))

    def _turn(self, tip: Placement, target: Placement) -> tuple[Symbol, Symbol]:
        """The axis times the sine, and the cosine, of the turn from the target's attitude to the tip's."""
        turn = tip.rotation @ target.rotation.T
        if self.hold == "tilt":
            up = ca.SX(self._up)
            return ca.cross(up, turn @ up), ca.dot(up, turn @ up)
        return ca.inv_skew(turn), (ca.trace(turn) - 1) / 2

    def jacobian(self, q: Symbol) -> Symbol:
        """The held rows of the robot's Jacobian. On the target, that is the derivative of `residual`."""
        whole = jacobian(self.robot, q)
        return self._rows(whole[:3, :], whole[3:, :])

    def manipulability(self, q: Symbol) -> Symbol:
        """The product of the singular values of `jacobian`: zero where a direction that is held is lost."""
        rows = self.jacobian(q)
        return ca.fabs(determinant(rows)) if rows.is_square() else ca.sqrt(ca.fmax(_overlap(rows, rows), 0))

    def rates(self, q: Symbol, target: Placement, wanted: Motion) -> tuple[Symbol, Symbol]:
        """`qd` and `qdd` of a solution `q`. With axes to spare, `qd` is the shortest, and `qdd` its derivative."""
        spin, spin_rate = wanted.angular_velocity, wanted.angular_acceleration
        if self.hold == "tilt":
            heading = pose(self.robot, q).rotation @ target.rotation.T
            spin, spin_rate = heading @ spin, heading @ spin_rate
        rows = self.jacobian(q)
        qd = maths.least_squares(rows, self._rows(wanted.velocity, spin))
        coasting = motion(self.robot, q, qd)
        if self.hold == "tilt":
            spin_rate += ca.cross(coasting.angular_velocity, spin)  # the heading turns too
        missing = self._rows(wanted.acceleration - coasting.acceleration, spin_rate - coasting.angular_acceleration)
        if not self.redundant:
            return qd, maths.least_squares(rows, missing)
        # qd = Jᵀ·λ, so its derivative has the part J̇ᵀ·λ, of which the task sees only a share.
        place = ca.SX.sym("q", q.numel())
        rows_rate = ca.reshape(maths.derivative(self.jacobian(place), place) @ qd, *rows.shape)
        drift = ca.substitute(rows_rate, place, q).T @ maths.least_squares(rows.T, qd)
        return qd, drift + maths.least_squares(rows, missing - rows @ drift)

    @property
    def _survey(self) -> _Survey:
        return _survey(self.robot.published, self.robot.gravity, self.hold)

    @property
    def rank(self) -> int:
        """How many independent conditions the task puts on the axes, away from singular positions."""
        return self._survey.rank

    @property
    def redundant(self) -> bool:
        """Whether the axes can move while the task stays met."""
        return self.rank < len(self.robot.axes)

    @property
    def longest_step(self) -> float:
        """`LONGEST_TURN` in the units of the axes, which may be motor angles or lengths."""
        return LONGEST_TURN * float(axis_scales(self.robot.published).min())

    def leaps(self, before: Symbol, after: Symbol) -> Symbol:
        """Whether a singular position lies between, or very near, two solutions that follow one another.

        Across one, the Jacobian's determinant changes its sign. Close by one, joints swing while the tip hardly
        moves. At the edge of the workspace the square of that swing is about ten times the tip's move, as a share
        of the robot's size, so a hundred times leaves that case to be found out of reach.
        """
        chain, survey = chain_of(self.robot), self._survey
        turns = ca.SX([float(joint.turns) for joint in chain.joints])
        swing = ca.norm_inf(turns * (chain.coordinates(after) - chain.coordinates(before)))
        start, end = pose(self.robot, before), pose(self.robot, after)
        turn = self._turn(end, start)
        move = ca.norm_2(end.position - start.position) / extent(self.robot.published)
        move += 0 if self.hold == "nothing" else ca.atan2(ca.norm_2(turn[0]), turn[1])
        whirls = swing**2 > 100 * move + 1e-4
        first, second = self.jacobian(before), self.jacobian(after)
        if survey.rank < min(first.shape):
            return whirls
        flips = _overlap(first, second) < -1e-10 * survey.volume**2
        # Where the Jacobian is not square, a long way round changes the sign too.
        return maths.any_of(whirls, flips if first.is_square() else maths.all_of(flips, move < 0.1))


def _overlap(first: Symbol, second: Symbol) -> Symbol:
    """The product of two determinants, extended to matrices that are not square."""
    if first.is_square():
        return determinant(first) * determinant(second)
    return determinant(first.T @ second if first.size1() > first.size2() else first @ second.T)


@dataclass(frozen=True)
class _Survey:
    """What a task is like at ordinary positions."""

    rank: int
    volume: float


@functools.lru_cache(maxsize=32)
def _survey(robot: Robot, gravity: Direction, hold: str) -> _Survey:
    axes, places = len(robot.axes), robot.scattered(32)
    rows = tabulated(Task(robot.mounted(gravity), hold).jacobian, axes)(places).reshape(len(places), -1, axes)
    strengths = np.linalg.svd(np.nan_to_num(rows), compute_uv=False)
    rank = (strengths > maths.RANK_TOLERANCE * strengths[:, :1]).sum(axis=1).max()
    return _Survey(int(rank), float(strengths.prod(axis=1).mean()))
