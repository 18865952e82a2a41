import tomllib
from pathlib import Path

import numpy as np
import pytest
from example_arms import TIPS, urdf

import servowire as sw
from servowire.graph.errors import InputError
from servowire.mechanics.kinematics import extent
from servowire.mechanics.urdf import likely_tip
from servowire.studies.starter import starter_model

SHIPPED = Path(sw.__file__).parent / "models/robots"

GANTRY = """
axes = [
  {name = "z", lower = 0, upper = 1, max_speed = 0.5, max_acceleration = 1},
  {name = "y", lower = 0, upper = 2, max_speed = 0.6},
  {name = "x", lower = 0, upper = 3},
]
links = [
  {d = "z", alpha = "-pi/2", mass = 20},
  {theta = "-pi/2", d = "y", alpha = "-pi/2", mass = 9},
  {d = "x", mass = 5},
]
"""


def start(robot_file, folder):
    (path := folder / "model.toml").write_text(starter_model(robot_file, folder).text, encoding="utf-8")
    return sw.load(path)


def assert_follows_and_settles(model, values=None):
    robot, result = model.diagram().blocks["arm"].robot, model.run(values, probes=["arm.qd"])
    assert result.metrics["meter.max_distance"] < 0.005 * extent(robot)
    assert np.all((robot.limits("lower") < result["arm.q"]) & (result["arm.q"] < robot.limits("upper")))
    speeds = np.abs(result["arm.qd"])
    assert np.all(speeds < robot.limits("max_speed"))
    assert speeds[-20:].max() < 0.01 * speeds.max()
    assert np.abs(result["control.voltage"]).max() < 48


@pytest.mark.parametrize(
    ("name", "hold"), [("panda", "orientation"), ("so101", "tilt"), ("finger_edu", "nothing"), ("TwoDofs", None)]
)
def test_published_arms_run_at_once(name, hold, tmp_path):
    model = start(urdf(name), tmp_path)
    assert model.blocks.get("ik", {}).get("hold") == hold
    assert_follows_and_settles(model)


def test_linkages_hold_the_tilt_in_every_section(tmp_path):
    model = start(SHIPPED / "irb60.toml", tmp_path)
    assert model.blocks["ik"]["hold"] == "tilt"
    for section in ("middle", "diagonal_up", "diagonal_down"):
        assert_follows_and_settles(model, {"path.section": section})


def test_sliding_axes_beside_the_model(tmp_path):
    (tmp_path / "gantry.toml").write_text(GANTRY)
    model = start(tmp_path / "gantry.toml", tmp_path)
    assert model.robots["robot"]["file"] == "gantry.toml"
    assert_follows_and_settles(model)


def test_names_in_the_robots_file_stay_text(tmp_path):
    text = urdf("TwoDofs").read_text().replace('"J1"', '"a&#10;[evil]{x}"').replace('"Tip"', '"b&quot;&#10;c=1"')
    (tmp_path / "odd.urdf").write_text(text)
    tables = tomllib.loads(starter_model(tmp_path / "odd.urdf", tmp_path).text)
    assert "evil" not in tables
    assert tables["robots"]["robot"] == {"file": "odd.urdf", "tip": 'b"\nc=1'}


def test_a_robot_without_masses_is_refused(tmp_path):
    (tmp_path / "bare.toml").write_text(GANTRY.replace(", mass = 5", ""))
    with pytest.raises(InputError, match=r"bare\.toml: the axis 'x' moves no mass"):
        starter_model(tmp_path / "bare.toml", tmp_path)


@pytest.mark.parametrize("name", ["panda", "ur5_robot", "kinova", "so100", "so101", "z1", "xarm7"])
def test_the_guessed_tip_is_short_of_the_fingers(name):
    assert likely_tip(urdf(name)) == TIPS[name]


def test_the_command_writes_a_model_beside_or_away_from_the_urdf(cli):
    Path("arm.urdf").write_text(urdf("TwoDofs").read_text())
    Path("models").mkdir()
    answer = cli("new models/mine --robot arm.urdf")
    assert answer.status == 0 and "guesses" in answer.err and "'Tip'" in answer.err
    assert sw.load("models/mine.toml").robots["robot"] == {"file": "../arm.urdf", "tip": "Tip"}
    assert cli("check models/mine.toml").status == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--robot gone.urdf", "gone.urdf: cannot be read"),
        ("--robot servowire:robots/six-axis.urdf --tip tool", "did you mean 'tool0'"),
        ("--robot servowire:servo.toml", "is a model, not a robot"),
        ("--robot arm.stl", "must end in .toml or .urdf"),
        ("--robot arm.urdf --from servo", "either"),
        ("--tip tool0", "--robot"),
        ("arm.urdf", "give it as --robot"),
    ],
)
def test_the_command_refuses_and_writes_nothing(cli, line, words):
    answer = cli(f"new {line}")
    assert answer.status == 2 and words in " ".join(answer.err.split())
    assert not list(Path().iterdir())
