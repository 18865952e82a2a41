import numpy as np
import pytest
from diagrams import diagram

import servowire as sw

b = sw.blocks


def body_under(torque, duration, **body):
    return diagram("drive -> body.torque", duration, drive=torque, body=b.Inertia(**body)).run()


def test_below_stiction_nothing_moves_at_all():
    torque = b.Sine(amplitude=0.19, frequency=3, offset=0.3)
    result = body_under(torque, 20, inertia=0.01, friction=0.3, stiction=0.5, initial_angle=0.25)
    assert not result["body.speed"].any()
    assert not result["body.acceleration"].any()
    assert (result["body.angle"] == 0.25).all()


@pytest.mark.parametrize("stiction", [0.6, 0.901])
def test_breakaway_under_a_rising_torque(stiction):
    result = body_under(b.Ramp(slope=2), 0.6, inertia=0.02, friction=0.6, stiction=stiction)
    start, time = stiction / 2, np.maximum(result.time, stiction / 2)
    np.testing.assert_allclose(result["body.speed"], (time**2 - start**2 - 0.6 * (time - start)) / 0.02, atol=1e-10)


def test_each_axis_coasts_to_rest_at_its_own_time():
    speeds = np.array([30, -20, 10])
    result = body_under(b.Constant(value=0), 5, inertia=0.05, damping=0.02, friction=0.4, initial_speed=speeds)
    size = np.outer(np.exp(-0.4 * result.time), np.abs(speeds) + 20) - 20
    np.testing.assert_allclose(result["body.speed"], np.sign(speeds) * np.maximum(size, 0), atol=1e-8)
    assert not result["body.speed"][size < 0].any()


@pytest.mark.parametrize("ratio", [20, -20])
def test_a_geared_motor_runs_at_the_speed_that_its_friction_leaves(ratio):
    motor = b.DCMotor(resistance=2, inductance=0, torque_constant=0.05, inertia=2e-5, ratio=ratio, friction=0.01)
    result = diagram("supply -> motor.voltage", 0.1, supply=b.Constant(value=12), motor=motor).run()
    top = (12 - 2 * 0.01 / 0.05) / (0.05 * ratio)
    np.testing.assert_allclose(result["motor.speed"], top * (1 - np.exp(-result.time / 0.016)), atol=1e-6)


def two_bodies(duration, near, gear, far):
    return diagram(
        "none -> near.torque, gear.torque -> near.load, gear.torque -> far.torque, near.angle -> gear.motor_angle, "
        "near.speed -> gear.motor_speed, far.angle -> gear.link_angle, far.speed -> gear.link_speed",
        duration,
        none=b.Constant(value=0),
        near=b.Inertia(**near),
        gear=b.ElasticJoint(**gear),
        far=b.Inertia(**far),
    ).run()


def test_equal_bodies_swap_their_speeds_across_a_gap():
    result = two_bodies(
        0.05, {"inertia": 0.01, "initial_speed": 2}, {"stiffness": 400, "backlash": 0.1}, {"inertia": 0.01}
    )
    phase = np.clip((result.time - 0.025) * np.sqrt(400 / 0.005), 0, np.pi)
    np.testing.assert_allclose(result["far.speed"], 1 - np.cos(phase), atol=1e-6)
    assert not result["gear.torque"][result.time < 0.025].any()


@pytest.mark.parametrize("seed", range(12))
def test_friction_and_contact_never_add_energy(seed):
    rng = np.random.default_rng(seed)

    def body():
        friction = rng.uniform(0.01, 1)
        speeds = {"inertia": rng.uniform(0.01, 0.2), "initial_speed": rng.normal() * 10}
        return speeds | {"friction": friction, "stiction": friction * rng.choice([1, 1.7])}

    near, far = body(), body()
    gear = {
        "stiffness": 10 ** rng.uniform(1, 4),
        "damping": rng.choice([0, 0.1, 5]),
        "backlash": rng.uniform(0.01, 0.3),
    }
    result = two_bodies(3, near, gear, far)
    squeeze = np.maximum(np.abs(result["gear.deflection"]) - gear["backlash"] / 2, 0)
    energy = gear["stiffness"] * squeeze**2 + near["inertia"] * result["near.speed"] ** 2
    energy += far["inertia"] * result["far.speed"] ** 2
    assert np.diff(energy).max() <= 1e-7 * energy[0]
    assert (result["gear.torque"] * result["gear.deflection"] >= 0).all()


def test_an_encoder_counts_and_estimates_the_speed():
    model = diagram(
        "turning -> encoder",
        simulation={"record_every": 0.01},
        turning=b.Formula(expression="1 + 3*t"),
        encoder=b.Encoder(counts=500, period=0.01),
    )
    result, line = model.run(), 2 * np.pi / 500
    counts = np.round((1 + 3 * result.time) / line)
    assert np.array_equal(result["encoder.count"], counts)
    np.testing.assert_allclose(result["encoder.speed"], np.diff(counts, prepend=counts[0]) * line / 0.01, atol=1e-12)


def amplifier_on_a_locked_motor(demand, **limits):
    winding = {"resistance": 2, "inductance": 0.004}
    return diagram(
        "demand -> amplifier.demand, motor.current -> amplifier.current, amplifier.voltage -> motor.voltage",
        0.04,
        demand=demand,
        amplifier=b.CurrentAmplifier(bandwidth=200, **winding, **limits),
        motor=b.DCMotor(**winding, torque_constant=0.1, inertia=1, friction=100),
    ).run()


def test_an_amplifier_has_its_bandwidth_and_its_current_limit():
    result = amplifier_on_a_locked_motor(b.Constant(value=50), max_current=3)
    np.testing.assert_allclose(result["motor.current"], 3 - 3 * np.exp(-400 * np.pi * result.time), atol=3e-6)


def test_an_amplifier_does_not_wind_up_at_its_voltage_limit():
    result = amplifier_on_a_locked_motor(b.Step(time=0.03, before=50, after=5), max_voltage=12)
    limited = 6 - 6 * np.exp(-500 * np.minimum(result.time, 0.03))
    expected = np.where(result.time < 0.03, limited, 5 + (limited - 5) * np.exp(-400 * np.pi * (result.time - 0.03)))
    np.testing.assert_allclose(result["motor.current"], expected, atol=6e-6)
