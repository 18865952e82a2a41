"""bdsim: the rates come from one function block, and its checks and graphics are off."""

from typing import Any

import bdsim
import numpy as np

from workloads import equations as eq
from workloads.chain import TAU, recorded_lags

from . import LAGS, SHORT_CHAIN, Run, ladder, on_rows

PACKAGE = "bdsim"
SIMULATOR = bdsim.BDSim(banner=False, toolboxes=False, sysargs=False, graphics=False, progress=False, quiet=True)


def runner(diagram: Any, times: eq.Array, states: Any, method: str, tolerance: float, **options: Any) -> Run:
    diagram.compile(verbose=False)
    options |= {"rtol": tolerance, "atol": tolerance}

    def run() -> eq.Array:
        out = SIMULATOR.run(diagram, times[-1], solver=method, solver_args=options, check=False)
        return on_rows(out.t, out.x[:, states], times)

    return run


def servo(**settings: Any) -> Run:
    diagram = SIMULATOR.blockdiagram()
    states = diagram.INTEGRATOR(x0=np.zeros(eq.SERVO_STATES))
    rates = diagram.FUNCTION(lambda t, x: np.array(eq.servo_rates(t, x.tolist())), nin=2)
    for ends in (diagram.TIME(), rates[0]), (states, rates[1]), (rates, states):
        diagram.connect(*ends)
    return runner(diagram, eq.SERVO_TIMES, eq.SERVO_LINK_ANGLE, **settings)


def arm(**settings: Any) -> Run:
    diagram, dynamics = SIMULATOR.blockdiagram(), eq.pinocchio_dynamics()
    states = diagram.INTEGRATOR(x0=eq.ARM_START)
    rates = diagram.FUNCTION(lambda x, memory: eq.arm_rates(x, memory[:6], dynamics), nin=2)
    tick = diagram.FUNCTION(lambda t, x, memory: eq.arm_tick(t, x[eq.MOTOR_ANGLES], memory), nin=3)
    memory = diagram.ZOH(diagram.clock(eq.STEP, "s"), x0=np.zeros(18))
    diagram.connect(diagram.TIME(), tick[0])
    diagram.connect(states, rates[0], tick[1])
    diagram.connect(memory, rates[1], tick[2])
    diagram.connect(rates, states)
    diagram.connect(tick, memory)
    return runner(diagram, eq.ARM_TIMES, eq.LINK_ANGLES, **settings)


def chain(**settings: Any) -> Run:
    diagram = SIMULATOR.blockdiagram()
    source = diagram.CONSTANT(1)
    for _ in range(LAGS):
        total, gain, lag = diagram.SUM("+-"), diagram.GAIN(1 / TAU), diagram.INTEGRATOR()
        for ends in (source, total[0]), (lag, total[1]), (total, gain), (gain, lag):
            diagram.connect(*ends)
        source = lag
    return runner(diagram, eq.CHAIN_TIMES, np.array(recorded_lags(LAGS)) - 1, **settings)


WORKLOADS = {
    "servo": (servo, [ladder("Radau", 4.5), ladder("RK45", 3)]),
    "arm": (arm, [ladder("RK23", 2)]),
    SHORT_CHAIN: (chain, [ladder("RK45", 6.5), ladder("LSODA", 7)]),
}
