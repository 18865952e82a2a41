"""Drake, from its own C++ systems alone, so that no Python runs in the time loop."""

from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import numpy as np
from pydrake.multibody.parsing import Parser
from pydrake.multibody.plant import MultibodyPlant
from pydrake.systems import primitives as systems
from pydrake.systems.analysis import ApplySimulatorConfig, Simulator, SimulatorConfig
from pydrake.systems.framework import DiagramBuilder

from workloads import equations as eq
from workloads.chain import TAU, recorded_lags

from . import LAGS, SHORT_CHAIN, Run, ladder, on_rows

PACKAGE = "drake"


class Sheet:
    """A diagram in the making. Its methods take and return output ports."""

    def __init__(self) -> None:
        self.builder = DiagramBuilder()

    def add(self, system: Any, *sources: Any) -> Any:
        self.builder.AddSystem(system)
        self.feed(system, *sources)
        return system.get_output_port(0)

    def feed(self, system: Any, *sources: Any) -> None:
        for port, source in enumerate(sources):
            self.builder.Connect(source, system.get_input_port(port))

    def joined(self, *sources: Any) -> Any:
        return self.add(systems.Multiplexer([source.size() for source in sources]), *sources)

    def limited(self, demand: Any) -> Any:
        limit = np.full(demand.size(), eq.VOLTAGE_LIMIT)
        return self.add(systems.Saturation(-limit, limit), demand)

    def runner(
        self, recorded: Any, columns: Any, times: eq.Array, method: str, tolerance: float = 0, step: float = 0.1
    ) -> Run:
        logger = systems.LogVectorOutput(recorded, self.builder)
        diagram = self.builder.Build()
        config = SimulatorConfig(
            integration_scheme=method, max_step_size=step, accuracy=tolerance or 1e-3, use_error_control=tolerance > 0
        )

        def run() -> eq.Array:
            simulator = Simulator(diagram)
            ApplySimulatorConfig(config, simulator)
            simulator.AdvanceTo(times[-1])
            log = logger.FindLog(simulator.get_context())
            return on_rows(log.sample_times(), log.data()[columns].T, times)

        return run


def matrix_of(linear: Callable, inputs: int) -> eq.Array:
    small = 2.0**-20  # so that no voltage reaches its limit
    return np.column_stack([linear(small * unit) for unit in np.eye(inputs)]) / small


def state_space(matrix: eq.Array, outputs: int, period: float = 0) -> Any:
    """`matrix` is A beside B, and the outputs are the first states."""
    states = len(matrix)
    no_feedthrough = np.zeros((outputs, matrix.shape[1] - states))
    return systems.LinearSystem(matrix[:, :states], matrix[:, states:], np.eye(outputs, states), no_feedthrough, period)


def servo(**settings: Any) -> Run:
    *x, sine, voltage = np.eye(eq.SERVO_STATES + 2)
    demands = []
    rates = eq.servo_rates(0, x, lambda _: sine, lambda demand: demands.append(demand) or voltage)
    sheet, plant = Sheet(), state_space(np.array(rates), eq.SERVO_STATES)
    states, wave = sheet.add(plant), sheet.add(systems.Sine(1, 2 * np.pi, 0, 1))
    demand = sheet.add(systems.MatrixGain(np.array(demands)[:, :-1]), sheet.joined(states, wave))
    sheet.feed(plant, sheet.joined(wave, sheet.limited(demand)))
    return sheet.runner(states, eq.SERVO_LINK_ANGLE, eq.SERVO_TIMES, **settings)


def ur5() -> Any:
    robot = ElementTree.parse(eq.UR5).getroot()
    for parent in list(robot.iter()):
        parent[:] = [child for child in parent if child.tag not in ("visual", "collision", "transmission", "gazebo")]
    plant = MultibodyPlant(time_step=0)
    Parser(plant).AddModelsFromString(ElementTree.tostring(robot, "unicode"), "urdf")
    plant.Finalize()
    plant.SetDefaultPositions(eq.POSE)
    return plant


def arm(**settings: Any) -> Run:
    # Without the links' dynamics, the rates are linear: 18 of the motors, the links' speeds, and their torques.
    linear = matrix_of(lambda x: eq.arm_rates(x[:30], x[30:], lambda q, qd, torque: torque), 36)
    sheet, motors = Sheet(), state_space(linear[:18], 18)
    motors.configure_default_state(eq.ARM_START[:18])
    plant = sheet.builder.AddSystem(ur5())
    links, motor_states = plant.get_state_output_port(), sheet.add(motors)
    torque = sheet.add(systems.MatrixGain(linear[24:, :30]), sheet.joined(motor_states, links))
    sheet.builder.Connect(torque, plant.get_applied_generalized_force_input_port())
    wave = sheet.add(systems.Sine(0.3, np.pi, -np.pi / 2, 1))
    comparison = systems.AffineSystem(D=np.column_stack([np.ones(6), -np.eye(6, 18)]), y0=eq.POSE + 0.3)
    error = sheet.add(comparison, sheet.joined(wave, motor_states))
    demand = sheet.add(state_space(matrix_of(lambda x: eq.pid_tick(x[18:], x[:18]), 24), 6, eq.STEP), error)
    sheet.feed(motors, sheet.joined(links, sheet.limited(demand)))
    return sheet.runner(links, slice(6), eq.ARM_TIMES, **settings)


def chain(**settings: Any) -> Run:
    sheet = Sheet()
    outputs = [sheet.add(systems.ConstantVectorSource([1.0]))]
    for _ in range(LAGS):
        lag = systems.Integrator(1)
        outputs.append(sheet.add(lag))
        difference = sheet.add(systems.MatrixGain(np.array([[1.0, -1.0]])), sheet.joined(*outputs[-2:]))
        sheet.feed(lag, sheet.add(systems.Gain(1 / TAU, 1), difference))
    recorded = sheet.joined(*(outputs[lag] for lag in recorded_lags(LAGS)))
    return sheet.runner(recorded, slice(None), eq.CHAIN_TIMES, **settings)


def fixed(method: str, *steps: float) -> list[dict[str, Any]]:
    return [{"method": method, "step": step} for step in steps]


ADAPTIVE = [ladder(method, 3) for method in ("runge_kutta3", "runge_kutta5")]
WORKLOADS = {
    "servo": (servo, [fixed("runge_kutta3", 2e-3, 1e-3, 5e-4), fixed("runge_kutta5", 2.5e-3, 2e-3, 1e-3), *ADAPTIVE]),
    "arm": (arm, [*(fixed(f"runge_kutta{order}", 1e-3, 5e-4, 2.5e-4) for order in (3, 5)), *ADAPTIVE]),
    SHORT_CHAIN: (chain, [ladder("runge_kutta5", 5.5)]),
}
