"""PathSim: the servo and the arm's plant are each one ODE block."""

from typing import Any

import numpy as np
from pathsim import Connection, Simulation, solvers
from pathsim.blocks import ODE, Adder, Amplifier, Constant, Integrator, Scope
from pathsim.events import Schedule

from workloads import equations as eq
from workloads.chain import TAU, recorded_lags

from . import LAGS, SHORT_CHAIN, Run, ladder, on_rows

PACKAGE = "pathsim"


def runner(parts: tuple[list, ...], times: eq.Array, method: str, tolerance: float = 1, step: float = eq.STEP) -> Run:
    """`parts` are the blocks, of which the last is the scope, the connections and the events."""
    tolerances = {"tolerance_lte_abs": tolerance, "tolerance_lte_rel": tolerance}
    simulation = Simulation(*parts, dt=step, Solver=getattr(solvers, method), log=False, **tolerances)

    def run() -> eq.Array:
        simulation.run(times[-1], reset=True)
        recorded, values = parts[0][-1].read()
        return on_rows(recorded, values.T, times)

    return run


def servo(**settings: Any) -> Run:
    plant, scope = ODE(lambda x, _, t: np.array(eq.servo_rates(t, x.tolist())), np.zeros(eq.SERVO_STATES)), Scope()
    return runner(([plant, scope], [Connection(plant[eq.SERVO_LINK_ANGLE], scope)]), eq.SERVO_TIMES, **settings)


def arm(**settings: Any) -> Run:
    dynamics, memory = eq.pinocchio_dynamics(), np.zeros(18)
    plant, scope = ODE(lambda x, *_: eq.arm_rates(x, memory[:6], dynamics), eq.ARM_START), Scope()

    def tick(t: float) -> None:
        memory[:] = eq.arm_tick(t, plant.engine.state[eq.MOTOR_ANGLES], memory if t else np.zeros(18))

    wires = [Connection(plant[eq.LINK_ANGLES], scope[:6])]
    return runner(([plant, scope], wires, [Schedule(t_period=eq.STEP, func_act=tick)]), eq.ARM_TIMES, **settings)


def chain(**settings: Any) -> Run:
    blocks, wires, scope = [Constant(1)], [], Scope()
    for _ in range(LAGS):
        total, gain, lag = Adder("+-"), Amplifier(1 / TAU), Integrator()
        wires += [Connection(*ends) for ends in ((blocks[-1], total[0]), (lag, total[1]), (total, gain), (gain, lag))]
        blocks += [total, gain, lag]
    wires += [Connection(blocks[3 * lag], scope[port]) for port, lag in enumerate(recorded_lags(LAGS))]
    return runner(([*blocks, scope], wires), eq.CHAIN_TIMES, **settings)


RK4 = [{"method": "RK4", "step": step} for step in (2e-3, 1e-3, 5e-4)]
WORKLOADS = {
    "servo": (servo, [RK4, ladder("RKCK54", 3)]),
    "arm": (arm, [[{"method": "SSPRK33", "step": 1e-3}], RK4[1:]]),
    SHORT_CHAIN: (chain, [ladder("RKCK54", 6.5), ladder("RKDP87", 6)]),
}
