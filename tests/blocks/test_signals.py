"""Sources, static shapes and sampled laws against their definitions."""

import numpy as np
import pytest
from diagrams import diagram, response
from scipy import stats

import servowire as sw

b = sw.blocks


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (b.Ramp(slope=3, time=0.2), lambda t: 3 * np.maximum(t - 0.2, 0)),
        (
            b.Sine(amplitude=2, frequency="3000 rpm", phase="90 deg", offset=1),
            lambda t: 1 + 2 * np.cos(100 * np.pi * t),
        ),
        (
            b.Chirp(start_frequency=1, end_frequency=5, sweep_time=0.5),
            lambda t: np.sin(2 * np.pi * np.where(t < 0.5, t + 4 * t**2, 5 * t - 1)),
        ),
        (b.Table(times=[0.1, 0.4, 0.9], values=[1, 4, 0]), lambda t: np.interp(t, [0.1, 0.4, 0.9], [1, 4, 0])),
        (b.Table(times=[0.1, 0.5], values=[1, 4], interpolation="hold"), lambda t: np.where(t < 0.5, 1, 4)),
        (b.Table(times=[0, 0.5, 0.5, 1], values=[0, 1, 5, 5]), lambda t: np.where(t < 0.5, 2 * t, 5)),
        (b.Table(times=[0, 1], values=[[0, 1], [2, 0]]), lambda t: np.column_stack([2 * t, 1 - t])),
        (b.Formula(expression="1.5 mm"), lambda t: 0.0015 + 0 * t),
    ],
    ids=lambda each: repr(each) if isinstance(each, sw.Block) else "",
)
def test_sources(source, expected):
    result = diagram("", source=source).run()
    np.testing.assert_allclose(result["source"], expected(result.time), atol=1e-12)


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        (b.Saturation(lower=-1, upper=2), lambda x: np.clip(x, -1, 2)),
        (b.DeadZone(lower=-1, upper=2), lambda x: x - np.clip(x, -1, 2)),
        (b.Quantizer(step=1.5), lambda x: 1.5 * np.round(x / 1.5)),
        (b.WrapAngle(), lambda x: np.angle(np.exp(1j * x))),
        (b.Lookup(points=[-4, 0, 5], values=[3, -1, 2]), lambda x: np.interp(x, [-4, 0, 5], [3, -1, 2])),
    ],
    ids=lambda each: repr(each) if isinstance(each, sw.Block) else "",
)
def test_static_shapes(block, expected):
    time, out = response(block, b.Sine(amplitude=10, frequency=1))
    np.testing.assert_allclose(out, expected(10 * np.sin(2 * np.pi * time)), atol=1e-12)


def test_half_a_turn_wraps_to_plus_pi():
    assert response(b.WrapAngle(), b.Constant(value=["-pi", "pi"]))[1][0].tolist() == [np.pi, np.pi]


def test_routing_and_vector_formulas():
    model = diagram(
        "pair -> join.in1, now -> join.in2, join -> pick, pick -> mix.v, now -> choose.control, mix -> choose.above",
        parameters={"weights": [10, 100]},
        pair=b.Constant(value=[1, 2]),
        now=b.Clock(),
        join=b.Mux(),
        pick=b.Select(index=[2, 0]),
        mix=b.Formula(inputs=["v"], expression="weights*v + v[1]"),
        choose=b.Switch(threshold=0.5),
    )
    assert model.run()["choose"][[0, -1]].tolist() == [[0, 0], [11, 101]]
    with pytest.raises(sw.InputError, match=r"pick.index"):
        model.run({"pick.index": [3, 0]})


@pytest.mark.parametrize("name", ["t", "rate", "state", "next", "inputs", "expression", "names", "in"])
def test_a_formula_input_may_have_any_name(name):
    formula = b.Formula(inputs=[name], expression=f"2*{name}")
    result = diagram(f"rise -> twice.{name}", rise=b.Ramp(slope=3), twice=formula).run()
    np.testing.assert_allclose(result["twice"], 6 * result.time)


@pytest.mark.parametrize("solver", ["auto", "stiff"])
def test_a_lookup_that_drives_a_state_moves_through_its_pieces(solver):
    model = diagram(
        "sweep -> curve, curve -> area",
        10,
        simulation={"solver": solver},
        sweep=b.Ramp(slope=[1, -1]),
        curve=b.Lookup(points=[-4, -2, 0, 5, 5.001, 5.002], values=[1, 3, 0, 0, 1000, 0]),
        area=b.Integrator(),
    )
    np.testing.assert_allclose(model.run()["area"][-1], [1, 3 + 4 + 6], rtol=1e-7)


def test_noise_is_gaussian_independent_and_the_same_for_any_solver():
    model = diagram(
        "noise -> area",
        20,
        simulation={"record_every": 0.001},
        noise=b.Noise(deviation=[2, 2], period=0.001, seed=5),
        area=b.Integrator(),
    )
    values = model.run()["noise"]
    assert stats.kstest(values.ravel() / 2, "norm").pvalue > 0.01
    others = [values[:-1, 0], values[1:, 0], values[1:, 1], model.run({"noise.seed": 6})["noise"][1:, 0]]
    assert np.abs(np.corrcoef(others) - np.eye(4)).max() < 0.03
    assert np.array_equal(values, model.run({"simulation.solver": "stiff"})["noise"])


def test_a_rate_limit_moves_from_the_first_tick():
    _, out = response(b.RateLimit(rate=3, period=0.1, initial=0.2), b.Constant(value=1), 0.4, record_every=0.1)
    np.testing.assert_allclose(out, [0.5, 0.8, 1, 1, 1])


def law(block, reference, actual):
    model = diagram(
        f"target -> law.{reference}, still -> law.{actual}",
        0.7,
        simulation={"record_every": 0.1},
        target=b.Step(time=0.5, before=2, after=0),
        still=b.Constant(value=1),
        law=block,
    )
    result = model.run()
    return result[next(name for name in result.recorded if name.startswith("law"))]


def test_the_voltage_law_leaves_its_limit_at_once():
    found = law(b.VoltageController(k_angle=3, limit=10, period=0.1), "set_angle", "angle")
    np.testing.assert_allclose(found, [3, 6, 9, 10, 10, 7, 4, 1])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"ki": 10, "limit": 2.5, "anti_windup": "none"}, [1, 2, 2.5, 2.5, 2.5, 2.5, 2.5, 2]),
        ({"ki": 10, "limit": 2.5}, [1, 2, 2.5, 2.5, 2.5, 2, 1, 0]),
        (
            {"ki": 10, "limit": 2.5, "anti_windup": "back_calculation", "tracking_time": 0.1},
            [1, 2, 2.5, 2.5, 2.5, 1.5, 0.5, -0.5],
        ),
        ({"kd": 1}, [10, 0, 0, 0, 0, -20, 0, 0]),
        ({"kd": 1, "derivative_on": "measurement"}, [0] * 8),
    ],
)
def test_a_sampled_pid_by_hand(settings, expected):
    np.testing.assert_allclose(law(b.PID(period=0.1, **settings), "setpoint", "measurement"), expected, atol=1e-12)


def test_a_continuous_derivative_on_the_measurement_does_not_kick():
    found = law(b.PID(kd=1, filter_time=0.05, derivative_on="measurement"), "setpoint", "measurement")
    assert not found.any()


def test_a_friction_compensator_boosts_only_at_low_speed():
    compensator = b.FrictionCompensator(friction=2, damping=0.5, boost=1, band=1e-5, boost_speed=0.1)
    model = diagram("speed -> help.speed", speed=b.Constant(value=[-4, 0, 1e-3]), help=compensator)
    np.testing.assert_allclose(model.run()["help"][0], [-4, 0, 3], atol=1e-3)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        (b.PID(kd=1), "filter_time"),
        (b.PID(anti_windup="back_calculation"), "tracking_time"),
        (b.Inertia(inertia=1, friction=2, stiction=1), "stiction"),
        (b.Inertia(inertia=[1, 2], damping=[1, 2, 3]), "inertia: has 2 entries"),
        (b.Saturation(lower=1, upper=0), "lower"),
        (b.Sum(signs="+*"), "signs"),
        (b.TransferFunction(numerator=[1, 0], denominator=[1]), "numerator"),
        (b.StateSpace(a=[[0, 1], [0, 0]], b=[[1]], c=[[1, 0]]), "b: must have 2 rows"),
        (b.Table(times=[0, 2, 1], values=[1, 2, 3]), "times: must not fall"),
        (b.Table(times=[0, 1]), "values"),
        (b.Lookup(points=[0, 0], values=[1, 2]), "points"),
        (b.Formula(inputs=["a"], expression="a + c"), "expression: unknown name 'c'"),
    ],
    ids=str,
)
def test_settings_that_do_not_go_together_are_refused(block, words):
    with pytest.raises(sw.InputError, match=f"it.{words}"):
        diagram("", it=block).run()
