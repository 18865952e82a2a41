"""Each shipped model does what its comments teach."""

import functools
import math

import numpy as np
import pytest

import servowire as sw
from servowire.graph.examples import FOLDER, examples

model = functools.cache(sw.load)
SCHEMES = ("plain", "filtered", "difference", "state", "friction")


@pytest.mark.parametrize("name", examples())
def test_it_is_described_and_runs(name):
    result = model(name).run()
    assert model(name).title and model(name).description and "\n" not in model(name).description
    assert result.complete and all(np.isfinite(result[signal]).all() for signal in result.recorded)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("parts/*.toml")), ids=lambda path: path.stem)
def test_a_part_is_sound_by_itself(path):
    assert sw.load(path).diagram({"simulation.duration": 1}, strict=False).problems == []


def test_servo_follows_as_its_frequency_response_says():
    s, n, k = 2j * math.pi, 80, 0.12
    spring = 2500 + 4 * s
    load_share = spring / (1.5 * s**2 + spring)
    torque_per_angle = (2e-4 * s**2 + 1e-4 * s) * n + 1.5 * s**2 * load_share / n
    volts_per_angle = (1.2 + 2.4e-3 * s) * torque_per_angle / k + k * n * s
    pid = 600 + 3000 / s + 12 * s / (0.002 * s + 1)
    result = model("servo").run()
    late = result.time > 2.5
    expected = (0.5 * load_share * pid / (pid + volts_per_angle) * np.exp(s * result.time[late])).imag
    assert result["load.angle"][late] == pytest.approx(expected, abs=2e-6)


def test_speed_loop_carries_its_load_and_clamping_helps():
    result = model("speed-loop").run()
    assert result["motor.speed"][-1] == pytest.approx(100 * math.pi, rel=1e-4)
    assert result["motor.current"][-1] == pytest.approx(0.05 / 0.05, rel=1e-2)
    wound_up = model("speed-loop").run({"pi.anti_windup": "none"})
    assert result.metrics["response.overshoot"] < 1 and wound_up.metrics["response.overshoot"] > 10


def test_two_mass_rings_unless_the_rise_lasts_one_period():
    undamped = {"shaft.damping": 0, "simulation.tolerance": 1e-8}
    result = model("two-mass").run(undamped)
    assert result["shaft.torque"] == pytest.approx(7.5 * (1 - np.cos(200 * (result.time - 0.02).clip(0))), abs=5e-5)
    calm = model("two-mass").run(undamped | {"rise": 2 * math.pi / 200})
    assert calm["shaft.torque"][calm.time > 0.06] == pytest.approx(7.5, abs=5e-5)
    assert model("two-mass").run().ok and not model("two-mass").run({"shaft.backlash": "4 deg"}).ok


def test_stick_slip_waits_and_jumps():
    result = model("stick-slip").run()
    speed = result["body.speed"]
    assert not speed[result.time < 1.6 / (40 * 0.05)].any() and np.mean(speed == 0) > 0.75
    assert speed.max() == pytest.approx(0.05 + math.hypot(0.05, 0.6 / math.sqrt(40 * 0.05)), rel=1e-4)
    for cure in ({"body.stiction": 1}, {"speed": 1}):
        assert model("stick-slip").run(cure | {"spring.damping": 0.5})["body.speed"][2000:].min() > 0


@pytest.mark.parametrize(("law", "pole"), [("pd", 100 / 3), ("pd2", 100)])
def test_pd_laws_place_a_triple_pole(law, pole):
    result = model("pd-laws").run()
    x = pole * result.time
    expected = math.radians(2) * (1 - np.exp(-x) * (1 + x + x**2 / 2))
    assert result[f"{law}_motor.angle"] == pytest.approx(expected, abs=1e-7)


def test_cascade_arrives_and_feedforward_does_most_of_the_work():
    result, without = model("cascade").run(), model("cascade").run({"feedforward": 0})
    # Stiction can hold the motor off its goal by its torque over the loops' stiffness, J·ω_speed·ω_position.
    assert result["motor.angle"][-1] == pytest.approx(10 * math.pi, abs=0.05 / (4e-4 * 377 * 75.4))
    # With feedback alone, a P loop lags by the speed over its gain.
    assert without.metrics["meter.max_distance"] == pytest.approx(40 * math.pi / (2 * math.pi * 12), rel=0.01)
    assert result.metrics["meter.max_distance"] < without.metrics["meter.max_distance"] / 20


def test_every_compensation_beats_the_plain_cascade():
    metrics = model("compensation").run().metrics
    plain, *others = (metrics[f"{scheme}.rms_distance"] for scheme in SCHEMES)
    assert all(each < plain for each in others)


def test_friction_feedforward_without_friction_is_the_plain_cascade():
    nothing = {"friction": 0, "friction_control.sliding_current": 0, "friction_control.breakaway_current": 0}
    result = model("compensation").run(nothing)
    assert result["friction.error"] == pytest.approx(result["plain.error"], abs=1e-9)
