"""Every command's files: whole or untouched, never one of its inputs, and with users' text kept as text."""

import errno
import os
import resource
import runpy
import signal
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import click
import pytest

import servowire as sw
from servowire import cli as commands
from servowire.graph import examples

TEXT = "=cmd $\\frac{ [/b] <script>x</script> \x1b[2J \\input{a} % \"\"\" '''\nraise SystemExit #"
MODEL = """
wires = ["step -> lag", "lag -> meter"]
simulation = {duration = 1, record_every = 0.02}
[blocks]
step = {type = "table", file = "log.csv", column = 'y'}
lag = {type = "low_pass", frequency = 2}
meter = {type = "step_meter"}
"""
ON_MODEL = {
    "run m.toml": ".csv",
    "sweep m.toml --vary lag.frequency=1,2": ".csv",
    'limit m.toml --vary lag.frequency=1:3 --smallest --points 3 --keep "meter.rise_time<=0.2"': ".csv",
    "tune m.toml --vary lag.frequency=1:3 --minimize meter.rise_time --runs 20": ".toml",
    "fit m.toml --data data.csv --match lag.out=y --vary lag.frequency": ".csv",
    "linearize m.toml --input step.out --output lag.out": ".csv",
}
ON_ROBOT = {
    "errors arm.urdf --at 0,0 --error joint1=0.1 --map --points 9": ".csv",
    "sensitivity arm.urdf --grid 2": ".csv",
    "equations arm.toml": ".py",
}


@pytest.fixture
def files(cli):
    """Inputs in which everything that can be named is named TEXT."""
    Path("log.csv").write_text("time,y\n0,1\n1,1\n")
    Path("data.csv").write_text("time,y\n0,0\n0.1,0.7\n0.2,0.9\n0.5,1\n")
    model = sw.Model.parse(MODEL)
    model.title = model.description = TEXT
    model.save("m.toml")
    literal = '"' + "".join(f"\\u{ord(letter):04x}" for letter in TEXT) + '"'
    robot = (examples.FOLDER / "robots/two-link.toml").read_text("utf-8")
    Path("arm.toml").write_text(robot.replace('"Two-link arm"', literal).replace('"forearm"', literal), "utf-8")
    name = "".join(f"&#{ord(letter)};" for letter in TEXT.replace("\x1b", "\x9b"))
    body = '<inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1"/></inertial>'
    joints = "".join(
        f'<link name="{name}{n + 1}">{body}</link>'
        f'<joint name="{"joint1" if n == 1 else f"{name}{n}"}" type="continuous">'
        f'<parent link="{name}{n}"/><child link="{name}{n + 1}"/><origin xyz="0.1 0.2 0" rpy="0 1 1"/></joint>'
        for n in range(2)
    )
    Path("arm.urdf").write_text(f'<robot name="{name}"><link name="{name}0"/>{joints}</robot>')


def output_flags():
    for name in commands.COMMANDS:
        command = commands.servowire.get_command(click.Context(commands.servowire), name)
        for option in command.params:
            if option.name in ("out", "plot", "animate"):
                yield f"{name} {option.opts[0]}", option.help.rpartition(" ")[2].rstrip(".")


@pytest.mark.parametrize(("words", "suffix"), list(output_flags()))
def test_an_unwritable_output_is_refused_before_anything_else(cli, words, suffix):
    Path(f"folder{suffix}").mkdir()
    Path(f"loop{suffix}").symlink_to(f"loop{suffix}")
    os.mkfifo(f"pipe{suffix}")
    for name in ("nowhere/a", "folder", "loop", "pipe", "x" * 300):
        answer = cli(f"{words} {name}{suffix}")
        assert answer.status == 2 and "cannot be written" in answer.err, name


@pytest.mark.parametrize("command", ["run", "new", "equations", "errors"])
def test_a_name_too_long_for_the_system_is_bad_input(cli, command):
    assert cli(f"{command} {'x' * 300}").status == 2


@pytest.mark.parametrize(("line", "suffix"), (ON_MODEL | ON_ROBOT).items())
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(cli, files, monkeypatch, line, suffix, fault):
    def fail(_):
        raise fault

    old = Path(f"old{suffix}")
    old.write_text("precious")
    monkeypatch.setattr(os, "fsync", fail)
    answer = cli(f"{line} --out {old}")
    assert answer.status != 0 and ("No space" if isinstance(fault, OSError) else "interrupted") in answer.err
    assert old.read_text() == "precious" and not list(Path().glob("*.part"))


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
def test_a_disk_that_fills_up_midway_leaves_the_old_file(tmp_path, suffix):
    result, old = sw.load("speed-loop").run(), tmp_path / f"old{suffix}"
    result.save(old)
    before, usual = old.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, usual[1]))
    try:
        with pytest.raises(sw.InputError, match="cannot be written"):
            result.save(old)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        signal.signal(signal.SIGXFSZ, handler)
    assert old.read_bytes() == before and list(tmp_path.iterdir()) == [old]


@pytest.mark.parametrize("line", [line for line, suffix in ON_MODEL.items() if suffix == ".csv"])
def test_an_input_is_never_replaced(cli, files, line):
    Path("link.csv").symlink_to("log.csv")
    for name in ("log.csv", "link.csv", *["data.csv"] * ("data.csv" in line)):
        answer = cli(f"{line} --out {name}")
        assert answer.status == 2 and "must not replace" in answer.err


@pytest.mark.parametrize(("line", "suffix"), [each for each in (ON_MODEL | ON_ROBOT).items() if each[1] != ".py"])
def test_text_stays_text_in_the_terminal_tables_and_plots(cli, files, line, suffix):
    answer = cli(f"{line} --out a{suffix} --plot a.svg")
    assert answer.status == 0, answer.err
    assert not {"\x1b", "\x9b"} & set(answer.out + answer.err) and "[/b]" in answer.out
    assert not [element for element in ElementTree.parse("a.svg").iter() if element.tag.endswith("script")]
    if suffix == ".csv":
        header = Path("a.csv").read_text("utf-8")
        assert not header.startswith(("=", '"=')) and ',"=' not in header and ",=" not in header


@pytest.mark.parametrize("robot", ["arm.toml", "arm.urdf"])
def test_text_stays_text_in_equations_and_new_models(cli, files, robot):
    for form in ("text", "latex", "python"):
        answer = cli(f"equations {robot} --as {form}" + " --numeric" * robot.endswith("urdf"))
        assert answer.status == 0 and not {"\x1b", "\x9b"} & set(answer.out + answer.err), answer.err
        if form == "latex":
            assert "\\input{" not in answer.out
    Path("equations.py").write_text(answer.out, "utf-8")
    runpy.run_path("equations.py")
    assert cli(f"new started.toml --robot {robot}").status == 0
    assert not sw.load("started.toml").diagram(strict=False).problems


def test_text_stays_text_in_a_report(cli):
    name = '"' + TEXT.replace('"', '""').replace("\n", " ") + '"'
    rows = [f"{name},{0.001 * n},0,0,0,0,0" for n in range(3)]
    Path("poses.csv").write_text("\n".join(["pose,x,y,z,cx,cy,cz", *rows]))
    answer = cli("iso9283 --poses poses.csv --out report.html")
    assert answer.status == 0 and "\x1b" not in answer.out
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(Path("report.html").read_text("utf-8"))
    assert "table" in tags and "script" not in tags


@pytest.mark.parametrize(
    "line", ["errors {} --error q1=0.1", "sensitivity {} --grid 2", "calibrate {} --propose 9", "equations {}"]
)
def test_a_robot_study_never_replaces_a_table_of_its_model(cli, files, line):
    table = Path("log.csv").rename("log.txt" if "equations" in line else "log.csv")
    Path("r.toml").write_text(MODEL.replace("log.csv", table.name) + '[robots.arm]\nfile = "arm.toml"\n')
    before = table.read_bytes()
    answer = cli(f"{line.format('r.toml')} --out {table}")
    assert answer.status == 2 and "must not replace" in answer.err and table.read_bytes() == before
    assert cli(f"{line.format('r.toml')} --out other{table.suffix}").status == 0
