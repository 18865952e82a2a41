"""Edits and their history, with no screen."""

import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import servowire as sw
from servowire.graph.errors import InputError
from servowire.graph.examples import examples
from servowire.graph.wiring import Wire
from servowire.tui import edits, grouping, references, typed
from servowire.tui.bench import changed_values
from servowire.tui.dials import Dial
from servowire.tui.document import Document
from servowire.tui.outline import Outline
from servowire.tui.panel_table import Item, items


def random_edit(document, chance):
    outline = document.outline
    names, kind = list(outline.shapes), chance.choice(["gain", "sum", "pid", "step", "mux", "formula"])
    if not names or not outline.wires:
        return edits.paste(document, Path("loop.toml").read_text("utf-8-sig"))
    name, wire, fresh = chance.choice(names), chance.choice(outline.wires), f"n{chance.randrange(99)}"
    return chance.choice(
        [
            lambda: edits.add_block(document, kind, name),
            lambda: edits.splice(document, kind, wire),
            lambda: edits.connect(document, chance.choice(outline.fitting_wires(name) or [wire])),
            lambda: edits.disconnect(document, wire),
            lambda: edits.remove_blocks(document, [name]),
            lambda: edits.move(document, [name], chance.randint(-30, 30), chance.randint(-9, 9)),
            lambda: edits.tidy(document),
            lambda: edits.paste(document, edits.excerpt(document, [name, wire.target.block]).text()),
            lambda: edits.set_value(document, ("blocks", name, "kp"), chance.choice([None, 2, "3 V", [1, 2]])),
            lambda: edits.toggle_probe(document, str(wire.source)),
            lambda: edits.set_item(document, None, {"gauge": str(wire.source)}),
            lambda: references.rename_block(document, name, fresh),
            lambda: references.rename_parameter(document, chance.choice(list(document.model.parameters)), fresh),
            lambda: grouping.group(document, {name, wire.source.block}, fresh),
        ]
    )()


@pytest.mark.parametrize("seed", range(6))
def test_random_edits_save_as_they_are_and_undo_to_the_first_bytes(loop_file, seed):
    if seed % 2:
        loop_file.write_bytes(b"\xef\xbb\xbf" + loop_file.read_bytes().replace(b"\n", b"\r\n"))
    chance, first, document = random.Random(seed), loop_file.read_bytes(), Document.open(loop_file)
    for _ in range(30):
        with suppress(InputError):
            random_edit(document, chance)
        afresh = Outline(document.model)
        assert (document.outline.problems, document.outline.shapes) == (afresh.problems, afresh.shapes)
    document.save(loop_file)
    last, steps = loop_file.read_bytes(), len(document.done)
    assert steps > 15 and sw.load(loop_file).tables() == document.model.tables()
    assert b"This comment must survive" in last
    for move, expected in ((document.undo, first), (document.redo, last)):
        for _ in range(steps):
            move()
        document.save(loop_file)
        assert loop_file.read_bytes() == expected


@pytest.mark.parametrize("name", examples())
def test_opening_and_saving_changes_no_byte(name):
    path = Path("copy.toml")
    path.write_bytes(examples()[name].read_bytes())
    Document.open(path).save(path)
    assert path.read_bytes() == examples()[name].read_bytes()


def test_renaming_is_followed_by_wires_records_expressions_and_the_panel(loop_file):
    document, expected = Document.open(loop_file), sw.load(loop_file).run()["motor.speed"]
    edits.set_item(document, None, {"knob": "top", "max": "2*top"})
    references.rename_block(document, "motor", "drive")
    references.rename_parameter(document, "top", "s")
    references.rename_parameter(document, "half", "goal")
    model = document.model
    assert model.parameters == {"s": "100 rad/s", "goal": "s / 2"}
    assert model.simulation["record"] == ["drive.speed", "target"]
    assert [item.target for item in items(model.panel)] == ["pid.kp", "drive.inductance", "drive.current", "s"]
    assert model.panel["items"][-1]["max"] == "2*s"
    assert np.array_equal(model.run()["drive.speed"], expected)
    assert "# the set point" in model.text()


def test_renaming_a_parameter_leaves_units_functions_and_inputs_alone():
    model = sw.Model(duration=1)
    model.parameters = {"m": 2, "length": "3 m", "e3": 1, "min": "min(m, 1e3*e3)"}
    model.blocks = {"f": {"type": "formula", "inputs": ["m"], "expression": "m * min"}}
    document = Document(model)
    for old, new in (("m", "mass"), ("e3", "one"), ("min", "least")):
        references.rename_parameter(document, old, new)
    assert document.model.parameters == {"mass": 2, "length": "3 m", "one": 1, "least": "min(mass, 1e3*one)"}
    assert document.model.blocks["f"]["expression"] == "m * least"
    with pytest.raises(InputError, match="has an input named 'm'"):
        references.rename_parameter(document, "least", "m")


def test_deleting_a_block_leaves_nothing_that_names_it(loop_file):
    document = Document.open(loop_file)
    edits.toggle_probe(document, "motor.speed")
    edits.remove_blocks(document, ["motor"])
    assert "motor" not in document.model.text()
    assert [str(problem) for problem in document.problems] == ["pid.measurement: is not wired"]


def test_pasting_into_another_model_brings_the_parameters(loop_file):
    document = Document()
    edits.paste(document, edits.excerpt(Document.open(loop_file), ["target", "pid", "motor"]).text())
    edits.set_value(document, ("simulation", "duration"), 0.2)
    assert np.array_equal(document.model.run()["motor.speed"], sw.load(loop_file).run()["motor.speed"])


@pytest.mark.parametrize("members", [["control", "motor"], ["path", "ik"], ["joint", "arm", "tip"]])
def test_a_subsystem_from_a_selection_changes_no_result(members):
    document, short = Document.open("irb60-cube"), {"simulation.duration": 0.3}
    expected = document.model.run(short).metrics["meter.max_distance"]
    grouping.group(document, members, "part")
    assert not set(members) & document.model.blocks.keys()
    assert document.model.run(short).metrics["meter.max_distance"] == pytest.approx(expected, rel=1e-6)
    for item in items(document.model.panel):
        if item.kind == "knob":
            assert Dial(document, item).value > 0


def test_only_ports_that_fit_are_offered():
    document = Document.open("irb60-cube")
    edits.disconnect(document, Wire.parse("path.position -> ik.position"))
    offered = [wire for wire in document.outline.fitting_wires("ik") if str(wire.target) == "ik.position"]
    assert offered[0] == Wire.parse("path.position -> ik.position")
    assert {document.outline.diagram.wiring.width(wire.source) for wire in offered} == {1, 3}


def test_a_wire_goes_with_the_port_that_a_setting_removes():
    model = sw.Model(duration=1)
    model.blocks = {"one": {"type": "clock"}, "total": {"type": "sum", "signs": "++"}}
    model.wires = ["one -> total.in1", "one -> total.in2"]
    document = Document(model)
    edits.set_value(document, ("blocks", "total", "signs"), "?")
    assert len(document.model.wires) == 2
    document.undo()
    edits.set_value(document, ("blocks", "total", "signs"), "-")
    assert document.model.wires == ["one -> total.in1"]


def test_a_knob_keeps_a_lists_proportions_and_refuses_what_the_model_would():
    document = Document.open("irb60-cube")
    before = document.model
    Dial(document, items(before.panel)[1]).set(250)
    assert changed_values(before, document.model) == {"control.k_angle": [250, 250, 250, 50]}
    with pytest.raises(InputError, match="above 0"):
        Dial(document, Item(0, "knob", ("path.edge",), {"min": -1, "max": 1})).set(-1)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2", 2),
        ("1e-3", 0.001),
        ("2.4 mH", "2.4 mH"),
        ('"2 m"', "2 m"),
        ("[1 mH, max(a, 2), 3,]", ["1 mH", "max(a, 2)", 3]),
        ("[[1, 0], [0, 1]]", [[1, 0], [0, 1]]),
        ("nan", "nan"),
        ("2020-01-01", "2020-01-01"),
    ],
)
def test_typed_values(text, value):
    assert typed.value_of(text) == value
    assert typed.value_of(typed.text_of(value)) == value
