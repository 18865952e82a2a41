"""Runs, knobs, scopes and the robot view."""

import csv
from pathlib import Path

import numpy as np
import pytest

import servowire as sw
from servowire.graph.compiler.program import program_for
from servowire.graph.examples import examples
from servowire.tui import panel_table
from servowire.tui.bench import watched
from servowire.tui.dials import Dial
from servowire.tui.document import Document

RAMP = """
wires = ["level -> total"]
simulation = { duration = 1000, record_every = 1 }
blocks.level = { type = "constant", value = 1 }
blocks.total = { type = "integrator" }
panel.items = [{ knob = "level.value", min = 0, max = 100 }]
"""


async def test_kp_turns_while_servo_runs_without_recompiling(editing):
    async with editing("servo") as user:
        bench = user.editor.bench
        await user.press("2", "R")
        await user.until(lambda: bench.time > 0.05)
        run, program = bench.run, program_for(bench.rows.result.diagram)
        await user.press("pagedown")
        kp = user.editor.root.outline.diagram.value("pid.kp")
        assert kp < 600
        await user.until(lambda: bench.rows.result.diagram.value("pid.kp") == kp)
        turned = bench.time
        await user.until(lambda: bench.time > turned + 0.05)
        await user.press("s")
        await user.until(lambda: bench.state == "stopped")
        assert bench.run is run and program_for(bench.rows.result.diagram) is program
        steered = bench.rows.result["pid.out"]
        untouched = sw.load("servo").run({"simulation.duration": bench.time + 1})["pid.out"][: len(steered)]
        assert steered[:40] == pytest.approx(untouched[:40], abs=1e-3)
        assert np.abs(steered - untouched).max() > 0.1


async def test_step_turn_rewind_and_resume(editing):
    Path("ramp.toml").write_text(RAMP)
    async with editing("ramp.toml") as user:
        bench = user.editor.bench
        await user.press("2", ".")
        await user.until(lambda: bench.state == "paused")
        await user.press(*"." * 30, "up", "up", *"." * 10)
        await user.until(lambda: bench.time == 200)
        assert bench.rows.result["total"][-1] == pytest.approx(150 + 3 * 50)
        await user.press(",")
        await user.until(lambda: bench.time == 100)
        assert bench.rows.result["total"][-1] == pytest.approx(100)
        await user.press("space")
        await user.until(lambda: bench.time > 100)
        await user.press("space")
        await user.until(lambda: bench.state == "paused")
        await user.press("f", "space")
        await user.finished()
        assert bench.rows.result["total"][-1] == pytest.approx(100 + 3 * 900)


async def test_a_finished_run_repeats_as_a_knob_turns(editing, loop_file):
    async with editing(loop_file) as user:
        bench = user.editor.bench
        await user.press("f", "r")
        await user.finished()
        await user.press("2", "up", "up", "up")
        await user.until(lambda: bench.rows.result.diagram.value("pid.kp") == 0.53 and bench.state == "finished")
        assert bench.earlier.result.diagram.value("pid.kp") < 0.53
        assert np.array_equal(bench.rows.result["motor.speed"], sw.load(loop_file).run({"pid.kp": 0.53})["motor.speed"])
        await user.press("right", "up")
        assert user.editor.root.model.blocks["motor"]["inductance"] == "2.45 mH"


async def test_controls_by_mouse_and_their_styles(editing, loop_file):
    async with editing(loop_file) as user:
        await user.click("2 Panel")
        await user.click("━━━━")
        assert user.editor.root.model.blocks["motor"]["inductance"] == "0 mH"
        await user.drag((10, 3), (15, 3))
        assert user.editor.root.model.blocks["pid"]["kp"] == 0.55
        await user.press("v", "v", "enter", "k", "'top", "enter", "l", "'0, 50 rad/s", "enter")
        items = user.editor.root.model.panel["items"]
        assert items[0] == {"switch": "pid.kp", "off": 0, "on": 1}
        assert items[-1] == {"knob": "top", "min": 0, "max": "50 rad/s"}
        assert user.editor.root.model.blocks["pid"]["kp"] == 0


async def test_a_scope_zooms_reads_and_exports(editing):
    Path("ramp.toml").write_text(RAMP)
    async with editing("ramp.toml") as user:
        await user.press("f", "r")
        await user.finished()
        await user.press("tab", "left", "+")
        await user.sees("total.out 500")
        assert user.editor.diagram_page.scope.span == (250, 750)
        for name in ("ramp.csv", "ramp.png"):
            await user.press("e", f"'{name}", "enter")
            await user.sees(f"Wrote {name}")
        await user.press("v")
        await user.sees("total.out over level.out (1, 500)")
        await user.press("3")
        await user.sees("1,001 rows")
    header, *rows = csv.reader(Path("ramp.csv").read_text().splitlines())
    assert header == ["time", "level.out", "total.out"]
    assert np.array(rows, dtype=float) == pytest.approx(np.array([[t, 1, t] for t in range(250, 751)]))
    assert Path("ramp.png").read_bytes().startswith(b"\x89PNG")


async def test_the_arm_is_in_view_and_traces_its_square(editing):
    model = sw.load("irb60-cube")
    model.layout, model.panel = {}, {}
    async with editing(Document.copy_of(model), (160, 45)) as user:
        await user.press("f", "r")
        await user.finished()
        for text in ("■", "meter.distance", "top", "side", "front", "planned", "off by"):
            await user.sees(text)
        canvas = user.editor.canvas
        assert len(canvas.sheet.boxes) == 8 and user.screen.count("▶") == 19
        assert canvas.size.region.contains_region(canvas.virtual_size.region)
        await user.press("tab", "tab", "z", "v", "left")
        await user.sees("error ×")


@pytest.mark.parametrize("name", examples())
def test_every_shipped_model_has_a_layout_and_a_working_panel(name):
    document = Document.open(name)
    model, items = document.model, panel_table.items(document.model.panel)
    assert panel_table.places(model.layout).keys() == model.blocks.keys()
    assert not panel_table.skipped(model.panel) and watched(model)
    for signal in watched(model):
        document.outline.diagram.signal(signal)
    dials = [Dial(document, item) for item in items if item.kind in panel_table.CONTROLS]
    assert dials and all(0 <= dial.share <= 1 for dial in dials)
    for dial in dials:
        for share in (0, 1):
            dial.slide(share)  # refuses a value that the model would
            if document.done:
                document.undo()


async def test_a_run_is_outdated_by_a_new_wire_until_that_is_undone(editing, loop_file):
    async with editing(loop_file, (80, 24)) as user:
        await user.press("f", "r")
        await user.finished()
        await user.press("w", "'load", "enter")
        await user.sees("outdated")
        await user.press("u")
        await user.sees("■ 0.200")
