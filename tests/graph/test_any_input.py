"""Whatever is typed gives a value or a named error, without a warning. FUZZ=100 tries a hundred times as much."""

import contextlib
import os
import random
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import servowire as sw
from servowire.cli.options import toml_value
from servowire.graph import examples, maths
from servowire.graph.values import Scope
from servowire.mechanics.loading import load_robot

pytestmark = pytest.mark.filterwarnings("error")

EFFORT = int(os.environ.get("FUZZ", "1"))
NUMBERS = ["0", "-1", "2", "0.5", "1e-320", "1e308", "-1e308", "1e999", "1e99", "nan", "inf", "9" * 400]
STRANGE = ["", " ", "\0", "\x1b[2J", "é", "²", "٣", "\ud800", "[", "]", "(", ")", ".", "/", "->", ",", "=", "\n"]
VALUES = [*NUMBERS, '""', '"x"', '"\\u0000"', "true", "[]", "[[]]", "[1, 2]", "[[1], [2]]", "[[[1]]]", '["a"]', "{}"]
VALUES += ["{a = 1}", "[{}]", "1979-05-27", '"1/0"', '"1e308 km"', '"3 rpm"', '"q1"', '"acos(2)"', '"."', '"/"']


def tries(count):
    return (random.Random(seed) for seed in range(count * EFFORT))


@contextlib.contextmanager
def result_or_refusal(what):
    try:
        yield
    except sw.InputError as error:
        assert error.problems and all(problem.message for problem in error.problems), what
    except Exception as error:
        raise AssertionError(f"{what!r:.600}") from error


def expression(rng, depth):
    if depth == 0:
        return rng.choice([*NUMBERS, "pi", "spin", "size", "gains", "rows", "gains[1]", "rows[1]", "size[0]"])
    one, other, third = (expression(rng, rng.randrange(depth)) for _ in range(3))
    operator = rng.choice(["+", "-", "*", "/", "%", "**", "<", "==", "and", "or"])
    arguments = ", ".join([one, other, third][: rng.choice([1, 1, 1, 2, 3])])
    return rng.choice([f"({one} {operator} {other})", f"{rng.choice(list(maths.FUNCTIONS))}({arguments})", f"-{one}"])


def spoilt(rng, text):
    place = rng.randrange(len(text) + 1)
    return text[:place] + rng.choice(STRANGE) + text[place + rng.randrange(3) :]


def test_expressions_and_quantities():
    scope = Scope()
    scope.define({"spin": "50 Hz", "size": "2 mm", "gains": ["1e308 Hz", "0 Hz"], "rows": [[1, 2], [3, 4]]})
    pieces = ["m", "km", "Nm", "rpm", "oz", "in", "s", "Hz", "°", "%", "/", "*", "-", " ", "(", ")", "^99", "^-99", "²"]
    for rng in tries(1500):
        quantity = rng.choice(NUMBERS) + " " + "".join(rng.choices(pieces, k=rng.randrange(1, 7)))
        text = rng.choice([quantity, expression(rng, 3), spoilt(rng, quantity), spoilt(rng, expression(rng, 2))])
        with result_or_refusal(text):
            assert np.isfinite(scope.numbers(text, rng.choice([None, "1", "Hz", "rad/s", "m"]))).all()


def test_wires():
    model = sw.load("speed-loop")
    wires = model.wires
    for rng in tries(100):
        ends = [end for wire in wires for end in wire.split("->")]
        wire = rng.choice([spoilt(rng, rng.choice(wires)), "->".join(rng.sample(ends, 2))])
        model.wires = [*rng.sample(wires, len(wires) - rng.randrange(2)), wire]
        with result_or_refusal(wire):
            model.diagram()


@pytest.mark.parametrize("name", ["servo", "six-axis", "compensation"])
def test_keys_and_values_of_set(name):
    model = sw.load(name)
    diagram = model.diagram()
    keys = [f"{name}.{key}" for name, block in diagram.blocks.items() for key in ("type", *block.settings)]
    keys += [*model.parameters, *(f"simulation.{key}" for key in diagram.simulation.settings)]
    parts = ("file", "tip", "gravity", "payload", "payload.mass", "payload.inertia", "parameters", "parameters.x")
    keys += [f"robots.{robot}.{part}" for robot in model.robots for part in parts]
    for rng in tries(60):
        key = rng.choice(keys)
        key = rng.choice([key, key, key, key + "[0]", key + "[1][0]", key + ".x", spoilt(rng, key)])
        value = toml_value(rng.choice(VALUES))
        with result_or_refusal((key, value)):
            diagram.value(key)
        with result_or_refusal((key, value)):
            model.diagram({key: value})


@pytest.mark.parametrize("name", ["signals", "dynamics", "paths", "robots"])
def test_extreme_values_in_every_kind_of_block(name):
    """Each block alone, fed by a sine. One slice of a run is enough, as some would rightly go on for years."""
    model = sw.load(Path(__file__).parents[1] / f"compatibility/format1/{name}.toml")
    blocks, inputs = model.blocks, model.diagram().wiring.inputs
    extremes = [0, -1, 1e-320, 1e-300, 1e-30, 1e-9, 1e9, 1e30, 1e300, 1.7e308, -1.7e308]

    def extreme(rng, raw):
        if isinstance(raw, list):
            return [extreme(rng, entry) if rng.random() < 0.5 else entry for entry in raw]
        return rng.choice(extremes)

    for rng in tries(8):
        block = rng.choice(list(blocks))
        changed = {key: extreme(rng, raw) for key, raw in blocks[block].items() if key != "type" and rng.random() < 0.4}
        model.blocks = {"source": {"type": "sine", "frequency": 3}, block: blocks[block] | changed}
        model.wires = [f"source -> {block}.{port}" for port in inputs[block]]
        model.simulation["solver"] = rng.choice(["auto", "explicit", "stiff"])
        model.simulation["start"] = rng.choice(["initial", "initial", "equilibrium"])
        with result_or_refusal((block, changed, model.simulation)), contextlib.suppress(sw.RunError):
            live = model.start()
            live.work()
            assert isinstance(live.result().metrics, dict)


def with_a_fault(rng, text):
    lines = text.splitlines()
    for _ in range(rng.randrange(1, 3)):
        at = rng.choice([index for index, line in enumerate(lines) if line.strip() and not line.startswith("#")])
        key, line = lines[at].partition("=")[0], lines[at]
        lines[at] = rng.choice(
            [
                "",
                spoilt(rng, line),
                rng.choice(lines),
                *[f"{key}= {rng.choice(VALUES)}"] * (0 if "<" in line else 3),
                *[re.sub(r"(?<![\w.])[0-9][0-9.]*", rng.choice(NUMBERS), line, count=rng.randrange(2))] * 3,
            ]
        )
    return "\n".join(lines).encode(errors="surrogatepass")


def test_model_files():
    paths = list(examples.examples().values())
    for rng in tries(100):
        path = rng.choice(paths)
        source = with_a_fault(rng, path.read_text("utf-8"))
        with result_or_refusal(set(source.splitlines()) - set(path.read_bytes().splitlines())):
            sw.Model.parse(source, path).diagram()


def test_robot_files_and_urdf(tmp_path):
    paths = sorted(examples.FOLDER.glob("robots/*"))
    for number, rng in enumerate(tries(150)):
        original = rng.choice(paths)
        path = tmp_path / f"{number}{original.suffix}"
        path.write_bytes(with_a_fault(rng, original.read_text("utf-8")))
        with result_or_refusal(set(path.read_bytes().splitlines()) - set(original.read_bytes().splitlines())):
            assert np.isfinite(load_robot(path).scattered(2)).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_files_open_in_the_encodings_of_windows_tools(tmp_path, encoding):
    def saved(name, text):
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return tmp_path / name

    robot = saved("arm.toml", 'name = "Böcke"\n[[axes]]\nname = "q"\nupper = "90°"\n[[links]]\ntheta = "q"\n')
    assert (load_robot(robot).name, load_robot(robot).axes[0].upper) == ("Böcke", np.pi / 2)
    joint = '<joint name="j" type="continuous"><parent link="a"/><child link="b"/></joint>'
    urdf = saved(
        "arm.urdf", f'<?xml version="1.0"?>\n<robot name="Böcke"><link name="a"/><link name="b"/>{joint}</robot>'
    )
    assert load_robot(urdf).name == "Böcke"
    model = sw.load(saved("model.toml", '[simulation]\nduration = "500 µs"\n'))
    assert model.diagram().simulation.duration == pytest.approx(5e-4)


UNTIDY = """\
# top
title = 'Untidy'  # beside the title
wires = [  # opens the list
  # above a wire
  "a -> b",  # beside a wire
  "b -> c"
]
simulation.duration = 1  # dotted
layout = { a = [1, 2], b = [3, 4] }  # inline

[blocks.a]  # beside a header
type = "step"
after = [1, 2,
   3]  # after a list

# between tables
[parameters]
k = 0x10  # hexadecimal
"m" = 1_000.0  # quoted

[blocks]
b.type = "gain"  # dotted block
c = { type = "gain", gain = "k" }  # inline block
b.gain = 2

[[panel.items]]  # a list of tables
knob = "k"

[robots.arm]
file = "arm.toml"
payload.mass = 2  # dotted payload

[blocks."d e"]  # out of order
type = "clock"
# the end"""


def edit(rng, model):
    """Changes the model, and tells whether something was taken out of it."""
    value = rng.choice([1, 2.5, "k", 'a"\\\n\x1b\x7f#', [1.0, 2.0], [[1], [2]], {"mass": 1}, -0.0, 1e-320, True])
    tables = [model.parameters, model.simulation, model.layout, model.robots["arm"], *model.blocks.values()]
    table, kind = rng.choice([*tables, *model.panel["items"]]), rng.randrange(7)
    key = rng.choice([*table, "new", "a.b"])
    if kind < 3:
        replaces_table, table[key] = isinstance(table.get(key), dict), value
        return replaces_table
    if kind == 3:
        model.blocks[f"new {rng.randrange(99)}"] = {"type": "clock"}
    elif kind == 4:
        model.wires.insert(rng.randrange(3), f"x{rng.randrange(99)} -> y")
        model.description = "Two\nlines"
    elif kind == 5:
        table.pop(key, None)
    elif model.blocks:
        model.blocks["renamed"] = model.blocks.pop(rng.choice(list(model.blocks)))
    return kind >= 5


def test_saving_keeps_the_values_and_the_comments():
    comments = re.findall("# [a-z ]+", UNTIDY)
    for rng in tries(60):
        model = sw.Model.parse(UNTIDY)
        removed = [edit(rng, model) for _ in range(rng.randrange(1, 4))]
        text = model.text()
        again = sw.Model.parse(text)
        assert again.tables() == model.tables() and list(again.parameters) == list(model.parameters), text
        assert tomllib.loads(text).get("format", 1) == 1
        lost = [comment for comment in comments if comment not in text]
        assert len(lost) <= 3 * sum(removed), (lost, text)


def test_a_layout_that_cannot_be_edited_in_place_still_keeps_its_comments():
    source = 'title = "a # b"  # first\n[robots.arm]\npayload.mass = 2  # second\n'
    model = sw.Model.parse(source)
    model.robots["arm"]["payload"] = {}
    assert sw.Model.parse(model.text()).robots == {"arm": {"payload": {}}}
    assert re.findall(r"# (first|second|b\"\s+#)", model.text()) == ["first", "second"]


def test_a_search_for_equilibrium_that_overflows_gives_no_warning():
    model = sw.Model(duration=1, start="equilibrium")
    model.add("one", sw.blocks.Constant(value=1))
    model.add("body", sw.blocks.Inertia(inertia=1, damping=1e-320))
    model.wire("one", "body.torque")
    with pytest.raises(sw.RunError, match="equilibrium"):
        model.run()
