"""The slips of a first hour get a message that says what to do."""

import os
import sys
from pathlib import Path

import pytest

from servowire.cli import main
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


@pytest.mark.parametrize("line", ["run servo", "linearize servo --loop pid.out", "sweep servo --vary pid.kp=400,600"])
def test_files_are_saved_though_the_pipe_is_closed(line, tmp_path, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w", encoding="utf-8") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main([*line.split(), "--out", str(tmp_path / "kept.csv")]) == 0
    assert (tmp_path / "kept.csv").read_text(encoding="utf-8")
