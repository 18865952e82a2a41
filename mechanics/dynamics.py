"""The equations of motion, `M(q)·q̈ + bias(q, q̇) = torque + Jᵀ·wrench`, by recursions in each joint's own axes.

A `wrench` acts on the tip: a force and then a moment, in base axes.
"""

from __future__ import annotations

import functools

import casadi as ca
import numpy as np

from ..graph import maths
from ..graph.maths import Symbol
from .chain import Chain, chain_of
from .kinematics import Motion, joint_motions, joint_poses, tabulated
from .robot import Robot
from .spatial import IDENTITY, ZERO, Body, Placement, symmetric


def inverse_dynamics(robot: Robot, q: Symbol, qd: Symbol = 0, qdd: Symbol = 0, wrench: Symbol = None) -> Symbol:
    """The torque (or force) on each axis that this motion takes."""
    chain = chain_of(robot)
    loads = _joint_loads(robot, _regrouped(chain), q, qd, qdd, wrench)
    efforts = [
        ca.dot(joint.axis, moment if joint.turns else force)
        for joint, (force, moment) in zip(chain.joints, loads, strict=True)
    ]
    return chain.gearing(q).T @ maths.vector(*efforts)


def moving_links(robot: Robot) -> list[str]:
    return list(dict.fromkeys(joint.link for joint in chain_of(robot).joints))


def reactions(robot: Robot, q: Symbol, qd: Symbol = 0, qdd: Symbol = 0, wrench: Symbol = None) -> Symbol:
    """For each of `moving_links`, the force and the moment from its parent, in base axes, at its joint."""
    chain = chain_of(robot)
    loads = _joint_loads(robot, chain.bodies, q, qd, qdd, wrench)
    by_link = {
        joint.link: ca.vertcat(frame.rotation @ force, frame.rotation @ moment)
        for joint, frame, (force, moment) in zip(chain.joints, joint_poses(robot, q)[1:], loads, strict=True)
    }
    return maths.vector(*by_link.values())


def mass_matrix(robot: Robot, q: Symbol) -> Symbol:
    """By composite bodies: column j holds the loads that accelerate all that joint j carries, as one piece."""
    chain = chain_of(robot)
    count = len(chain.joints)
    upper, carried = ca.SX.zeros(count, count), Body()
    forces = moments = ca.SX(3, 0)
    rows = zip(range(count), chain.joints, _regrouped(chain), chain.placements(q), strict=True)
    for index, joint, body, place in reversed(list(rows)):
        carried += body
        if joint.turns:
            force, moment = ca.cross(joint.axis, carried.moment), carried.inertia @ joint.axis
        else:
            force, moment = carried.mass * joint.axis, ca.cross(carried.moment, joint.axis)
        forces, moments = ca.horzcat(force, forces), ca.horzcat(moment, moments)
        upper[index, index:] = joint.axis.T @ (moments if joint.turns else forces)
        forces, moments = _in_parent(place, forces, moments)
        carried = carried.placed(place)
    gearing = chain.gearing(q)
    return symmetric(gearing.T @ symmetric(upper) @ gearing)


def forward_dynamics(robot: Robot, q: Symbol, qd: Symbol, torque: Symbol, wrench: Symbol = None) -> Symbol:
    """The accelerations of the axes."""
    return _solve_symmetric(mass_matrix(robot, q), torque - inverse_dynamics(robot, q, qd, 0, wrench))[0]


def potential_energy(robot: Robot, q: Symbol) -> Symbol:
    frames, bodies = joint_poses(robot, q)[1:], chain_of(robot).bodies
    moments = [body.placed(frame).moment for body, frame in zip(bodies, frames, strict=True)]
    return -ca.dot(ca.SX(robot.gravity), sum(moments, ZERO))


@functools.lru_cache(maxsize=32)
def massless_axes(robot: Robot) -> list[str]:
    """The axes that move no mass which the axes beyond them could not hold still, wherever the robot stands."""

    def pivots(q: Symbol) -> Symbol:
        return _solve_symmetric(mass_matrix(robot, q), q)[1]

    found = np.abs(tabulated(pivots, len(robot.axes))(robot.scattered(8)))
    # A pivot of zero leaves those after it undefined; they are not at fault.
    largest = np.fmax.reduce(np.where(np.isfinite(found), found, np.nan))
    floor = 1e-13 * np.nan_to_num(largest).max()
    return [axis.name for axis, pivot in zip(robot.axes, largest, strict=True) if pivot <= floor]


def _joint_loads(
    robot: Robot, bodies: list[Body], q: Symbol, qd: Symbol, qdd: Symbol, wrench: Symbol
) -> list[tuple[Symbol, Symbol]]:
    """Newton and Euler: the force and moment that each joint passes on. The base accelerates upward, for gravity."""
    chain = chain_of(robot)
    motions = joint_motions(robot, q, qd, qdd, Motion(acceleration=-ca.SX(robot.gravity)))[1:]
    force = moment = ZERO
    if wrench is not None:
        into_last = joint_poses(robot, q)[-1].rotation.T
        force = -(into_last @ wrench[:3])
        moment = ca.cross(chain.seat(None)[1].position, force) - into_last @ wrench[3:]
    loads = []
    for body, moving, place in reversed(list(zip(bodies, motions, chain.placements(q), strict=True))):
        spin = moving.angular_velocity
        force = force + body.mass * moving.acceleration + moving.whirl @ body.moment
        moment = moment + body.inertia @ moving.angular_acceleration + ca.cross(spin, body.inertia @ spin)
        moment += ca.cross(body.moment, moving.acceleration)
        loads.append((force, moment))
        force, moment = _in_parent(place, force, moment)
    return loads[::-1]


def _in_parent(place: Placement, forces: Symbol, moments: Symbol) -> tuple[Symbol, Symbol]:
    forces = place.rotation @ forces
    return forces, place.rotation @ moments + ca.skew(place.position) @ forces


@functools.lru_cache(maxsize=32)
def _regrouped(chain: Chain) -> list[Body]:
    """Bodies that need the same torques as the real ones, and have more zeros.

    A thin rod along a joint's axis does not notice the joint turning, so it may as well belong to the body before.
    Its mass, moment and inertia are chosen to cancel those of the link.
    """
    bodies = list(chain.bodies)
    for index, joint in reversed(list(enumerate(chain.joints))):
        if joint.turns:
            body, along = bodies[index], joint.axis @ joint.axis.T
            across = int(np.argmin(np.abs(joint.shift.direction)))
            rod = Body(body.mass, along @ body.moment, body.inertia[across, across] * (IDENTITY - along))
            bodies[index] = body - rod
            if index:
                bodies[index - 1] += rod.placed(joint.mount)
    return bodies


def _solve_symmetric(matrix: Symbol, target: Symbol) -> tuple[Symbol, Symbol]:
    """The solution and the pivots, by LDL without square roots. From the tip inward, the first pivots are constant."""
    rest, eliminated = ca.SX(target), []
    for last in reversed(range(1, matrix.size1())):
        pivot, column, own = matrix[last, last], matrix[:last, last], rest[last]
        factors = column * (1 / pivot)
        matrix, rest = symmetric(matrix[:last, :last] - factors @ column.T), rest[:last] - factors * own
        eliminated.append((pivot, factors, own))
    solution, pivots = rest / matrix, matrix
    for pivot, factors, own in reversed(eliminated):
        solution = ca.vertcat(solution, own * (1 / pivot) - ca.dot(factors, solution))
        pivots = ca.vertcat(pivots, pivot)
    return solution, pivots
