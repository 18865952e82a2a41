"""Linear blocks and random linear diagrams against python-control."""

import control
import numpy as np
import pytest
from diagrams import diagram, response

import servowire as sw

b, s, W = sw.blocks, control.tf("s"), 2 * np.pi * 5


@pytest.mark.parametrize(
    ("block", "system"),
    [
        (b.LowPass(frequency=5), W / (s + W)),
        (b.LowPass(frequency=5, order=2), W**2 / (s**2 + np.sqrt(2) * W * s + W**2)),
        (b.Notch(frequency=5, damping=0.4, depth=0.1), (s**2 + 0.08 * W * s + W**2) / (s**2 + 0.8 * W * s + W**2)),
        (b.LeadLag(gain=3, lead_time=0.2, lag_time=0.05), 3 * (0.2 * s + 1) / (0.05 * s + 1)),
        (b.Derivative(filter_time=0.1), s / (0.1 * s + 1)),
        (b.TransferFunction(numerator=[0, 2, 1], denominator=[0, 4, 8]), (2 * s + 1) / (4 * s + 8)),
        (b.TransferFunction(numerator=[3], denominator=[2]), 1.5 * (s + 1) / (s + 1)),
    ],
    ids=lambda each: repr(each) if isinstance(each, sw.Block) else "",
)
def test_step_responses(block, system):
    time, out = response(block, b.Step())
    expected = control.step_response(system, time).outputs
    np.testing.assert_allclose(out, expected, atol=1e-6 * np.abs(expected).max())


def random_system(rng, period):
    order = rng.integers(1, 4)
    poles = -rng.uniform(1, 20, order) + 0j
    if order > 1:
        poles[:2] = poles[0] + np.array([1j, -1j]) * rng.uniform(0, 20)
    below = np.poly(np.exp(poles * period) if period else poles).real
    return control.tf(rng.normal(size=rng.integers(1, order + 1 + (not period))), below, period or 0)


@pytest.mark.parametrize("period", [None, 0.02])
@pytest.mark.parametrize("seed", range(5))
def test_random_diagrams(seed, period):
    """Three systems, each fed by a random mix of all three and a step. Continuous ones may form algebraic loops."""
    rng = np.random.default_rng(seed)
    systems = [random_system(rng, period) for _ in range(3)]
    mix = rng.normal(size=(3, 3)) * 0.2 / np.array([control.norm(each, "inf") for each in systems])
    model = diagram("", 2, simulation={"record_every": 0.02}, step=b.Step())
    for k, system in enumerate(systems):
        if k:
            block = b.TransferFunction(numerator=system.num[0][0], denominator=system.den[0][0], period=period)
        else:
            block = b.StateSpace(**dict(zip("abcd", control.ssdata(system), strict=True)), period=period)
        model.add(f"g{k}", block)
        terms = " + ".join(f"{float(weight)!r}*y{j}" for j, weight in enumerate(mix[k]))
        model.add(f"mix{k}", b.Formula(inputs=["u", "y0", "y1", "y2"], expression=f"u + {terms}"))
        model.wires += [f"step -> mix{k}.u", f"mix{k} -> g{k}", *(f"g{j} -> mix{k}.y{j}" for j in range(3))]
    result = model.run()
    closed = control.feedback(control.append(*map(control.ss, systems)), mix, sign=1)
    for k, expected in enumerate(control.forced_response(closed, result.time, np.ones((3, 101))).outputs):
        np.testing.assert_allclose(result[f"g{k}"], expected, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize("filter_time", [0, 0.01])
def test_a_sampled_pid_on_a_motor(filter_time):
    period, z = 0.002, control.tf("z")
    model = diagram(
        "target -> pid.setpoint, motor.angle -> pid.measurement, pid -> motor.voltage",
        0.2,
        simulation={"record_every": period},
        target=b.Constant(value=0.01),
        pid=b.PID(kp=600, ki=3000, kd=4, period=period, filter_time=filter_time),
        motor=b.DCMotor(resistance=1.2, inductance=0.0024, torque_constant=0.12, inertia=2e-4, damping=1e-4, ratio=80),
    )
    motor = control.c2d(control.ss(0.12 / 80 / (s * ((0.0024 * s + 1.2) * (2e-4 * s + 1e-4) + 0.12**2))), period)
    pid = 600 + 3000 * period * z / (z - 1) + 4 * (z - 1) / ((filter_time + period) * z - filter_time)
    result = model.run()
    expected = 0.01 * control.step_response(control.feedback(motor * control.ss(pid)), result.time).outputs
    np.testing.assert_allclose(result["motor.angle"], expected, atol=1e-8)
