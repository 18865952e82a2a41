import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import servowire as sw
from servowire.blocks import LineArcPath, SpaceCurve, ViaPoints
from servowire.studies.feasibility import feasible

LIMITS = "lower = {}\nupper = {}\nmax_speed = {}\nmax_acceleration = {}"


def robot_text(axes, links):
    tables = [f'[[axes]]\nname = "{name}"\n{LIMITS.format(*limits) if limits else ""}' for name, *limits in axes]
    return "\n".join(['format = 1\nconvention = "dh"', *tables, *(f"[[links]]\n{link}" for link in links)])


ELBOW_AXES = [("waist", -10, 10, 2, 12), ("shoulder", -1.5, 2.6, 1.5, 8), ("forearm", -2.6, 2.6, 2.5, 15)]
ELBOW_LINKS = ['theta = "waist"\nd = 0.4\nalpha = "pi/2"', 'theta = "shoulder"\na = 0.5', 'theta = "forearm"\na = 0.4']
ROBOTS = {
    # The shoulder is 0.4 m up, and the arm reaches 0.9 m from it.
    "elbow": robot_text(ELBOW_AXES, ELBOW_LINKS),
    "unlimited": robot_text([axis[:1] for axis in ELBOW_AXES], ELBOW_LINKS),
    # The tip is at x = travel, y = traverse, z = hoist.
    "gantry": robot_text(
        [("hoist", 0, 1, 0.5, 1), ("traverse", 0, 2, 0.6, 4), ("travel", 0, 3, 1, 3)],
        ['d = "hoist"\nalpha = "-pi/2"', 'theta = "-pi/2"\nd = "traverse"\nalpha = "-pi/2"', 'd = "travel"'],
    ),
    "planar": robot_text(
        [(name, -3, 3, 2, 10) for name in ("first", "second", "third")],
        [f'theta = "{name}"\na = 0.4' for name in ("first", "second", "third")],
    ),
}


@pytest.fixture
def arm(tmp_path):
    def build(robot, move, initial_q, duration=2):
        (tmp_path / f"{robot}.toml").write_text(ROBOTS[robot])
        model = sw.Model(duration=duration, record_every=0.001)
        model.robots["arm"] = {"file": str(tmp_path / f"{robot}.toml")}
        model.add("move", move)
        model.add("ik", sw.blocks.InverseKinematics(robot="arm", initial_q=initial_q, period=0.001))
        for port in ("position", "velocity", "acceleration"):
            model.wire(f"move.{port}", f"ik.{port}")
        return model

    return build


def path(*points, speed=0.2, acceleration=0.5, **more):
    return LineArcPath(points=points, speed=speed, acceleration=acceleration, **more)


def test_a_gantry_on_a_diagonal_has_closed_forms(arm):
    model = arm("gantry", path([0.2, 0.2, 0.2], [1.4, 0.8, 0.6]), 0.2)
    study = feasible(model)
    assert study.ok
    assert (study.duration, study.fastest_duration) == pytest.approx((7.4, 1.2 + 1 / 3), rel=1e-3)
    assert study.metrics["min_manipulability"] == pytest.approx(1)
    too_fast = feasible(model, {"move.speed": 1.4, "move.acceleration": 3})
    assert too_fast.speed_scale == pytest.approx(1 / 1.2)
    assert too_fast.duration == pytest.approx((1 + 1.4 / 3) * 1.2)
    assert too_fast.reason.startswith("too fast: travel needs 1.2 m/s and has 1 m/s")


def test_an_acceleration_limit_slows_by_a_square_root(arm):
    bend = path([0.2, 0.2, 0.2, 0], [1, 0.2, 0.2, 0.001], [1.001, 0.2, 0.9, 0])
    study = feasible(arm("gantry", bend, 0.2))
    assert study.speed_scale == pytest.approx(math.sqrt(1 / (0.2**2 / 0.001)))
    assert "hoist" in study.reason


def test_the_waist_is_fastest_where_the_tip_passes_nearest(arm):
    study = feasible(arm("elbow", path([0.25, -0.5, 0.7], [0.25, 0.5, 0.7], speed=0.8, acceleration=2), [-1, 1, -1.6]))
    assert study.speed_scale == pytest.approx(2 / (0.8 / 0.25), rel=1e-5)


@pytest.mark.parametrize(
    ("robot", "points", "initial_q", "words"),
    [
        ("elbow", [[0.6, 0, 0.4], [1.1, 0, 0.4]], [0, 0.9, -1.6], "out of reach at t = 1.7 s, [0.9, 0, 0.4]"),
        ("elbow", [[0.6, 0, 0.4], [0.9, 0, 0.4]], [0, 0.9, -1.6], "edge of reach"),
        ("elbow", [[1.6, 0, 0.4], [0.5, 0, 0.4]], [0, 0.9, -1.6], "start is out of reach"),
        ("elbow", [[0.2, -0.5, 0.4], [0.2, 0.5, 0.4]], [-1.2, 0.8, -1.9], "forearm leaves its range: it needs -2.752"),
        ("elbow", [[1e-4, -0.3, 1], [1e-4, 0.35, 1]], [-1.57, 1.7, -1.5], "singular"),
        ("elbow", [[0, -0.3, 1], [0, 0.35, 1]], [-1.57, 1.7, -1.5], "singular"),
        ("elbow", [[0, -0.3, 1], [0, 0.3, 1]], [-1.57, 1.7, -1.5], "singular"),
        ("planar", [[0.6, 0, 0], [0.6, 0, 0.1]], [-1, 1, 1], "out of reach at t = 0 s"),
        ("planar", [[0.6, 0, 0], [1.3, 0, 0]], [-1, 1, 1], "out of reach at t = 3.2 s"),
    ],
)
def test_no_slow_down_helps(arm, robot, points, initial_q, words):
    study = feasible(arm(robot, path(*points), initial_q))
    assert words in study.reason
    assert not study.ok
    assert study.speed_scale is study.duration is study.fastest_duration is None


def test_a_path_follows_its_fastest_timing_at_the_edge_of_the_limits(arm, cli):
    points = [0.6, -0.3, 0.5, 0], [0.6, 0.2, 0.5, 0.1], [0.3, 0.35, 0.8, 0], [0.5, 0, 0.9, 0]
    model = arm("elbow", path(*points, start_time=0.1, dwell=0.2), [-0.5, 0.8, -1.4], duration=2.2)
    model.save("model.toml")
    fastest = cli("feasible model.toml --out fast.csv --json").metrics["fastest_duration"]
    assert fastest == pytest.approx(1.72154 + 0.2, rel=2e-3)  # by toppra
    result = sw.load("model.toml").run({"move.speed_profile": "fast.csv"})
    assert result.metrics["move.duration"] == pytest.approx(fastest)
    used = np.maximum(np.abs(result["ik.qd"]) / [2, 1.5, 2.5], np.abs(result["ik.qdd"]) / [12, 8, 15]).max(axis=1)
    assert used.max() <= 1
    assert np.mean(used[used > 0] > 0.99) > 0.98
    assert cli("feasible model.toml --set move.speed_profile=fast.csv").status == 0


def test_spare_axes_move_as_they_do_in_a_run(arm):
    model = arm("planar", path([0.8, 0, 0], [0.4, 0.5, 0], speed=0.5, acceleration=1), [-1, 1, 1])
    planned, result = feasible(model).planned, model.run()
    assert_allclose(planned.q[-1], result["ik.q"][-1], atol=1e-5)


@pytest.mark.parametrize(
    ("move", "scale", "fastest"),
    [
        (SpaceCurve(x="0.1 + 1.25*t", y=1, z=0.5), 0.8, 2.5 + 1 / 3),
        (ViaPoints(times=[1, 3], points=[[0, 1, 0.5], [2, 1, 0.5]]), 1 / 1.5, 2 + 1 / 3),
        (sw.blocks.SteppedSpeed(speeds=[[0.5, 0, 0], [0, 0, 0], [0.5, 0, 0]], hold_times=1, ramp_time=1), 1, 2 + 2 / 3),
        (path([1, 1, 0.5]), 1, 0),
    ],
    ids=["curve", "spline", "steps", "nowhere"],
)
def test_every_trajectory_is_retimed_from_rest_to_rest(arm, move, scale, fastest):
    study = feasible(arm("gantry", move, 0.2))
    assert (study.speed_scale, study.fastest_duration) == pytest.approx((scale, fastest), rel=3e-3)


def test_a_jump_in_speed_fits_no_limit_on_acceleration(arm):
    steps = sw.blocks.SteppedSpeed(speeds=[[0.1, 0, 0]], hold_times=1, ramp_time=0, start_time=0.5)
    study = feasible(arm("gantry", steps, 0.2))
    assert study.speed_scale is None
    assert "jumps at t = 0.5 s" in study.reason


def test_any_other_signal_is_run_and_differentiated(arm):
    model = arm("gantry", path([1, 1, 0.5]), 0.2)
    model.wires = ["swing -> ik.position"]
    model.add("swing", sw.blocks.Sine(amplitude=[0, 0, 0.1], frequency="5 rad/s", offset=0.5))
    assert feasible(model).speed_scale == pytest.approx(math.sqrt(1 / 2.5), rel=1e-5)


def test_a_wired_rotation_counts_too(arm):
    model = arm("planar", path([0.8, 0, 0]), [-1, 1, 1], duration=0.2)
    model.add("angle", sw.blocks.Ramp(slope=[3, 0, 0]))
    model.add("turn", sw.blocks.ForwardKinematics(robot="arm"))
    model.wires += ["angle -> turn.q", "turn.rotation -> ik.rotation"]
    assert_allclose(feasible(model).planned.qd.sum(axis=1), 3, rtol=1e-6)


def test_without_limits_no_timing_is_the_fastest(arm):
    study = feasible(arm("unlimited", path([0.6, 0, 0.4], [0.6, 0.2, 0.4]), [0, 0.9, -1.6]))
    assert (study.ok, study.fastest_duration) == (True, None)


def test_a_model_needs_one_inverse_kinematics_block(arm):
    model = arm("gantry", path([1, 1, 0.5]), 0.2)
    model.blocks["twin"] = model.blocks["ik"]
    model.wire("move.position", "twin.position")
    with pytest.raises(sw.InputError, match="--block: ik, twin"):
        feasible(model)
    assert feasible(model, block="twin").ok
    with pytest.raises(sw.InputError, match="no inverse_kinematics"):
        feasible(sw.load("stick-slip"))


@pytest.mark.parametrize("start", [0.6, 1.6])
def test_a_verdict_of_no_is_still_printed_and_drawn(arm, cli, tmp_path, start):
    model = arm("elbow", path([start, 0, 0.4], [1.1, 0, 0.4]), [0, 0.9, -1.6])
    model.title = r"$\frac$"
    model.save("model.toml")
    answer = cli("feasible model.toml --plot limits.svg --out fast.csv")
    assert answer.status == 1
    assert "out of reach" in answer.out
    assert "forearm: acceleration" in (tmp_path / "limits.svg").read_text()
    assert not (tmp_path / "fast.csv").exists()
