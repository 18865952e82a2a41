import numpy as np
import pytest
from diagrams import diagram, servo

import servowire as sw

b = sw.blocks


def loaded_servo(**pid):
    """It holds 0.5 rad against 40 N·m, which takes 5 V and twists the joint by 0.016 rad."""
    model = servo(0.2, **pid)
    model.simulation["start"] = "equilibrium"
    model.blocks["target"] = {"type": "constant", "value": 0.5}
    model.add("weight", b.Constant(value=40))
    model.wire("weight", "load.load")
    return model


@pytest.mark.parametrize("period", [None, 0.001])
@pytest.mark.parametrize("derivative_on", ["error", "measurement"])
def test_nothing_sags(period, derivative_on):
    result = loaded_servo(period=period, derivative_on=derivative_on).run()
    np.testing.assert_allclose(result["load.angle"], 0.484, atol=1e-9)
    np.testing.assert_allclose(result["pid"], 5, atol=1e-6)


def test_through_backlash_and_friction():
    result = loaded_servo().run({"joint.backlash": 0.1, "load.friction": 3, "motor.friction": 0.01})
    np.testing.assert_allclose(result["load.angle"], 0.484 - 0.05, atol=1e-9)
    assert not result["load.speed"].any()


@pytest.mark.parametrize("period", [None, 0.001])
def test_a_limit_that_is_too_low_is_named(period):
    with pytest.raises(sw.RunError, match=r"within the limits: pid.out would have to be 5, but can only be 4"):
        loaded_servo(limit=4, period=period).run()


def test_a_body_that_nothing_holds_has_none():
    model = diagram(
        "push -> body.torque", simulation={"start": "equilibrium"}, push=b.Constant(value=1), body=b.Inertia(inertia=1)
    )
    with pytest.raises(sw.RunError, match=r"no equilibrium.*body"):
        model.run()
    assert not model.run({"body.friction": 2})["body.angle"].any()


def test_a_saturated_source_counts_as_it_is():
    model = diagram(
        "high -> clip, clip -> lag",
        simulation={"start": "equilibrium"},
        high=b.Constant(value=10),
        clip=b.Saturation(upper=3),
        lag=b.LowPass(frequency=1),
    )
    np.testing.assert_allclose(model.run()["lag"], 3)


def test_what_is_free_keeps_its_initial_value():
    model = loaded_servo()
    model.add("rest", b.Constant(value=0))
    model.add("free", b.Inertia(inertia=1, initial_angle=7))
    model.wire("rest", "free.torque")
    np.testing.assert_allclose(model.run()["free.angle"], 7, atol=1e-12)


def test_a_large_model():
    model = diagram(
        "one -> lags", simulation={"start": "equilibrium", "record_every": 1}, one=b.Constant(value=2),
        lags=b.LowPass(frequency=np.linspace(1, 9, 1100)),
    )  # fmt: skip
    np.testing.assert_allclose(model.run()["lags"], 2)


def test_delays_start_filled():
    model = diagram(
        "target -> error.in1, late -> error.in2, error -> store, store -> slow, slow -> late",
        simulation={"start": "equilibrium"},
        target=b.Constant(value=[2, -3]),
        error=b.Sum(signs="+-"),
        store=b.Integrator(),
        slow=b.Delay(time=0.1),
        late=b.Delay(time=[0.3, 0]),
    )
    result = model.run()
    for name in ("store", "slow", "late"):
        np.testing.assert_allclose(result[name] - [2, -3], 0, atol=1e-9)


def test_the_search_comes_back_from_the_flat_end_of_a_lookup():
    model = diagram(
        "target -> error.in1, curve -> error.in2, error -> store, store -> curve, target -> ended, ended -> lag",
        simulation={"start": "equilibrium"},
        target=b.Constant(value=3),
        error=b.Sum(signs="+-"),
        store=b.Integrator(),
        curve=b.Lookup(points=[0, 1, 2], values=[0, 1, 4]),
        ended=b.Lookup(points=[0, 1], values=[0, 7]),
        lag=b.LowPass(frequency=1),
    )
    result = model.run()
    np.testing.assert_allclose(result["store"], 5 / 3)
    np.testing.assert_allclose(result["lag"], 7)


@pytest.mark.parametrize(("rate", "expected"), [("4 - x*abs(x)", 2), ("2 - sqrt(x)", 4)])
def test_a_start_at_which_the_slope_shows_no_way(rate, expected):
    law = b.Formula(inputs=["x"], expression=rate)
    model = diagram("x -> law.x, law -> x", simulation={"start": "equilibrium"}, x=b.Integrator(), law=law)
    np.testing.assert_allclose(model.run()["x"], expected)
