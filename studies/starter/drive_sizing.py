"""First guesses at motors, gears, joints and gains, from nothing but a robot's inertias and limits."""

from __future__ import annotations

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ...graph.maths import Array
from ...mechanics import dynamics, kinematics
from ...mechanics.chain import chain_of
from ...mechanics.robot import Inertial, Robot

PERIOD = 0.001
SUPPLY = 48.0
ROTOR_SPEED = 100 * math.pi
"""At the axis's top speed; 3000 rpm."""
WINDING_TIME = 0.0005
RUN_UP_TIME = 0.25
"""From rest to top speed."""
JOINT_FREQUENCY = 2 * math.pi * 20
JOINT_DAMPING_RATIO = 0.1
LOOP_FREQUENCY = 80.0
PAYLOAD_SHARE = 0.1
"""The drives are sized for a payload of this share of the moving mass, so that a wrist's are not absurdly small."""


@dataclass(frozen=True)
class Drives:
    """The parameters of a `dc_motor`, an `elastic_joint` and a `voltage_controller`, with one entry for each axis."""

    motor: dict[str, Array]
    joint: dict[str, Array]
    controller: dict[str, Array]


def top_speeds(robot: Robot) -> Array:
    """Those of the file. Where it has none, or a placeholder such as 1000 rad/s, those of an ordinary arm."""
    limits, scales = robot.limits("max_speed"), kinematics.axis_scales(robot)
    return np.where(limits <= 20 * scales, limits, 3 * scales)


def size_drives(robot: Robot) -> Drives:
    inertia, weight = _worst_loads(robot)
    speed = top_speeds(robot)
    # The gear is matched: the rotor seems as heavy as the link. That also weakens the coupling between the axes.
    total = 2 * inertia
    needed = 1.5 * weight + total * speed / RUN_UP_TIME
    torque = np.clip(np.nan_to_num(robot.limits("max_torque"), posinf=0), needed, 5 * needed)

    # Half of the supply is for the top speed, and most of the rest for the largest torque.
    ratio, constant = ROTOR_SPEED / speed, np.full_like(speed, SUPPLY / 2 / ROTOR_SPEED)
    resistance = 0.4 * SUPPLY * constant * ratio / torque
    stiffness = inertia * JOINT_FREQUENCY**2

    # These put the poles of a rigid axis at −ω, −ω/2 and −ω/2. They stay stable for ten times the inertia.
    volts = total * resistance / (constant * ratio) * PERIOD
    return Drives(
        motor={
            "resistance": resistance,
            "inductance": resistance * WINDING_TIME,
            "torque_constant": constant,
            "inertia": inertia / ratio**2,
            "ratio": ratio,
        },
        joint={"stiffness": stiffness, "damping": 2 * JOINT_DAMPING_RATIO * inertia * JOINT_FREQUENCY},
        controller={
            "k_angle": volts * LOOP_FREQUENCY**3 / 4,
            "k_speed": volts * LOOP_FREQUENCY**2 * 5 / 4,
            "k_acceleration": volts * LOOP_FREQUENCY * 2,
        },
    )


def _worst_loads(robot: Robot) -> tuple[Array, Array]:
    """The largest inertia that each axis sees, and the largest torque of gravity on it."""
    mass = PAYLOAD_SHARE * sum(float(body.mass) for body in chain_of(robot).bodies)
    radius = kinematics.extent(robot) / 20
    loaded = robot.mounted(payload=Inertial(mass, inertia=(*(mass * radius**2,) * 3, 0.0, 0.0, 0.0)))

    def loads(q: ca.SX) -> ca.SX:
        return ca.horzcat(ca.diag(dynamics.mass_matrix(loaded, q)), dynamics.inverse_dynamics(loaded, q))

    inertia, weight = np.nanmax(np.abs(kinematics.tabulated(loads, len(robot.axes))(robot.scattered(200))), axis=0).T
    return inertia, weight
