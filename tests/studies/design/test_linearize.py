from pathlib import Path

import control
import numpy as np
import pytest
from scipy.io import loadmat

import servowire as sw

LOOP = """
wires = ["target -> pi.setpoint", "motor.angle -> pi.measurement", "pi -> late", "late -> motor.voltage"]
simulation = { duration = 1 }
[blocks]
target = { type = "constant", value = 0 }
pi = { type = "pid", kp = 600, ki = 3000 }
late = { type = "delay", time = 0 }
motor = { type = "dc_motor", resistance = 1.2, inductance = 0.0024, torque_constant = 0.12, inertia = 2e-4, ratio = 80 }
"""
s, T = control.tf("s"), 0.002
z = control.tf([1, 0], [1], T)
MOTOR = 0.12 / 80 / (s * ((0.0024 * s + 1.2) * 2e-4 * s + 0.12**2))
PI = 600 + 3000 / s
HERTZ = np.array([0.3, 4, 30, 120])
judged_by_control = pytest.mark.filterwarnings("ignore:stability_margins")


@pytest.fixture
def loop():
    return sw.Model.parse(LOOP)


def assert_same_response(found, expected, within=1e-8):
    points = np.exp(2j * np.pi * HERTZ * expected.dt) if expected.dt else 2j * np.pi * HERTZ
    assert found.system.response(HERTZ).ravel() == pytest.approx(expected(points), rel=within)
    assert found.to_control()(points) == pytest.approx(expected(points), rel=within)


def assert_same_margins(found, expected, within=1e-6):
    gain, phase, _, _, crossover, _ = control.stability_margins(expected)
    wanted = [20 * np.log10(gain), phase, crossover / 2 / np.pi]
    assert [found["gain_margin"], found["phase_margin"], found["crossover"]] == pytest.approx(wanted, rel=within)


def test_a_closed_loop(loop):
    found, expected = sw.linearize(loop, "target", "motor.angle"), control.feedback(PI * MOTOR)
    assert_same_response(found, expected)
    assert found.system.poles == pytest.approx(np.sort_complex(expected.poles()))
    assert found["dc_gain"] == pytest.approx(1) and found["stable"]
    assert found["bandwidth"] == pytest.approx(control.bandwidth(expected) / 2 / np.pi)
    assert sorted(found["dampings"]) == pytest.approx(sorted(control.damp(expected, doprint=False)[1]))
    assert np.array_equal(found.to_scipy().A, found.system.a)


@pytest.mark.parametrize("wire", ["pi.out", "motor.angle", "pi.measurement"])
def test_margins_are_the_same_at_every_wire_of_one_loop(loop, wire):
    assert_same_margins(sw.linearize(loop, loop=wire), PI * MOTOR)


def test_an_input_is_added_at_a_port_even_if_it_is_not_wired(loop):
    assert_same_response(sw.linearize(loop, "pi", "pi"), control.feedback(1, PI * MOTOR))
    by_load = -(0.0024 * s + 1.2) / (0.12 * 80) * control.feedback(MOTOR, PI)
    assert_same_response(sw.linearize(loop, "motor.load", "motor.angle"), by_load)


@judged_by_control
def test_a_sampled_loop_is_exact_from_its_second_tick_on(loop):
    values = {"pi.period": T, "pi.kd": 2, "pi.derivative_on": "measurement"}
    plant, pi = control.c2d(MOTOR, T), 600 + 3000 * T * z / (z - 1)
    pid = pi + 2 * (z - 1) / (T * z)
    found = sw.linearize(loop, "target", "motor.angle", values=values)
    assert_same_response(found, pi * control.feedback(plant, pid), 1e-6)
    assert found["period"] == T == found.to_scipy().dt and len(found["poles"]) == 5
    assert found["dc_gain"] == pytest.approx(1)
    for wire in ("pi.out", "motor.angle"):
        cut = sw.linearize(loop, loop=wire, values=values)
        assert_same_response(cut, pid * plant, 1e-6)
        assert_same_margins(cut, pid * plant, 1e-3)


def test_a_gain_margin_at_half_the_sampling_rate():
    model = sw.Model.parse("""
        wires = ["k -> sum", "sum -> k"]
        simulation = { duration = 1 }
        blocks.k = { type = "transfer_function", numerator = [-5], denominator = [1], period = 0.1 }
        blocks.sum = { type = "integrator" }""")
    found = sw.linearize(model, loop="k")  # L = 0.5/(z − 1)
    assert [found["gain_margin"], found["phase_crossover"]] == pytest.approx([20 * np.log10(4), 5])


def test_a_delay_takes_its_phase_and_is_said_to_be_approximate(loop):
    plain, late = sw.linearize(loop, loop="pi"), sw.linearize(loop, loop="pi", values={"late.time": 0.004})
    assert late["phase_margin"] == pytest.approx(plain["phase_margin"] - 360 * plain["crossover"] * 0.004)
    assert late["delay_margin"] == pytest.approx(plain["delay_margin"] - 0.004)
    ratio = (late.system.response(200) / plain.system.response(200)).item() * np.exp(2j * np.pi * 200 * 0.004)
    assert abs(np.angle(ratio, deg=True)) < 0.1 and "within 0.1° up to 200 Hz" in late.notes[0]


def test_limits_and_friction_are_left_out_unless_asked_for(loop):
    values = {"target.value": 1, "pi.limit": 24, "motor.friction": 0.01}
    found = sw.linearize(loop, "target", "motor.angle", values=values)
    assert_same_response(found, control.feedback(PI * MOTOR))
    assert "pi is at a limit" in found.notes[0] or "motor is at a limit" in found.notes[0]
    assert sw.linearize(loop, "target", "motor.angle", values=values, with_limits=True)["dc_gain"] == 0


def test_backlash_is_taken_as_closed():
    servo = sw.load("servo")
    tight, loose = (sw.linearize(servo, "target", "load.angle", values={"joint.backlash": gap}) for gap in (0, 0.01))
    assert loose.system.poles == pytest.approx(tight.system.poles)


def test_a_pole_at_zero_makes_the_gain_infinite_only_if_it_is_seen():
    servo, opened = sw.load("servo"), {"pid.kp": 0, "pid.ki": 0, "pid.kd": 0, "motor.damping": 0}
    assert sw.linearize(servo, "pid", "load.angle", values=opened)["dc_gain"] is None
    assert sw.linearize(servo, "pid", "load.speed", values=opened)["dc_gain"] == pytest.approx(1 / (0.12 * 80))


def test_vectors_in_a_subsystem_about_the_start_and_the_equilibrium(cli):
    Path("pendulum.toml").write_text("""
        wires = ["push -> body.torque", "body.angle -> weight.q", "weight -> body.load", "body.angle -> out"]
        [blocks]
        push = { type = "input" }
        body = { type = "inertia", inertia = [1, 2] }
        weight = { type = "formula", inputs = ["q"], expression = "10*sin(q)" }
        out = { type = "output" }""")
    Path("top.toml").write_text("""
        wires = ["u -> p.push"]
        simulation = { duration = 1 }
        blocks = { u = { type = "constant", value = [6, 8] }, p = { type = "subsystem", file = "pendulum.toml" } }""")
    whole = cli("linearize top.toml --input u --output p.out --json --plot a.png --out a.csv").metrics
    assert np.array(whole["dc_gain"]) == pytest.approx(np.eye(2) / 10)
    one = cli("linearize top.toml --input p/push[1] --output p/body.angle[1] --equilibrium --json --out a.mat").metrics
    assert np.array(one["poles"]) == pytest.approx(np.array([[0, -(3**0.5)], [0, 3**0.5]]))  # 10·cos(q) = 6
    assert loadmat("a.mat")["A"].shape == (2, 2)


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("--loop target", "not on a loop"),
        ("--input pi", "both"),
        ("--loop pi.ouy", "did you mean 'pi.out'"),
        ("--loop pi[2]", "1 wide"),
        ("--loop pi --at 7", "within the run"),
    ],
)
def test_bad_questions_are_refused(cli, words, says):
    Path("loop.toml").write_text(LOOP)
    answer = cli(f"linearize loop.toml {words}")
    assert answer.status == 2 and says in answer.err


def test_two_sample_periods_on_the_way_are_refused(loop):
    loop.blocks["late"] = {"type": "hold", "period": 0.003}
    with pytest.raises(sw.InputError, match="one sample period"):
        sw.linearize(loop, loop="pi", values={"pi.period": T})
