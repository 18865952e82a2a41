"""Where a robot's links are and how they move, in the axes of its base. `link` is the tip unless it is given."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..graph import maths
from ..graph.maths import Array, Symbol
from .chain import Joint, chain_of
from .robot import Robot
from .spatial import ZERO, Placement

JACOBIAN_ROWS = ("x", "y", "z", "rx", "ry", "rz")


@dataclass(frozen=True, eq=False)
class Motion:
    """The rates of a frame and of its origin."""

    velocity: Symbol = ZERO
    acceleration: Symbol = ZERO
    angular_velocity: Symbol = ZERO
    angular_acceleration: Symbol = ZERO

    @functools.cached_property
    def whirl(self) -> Symbol:
        """Gives the acceleration, relative to the origin, of the point of this frame that it is multiplied by."""
        spin = ca.skew(self.angular_velocity)
        return ca.skew(self.angular_acceleration) + spin @ spin

    def at(self, point: Symbol) -> Motion:
        velocity = self.velocity + ca.cross(self.angular_velocity, point)
        acceleration = self.acceleration + self.whirl @ point
        return Motion(velocity, acceleration, self.angular_velocity, self.angular_acceleration)

    def rotated(self, rotation: Symbol) -> Motion:
        parts = ca.horzcat(self.velocity, self.acceleration, self.angular_velocity, self.angular_acceleration)
        return Motion(*ca.horzsplit(rotation @ parts))

    def driven(self, joint: Joint, speed: Symbol, acceleration: Symbol) -> Motion:
        """With a joint's own motion added, in the axes of that joint."""
        rate = joint.axis * speed
        swing = ca.cross(self.angular_velocity, rate)
        if joint.turns:
            angular_acceleration = self.angular_acceleration + joint.axis * acceleration + swing
            return Motion(self.velocity, self.acceleration, self.angular_velocity + rate, angular_acceleration)
        linear_acceleration = self.acceleration + joint.axis * acceleration + 2 * swing
        return Motion(self.velocity + rate, linear_acceleration, self.angular_velocity, self.angular_acceleration)


def joint_poses(robot: Robot, q: Symbol) -> list[Placement]:
    """The frame of the base, and that of each joint of the chain."""
    return list(itertools.accumulate(chain_of(robot).placements(q), Placement.then, initial=Placement()))


def joint_motions(robot: Robot, q: Symbol, qd: Symbol, qdd: Symbol, base: Motion) -> list[Motion]:
    """The motion of the base and of each joint's frame, each in its own axes."""
    chain, motions = chain_of(robot), [base]
    speeds, accelerations = map(maths.entries, chain.rates(q, qd, qdd))
    for joint, place, speed, acceleration in zip(chain.joints, chain.placements(q), speeds, accelerations, strict=True):
        motions.append(motions[-1].at(place.position).rotated(place.rotation.T).driven(joint, speed, acceleration))
    return motions


def pose(robot: Robot, q: Symbol, link: str | None = None) -> Placement:
    count, seat = chain_of(robot).seat(link)
    return joint_poses(robot, q)[count].then(seat)


def motion(robot: Robot, q: Symbol, qd: Symbol, qdd: Symbol = 0, link: str | None = None) -> Motion:
    count, seat = chain_of(robot).seat(link)
    own = joint_motions(robot, q, qd, qdd, Motion())[count].at(seat.position)
    return own.rotated(joint_poses(robot, q)[count].rotation)


def jacobian(robot: Robot, q: Symbol, link: str | None = None) -> Symbol:
    """Six rows, `JACOBIAN_ROWS`, by one column for each axis."""
    chain, poses = chain_of(robot), joint_poses(robot, q)
    count, seat = chain.seat(link)
    origin = poses[count].then(seat).position
    columns = ca.SX.zeros(6, len(chain.joints))
    for index, (joint, frame) in enumerate(zip(chain.joints[:count], poses[1:], strict=False)):
        axis = frame.rotation @ joint.axis
        parts = (ca.cross(axis, origin - frame.position), axis) if joint.turns else (axis, ZERO)
        columns[:, index] = ca.vertcat(*parts)
    return columns @ chain.gearing(q)


def determinant(matrix: Symbol) -> Symbol:
    # CasADi expands by minors, and works out the same minors many times over.
    entries = ca.SX.sym("entry", *matrix.shape)
    return ca.Function("determinant", [entries], [ca.cse(ca.det(entries))])(matrix)


def manipulability(rows: Symbol) -> Symbol:
    """`√det(J·Jᵀ)` of some rows of a Jacobian. It is zero if they are more than the axes."""
    if rows.size1() > rows.size2():
        return ca.SX(0)
    return ca.fabs(determinant(rows)) if rows.is_square() else ca.sqrt(ca.fmax(determinant(rows @ rows.T), 0))


def tabulated(formula: Callable[[Symbol], Symbol], width: int) -> Callable[[ArrayLike], Array]:
    """A formula of one vector as a NumPy function: rows of `width` numbers in, one vector or matrix each out."""
    argument = ca.SX.sym("argument", width)
    value = ca.densify(ca.SX(formula(argument)))
    shape = value.shape[:1] if value.is_column() else value.shape
    function = ca.Function("tabulated", [argument], [ca.vec(value.T)], {"cse": True})

    def evaluate(rows: ArrayLike) -> Array:
        given = np.ascontiguousarray(rows, dtype=float)
        if given.shape[-1] != width:
            raise ValueError(f"expected rows of {width} numbers, not of {given.shape[-1]}")
        results = np.empty((*given.shape[:-1], *shape))
        if results.size:
            # A buffer spares the copies into and out of CasADi's own matrices, which cost more than the formula.
            buffer, run = function.map(given.size // width).buffer()
            buffer.set_arg(0, given.reshape(-1).data)
            buffer.set_res(0, results.reshape(-1).data)
            run()
        return results

    return evaluate


def skeleton(robot: Robot, q: ArrayLike) -> Array:
    """The origins of the links from base to tip, as rows of x, y, z. For rows of `q`, one such table each."""
    return _skeleton(robot)(q)


@functools.lru_cache(maxsize=32)
def _skeleton(robot: Robot) -> Callable[[ArrayLike], Array]:
    def origins(q: Symbol) -> Symbol:
        poses, seats = joint_poses(robot, q), map(chain_of(robot).seat, robot.spine)
        return ca.horzcat(*(poses[count].then(seat).position for count, seat in seats)).T

    return tabulated(origins, len(robot.axes))


@functools.lru_cache(maxsize=32)
def extent(robot: Robot) -> float:
    """A length that stands for the robot's size: that of its skeleton, end to end."""
    lengths = np.linalg.norm(np.diff(skeleton(robot, robot.scattered(16)), axis=1), axis=2).sum(axis=1)
    return float(np.nan_to_num(lengths).max()) or 1.0


@functools.lru_cache(maxsize=32)
def axis_scales(robot: Robot) -> Array:
    """How far each axis typically goes to turn a joint by a radian, or to slide one by the robot's `extent`."""
    chain, places = chain_of(robot), robot.scattered(32)
    gearing = tabulated(chain.gearing, len(robot.axes))(places).reshape(len(places), len(chain.joints), -1)
    spans = np.array([[1.0 if joint.turns else extent(robot)] for joint in chain.joints])
    pace = np.nan_to_num(np.abs(gearing) / spans).max(axis=1)
    return np.array([1 / np.median(axis[axis > 0]) if axis.any() else 1.0 for axis in pace.T])
