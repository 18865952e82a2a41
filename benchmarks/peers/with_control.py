"""python-control: the whole model as one nonlinear system. It cannot join sampled systems to continuous ones, so
the arm is one sampled system that takes a Runge-Kutta step in each period."""

import control
import numpy as np

from workloads import equations as eq

from . import Run, ladder

PACKAGE = "control"


def servo(method: str, tolerance: float) -> Run:
    system = control.nlsys(lambda t, x, *_: eq.servo_rates(t, x.tolist()), None, inputs=0, states=eq.SERVO_STATES)
    options = {"solve_ivp_method": method, "solve_ivp_kwargs": {"rtol": tolerance, "atol": tolerance}}
    return lambda: control.input_output_response(system, eq.SERVO_TIMES, **options).states[eq.SERVO_LINK_ANGLE]


def arm(method: str) -> Run:
    size = len(eq.ARM_START)

    def update(t: float, x: eq.Array, *_: object) -> eq.Array:
        memory = eq.arm_tick(t, x[eq.MOTOR_ANGLES], x[size:])
        return np.concatenate([eq.arm_rk4_step(x[:size], memory[:6]), memory])

    start = np.concatenate([eq.ARM_START, np.zeros(18)])
    system = control.nlsys(update, None, inputs=0, states=len(start), dt=eq.STEP)
    return lambda: control.input_output_response(system, eq.ARM_TIMES, 0, start).states[eq.LINK_ANGLES].T


WORKLOADS = {
    "servo": (servo, [ladder("Radau", 4), ladder("LSODA", 6), ladder("RK45", 3)]),
    "arm": (arm, [[{"method": "RK4 by hand"}]]),
}
