import math

import numpy as np
import pytest
from diagrams import diagram, response
from scipy.special import lambertw

import servowire as sw

b = sw.blocks


@pytest.mark.parametrize("solver", ["explicit", "stiff"])
def test_a_cubic_loop_inside_a_decay(solver):
    model = diagram(
        "x -> y.in1, cube -> y.in2, y -> cube.y, y -> negate, negate -> x",
        6,
        simulation={"solver": solver},
        x=b.Integrator(initial=3),
        y=b.Sum(signs="+-"),
        cube=b.Formula(inputs=["y"], expression="2*y**3"),
        negate=b.Gain(gain=-1),
    )
    result = model.run()
    np.testing.assert_allclose(result["y"], np.sqrt(lambertw(6 * np.exp(6 - 2 * result.time)).real / 6), atol=1e-6)
    assert result.statistics["rejections"] < 20


@pytest.mark.parametrize("gain", [4, 1e3, 1e6])
def test_a_high_gain_loop_through_a_saturation(gain):
    model = diagram(
        "wave -> gap.in1, clip -> gap.in2, gap -> amplifier, amplifier -> clip",
        wave=b.Sine(amplitude=[2, 0.5], frequency=1, phase=0.3),
        gap=b.Sum(signs="+-"),
        amplifier=b.Gain(gain=gain),
        clip=b.Saturation(lower=-1, upper=1),
    )
    result = model.run()
    np.testing.assert_allclose(result["clip"], np.clip(result["wave"] * gain / (1 + gain), -1, 1), atol=1e-9)


def test_a_loop_through_a_lookup():
    model = diagram(
        "now -> gap.in1, curve -> gap.in2, gap -> curve",
        4,
        now=b.Clock(),
        gap=b.Sum(signs="+-"),
        curve=b.Lookup(points=[0, 1, 1.1], values=[0, 0.5, 2]),
    )
    result = model.run()
    np.testing.assert_allclose(result["curve"], np.interp(result.time, [0, 1.5, 3.1], [0, 0.5, 2]), atol=1e-9)


def test_a_loop_that_is_undefined_at_zero():
    model = diagram("y -> y.y", y=b.Formula(inputs=["y"], expression="(y + (2 + t)/y)/2"))
    result = model.run()
    np.testing.assert_allclose(result["y"], np.sqrt(2 + result.time), rtol=1e-12)


def test_a_loop_that_loses_its_solution_lists_its_ports():
    model = diagram(
        "square -> add.in1, now -> add.in2, add -> square.y",
        now=b.Clock(),
        add=b.Sum(),
        square=b.Formula(inputs=["y"], expression="y*y"),
    )
    with pytest.raises(sw.RunError, match=r"(add.out → square.out|square.out → add.out).* no solution") as caught:
        model.run()
    assert caught.value.time == pytest.approx(0.25, abs=1e-3)


def test_a_loop_through_a_sampled_block_is_refused():
    model = diagram("half -> sampler, sampler -> half", half=b.Gain(gain=0.5), sampler=b.Hold(period=0.1))
    (problem,) = model.check()
    assert problem.place == "sampler"
    assert "sampler.out → half.out → sampler.out" in problem.message


@pytest.mark.parametrize(("inductance", "is_loop"), [(1e-3, False), (0, True)])
def test_dependence_is_decided_for_each_port(inductance, is_loop):
    model = diagram(
        "motor.acceleration -> hold, hold -> motor.voltage",
        motor=b.DCMotor(resistance=1, inductance=inductance, torque_constant=0.1, inertia=1),
        hold=b.Hold(period=0.1),
    )
    assert bool(model.check()) == is_loop


@pytest.mark.parametrize("solver", ["explicit", "stiff"])
def test_delayed_feedback_by_the_method_of_steps(solver):
    model = diagram(
        "x -> late, late -> negate, negate -> x",
        10,
        simulation={"record_every": 0.25, "solver": solver},
        x=b.Integrator(initial=1),
        late=b.Delay(time=1, initial=1),
        negate=b.Gain(gain=-1),
    )
    result = model.run()
    exact = [sum((k - 1 - t) ** k / math.factorial(k) for k in range(int(t) + 2)) for t in result.time]
    np.testing.assert_allclose(result["x"], exact, atol=1e-6)


@pytest.mark.parametrize("delay", [0, 1e-4, 0.25, 0.9])
def test_a_delay_shifts_a_fast_sine(delay):
    time, out = response(b.Delay(time=delay, initial=-0.5), b.Sine(frequency=230, phase=1))
    expected = np.where(time < delay - 1e-12, -0.5, np.sin(2 * np.pi * 230 * (time - delay) + 1))
    np.testing.assert_allclose(out, expected, atol=2e-6)


@pytest.mark.parametrize(
    "blip",
    [b.Pulse(amplitude=1e6, time=0.1, width=1e-6), b.Table(times=[0.1, 0.100001, 0.100002], values=[0, 1e6, 0])],
    ids=["square", "triangle"],
)
def test_a_microsecond_blip_survives_a_row_of_delays(blip):
    model = diagram("d4 -> area", d0=blip, area=b.Integrator())
    for k in range(1, 5):
        model.add(f"d{k}", b.Delay(time=0.0437 * k))
        model.wire(f"d{k - 1}", f"d{k}")
    assert model.run()["area"][-1] == pytest.approx(1, rel=1e-6)


def test_delayed_ticks_stay_sharp():
    model = diagram(
        "now -> hold, hold -> late",
        simulation={"record_every": 0.001},
        now=b.Clock(),
        hold=b.Hold(period=0.003),
        late=b.Delay(time=0.01),
    )
    np.testing.assert_allclose(model.run()["late"], np.maximum(np.arange(1001) - 10, 0) // 3 * 0.003, atol=1e-12)


def test_an_echo_keeps_its_edges():
    model = diagram(
        "step -> add.in1, half -> add.in2, add -> late, late -> half",
        simulation={"record_every": 0.05},
        step=b.Step(),
        add=b.Sum(),
        late=b.Delay(time=0.1),
        half=b.Gain(gain=0.5),
    )
    np.testing.assert_allclose(model.run()["add"], 2 - 0.5 ** (np.arange(21) // 2), atol=1e-12)


def test_a_delays_memory_is_bounded():
    live = diagram("wave -> late", wave=b.Sine(frequency=50), late=b.Delay(time=0.5)).start()
    live.advance(2)
    early = len(live._runner.run.history.starts)
    live.advance(50)
    assert len(live._runner.run.history.starts) == early
    assert live["late"] == pytest.approx(0, abs=2e-6)


def test_sampled_blocks_before_and_after_a_loop_are_not_on_it():
    model = diagram(
        "now -> before, before -> error.in1, scaled -> error.in2, error -> scaled, scaled -> after",
        simulation={"record_every": 0.1},
        now=b.Clock(),
        before=b.Hold(period=0.2),
        error=b.Sum(signs="+-"),
        scaled=b.Gain(gain=3),
        after=b.Hold(period=0.3),
    )
    np.testing.assert_allclose(model.run()["after"], 0.75 * np.repeat([0, 0.2, 0.6, 0.8], [3, 3, 3, 2]))


def test_a_delayed_jump_is_sharp_though_it_is_small_beside_the_range():
    model = diagram(
        "now -> stairs, stairs -> late, late -> seen",
        50,
        simulation={"record_every": 0.1},
        now=b.Clock(),
        stairs=b.Hold(period=0.001),
        late=b.Delay(time=0.002),
        seen=b.Hold(period=0.001),
    )
    result = model.run()
    np.testing.assert_allclose(result["seen"], np.maximum(result.time - 0.002, 0), atol=1e-9)
