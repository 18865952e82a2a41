"""SciPy by hand: one function for the rates, and Pinocchio for the arm's dynamics."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import ode, odeint, solve_ivp

from harness.measuring import best_time, seconds
from workloads import equations as eq
from workloads.chain import recorded_lags

from . import LAGS, SHORT_CHAIN, Run, describe, ladder

PACKAGE = "scipy"


def solve(rates: Callable, size: int, times: eq.Array, method: str, tolerance: float, **options: Any) -> eq.Array:
    start, options = np.zeros(size), options | {"rtol": tolerance, "atol": tolerance}
    if method == "odeint":
        return odeint(rates, start, times, Dfun=options.pop("jac", None), tfirst=True, mxstep=100_000, **options)
    return solve_ivp(rates, times[[0, -1]], start, method, times, **options).y.T


def servo(**settings: Any) -> Run:
    def rates(t: float, x: eq.Array) -> list[float]:
        return eq.servo_rates(t, x.tolist())  # Python's floats are quicker than NumPy's

    return lambda: solve(rates, eq.SERVO_STATES, eq.SERVO_TIMES, **settings)[:, eq.SERVO_LINK_ANGLE]


def arm(method: str, tolerance: float = 0) -> Run:
    if method == "RK4 by hand":
        return partial(eq.arm_by_ticks, eq.arm_rk4_step)
    dynamics, held = eq.pinocchio_dynamics(), np.zeros(6)
    solver = ode(lambda _, x: eq.arm_rates(x, held, dynamics))
    solver.set_integrator(method, rtol=tolerance, atol=tolerance, first_step=eq.STEP)

    def advance(x: eq.Array, voltage: eq.Array) -> eq.Array:
        held[:] = voltage
        return solver.set_initial_value(x).integrate(eq.STEP).copy()

    return partial(eq.arm_by_ticks, advance)


def chain(lags: int, **settings: Any) -> Run:
    band = {"ml": 1, "mu": 0} if settings["method"] == "odeint" else {}
    recorded = np.array(recorded_lags(lags)) - 1
    return lambda: solve(eq.chain_rates, lags, eq.CHAIN_TIMES, **settings, **band)[:, recorded]


def stiff(**settings: Any) -> Run:
    A, b = eq.stiff_system()
    return lambda: solve(lambda _, x: A.dot(x) + b, len(b), eq.STIFF_TIMES, jac=lambda *_: A, **settings)[:, 0]


CHAIN_LADDERS = [ladder(method, 5, 13) for method in ("odeint", "RK45", "DOP853")]
WORKLOADS = {
    "servo": (servo, [ladder(method, 3) for method in ("odeint", "LSODA", "RK45", "DOP853", "Radau")]),
    "arm": (arm, [[{"method": "RK4 by hand"}], ladder("dopri5", 2)]),
    SHORT_CHAIN: (partial(chain, LAGS), CHAIN_LADDERS),
    "chain-3000": (partial(chain, 3000), CHAIN_LADDERS),
    "ctms-position": (stiff, [ladder(method, 4, 13) for method in ("odeint", "LSODA", "Radau", "BDF")]),
}


def fastest(workload: str, goal: float, without: str = "") -> tuple[str, Run]:
    """The settings that are quickest to an error within `goal`, and their run. `without` leaves a method out."""
    build, ladders = WORKLOADS[workload]
    found = []
    for steps in (steps for steps in ladders if steps[0]["method"] != without):
        for settings in steps:
            run = build(**settings)
            if found and seconds(run) > 5 * min(found)[0]:
                break
            if eq.largest_error(run(), eq.reference(workload)) <= goal:
                found.append((best_time(run, 0.05), describe(settings), run))
                break
    return min(found)[1:]
