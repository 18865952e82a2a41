import itertools
import math
import tracemalloc
from pathlib import Path

import numpy as np
import pinocchio
import pytest
from example_arms import urdf
from scipy.spatial.transform import Rotation

import servowire as sw
from servowire.studies.accuracy.geometry import chosen_geometry
from servowire.studies.accuracy.tip_errors import farthest_corner
from servowire.studies.subject import open_robot

GEARED = """
[parameters]
short = 0.2
long = "2 * short"
weight = 3
[[axes]]
name = "q"
[[links]]
theta = "q"
a = "long"
mass = "weight"
"""


def planar_tips(q, lengths=(0.5, 0.4, 0.3)):
    angles = np.cumsum(q, axis=-1)
    return np.stack([np.cos(angles) @ lengths, np.sin(angles) @ lengths, 0 * angles[..., 0]], axis=-1)


def pinocchio_tips(file, q):
    model = pinocchio.buildModelFromUrdf(str(file))
    data, frame = model.createData(), model.getFrameId("tool0")
    return np.array(
        [pinocchio.framesForwardKinematics(model, data, row) or data.oMf[frame].translation.copy() for row in q]
    )


def table(path, names, q, tips):
    np.savetxt(path, np.hstack([q, tips]), delimiter=",", header=",".join(names), comments="")
    return path


def test_the_planar_papers_two_examples(cli):
    stretched = cli("errors planar --at 0,0,0 --error q2=0.1 --json").metrics
    assert stretched["linear"] == pytest.approx([0, 0.07, 0])
    assert stretched["exact"] == pytest.approx([0.7 * (math.cos(0.1) - 1), 0.7 * math.sin(0.1), 0])
    bent = cli("errors planar --at '0,90 deg,0' --error q2=0.1 --error 'L1=2 mm' --json").metrics
    assert bent["share.q2"] == pytest.approx([-0.07, 0, 0]) and bent["share.L1"] == pytest.approx([0.002, 0, 0])


def test_a_parameter_carries_those_that_follow_from_it(tmp_path):
    (file := tmp_path / "geared.toml").write_text(GEARED)
    assert sw.errors(file, [0], {"long": 0.001, "short": 0.01}).exact == pytest.approx([0.021, 0, 0])
    assert sw.sensitivity(file, 3).metrics["max"] == pytest.approx(4)
    assert sw.sensitivity(file, 3).names == ["short"]


def test_a_length_with_a_unit_counts_in_the_files_own():
    assert sw.errors("irb6", None, {"column": "0.5 mm"}).linear == pytest.approx([0, 0, 0.5])


@pytest.mark.parametrize("count", [1, 2, 5, 9])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_the_worst_case_is_that_of_trying_all_signs(count, dimensions):
    random = np.random.default_rng(count)
    edges, centres = random.normal(size=(40, 3, count)), random.normal(size=(40, 3)) * np.arange(40)[:, None] / 20
    edges[:, dimensions:] = 0
    edges[::2, :, 0] = edges[::2, :, -1]
    sums = centres[..., None] + edges @ np.array(list(itertools.product((1, -1), repeat=count))).T
    found = centres + np.einsum("pij,pj->pi", edges, farthest_corner(centres, edges))
    assert np.linalg.norm(found, axis=1) == pytest.approx(np.linalg.norm(sums, axis=1).max(axis=1))


def test_the_map_of_a_base_error_is_the_distance_from_the_base(cli):
    assert cli("errors planar --tolerance q1=0.01 --points 200 --out map.csv --plot map.png").status == 0
    rows = np.loadtxt("map.csv", delimiter=",", skiprows=1)
    assert rows[:, -1] == pytest.approx(0.01 * np.linalg.norm(planar_tips(rows[:, :3]), axis=1))


def test_the_irb6_meets_its_papers_tables(cli):
    found = cli("sensitivity irb6 --grid 13,4,4,7,13 --plot s.png --json").metrics
    printed = [7985.9, 7972.7, 7961.0, 7950.9, 7942.4, 7935.4, 7929.9, 7929.9, 7926.1, 7926.1]
    assert found["top"] == pytest.approx(printed, abs=0.1) and found["min"] == pytest.approx(152, abs=0.5)
    assert found["top_axes"][0] == pytest.approx([-937.591, -68.078, -73.507, 0, -358.142])
    shares = {"h3": 4179.55, "h2": 2141.094, "k1": 1577.478, "k5": 62.990, "DE": 10.151, "AB": 5.084}
    assert {name: found[f"share.{name}"] for name in shares} == pytest.approx(shares, rel=1e-4)


def test_a_large_grid_streams_through_machine_code():
    sw.sensitivity("planar", 40, only=["q1"])
    tracemalloc.start()
    found = sw.sensitivity("planar", [201, 101, 101], only=["q1"], weights=[2, 2, 2, 0, 0, 3]).metrics
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found["max"] == pytest.approx(2 * 1.2**2 + 3) and found["top_axes"][0][1:] == [0, 0]
    assert peak < 8 * found["points"] / 2


def test_calibration_finds_lengths_and_honest_deviations(cli):
    random, true = np.random.default_rng(0), (0.502, 0.399, 0.3005)
    q = random.uniform(-3, 3, (200, 3))
    table(
        "d.csv",
        ["q1 [deg]", "q2", "q3", "x [mm]", "y [mm]", "z [mm]"],
        q * [180 / math.pi, 1, 1],
        1e3 * planar_tips(q, true) + random.normal(0, 0.1, (200, 3)),
    )
    found = cli("calibrate planar --data d.csv --out mine.toml --plot c.png --json").metrics
    assert [found[f"L{n}"] for n in (1, 2, 3)] == pytest.approx(true, abs=3e-5)
    assert found["L2.deviation"] == pytest.approx(1e-4 / math.sqrt(200), rel=0.15)
    assert found["rms_after"] < found["held_out_after"] == pytest.approx(1e-4 * math.sqrt(3), rel=0.1)
    assert open_robot("mine.toml").parameters["L1"] == found["L1"] and "# Three links" in Path("mine.toml").read_text()


def test_a_gross_error_and_an_unknown_frame(tmp_path):
    q, turn = np.random.default_rng(1).uniform(-3, 3, (12, 3)), Rotation.from_rotvec([2, -1, 0.5])
    tips = turn.apply(planar_tips(q, (0.7, 0.3, 0.35))) + np.array([3, -2, 1])
    found = sw.calibrate("planar", table(tmp_path / "d.csv", ["q1", "q2", "q3", *"xyz"], q, tips), frame=True).metrics
    assert [found["L1"], found["L2"], found["L3"], *found["frame.position"]] == pytest.approx(
        [0.7, 0.3, 0.35, 3, -2, 1]
    )
    assert found["frame.rotation"] == pytest.approx(turn.as_matrix().ravel())


@pytest.mark.parametrize("seed", range(3))
def test_the_irb6_has_four_open_directions_and_stays_near_nominal(seed, tmp_path):
    robot, random = open_robot("irb6"), np.random.default_rng(seed)
    geometry, nominal, q = chosen_geometry(robot, None), np.array(list(robot.parameters.values())), robot.scattered(80)
    tips = geometry.positions(q, nominal * random.normal(0, 1e-3, 17)) + random.normal(0, 0.02, (80, 3))
    found = sw.calibrate(robot, table(tmp_path / "d.csv", [*robot.axis_names, *"xyz"], q, tips))
    assert found.estimate.rank == 13 and found.metrics["held_out_after"] < 0.045
    assert set(found.unidentifiable) == {"wrist", "hand", "AB", "BC", "A0C", "h2", "DE", "EF", "D0F", "h3", "k5"}
    change = dict(zip(geometry.names, found.estimate.change, strict=True))
    assert change["wrist"] == pytest.approx(change["hand"]) and abs(change["k5"]) < 1e-5
    assert max(abs(change["h2"]), abs(change["h3"])) < 0.005 * 8  # a linkage's scale shows in its pitch


def test_noise_leaves_more_directions_open(tmp_path):
    robot = open_robot("irb6")
    q, noise = robot.scattered(80), np.random.default_rng(0).normal(0, 0.5, (80, 3))
    file = table(tmp_path / "d.csv", [*robot.axis_names, *"xyz"], q, chosen_geometry(robot, None).positions(q) + noise)
    found = sw.calibrate(robot, file)
    assert found.estimate.rank < 13 and found.robot.parameters == pytest.approx(robot.parameters, rel=0.02, abs=0.2)


def test_a_calibrated_urdf_agrees_with_pinocchio(cli):
    text, q = urdf("ur5_robot").read_text(), np.random.default_rng(2).uniform(-3, 3, (80, 6))
    bent = text.replace('rpy="0.0 0.0 0.0" xyz="0.0 -0.1197 0.425"', 'rpy="0.001 0.002 -0.001" xyz="0.001 -0.12 0.426"')
    Path("real.urdf").write_text(bent)
    tips, names = pinocchio_tips("real.urdf", q), open_robot(urdf("ur5_robot"), "tool0").axis_names
    table("d.csv", [*names, *"xyz"], q[:50], tips[:50])
    found = cli(f"calibrate {urdf('ur5_robot')} --tip tool0 --data d.csv --out mine.urdf --json").metrics
    assert found["rms_before"] > 5e-4 and found["rms_after"] < 1e-8
    assert pinocchio_tips("mine.urdf", q[50:]) == pytest.approx(tips[50:], abs=1e-7)


def test_proposed_poses_reach_the_best_possible_information(cli):
    q = np.array(cli("calibrate planar --propose 8 --json").metrics["poses"])
    columns = np.stack([planar_tips(q, unit).ravel() for unit in np.eye(3)])
    assert 0.95 < np.linalg.det(columns @ columns.T / 8) <= 1  # Hadamard's bound


@pytest.mark.parametrize(
    ("line", "culprit"),
    [
        ("errors planar --at 0,0 --error q1=1", "--at needs 3"),
        ("errors planar --error L4=1", "L4"),
        ("errors planar --error 'q1=1 mm'", "q1"),
        ("errors planar --tolerance q1=-1", "negative"),
        ("errors planer --error q1=1", "did you mean 'planar'"),
        ("errors irb6 --error AB=900", "too large"),
        ("sensitivity planar --grid 3,0,3", "--grid"),
        ("sensitivity planar --grid 99999", "limit"),
        ("sensitivity planar --grid 3 --weights 1,nan,1,1,1,1", "--weights"),
        ("calibrate planar", "--data"),
        ("calibrate planar --data mm.csv", "x [mm]"),
        ("calibrate planar --data mm.csv --only q1", "is an axis"),
        ("calibrate planar --data mm.csv --out a.urdf", ".toml"),
        ("calibrate irb6 --data mm.csv", "s1"),
        ("calibrate irb6 --propose 2", "from 5"),
        ("equations servo", "no robots"),
    ],
)
def test_bad_input_is_named(cli, line, culprit):
    table("mm.csv", ["q1", "q2", "q3", *"xyz"], np.eye(3), 1000 * planar_tips(np.eye(3)))
    answer = cli(line)
    assert answer.status == 2 and culprit in answer.err
