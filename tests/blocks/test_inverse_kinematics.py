import numpy as np
import pytest
from example_arms import TIPS, urdf

import servowire as sw
from servowire.graph.compiler.program import program_for
from servowire.graph.errors import RunError
from servowire.graph.runtime.equilibrium import _Equations
from servowire.mechanics.kinematics import skeleton
from servowire.mechanics.loading import load_robot

RATES = ("position", "velocity", "acceleration")
TURNS = ("rotation", "angular_velocity", "angular_acceleration")

ELBOW = """
axes = [{name = "waist"}, {name = "shoulder"}, {name = "elbow"}]
links = [{theta = "waist", d = 0.4, alpha = "pi/2"}, {theta = "shoulder", a = 0.5}, {theta = "elbow", a = 0.4}]
"""
PLANAR = """
axes = [{name = "a"}, {name = "b"}, {name = "c"}]
links = [{theta = "a", a = 0.5}, {theta = "b", a = 0.4}, {theta = "c", a = 0.3}]
"""
ONE_AXIS = 'axes = [{name = "a"}]\nlinks = [{theta = "a / 100", a = 0.5}]'

PANDA = [0.2, -0.6, 0.3, -2.1, 0.4, 1.7, 0.8]
UR5 = [0.3, -1.2, 1.5, -1.6, -1.2, 0.4]


@pytest.fixture
def model_of(tmp_path):
    def model_of(robot, initial_q, hold="nothing", period=0.001):
        model = sw.Model(duration=1, record_every=period)
        if robot in TIPS:
            model.robots["arm"] = {"file": str(urdf(robot)), "tip": TIPS[robot]}
        else:
            (tmp_path / "arm.toml").write_text(robot)
            model.robots["arm"] = {"file": str(tmp_path / "arm.toml")}
        model.blocks["ik"] = {"type": "inverse_kinematics", "robot": "arm", "initial_q": initial_q}
        model.blocks["ik"] |= {"hold": hold, "period": period}
        return model

    return model_of


def follow_curve(model, x, y, z):
    model.blocks["path"] = {"type": "space_curve", "x": x, "y": y, "z": z}
    for port in RATES:
        model.wire(f"path.{port}", f"ik.{port}")
    return model


def follow_twin(model, ports, amplitude=0.2):
    """The target is the tip of the same robot, whose axes swing about `initial_q`. `tip` is the solution's."""
    start = model.blocks["ik"]["initial_q"]
    speeds = np.linspace(1, 3, len(start))
    for order, port in enumerate(("q", "qd", "qdd")):
        wave = {"amplitude": (amplitude * speeds**order).tolist(), "frequency": (speeds / 2 / np.pi).tolist()}
        model.blocks[port] = {"type": "sine", "phase": order * np.pi / 2, "offset": 0 if order else start, **wave}
        model.wires += [f"{port} -> twin.{port}", f"ik.{port} -> tip.{port}"]
    model.blocks["twin"] = model.blocks["tip"] = {"type": "forward_kinematics", "robot": "arm"}
    model.wires += [f"twin.{port} -> ik.{port}" for port in ports]
    return model.run()


def assert_rates_are_derivatives(result):
    for value, rate in (("q", "qd"), ("qd", "qdd")):
        slopes = np.gradient(result[f"ik.{value}"], result.time, axis=0)
        np.testing.assert_allclose(result[f"ik.{rate}"][1:-1], slopes[1:-1], atol=5e-5)


@pytest.mark.parametrize("side", [1, -1])
def test_each_elbow_branch_past_half_a_turn(model_of, side):
    model = follow_curve(
        model_of(ELBOW, [2.5, -0.7 * side, 1.6 * side]), "0.6*cos(2.5 + 8*t)", "0.6*sin(2.5 + 8*t)", 0.4
    )
    result = model.run()
    elbow = side * np.arccos((0.6**2 - 0.5**2 - 0.4**2) / (2 * 0.5 * 0.4))
    start = [2.5, -np.arctan2(0.4 * np.sin(elbow), 0.5 + 0.4 * np.cos(elbow)), elbow]
    np.testing.assert_allclose(result["ik.q"], np.outer(result.time, [8, 0, 0]) + start, atol=1e-9)
    np.testing.assert_allclose(result["ik.qd"] - [8, 0, 0], 0, atol=1e-9)
    np.testing.assert_allclose(result["ik.qdd"], 0, atol=1e-9)


def test_a_wired_rotation_undoes_forward_kinematics(model_of):
    result = follow_twin(model_of("ur5_robot", UR5), RATES + TURNS)
    for port in ("q", "qd", "qdd"):
        np.testing.assert_allclose(result[f"ik.{port}"], result[f"{port}.out"], atol=1e-9)


def test_one_axis_that_is_a_motor_angle(model_of):
    result = follow_twin(model_of(ONE_AXIS, [50], period=0.1), RATES, amplitude=100)
    np.testing.assert_allclose(result["ik.q"], result["q.out"], atol=1e-9)


@pytest.mark.parametrize(
    ("robot", "start", "hold", "ports"),
    [
        ("panda", PANDA, "orientation", RATES),
        ("panda", PANDA, "nothing", RATES + TURNS),
        ("ur5_robot", UR5, "nothing", RATES),
        ("ur5_robot", UR5, "tilt", RATES + TURNS),
        (PLANAR, [0.3, 0.9, 0.8], "nothing", RATES),
    ],
    ids=["seven held", "seven turning", "six free", "six tilting", "planar"],
)
def test_spare_axes_keep_to_the_task_with_exact_rates(model_of, robot, start, hold, ports):
    result = follow_twin(model_of(robot, start, hold), ports, amplitude=0.1)
    for port in RATES if hold == "tilt" else ports:
        np.testing.assert_allclose(result[f"tip.{port}"], result[f"twin.{port}"], atol=1e-9)
    if hold == "tilt":
        np.testing.assert_allclose(result["tip.rotation"][:, 6:], result["twin.rotation"][:, 6:], atol=1e-9)
    if hold == "orientation":
        np.testing.assert_allclose(result["tip.rotation"] - result["twin.rotation"][0], 0, atol=1e-9)
    assert_rates_are_derivatives(result)


@pytest.mark.parametrize("period", [0.05, 0.01, 0.001])
def test_the_edge_of_the_workspace_is_reach(model_of, period):
    model = follow_curve(model_of(ELBOW, [0, 0.9, -1.6], period=period), "0.6 + 0.5*t", 0, 0.4)
    with pytest.raises(RunError, match=r"\(0\.9.*, 0, 0\.4\).*reach") as caught:
        model.run()
    assert "singular" not in str(caught.value)
    assert 0.6 - 1e-9 <= caught.value.time <= 0.6 + 1.01 * period


@pytest.mark.parametrize("period", [0.01, 0.001])
@pytest.mark.parametrize("late", [0, 0.0004])
def test_passing_over_the_waist_is_singular(model_of, period, late):
    model = follow_curve(model_of(ELBOW, [-1.57, 1.7, -1.5], period=period), 1e-4, f"0.6*(t - 0.5 - {late})", 1)
    with pytest.raises(RunError, match="singular") as caught:
        model.run()
    assert caught.value.time == pytest.approx(0.5, abs=3 * period)


def test_passing_well_clear_of_the_waist_is_fine(model_of):
    result = follow_curve(model_of(ELBOW, [-1.5, 1.7, -1.5]), 0.02, "0.6*(t - 0.5)", 1).run()
    np.testing.assert_allclose(result["ik.q"][:, 0], np.arctan2(0.6 * (result.time - 0.5), 0.02), atol=1e-9)


def test_a_step_in_the_target_stays_on_the_branch(model_of):
    model = model_of(ELBOW, [0, 0.9, -1.6], period=0.1)
    model.blocks["target"] = {"type": "step", "time": 0.5, "before": [0.6, 0, 0.4], "after": [0, 0.3, 0.4]}
    model.wire("target", "ik.position")
    np.testing.assert_allclose(model.run()["ik.q"][-1], [np.pi / 2, np.arccos(0.6), -np.arccos(-0.8)], atol=1e-9)


def test_a_rotation_must_be_one(model_of):
    model = follow_curve(model_of("ur5_robot", UR5), 0.5, 0.3, 0.3)
    model.blocks["zeros"] = {"type": "constant", "value": [0] * 9}
    model.wire("zeros", "ik.rotation")
    with pytest.raises(RunError, match="not a rotation matrix"):
        model.run()


def test_the_warm_start_has_no_derivative(model_of):
    """Otherwise an equilibrium start would compile the derivatives of all that follows, which takes a minute."""
    program = program_for(follow_curve(model_of(ELBOW, [0, 0.9, -1.6]), 0.6, 0, 0.4).diagram())
    equations = _Equations(program)
    assert np.array_equal(equations.rows, equations.columns)
    assert equations.kernel.size < program.instant.size


def test_seven_axes_at_full_stretch_are_out_of_reach(model_of):
    robot = load_robot(urdf("panda"), TIPS["panda"])
    model = model_of("panda", PANDA, "orientation")
    model.blocks["path"] = {"type": "ramp", "slope": [1, 1, 1]}
    model.blocks["from"], model.blocks["sum"] = {"type": "constant", "value": [0, 0, 0]}, {"type": "sum", "signs": "++"}
    model.wires += ["path -> sum.in1", "from -> sum.in2", "sum -> ik.position"]
    for q in PANDA + np.random.default_rng(0).uniform(-0.3, 0.3, (4, 7)):
        shoulder, tip = skeleton(robot, q)[[1, -1]]
        with pytest.raises(RunError, match="reach"):
            model.run({"ik.initial_q": q, "from.value": tip, "path.slope": 3 * (tip - shoulder)})


def test_the_dead_point_of_a_linkage_ends_its_reach(model_of):
    model = model_of('axes = [{name = "screw"}]\nlinks = [{d = "1000 * asin(screw / 1000)"}]', [0], period=0.01)
    with pytest.raises(RunError, match="reach") as caught:
        follow_curve(model, 0, 0, "1570 + t").run({"ik.initial_q": 999.9})
    assert caught.value.time <= 0.8 + 1e-9
