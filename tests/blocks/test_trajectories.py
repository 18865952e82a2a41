import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from ruckig import InputParameter, Ruckig, Synchronization, Trajectory

import servowire as sw
from servowire.blocks.trajectories import CubePath, JointMove, LineArcPath, SpaceCurve, SteppedSpeed, ViaPoints
from servowire.graph.values import Scope

CORNER = [[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0.04, 0]]


def planned(block):
    block, problems = block.resolved(Scope())
    assert not problems
    return block


def refusal(block):
    return "\n".join(map(str, block.resolved(Scope())[1]))


def path(points, **more):
    return LineArcPath(**{"points": points, "speed": 0.5, "acceleration": 1, **more})


def at(block, *times, before=False):
    return block.sample(np.array(times, dtype=float), before)


@pytest.mark.parametrize(("section", "side"), [("middle", 1), ("diagonal_up", 2**0.5), ("diagonal_down", 2**0.5)])
def test_a_cube_lap_is_a_rectangle_with_round_corners(section, side):
    lap = planned(CubePath(center=[1.7, 0, 1], edge=0.6, radius=0.03, section=section, speed=0.5, acceleration=6))
    length = 1.2 * (1 + side) - 8 * 0.03 + 2 * math.pi * 0.03
    assert lap.measure(None) == pytest.approx({"length": length, "duration": length / 0.5 + 0.5 / 6}, abs=1e-12)
    x, y, z = (lap.sample(np.linspace(-1, 8, 2000)).position - [1.7, 0, 1]).T
    assert_allclose(z, {"middle": 0, "diagonal_up": 1, "diagonal_down": -1}[section] * x, atol=1e-12)
    assert_allclose([x.min(), x.max(), y.min(), y.max()], [-0.3, 0.3, -0.3, 0.3], atol=1e-12)


def test_an_arc_adds_its_centripetal_acceleration():
    bend = planned(path([[0, 0, 0, 0], [1, 0, 0, 0.2], [1.2, 1, 0, 0]]))
    angle = 0.5 * 0.3 / 0.2
    position, velocity, acceleration = at(bend, 2.25 + 0.3)
    assert_allclose(position[0], [1 + 0.2 * math.sin(angle), 0.2 - 0.2 * math.cos(angle), 0], atol=1e-12)
    assert_allclose(velocity[0], [0.5 * math.cos(angle), 0.5 * math.sin(angle), 0], atol=1e-12)
    assert_allclose(acceleration[0], [-1.25 * math.sin(angle), 1.25 * math.cos(angle), 0], atol=1e-12)


def test_a_stop_parts_a_trapezoid_from_a_triangle():
    stopping = planned(path(CORNER, start_time=1))
    assert_allclose(stopping.stops, [1, 3.5, 3.9])
    assert_allclose(at(stopping, 0, 1.2, 2, 3.7, 5).velocity.sum(axis=1), [0, 0.2, 0.5, 0.2, 0], atol=1e-12)
    assert_allclose(at(stopping, 3.5).acceleration, [[0, 0, 1]])
    assert_allclose(at(stopping, 3.5, before=True).acceleration, [[-1, 0, 0]])


def test_a_dwell_waits_at_each_stop_on_the_way():
    waiting = planned(path(CORNER, dwell=2))
    assert waiting.duration == pytest.approx(4.9)
    assert_allclose(at(waiting, 2.6, 4.4, 4.7).position, [[1, 0, 0], [1, 0, 0], [1, 0, 0.02]], atol=1e-12)


@pytest.mark.parametrize("seed", range(25))
def test_any_path_is_smooth_and_meets_its_points(seed):
    random = np.random.default_rng(seed)
    points = np.column_stack([random.normal(size=(7, 3)), random.choice([0, 0.01, 0.1], 7)])
    speed, acceleration = random.uniform(0.2, 3, 2)
    block = planned(path(points, speed=speed, acceleration=acceleration, dwell=seed % 2))
    after, before = block.sample(block.breaks), block.sample(block.breaks, before=True)
    assert_allclose(after.position, before.position, atol=1e-11)
    assert_allclose(after.velocity, before.velocity, atol=1e-11)
    assert np.linalg.norm(after.position[:, None] - points[:, :3], axis=2).min(axis=0).max() < 1e-11
    assert_allclose(block.sample(block.stops).velocity, 0, atol=1e-11)
    _, velocity, pull = block.sample(np.linspace(0, block.duration, 500))
    speeds = np.linalg.norm(velocity, axis=1)
    assert speeds.max() <= speed + 1e-12
    assert np.all(np.abs(np.sum(velocity * pull, axis=1)) <= acceleration * speeds + 1e-10)


@pytest.mark.parametrize(
    ("points", "length"),
    [
        ([[0, 0, 0, 0], [1, 0, 0, 0.3], [3, 0, 0, 0]], 3),
        ([[0, 0, 0], [1, 0, 0], [0, 0, 0]], 2),
        ([[0, 0, 0, 0], [1, 0, 0, 1], [1, 2, 0, 1], [1, 0, 0, 0]], 1 + 2 * math.pi),
        ([[0, 0, 0, 0], [1, 0, 0, 1], [0, 1, 0, 0]], 1 + 1.5 * math.pi),
        ([[1, 2, 3, 0]], 0),
    ],
    ids=["straight on", "back from a stop", "whole circle", "three quarters", "nowhere"],
)
def test_lengths_in_the_corners_of_the_geometry(points, length):
    block = planned(path(points))
    assert block.route.length == pytest.approx(length, abs=1e-12)
    assert_allclose(at(block, -1, 100).position, [points[0][:3], points[-1][:3]])


def test_a_speed_profile_replaces_the_trapezoids(tmp_path):
    (tmp_path / "profile.csv").write_text("distance [mm],speed\n0,0\n250,1\n1000,0\n1020,0.1\n1040,0\n")
    block = planned(path(CORNER, speed_profile=str(tmp_path / "profile.csv")))
    assert_allclose(block.stops, [0, 2, 2.8])
    assert_allclose(at(block, 0.25, 0.5, 1.25).velocity[:, 0], [0.5, 1, 0.5])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,0\n0.5,1\n2,0", "1.04 m long"),
        ("0,0\n0.5,1\n1.04,0", "speed 0 at 1 m"),
        ("0,0\n0.5,1\n1,0\n1.04,0", "never moves on"),
        ("0,0\n0.5,1\n0.4,1\n1,0\n1.02,1\n1.04,0", "must rise"),
    ],
)
def test_a_speed_profile_must_fit_its_path(tmp_path, rows, words):
    (tmp_path / "profile.csv").write_text(f"distance,speed\n{rows}\n")
    message = refusal(path(CORNER, speed_profile=str(tmp_path / "profile.csv")))
    assert message.startswith("speed_profile") and words in message


@pytest.mark.parametrize("seed", range(30))
def test_a_joint_move_agrees_with_ruckig(seed):
    random = np.random.default_rng(seed)
    start, goal = 0.3, 0.3 + random.choice([-1, 1]) * 10 ** random.uniform(-2, 1)
    speed, acceleration, jerk = 10 ** random.uniform(-0.5, 1.3, 3)
    wish, judge = InputParameter(1), Trajectory(1)
    wish.current_position, wish.target_position, wish.synchronization = [start], [goal], Synchronization.Phase
    wish.max_velocity, wish.max_acceleration, wish.max_jerk = [speed], [acceleration], [jerk]
    Ruckig(1).calculate(wish, judge)
    move = planned(JointMove(start=start, goal=goal, max_speed=speed, max_acceleration=acceleration, max_jerk=jerk))
    assert move.duration == pytest.approx(judge.duration, rel=1e-9)
    times = np.linspace(0, judge.duration, 23)
    assert_allclose(np.stack(move.sample(times), axis=1), [judge.at_time(time) for time in times], atol=1e-8)


def test_the_tightest_axis_binds_each_limit_of_a_move():
    move = planned(JointMove(start=[0, 1, 5], goal=[2, 0, 5], max_speed=[1, 2, 1], max_acceleration=[6, 0.8, 1]))
    assert move.duration == pytest.approx(2 / 1 + 1 / 1.6)
    assert_allclose(at(move, 0.1).acceleration, [[1.6, -0.8, 0]])
    assert_allclose(at(move, 1.3).velocity, [[1, -0.5, 0]])


def test_a_move_of_no_length_stays():
    move = planned(JointMove(start=[1, 2], goal=[1, 2], max_speed=1, max_acceleration=1, max_jerk=1))
    assert move.duration == 0
    assert_allclose(np.hstack(at(move, 0, 1)), [[1, 2, 0, 0, 0, 0]] * 2)


def test_two_cubics_pass_their_middle_point_at_the_textbook_speed():
    spline = planned(ViaPoints(times=[1, 3, 7], points=[0, 1, 3]))
    assert (spline.begins, spline.duration) == (1, 6)
    position, velocity, _ = at(spline, 0, 1, 3, 7, 9)
    assert_allclose(position[:, 0], [0, 0, 1, 3, 3], atol=1e-12)
    assert_allclose(velocity[:, 0], [0, 0, 3 * (16 * 1 + 4 * 2) / (2 * 2 * 4 * 6), 0, 0], atol=1e-12)


def test_stepped_speeds_ramp_hold_and_come_to_rest():
    steps = planned(SteppedSpeed(speeds=[[1, 0], [-2, 1]], hold_times=[1, 0], ramp_time=0.5, start=[0.2, 0]))
    assert steps.duration == 2.5
    assert_allclose(at(steps, 0.25, 1, 1.75, 2.25).velocity, [[0.5, 0], [1, 0], [-0.5, 0.5], [-1, 0.5]])
    assert_allclose(at(steps, 9).position, [[0.2 + 0.25 + 1 - 0.25 - 0.5, 0.5]])


def test_a_helix_has_its_exact_rates_and_length():
    helix = planned(SpaceCurve(x="0.2*cos(3*t)", y="0.2*sin(3*t)", z="0.8*t"))
    assert_allclose(np.hstack(at(helix, 0)), [[0.2, 0, 0, 0, 0.6, 0.8, -1.8, 0, 0]], atol=1e-15)
    assert helix.length_until(2.0) == pytest.approx(2.0, rel=1e-12)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        (path([[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]]), "points: point 3 repeats point 2"),
        (path([[0, 0, 0, 0], [1, 0, 0, 0.1], [0.5, 0, 0, 0]]), "reverses at point 2"),
        (path([[0, 0, 0, 0], [1, 0, 0, 0.5], [1.1, 0.2, 0, 0]]), "At most 0.125 m"),
        (path([[0, 0], [1, 1]]), "[x, y, z, radius]"),
        (path([[0, 0, 0, 0], [1, 0, 0, -1], [1, 1, 0, 0]]), "negative"),
        (path([[0, 0, 0, 0], [1e300, 1e300, 0, 0]]), "too large"),
        (CubePath(center=[0, 0, 0], edge=1, radius=0.5, speed=1, acceleration=1), "radius: must be less"),
        (CubePath(center=[0, 0], edge=1, radius=0, speed=1, acceleration=1), "center"),
        (ViaPoints(times=[0, 1, 1], points=[0, 1, 2]), "times: must rise"),
        (ViaPoints(times=[0, 1], points=[0, 1, 2]), "3 entries for 2 times"),
        (JointMove(start=[0, 0], goal=[1, 1, 1], max_speed=1, max_acceleration=1), "start: has 2 entries"),
        (SteppedSpeed(speeds=[1, 2, 3], hold_times=[1, 1], ramp_time=1), "hold_times"),
        (SpaceCurve(x="t", y="tt", z=0), "y: unknown name 'tt'"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(block, words):
    assert words in refusal(block)


@pytest.mark.parametrize(
    "block",
    [
        path([[0, 0, 0, 0], [0.2, 0, 0, 0.1], [0.3, 0.3, 0.1, 0], [0, 0, 0, 0]], start_time=0.1003, dwell=0.2),
        SpaceCurve(x="cos(3*t)", y="t**2", z=1),
        ViaPoints(times=[0.2001, 1.0001, 2.0001], points=[[0, 1], [2, 0], [1, 1]]),
        JointMove(start=0, goal=[1, -2], max_speed=1.3, max_acceleration=2.1, max_jerk=11),
        SteppedSpeed(speeds=[1, -1], hold_times=0.4003, ramp_time=0.3001),
    ],
    ids=lambda block: block.type_name,
)
def test_a_run_gives_what_sample_does(block):
    model = sw.Model(duration=4.01, record_every=0.02)
    model.add("move", block)
    result, plan = model.run(), planned(block)
    for port, values in plan.sample(result.time)._asdict().items():
        assert_allclose(result[f"move.{port}"].reshape(values.shape), values, atol=1e-12)
    assert result.metrics["move.duration"] == (4.01 if isinstance(block, SpaceCurve) else plan.duration)


def test_the_solver_lands_on_every_piece_and_other_points_need_no_compiling():
    model = sw.Model(duration=30, record_every=10)
    model.add("move", path(CORNER))
    model.wire("move.acceleration", model.add("speed", sw.blocks.Integrator()))
    model.wire("speed", model.add("place", sw.blocks.Integrator()))
    changes = {"move.points": [*CORNER, [1, 1e-3, 0.04, 0]], "move.speed": 2}
    assert model.diagram(changes).structure == model.diagram().structure
    assert_allclose(model.run(changes)["place.out"][-1], [1, 1e-3, 0.04], atol=1e-12)
