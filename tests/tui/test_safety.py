"""Nothing closes the editor or loses work."""

import os
import random
from pathlib import Path

import pytest

import servowire as sw
from servowire.tui import actions, memory
from servowire.tui.document import Document


async def test_a_diverging_run_keeps_its_rows(editing):
    Path("away.toml").write_text(
        'wires = ["x -> f.x", "f -> x"]\nsimulation.duration = 2\nblocks.x = { type = "integrator", initial = 1 }\n'
        'blocks.f = { type = "formula", inputs = ["x"], expression = "x**2" }'
    )
    async with editing("away.toml") as user:
        await user.press("f", "r")
        await user.sees("The run failed")
        assert user.editor.bench.rows.time[-1] == pytest.approx(1, abs=2e-3)  # 1/(1 − t)
        await user.press("tab", "+", "left", "v", "3", "1", ",")
        await user.until(lambda: user.editor.bench.state == "paused")


async def test_a_broken_file_is_reported_and_left_alone(editing):
    Path("broken.toml").write_text("[blocks\n")
    async with editing("broken.toml") as user:
        await user.sees("not valid TOML")
        await user.press("escape", "a", "'step", "enter", "ctrl+s", "'broken", "enter")
        await user.sees("Replace the file?")
        await user.press("enter")
    assert Path("broken.toml").read_text() == "[blocks\n"


async def test_a_file_full_of_nonsense_opens_and_can_be_mended(editing):
    Path("odd.toml").write_text(
        'wires = ["a -> b", "b -> gone", "what"]\nsimulation.duration = 1\nblocks.a.type = "clock"\n'
        'blocks.b.type = "gane"\nlayout = { a = "here", b = [-5, 1e99], c = [1, 2] }\n'
        'panel = { probes = 3, items = [4, { knob = "no.such" }, { gauge = "x", min = "?" }, { scope = ["y"] }] }'
    )
    async with editing("odd.toml") as user:
        await user.press("2", "up", "right", "l", "escape", "1", "t")
        await user.press("!", "'gone", "enter", "d", "!", "'what", "enter", "d")
        await user.press("!", "'gane", "enter", "'integrator", "enter")
        await user.sees("no problems")


async def test_a_read_only_folder_leads_to_saving_elsewhere(editing, loop_file, monkeypatch):
    Path("elsewhere").mkdir()
    # Permissions do not bind the root user, so the answer is given for them.
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).resolve() != Path.cwd())
    async with editing(loop_file) as user:
        await user.press("d", "q", "s")
        await user.sees("no permission")
        await user.press("'nowhere/loop.toml", "enter")
        await user.sees("there is no folder")
        await user.press("escape", "S", "'elsewhere/loop.toml", "enter")
    assert "target2" in sw.load("elsewhere/loop.toml").blocks


async def test_a_file_changed_on_disk(editing, loop_file):
    async with editing(loop_file) as user:
        loop_file.write_text(loop_file.read_text().replace("ki = 20", "ki = 200"))
        await user.until(lambda: user.editor.document.model.blocks["pid"]["ki"] == 200)
        await user.press("d")
        loop_file.write_text(theirs := loop_file.read_text() + "# theirs\n")
        await user.press("ctrl+s")
        await user.sees("The file has changed on disk")
        await user.press("r")
        assert loop_file.read_text() == theirs and "target2" not in user.editor.document.model.blocks
        await user.press("u")
        assert "target2" in user.editor.document.model.blocks


async def test_users_text_stays_text(editing):
    model = sw.Model("[/b] [Nm] \x1b[31m 電機", duration=0.01)
    model.add("電機", sw.blocks.Constant(value=1))
    model.panel = {"items": [{"knob": "電機.value", "label": "[/s]"}, {"scope": "電機", "label": "[/i] [@click]"}]}
    model.save("[bold].toml")
    async with editing("[bold].toml") as user:
        await user.press("escape", "r")
        await user.finished()
        for keys, text in (("1", "[/b] [Nm]"), ("2", "[/s]"), ("2", "[/i] [@click]"), ("l", "Limits of [/s]")):
            await user.press(keys)
            await user.sees(text)
            assert "\x1b" not in user.screen
        await user.press("escape", "m", "up")
        await user.sees("▸title")
        assert "\x1b" not in user.screen
        await user.press("ctrl+s")
        await user.sees("Saved [bold].toml")
        assert user.editor.document.model.title == model.title


async def test_small_windows_and_no_colour(editing, loop_file, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with editing(loop_file) as user:
        await user.press("f", "r")
        await user.finished()
        for size in ((20, 6), (80, 24)):
            await user.pilot.resize_terminal(*size)
            for keys in ("2", "3", "1", "enter", "escape", "a", "escape"):
                await user.press(keys)
        for text in ("╔ target", " pid ", "1 motor.speed", "2 target.out", "no problems", "a add", "? help"):
            await user.sees(text)


async def test_unsaved_work_is_offered_at_the_next_start(editing, loop_file, monkeypatch):
    async with editing(loop_file) as user:
        await user.press("d", "q")
        await user.sees("Save your changes?")
    monkeypatch.setattr(memory, "_THIS_PROCESS", f"{os.getpid()}-next")
    async with editing() as user:
        await user.sees("Recover unsaved work?")
        await user.press("r", "ctrl+s")
    assert "target2" in sw.load(loop_file).blocks and "must survive" in loop_file.read_text()
    assert not list(memory.folder().glob("drafts/*"))


async def test_an_example_is_saved_as_a_copy_that_finds_its_robot(editing):
    async with editing() as user:
        await user.press("'irb60-cube", "enter", "ctrl+s", "enter", "o")
        await user.sees("recent")
    assert sw.load("irb60-cube.toml").diagram().problems == []


@pytest.mark.parametrize("seed", range(int(os.environ.get("SERVOWIRE_TEST_SEEDS", 1))))
async def test_random_keys_and_clicks_break_nothing_and_can_be_undone(editing, loop_file, seed):
    chance, before = random.Random(seed), loop_file.read_text()
    avoided = ("quit", "open", "save", "save_as", "export", "look")
    keys = [action.keys.split()[0] for action in actions.ACTIONS if action.keys and action.name not in avoided]
    keys += ["enter"] * 25 + ["escape"] * 12 + ["down"] * 6 + ["'0", "'1e308", "'[1, 2]", "'-3"]
    async with editing(Document.open(loop_file), (100, 30)) as user:
        document = user.editor.root
        for _ in range(10):
            await user.press(*chance.choices(keys, k=12))
            start, end = ((chance.randrange(100), chance.randrange(1, 14)) for _ in range(2))
            await (user.drag(start, end) if chance.random() < 0.6 else user.pilot.click(offset=start))
        while document.done:
            document.undo()
        assert document.model.text() == before
