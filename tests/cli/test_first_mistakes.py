"""The slips of a first hour get a message that says what to do."""

from pathlib import Path

import pytest

from servowire.graph.examples import FOLDER


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("limit = 24 V", "in quotes"),
        ("kp = top_speed", "in quotes"),
        ("kp = .5", "0.5"),
        ("kp = 0,5", "0.5"),
        ('wires = ["a -> b" "b -> c"]', "missing comma"),
        ("ki = 2", "twice"),
        ("[blocks.pi]", "twice"),
    ],
)
def test_bad_toml_shows_the_line_and_the_cure(cli, line, advice, ending):
    Path("m.toml").write_bytes(ending.join(["[blocks.pi]", "ki = 1", line]).encode())
    answer = cli("check m.toml")
    assert answer.status == 2
    assert "line 3" in answer.err and repr(line) in answer.err and advice in answer.err


@pytest.mark.parametrize("robot", ["six-axis.urdf", "irb60.toml"])
def test_running_a_robot_points_to_new(cli, robot):
    Path(robot).write_bytes((FOLDER / "robots" / robot).read_bytes())
    answer = cli(f"run {robot}")
    assert answer.status == 2 and answer.err.count("error:") == 1 and "new --robot" in answer.err


def test_a_forgotten_suffix_is_pointed_out(cli):
    Path("speed.toml").touch()
    Path("mine.urdf").touch()
    assert "did you mean 'speed.toml'?" in cli("run speed").err
    assert "did you mean 'mine.urdf'?" in cli("equations mine").err


def test_commands_name_shipped_files_as_models_do(cli):
    assert cli("check servowire:servo.toml").status == 0
    stretched = cli("errors servowire:robots/planar.toml --at 0,0,0 --error q1=0.1 --json")
    assert stretched.metrics["position"] == pytest.approx([0.5 + 0.4 + 0.3, 0, 0])


def test_a_unit_outside_quotes_gets_a_hint(cli):
    answer = cli("run servo --set pid.limit=24 V")
    assert answer.status == 2 and "needs quotes" in answer.err


def test_new_takes_a_shipped_robot_by_its_name(cli):
    assert cli("new mine.toml --robot two-link").status == 0
    assert 'file = "servowire:robots/two-link.toml"' in Path("mine.toml").read_text(encoding="utf-8")
