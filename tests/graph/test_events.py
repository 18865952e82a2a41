"""Switches that depend on the state."""

import numpy as np
import pytest
from diagrams import diagram, response
from scipy.integrate import quad

import servowire as sw

b = sw.blocks


def area_under(block, source, duration, **simulation):
    model = diagram(
        "source -> block, block -> area",
        duration,
        simulation=simulation,
        source=source,
        block=block,
        area=b.Integrator(),
    )
    return model.run()["area"][-1]


@pytest.mark.parametrize("solver", ["explicit", "stiff"])
@pytest.mark.parametrize("level", [0.5, 0.99, 0.9999])
def test_brief_excursions_of_a_fast_signal_are_all_found(level, solver):
    """Nothing moves between them, so only the guard can keep the steps short."""
    half = np.arccos(level)
    each = 2 * (np.sin(half) - level * half) / (2 * np.pi * 7)
    found = area_under(b.DeadZone(lower=-2, upper=level), b.Sine(frequency=7), 100, solver=solver)
    assert found == pytest.approx(700 * each, rel=2e-5)


@pytest.mark.parametrize(
    "expression", ["sign(in - 0.3)", "floor(3*in)", "ceil(3*in)", "where(in >= 0.2, in, -1)", "in % 0.4"]
)
def test_jumps_in_a_formula_are_located(expression):
    exact = {
        "sign(in - 0.3)": 0.4,
        "floor(3*in)": 1,
        "ceil(3*in)": 2,
        "where(in >= 0.2, in, -1)": 0.48 - 0.2,
        "in % 0.4": 0.18,
    }
    found = area_under(b.Formula(inputs=["in"], expression=expression), b.Clock(), 1)
    assert found == pytest.approx(exact[expression], abs=1e-12)


@pytest.mark.parametrize("expression", ["where(in > 0, sqrt(in), 0)", "sqrt(max(in, 0))"])
def test_a_branch_that_is_nan_beyond_its_switch(expression):
    found = area_under(b.Formula(inputs=["in"], expression=expression), b.Sine(frequency=1, phase=0.1), 3)
    assert found == pytest.approx(3 * quad(lambda t: np.sqrt(np.sin(2 * np.pi * t)), 0, 0.5)[0], rel=1e-5)


def test_a_quantizer_that_only_feeds_a_sampler_makes_no_events():
    model = diagram(
        "now -> counts, counts -> hold", now=b.Clock(), counts=b.Quantizer(step=1e-6), hold=b.Hold(period=0.1)
    )
    result = model.run()
    assert result.statistics["events"] == 11
    np.testing.assert_allclose(result["counts"], result.time, atol=5e-7)


def test_chatter_is_refused_with_the_blocks_name():
    model = diagram(
        "x -> bang.x, bang -> x",
        2,
        x=b.Integrator(initial=0.5),
        bang=b.Formula(inputs=["x"], expression="0.1 - sign(x)"),
    )
    with pytest.raises(sw.RunError, match=r"bang: .*chatter") as caught:
        model.run()
    assert caught.value.time == pytest.approx(0.5 / 0.9)


def test_a_relay_that_can_never_settle_is_named():
    model = diagram("relay -> turn, turn -> relay", relay=b.Relay(on=1, off=-1), turn=b.Gain(gain=-1))
    with pytest.raises(sw.RunError, match=r"relay: .*chatter"):
        model.run()


def test_a_relay_loop_makes_a_triangle():
    model = diagram(
        "x -> relay, relay -> x", 3, x=b.Integrator(), relay=b.Relay(on_above=0.25, off_below=-0.25, on=-1, off=1)
    )
    result = model.run()
    np.testing.assert_allclose(result["x"], np.arcsin(np.sin(2 * np.pi * result.time)) / (2 * np.pi), atol=1e-8)


def test_a_sampler_sees_a_relay_that_switches_at_its_own_tick():
    model = diagram(
        "step -> relay, relay -> hold",
        simulation={"record_every": 0.25},
        step=b.Step(time=0.5),
        relay=b.Relay(on_above=0.5),
        hold=b.Hold(period=0.25),
    )
    assert model.run()["hold"].tolist() == [0, 0, 1, 1, 1]


def test_an_integrator_stops_at_a_limit_and_leaves_it_at_once():
    time, out = response(b.Integrator(upper=0.2), b.Sine(frequency=0.5), 2)
    rising, falling = (1 - np.cos(np.pi * time)) / np.pi, 0.2 - (1 + np.cos(np.pi * time)) / np.pi
    np.testing.assert_allclose(out, np.where(time < 1, np.minimum(rising, 0.2), falling), atol=1e-9)
    assert out.max() == 0.2


def test_an_integrator_resets_at_each_rising_edge():
    model = diagram(
        "one -> saw, clear -> saw.reset",
        one=b.Constant(value=1),
        clear=b.Pulse(time=0.25, width=0.1, repeat=0.25),
        saw=b.Integrator(initial=2),
    )
    result = model.run()
    np.testing.assert_allclose(result["saw"], 2 + np.arange(2001) % 500 / 2000, atol=1e-12)


def test_a_clamped_integral_slides_along_the_limit_without_chatter():
    """With a large ki, I grows exactly as fast as kp·e falls, until ki·e is no longer enough: at e = kp/ki."""
    kp, ki = 1, 20
    model = diagram(
        "target -> pi.setpoint, body.speed -> pi.measurement, pi -> body.torque",
        4,
        target=b.Step(after=2),
        pi=b.PID(kp=kp, ki=ki, limit=1),
        body=b.Inertia(inertia=1),
    )
    result = model.run()
    later = np.maximum(result.time - (2 - kp / ki), 0)
    omega = np.sqrt(ki - kp**2 / 4)
    ringing = np.exp(-kp * later / 2) * (
        kp / ki * np.cos(omega * later) + (kp**2 / 2 / ki - 1) / omega * np.sin(omega * later)
    )
    np.testing.assert_allclose(result["body.speed"], np.where(later > 0, 2 - ringing, result.time), atol=2e-6)
    assert result.statistics["events"] < 50


def test_cascaded_clamps_are_the_limit_of_fast_sampled_ones():
    def run(period):
        return diagram(
            "target -> outer.setpoint, body.angle -> outer.measurement, outer -> inner.setpoint, "
            "body.speed -> inner.measurement, inner -> body.torque",
            4,
            target=b.Sine(amplitude=2, frequency=0.3),
            outer=b.PID(kp=2, ki=9, limit=1.5, period=period),
            inner=b.PID(kp=3, ki=40, limit=2, period=period),
            body=b.Inertia(inertia=0.5),
        ).run()["body.angle"]

    np.testing.assert_allclose(run(None), run(1e-5), atol=3e-4)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9])
@pytest.mark.parametrize("solver", ["explicit", "stiff"])
def test_a_breakaway_with_no_torque_to_spare_is_not_taken_for_a_stop(solver, tolerance):
    model = diagram(
        "drive -> body.torque",
        simulation={"solver": solver, "tolerance": tolerance},
        drive=b.Sine(amplitude=0.531, frequency=6.5),
        body=b.Inertia(inertia=0.1, friction=0.3771),
    )
    result, omega, phase = model.run(), 13 * np.pi, np.arcsin(0.3771 / 0.531)
    peak = 2 * (0.531 * np.cos(phase) - 0.3771 * (np.pi / 2 - phase)) / (0.1 * omega)
    assert np.abs(result["body.speed"]).max() == pytest.approx(peak, rel=1e-4)  # the peak lies between rows


def test_a_lookup_of_a_source_beside_a_state_that_the_source_drives():
    model = diagram(
        "wave -> area, wave -> curve, curve -> twice",
        wave=b.Sine(frequency=1),
        area=b.Integrator(),
        curve=b.Lookup(points=[0, 1], values=[0, 3]),
        twice=b.Gain(gain=2),
    )
    result = model.run()
    np.testing.assert_allclose(result["twice"], 6 * np.maximum(np.sin(2 * np.pi * result.time), 0), atol=1e-12)
    np.testing.assert_allclose(result["area"], (1 - np.cos(2 * np.pi * result.time)) / (2 * np.pi), atol=1e-9)
