"""Jaxonomy: the whole model as one system in JAX, compiled once and run many times."""

import logging
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import jaxonomy
import numpy as np

from workloads import equations as eq

from . import Run, ladder, on_rows

PACKAGE = "jaxonomy"
jax.config.update("jax_enable_x64", True)
logging.disable(logging.INFO)


def runner(
    system: Any, states: Any, times: eq.Array, method: str, tolerance: float = 1e-6, step: float | None = None
) -> Run:
    system.declare_output_port(lambda t, state, *_, **__: state.continuous_state[states], requires_inputs=False)
    context, recorded = system.create_context(), {"rows": system.output_ports[0]}
    options = jaxonomy.SimulatorOptions(
        ode_solver_method=method, rtol=tolerance, atol=tolerance, max_minor_step_size=step, buffer_length=3 * len(times)
    )

    def run() -> eq.Array:
        results = jaxonomy.simulate(system, context, (0.0, float(times[-1])), options, recorded_signals=recorded)
        return on_rows(results.time, results.outputs["rows"], times)

    return run


def servo(**settings: Any) -> Run:
    def rates(t: eq.Array, state: Any, *_: Any, **__: Any) -> eq.Array:
        limit = eq.VOLTAGE_LIMIT
        return jnp.array(eq.servo_rates(t, state.continuous_state, jnp.sin, lambda demand: demand.clip(-limit, limit)))

    system = jaxonomy.LeafSystem()
    system.declare_continuous_state(default_value=jnp.zeros(eq.SERVO_STATES), ode=rates)
    return runner(system, eq.SERVO_LINK_ANGLE, eq.SERVO_TIMES, **settings)


def ur5_dynamics() -> Callable:
    """The links' accelerations by Newton and Euler's equations, in the base's frame and for all links at once."""
    model = eq.ur5()
    joints = range(1, model.njoints)
    axes = np.array([np.eye(3)["XYZ".index(model.joints[k].shortname()[-1])] for k in joints])
    fixed, offsets = (
        np.array([getattr(model.jointPlacements[k], key) for k in joints]) for key in ("rotation", "translation")
    )
    mass, levers, inertias = (
        np.array([getattr(model.inertias[k], key) for k in joints]) for key in ("mass", "lever", "inertia")
    )
    skew = np.cross(np.eye(3), axes[:, None])
    moves = np.tri(len(axes))[:, :, None]  # whether a link is moved by a joint

    def product(a: eq.Array, b: eq.Array) -> eq.Array:
        return (a[..., None] * b[..., None, :, :]).sum(-2)  # XLA fuses this, where it would call out for a small `@`

    def turned(matrix: eq.Array, vector: eq.Array) -> eq.Array:
        return (matrix * vector[..., None, :]).sum(-1)

    def so_far(values: eq.Array) -> eq.Array:
        return (moves * values).sum(1)

    def dynamics(q: eq.Array, qd: eq.Array, torque: eq.Array) -> eq.Array:
        angle = q[:, None, None]
        local = fixed + jnp.sin(angle) * (fixed @ skew) + (1 - jnp.cos(angle)) * (fixed @ skew @ skew)
        frames = [jnp.eye(3)]
        for turn in local:
            frames.append(product(frames[-1], turn))
        parents, rotation = jnp.stack(frames[:-1]), jnp.stack(frames[1:])
        axis, reach, lever = turned(rotation, axes), turned(parents, offsets), turned(rotation, levers)
        origin, inertia = so_far(reach), product(product(rotation, inertias), rotation.mT)
        angular, linear = moves * axis, moves * jnp.cross(axis, (origin + lever)[:, None] - origin)

        own_spin = axis * qd[:, None]
        spin = so_far(own_spin)
        own_rate = jnp.cross(spin, own_spin)
        rate = so_far(own_rate)

        def carried(arm: eq.Array, spin: eq.Array, rate: eq.Array) -> eq.Array:
            return jnp.cross(rate, arm) + jnp.cross(spin, jnp.cross(spin, arm))

        acceleration = so_far(carried(reach, spin - own_spin, rate - own_rate)) + carried(lever, spin, rate)
        force = mass[:, None] * (acceleration - model.gravity.linear)
        moment = turned(inertia, rate) + jnp.cross(spin, turned(inertia, spin))
        bias = (linear * force[:, None] + angular * moment[:, None]).sum((0, 2))
        momenta = mass[:, None, None] * linear, turned(inertia[:, None], angular)
        matrix = (linear[:, :, None] * momenta[0][:, None] + angular[:, :, None] * momenta[1][:, None]).sum((0, 3))
        return jnp.linalg.solve(matrix, torque - bias)

    return dynamics


def arm(**settings: Any) -> Run:
    dynamics = ur5_dynamics()

    def rates(t: eq.Array, state: Any, *_: Any, **__: Any) -> eq.Array:
        return eq.arm_rates(state.continuous_state, state.discrete_state[:6], dynamics, jnp)

    def tick(t: eq.Array, state: Any, *_: Any, **__: Any) -> eq.Array:
        return eq.arm_tick(t, state.continuous_state[eq.MOTOR_ANGLES], state.discrete_state, jnp)

    system = jaxonomy.LeafSystem()
    system.declare_continuous_state(default_value=jnp.array(eq.ARM_START), ode=rates)
    system.declare_discrete_state(default_value=jnp.zeros(18))
    system.declare_periodic_update(tick, period=eq.STEP, offset=0.0)
    return runner(system, eq.LINK_ANGLES, eq.ARM_TIMES, **settings)


RK4 = [{"method": "rk4", "step": step} for step in (2e-3, 1e-3, 5e-4)]
WORKLOADS = {"servo": (servo, [RK4, ladder("dopri5", 4)]), "arm": (arm, [RK4[1:]])}
