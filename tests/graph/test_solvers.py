import numpy as np
import pytest
from diagrams import diagram, servo
from scipy.integrate import solve_ivp
from scipy.special import gammainc

import servowire as sw

b = sw.blocks


def forced_logistic(solver, step):
    """The error at t = 1, with steps that a ticking block forces and that the tolerance would allow to be longer."""
    model = diagram(
        "x -> rate.x, wave -> rate.u, rate -> x, x -> ticker",
        1e6,
        simulation={"solver": solver, "tolerance": 0.1, "record_every": 1e6},
        x=b.Integrator(initial=0.5),
        wave=b.Sine(frequency=0.5, phase=0.4),
        rate=b.Formula(inputs=["x", "u"], expression="x*(1 - x)*(2 + u) + 0.3*u"),
        ticker=b.Hold(period=step),
    )
    live = model.start()
    live.advance(1)
    assert live.result().statistics["steps"] == round(1 / step)

    def rate(t, x):
        u = np.sin(np.pi * t + 0.4)
        return x * (1 - x) * (2 + u) + 0.3 * u

    return abs(live["x"] - solve_ivp(rate, (0, 1), [0.5], "DOP853", rtol=1e-13, atol=1e-15).y[0, -1])


@pytest.mark.parametrize(("solver", "order"), [("explicit", 5), ("stiff", 4)])
def test_order_of_convergence(solver, order):
    measured = np.log2(forced_logistic(solver, 1 / 32) / forced_logistic(solver, 1 / 64))
    # Tsitouras made his leading error term so small that the next one still shows above rounding.
    assert order - 0.2 < measured < order + 0.8


@pytest.mark.parametrize("solver", ["auto", "explicit", "stiff"])
@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-9])
def test_a_servo_is_within_its_tolerance_of_scipy(solver, tolerance):
    def rates(t, x):
        current, angle, speed, link, link_speed, integral, lagged = x
        error = 0.5 * np.sin(2 * np.pi * t) - angle
        slope = (error - lagged) / 0.002
        volts = 600 * error + integral + 12 * slope
        torque = 2500 * (angle - link) + 4 * (speed - link_speed)
        acceleration = (0.12 * current - 1e-4 * 80 * speed - torque / 80) / (2e-4 * 80)
        return (
            (volts - 1.2 * current - 9.6 * speed) / 2.4e-3,
            speed,
            acceleration,
            link_speed,
            torque / 1.5,
            3000 * error,
            slope,
        )

    result = servo(0.5, limit=None).run({"simulation.solver": solver, "simulation.tolerance": tolerance})
    expected = solve_ivp(rates, (0, 0.5), np.zeros(7), "DOP853", result.time, rtol=1e-12, atol=1e-14, max_step=5e-4).y
    for name, values in zip(["motor.current", "motor.angle", "motor.speed", "load.angle"], expected, strict=False):
        assert np.abs(result[name] - values).max() < 2 * tolerance * np.ptp(values)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_accuracy_is_relative_to_a_signals_range(scale):
    model = diagram(
        "x -> spring, spring -> v, v -> x",
        30,
        x=b.Integrator(initial=scale),
        v=b.Integrator(),
        spring=b.Gain(gain=-((2 * np.pi) ** 2)),
    )
    result = model.run()
    np.testing.assert_allclose(result["x"], scale * np.cos(2 * np.pi * result.time), atol=1e-5 * scale)


def test_auto_takes_a_nanosecond_lag_through_a_long_run():
    model = diagram(
        "wave -> pull.goal, x -> pull.x, pull -> x",
        1000,
        wave=b.Sine(frequency=0.01),
        pull=b.Formula(inputs=["goal", "x"], expression="1e9*(goal + goal**3 - x - x**3)"),
        x=b.Integrator(initial=1),
    )
    result = model.run()
    np.testing.assert_allclose(result["x"][1:], result["wave"][1:], atol=2e-6)
    assert result.statistics["steps"] < 5000


def test_auto_leaves_a_model_that_is_not_stiff_to_the_explicit_solver():
    assert servo(10).run().statistics["implicit_steps"] == 0


def test_a_large_stiff_chain_is_solved_sparsely():
    """200 lags, with a very fast one between each two."""
    model = diagram("", 3, source=b.Step())
    before = "source"
    for k in range(200):
        for name, lag in ((f"fast{k}", 1e-12), (f"slow{k}", 0.01)):
            model.add(name, b.TransferFunction(numerator=[1], denominator=[lag, 1]))
            model.wire(before, name)
            before = name
    result = model.run({"simulation.record": [before]})
    np.testing.assert_allclose(result[before], gammainc(200, result.time / 0.01), atol=2e-6)


def test_friction_stays_exactly_stuck_under_the_stiff_solver():
    model = diagram(
        "drive -> motor.voltage",
        simulation={"solver": "stiff"},
        drive=b.Sine(amplitude=0.4, frequency=3),
        motor=b.DCMotor(resistance=1, inductance=1e-7, torque_constant=0.1, inertia=1e-4, friction=0.05),
    )
    assert not model.run()["motor.speed"].any()


def without_hanging(model):
    """The result of a run that has to finish within a few slices, so that a fault cannot hang the test."""
    live = model.start()
    for _ in range(30):
        live.work()
    assert live.finished
    return live.result()


def test_stiffness_is_found_while_friction_is_watched():
    motor = b.DCMotor(resistance=1, inductance=1e-9, torque_constant=1, inertia=1, friction=0.5)
    result = without_hanging(diagram("rise -> motor.voltage", 2, rise=b.Ramp(), motor=motor))
    moving = np.maximum(result.time - 0.5, 0)
    np.testing.assert_allclose(result["motor.speed"], moving + np.expm1(-moving), atol=1e-6)


def test_the_stiff_solver_stays_though_each_tick_excites_a_transient():
    model = diagram(
        "now -> held, held -> fast, fast -> area",
        2,
        simulation={"record_every": 0.1},
        now=b.Clock(),
        held=b.Hold(period=0.001),
        fast=b.LowPass(frequency=1e8),
        area=b.Integrator(),
    )
    result = without_hanging(model)
    np.testing.assert_allclose(result["area"], result.time * (result.time - 0.001) / 2, atol=1e-6)


def test_the_stiff_solver_gets_past_a_corner_that_it_nears_slowly():
    model = diagram(
        "push -> near.torque, near.angle -> gear.motor_angle, near.speed -> gear.motor_speed,"
        "far.angle -> gear.link_angle, far.speed -> gear.link_speed,"
        "gear.torque -> near.load, gear.torque -> far.torque",
        simulation={"solver": "stiff"},
        push=b.Sine(frequency=1),
        near=b.Inertia(inertia=0.01),
        far=b.Inertia(inertia=0.03),
        gear=b.ElasticJoint(stiffness=1e4, damping=5, backlash=0.01, preload=0.1),
    )
    result = without_hanging(model)
    momentum = 0.01 * result["near.speed"] + 0.03 * result["far.speed"]
    np.testing.assert_allclose(momentum, (1 - np.cos(2 * np.pi * result.time)) / (2 * np.pi), atol=1e-6)


@pytest.mark.parametrize("filter_time", [1e-3, 1e-4, 1e-5])
def test_a_derivative_with_a_very_short_filter(filter_time):
    result = diagram("wave -> slope", 2, wave=b.Sine(frequency=1), slope=b.Derivative(filter_time=filter_time)).run()
    gain = 2j * np.pi / (1 + 2j * np.pi * filter_time)
    expected = (gain * np.exp(2j * np.pi * result.time)).imag - gain.imag * np.exp(-result.time / filter_time)
    np.testing.assert_allclose(result["slope"], expected, atol=1e-5 * np.ptp(expected))
