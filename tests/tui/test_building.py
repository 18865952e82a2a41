"""Building and changing a diagram, as a user would."""

from pathlib import Path

import numpy as np
import pytest

import servowire as sw
from servowire.graph.block import BLOCK_TYPES
from servowire.graph.plugins import block_types, load_blocks
from servowire.graph.wiring import Wire
from servowire.tui import actions
from servowire.tui.document import Document

LOOP_WIRES = {"step -> pid.setpoint", "pid -> dc_motor.voltage", "dc_motor.speed -> pid.measurement"}


def assert_loop_was_built(user, path):
    model = sw.load(path)
    assert set(model.wires) == LOOP_WIRES
    assert model.panel["probes"] == ["dc_motor.speed"]
    speed = model.run()["dc_motor.speed"]
    assert np.array_equal(speed, user.editor.bench.rows.result["dc_motor.speed"])
    assert speed[-1] == pytest.approx(0.5 / (0.5 + 0.12), rel=1e-5)  # kp/(kp + k) of a unit step


async def test_a_loop_by_keyboard(editing):
    async with editing() as user:
        await user.sees("New diagram")
        await user.press("enter", "a", "'step", "enter", "a", "'pid", "enter", "enter", "'0.5", "enter", "escape")
        await user.press("a", "'motor", "enter", "enter", "'1.2 ohm", "enter", "'2.4 mH", "enter", "'0.12", "enter")
        await user.press("'2e-4", "enter", "escape", "w", "'out volt", "enter", "w", "'speed meas", "enter")
        await user.press("p", "'speed", "enter", "left", "w", "enter", "m", "'0.3", "enter", "escape")
        await user.sees("no problems")
        await user.press("r")
        await user.finished()
        await user.sees("dc_motor.speed 0.8065")
        await user.press("ctrl+s", "'mine", "enter")
        assert_loop_was_built(user, "mine.toml")


async def test_a_loop_by_mouse(editing):
    async with editing(Document()) as user:
        editor = user.editor
        for kind in ("step", "pid", "dc_motor"):
            await user.click("a add ")
            await user.click(f" {kind}           ", 1)
        for label, text in (("resistance", "1.2"), ("inductance", "2.4 mH"), ("torque_constant", "0.12")):
            await user.click(f"✗{label}", 1)
            await user.press(f"'{text}")
        await user.click("✗inertia", 1)
        await user.press("'2e-4")
        await user.click("╭ pid", 2)
        await user.click(" kp  ", 1)
        await user.press("'0.5")
        for source, target in map(Wire.parse, sorted(LOOP_WIRES)):
            boxes = editor.canvas.sheet.boxes
            ends = boxes[source.block].outlet(source.port), boxes[target.block].inlet(target.port)
            await user.drag(*map(user.on_canvas, ends))
        path = editor.canvas.sheet.router.paths[Wire.parse("dc_motor.speed -> pid.measurement")]
        await user.pilot.double_click(offset=user.on_canvas(path[len(path) // 2]))
        editor.bench.paced = False
        await user.click("▶ run")
        await user.sees("■")
        await user.click("^s save")
        await user.press("enter")
        assert_loop_was_built(user, "untitled.toml")


async def test_dragging_moves_a_box_and_a_band_selects(editing, loop_file):
    async with editing(loop_file) as user:
        x, y = user.editor.document.outline.places["motor"]
        start = await user.spot(" motor ─", 2)
        await user.drag(start, (start[0] + 4, start[1] + 6))
        assert user.editor.document.model.layout["motor"] == [x + 4, y + 6]
        await user.drag((80, 30), (0, 1))
        assert set(user.editor.canvas.selected) == {"target", "pid", "motor"}


async def test_a_deleted_wire_is_a_problem_that_leads_to_its_port(editing, loop_file):
    before = loop_file.read_bytes()
    async with editing(loop_file) as user:
        await user.press("]", "x")
        await user.sees("✗ 1 problem")
        await user.press("/", "'motor", "enter", "!")
        await user.sees("pid.setpoint")
        await user.press("enter")
        assert (user.editor.canvas.current, user.editor.canvas.pointed) == ("pid", ("pid", "setpoint"))
        await user.press("u", "ctrl+s")
        await user.sees("no problems")
    assert loop_file.read_bytes() == before


async def test_a_block_is_spliced_into_the_selected_wire(editing, loop_file):
    async with editing(loop_file) as user:
        await user.press("]", "a", "'gain", "enter")
        assert {"target -> gain", "gain -> pid.setpoint"} <= set(user.editor.document.model.wires)
        await user.press("r")
        await user.sees("It cannot run yet")
        await user.press("enter", "'2", "enter")
        assert user.editor.document.model.blocks["gain"] == {"type": "gain", "gain": 2}


async def test_a_bad_value_is_marked_in_place_and_still_saves(editing, loop_file):
    async with editing(loop_file) as user:
        await user.press("/", "'motor", "enter", "enter", "down", "'3 kg", "enter")
        await user.sees("must be in H, but is in kg")
        await user.press("ctrl+s")
    async with editing(loop_file) as user:
        await user.sees("✗ 1 problem")
        await user.press("!", "enter", "'sqrt(4) / 1000", "enter")
        await user.sees("no problems")


async def test_parameters_simulation_and_robots_have_forms(editing, loop_file):
    async with editing(loop_file, (120, 50)) as user:
        await user.press("m", "down", "down", "down", "right", "escape")
        await user.click("name = value")
        await user.press("'f = 2 Hz", "enter", "escape")
        await user.click("name = file")
        await user.press("'arm = servowire:robots/irb60.toml", "enter", "escape")
        await user.click("payload mass")
        await user.press("'5 kg", "enter")
        model = user.editor.document.model
        assert (model.simulation["solver"], model.parameters["f"]) == ("explicit", "2 Hz")
        assert model.robots == {"arm": {"file": "servowire:robots/irb60.toml", "payload": {"mass": "5 kg"}}}


async def test_a_subsystem_is_made_entered_probed_changed_and_left(editing, loop_file):
    expected = sw.load(loop_file).run()["motor.speed"]
    async with editing(loop_file) as user:
        await user.press("ctrl+right", "V", "'motor", "enter", "G", "'drive", "enter", "enter")
        await user.sees("loop.toml • › drive.toml")
        await user.press("/", "'motor", "enter", "p", "'speed", "enter", "f", "r")
        await user.finished()
        assert user.editor.bench.rows.result["drive/motor.speed"] == pytest.approx(expected, abs=1e-9)
        await user.press("enter", "'2", "enter", "escape", "escape")
        await user.sees("Save your changes?")
        await user.press("s")
        assert user.editor.canvas.selected == ["drive"]
        assert user.editor.root.outline.diagram.value("drive/motor.resistance") == 2


async def test_the_users_own_block_is_in_the_palette_and_the_help(editing):
    Path("mine.py").write_text(
        "import servowire as sw\n"
        "class Doubler(sw.Block):\n"
        '    """Gives [twice] its input."""\n'
        '    bias = sw.Parameter("V", default=0, help="added afterwards")\n'
        "    in_, out = sw.Input(), sw.Output()\n"
        "    def equations(self, s):\n"
        "        s.out = 2 * s.in_ + s.bias\n"
    )
    load_blocks("mine.py")
    try:
        async with editing(Document()) as user:
            await user.press("a", "'doub")
            await user.sees("Gives [twice] its input.")
            await user.press("enter", "?")
            await user.sees("added afterwards")
    finally:
        del BLOCK_TYPES["doubler"]


async def test_every_block_type_can_be_drawn_and_inspected(editing):
    model = sw.Model(duration=1)
    model.blocks = {f"my_{kind}": {"type": kind} for kind in block_types()}
    async with editing(Document(model)) as user:
        for name in model.blocks:
            user.editor.canvas.select(name)
            await user.sees(f"╔ {name[:10]}")


async def test_the_command_palette_performs_an_action(editing, loop_file):
    async with editing(loop_file) as user:
        await user.press("ctrl+p", "'duplic", "enter")
        assert user.editor.document.model.blocks["target2"] == {"type": "step", "after": "half"}


def test_no_two_actions_share_a_key_and_none_needs_one_that_terminals_lack():
    taken = [(place, code) for action in actions.ACTIONS for place in action.places for code in action.codes]
    assert {pair for pair in taken if taken.count(pair) > 1} == {("diagram", "ctrl+c")}  # copies, else quits
    assert not {code for _, code in taken} & {"ctrl+space", "ctrl+h", "ctrl+i", "ctrl+m", "ctrl+j"}
    assert len(actions.BY_NAME) == len(actions.ACTIONS)


async def test_a_shipped_part_has_no_problems_and_is_saved_as_a_copy(editing):
    async with editing("compensation") as user:
        await user.press("/", "'plain_axis", "enter", "enter")
        await user.sees("compensation › elastic-axis")
        assert not user.editor.document.problems
        await user.press("ctrl+s", "enter", "enter")
    blocks = sw.load("compensation.toml").blocks
    assert blocks["plain_axis"]["file"] == "elastic-axis.toml"
    assert blocks["state_axis"]["file"] == "servowire:parts/elastic-axis.toml"


async def test_clicking_a_wire_keeps_what_was_typed(editing, loop_file):
    async with editing(loop_file) as user:
        await user.press("enter", "'0.01")
        wire = Wire.parse("motor.speed -> pid.measurement")
        await user.pilot.click(offset=user.on_canvas(user.editor.canvas.sheet.router.paths[wire][10]))
        assert (user.editor.canvas.wire, user.editor.document.model.blocks["target"]["time"]) == (wire, 0.01)
