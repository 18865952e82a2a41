"""The workloads' equations written by hand, with no part of servowire: for the references and for the peers.

The figures repeat the model files in this folder: keep them in step.
"""

import math
import sysconfig
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .chain import TAU, recorded_lags

Array = Any
"""A number, or an array of NumPy or JAX."""

UR5 = Path(
    sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots/ur_description/urdf/ur5_robot.urdf"
)
ACCURACY = 1e-6
"""The largest error allowed in any row."""
STEP = 1e-3
"""The spacing of the rows, and the period of the arm's controllers."""
VOLTAGE_LIMIT = 48.0
SERVO_TIMES, ARM_TIMES, CHAIN_TIMES = (np.arange(rows) * STEP for rows in (10_001, 2001, 1001))
STIFF_TIMES = np.arange(3001) * 1e-4


class Drive(NamedTuple):
    """A geared DC motor, an elastic joint and the gains of their PID. Angles are on the link's side of the gear."""

    R: Array
    L: Array
    k: Array
    J: Array
    b: Array
    N: Array
    K: Array
    D: Array
    kp: Array
    ki: Array
    kd: Array

    def torque(self, twist: Array, twist_rate: Array) -> Array:
        return self.K * twist + self.D * twist_rate

    def acceleration(self, current: Array, speed: Array, load: Array) -> Array:
        return (self.k * current - self.b * self.N * speed - load / self.N) / (self.J * self.N)

    def current_rate(self, voltage: Array, current: Array, speed: Array) -> Array:
        return (voltage - self.R * current - self.k * self.N * speed) / self.L


SERVO = Drive(1.2, 2.4e-3, 0.12, 2e-4, 1e-4, 80, 2500, 4, 600, 3000, 12)
LOAD_INERTIA, FILTER_TIME = 1.5, 0.002
SERVO_STATES, SERVO_LINK_ANGLE = 7, 3


def limited(voltage: float) -> float:
    return VOLTAGE_LIMIT if voltage > VOLTAGE_LIMIT else -VOLTAGE_LIMIT if voltage < -VOLTAGE_LIMIT else voltage


def servo_rates(t: Array, x: Array, sin: Callable = math.sin, limit: Callable = limited) -> list:
    angle, speed, current, link_angle, link_speed, integral, filtered = x
    error = 0.5 * sin(2 * math.pi * t) - angle
    slope = (error - filtered) / FILTER_TIME
    voltage = limit(SERVO.kp * error + integral + SERVO.kd * slope)
    torque = SERVO.torque(angle - link_angle, speed - link_speed)
    motor = [speed, SERVO.acceleration(current, speed, torque), SERVO.current_rate(voltage, current, speed)]
    return [*motor, link_speed, torque / LOAD_INERTIA, SERVO.ki * error, slope]


_LARGE = (0.6, 1.5e-3, 0.13, 1.9e-4, 1e-4, 100, 15000, 20, 1500, 8000, 15)
_SMALL = (1.8, 2.5e-3, 0.09, 2.1e-5, 2e-5, 100, 3000, 2, 800, 4000, 4)
ARM = Drive(*np.repeat([_LARGE, _SMALL], 3, axis=0).T.copy())
POSE = np.array([0, -1, 1.2, -0.5, 0.8, 0])
ARM_START = np.concatenate([POSE, np.zeros(12), POSE, np.zeros(6)])
"""Six each of motor angles, motor speeds, currents, link angles and link speeds."""
MOTOR_ANGLES, LINK_ANGLES = slice(0, 6), slice(18, 24)


@cache
def ur5() -> Any:
    import pinocchio

    return pinocchio.buildModelFromUrdf(str(UR5))


@cache
def pinocchio_dynamics() -> Callable:
    """The links' accelerations from their angles, speeds and torques."""
    from pinocchio import aba

    model = ur5()
    data = model.createData()
    return lambda q, qd, torque: aba(model, data, q, qd, torque)


def arm_rates(x: Array, voltage: Array, dynamics: Callable, xp: Any = np) -> Array:
    angle, speed, current, q, qd = x.reshape(5, 6)
    torque = ARM.torque(angle - q, speed - qd)
    motor = [speed, ARM.acceleration(current, speed, torque), ARM.current_rate(voltage, current, speed)]
    return xp.concatenate([*motor, qd, dynamics(q, qd, torque)])


def arm_tick(t: Array, angle: Array, memory: Array, xp: Any = np) -> Array:
    """The controllers' next memory: six each of voltages, integrals and errors. It starts at zero."""
    return pid_tick(POSE + 0.3 * (1 - xp.cos(math.pi * t)) - angle, memory, xp)


def pid_tick(error: Array, memory: Array, xp: Any = np) -> Array:
    integral = memory[6:12] + ARM.ki * STEP * error
    demand = ARM.kp * error + integral + ARM.kd / STEP * (error - memory[12:])
    return xp.concatenate([demand.clip(-VOLTAGE_LIMIT, VOLTAGE_LIMIT), integral, error])


def arm_rk4_step(x: Array, voltage: Array) -> Array:
    dynamics = pinocchio_dynamics()
    k1 = arm_rates(x, voltage, dynamics)
    k2 = arm_rates(x + STEP / 2 * k1, voltage, dynamics)
    k3 = arm_rates(x + STEP / 2 * k2, voltage, dynamics)
    k4 = arm_rates(x + STEP * k3, voltage, dynamics)
    return x + STEP / 6 * (k1 + 2 * (k2 + k3) + k4)


def chain_rates(t: float, x: Array) -> Array:
    rates = np.empty_like(x)
    rates[0] = 1 - x[0]
    np.subtract(x[:-1], x[1:], out=rates[1:])
    rates /= TAU
    return rates


def stiff_system() -> tuple[Array, Array]:
    """A and b of ctms-position as x' = A x + b. The states are angle, speed, current, integral and filter."""
    motor, filter_time = Drive(4, 2.75e-6, 0.0274, 3.2284e-6, 3.5077e-6, 1, 0, 0, 21, 500, 0.15), 1e-5
    angle, speed, current, integral, filtered, one = np.eye(6)
    error = one - angle
    slope = (error - filtered) / filter_time
    voltage = motor.kp * error + integral + motor.kd * slope
    electrical = motor.current_rate(voltage, current, speed)
    rows = np.array([speed, motor.acceleration(current, speed, 0), electrical, motor.ki * error, slope])
    return rows[:, :5].copy(), rows[:, 5].copy()


@cache
def reference(workload: str) -> Array:
    """The right answer, a row for each time: a closed form, or SciPy's DOP853 at a tolerance of 1e-12."""
    from scipy.integrate import solve_ivp
    from scipy.linalg import expm
    from scipy.special import gammainc

    tight = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-12}
    if workload == "servo":
        states = solve_ivp(servo_rates, (0, 10), np.zeros(SERVO_STATES), t_eval=SERVO_TIMES, **tight).y
        return states[SERVO_LINK_ANGLE, :, None]
    if workload == "arm":
        dynamics = pinocchio_dynamics()

        def advance(x: Array, voltage: Array) -> Array:
            return solve_ivp(lambda _, x: arm_rates(x, voltage, dynamics), (0, STEP), x, first_step=STEP, **tight).y[
                :, -1
            ]

        return arm_by_ticks(advance)
    if workload == "ctms-position":
        A, b = stiff_system()
        rest = np.linalg.solve(A, -b)
        return (rest - expm(A * STIFF_TIMES[:, None, None]) @ rest)[:, :1]
    return gammainc(recorded_lags(int(workload.removeprefix("chain-"))), CHAIN_TIMES[:, None] / TAU)


def arm_by_ticks(advance: Callable) -> Array:
    """The arm's link angles, given a function that takes the states through one period at a fixed voltage."""
    x, memory, rows = ARM_START, np.zeros(18), [POSE]
    for t in ARM_TIMES[:-1]:
        memory = arm_tick(t, x[MOTOR_ANGLES], memory)
        x = advance(x, memory[:6])
        rows.append(x[LINK_ANGLES])
    return np.array(rows)


def largest_error(rows: Array, right: Array) -> float:
    return float(np.abs(np.reshape(rows, right.shape) - right).max())
