"""Makes the editor's pictures, and the tables of keys in editor.md, from the editor itself."""

import asyncio
import os
import re
import tempfile
from pathlib import Path

import terminal

from servowire.tui import actions
from servowire.tui.app import Editor

HERE = Path(__file__).resolve().parent


async def picture(name, source, size, look, *scenes):
    """Each scene's keys are pressed, and the run that they start is awaited."""
    editor = Editor(source, look)
    async with editor.run_test(size=size) as pilot:
        editor.bench.paced = False
        for keys in scenes:
            await pilot.press(*keys)
            while editor.bench.is_live:
                await pilot.pause(0.2)
        editor.bench.paced = True
        editor.bench.cursor = 0.62 * editor.bench.duration
        editor.sync()
        await pilot.pause(0.3)
        terminal.save([list(strip) for strip in editor.screen._compositor.render_strips()], HERE / f"{name}.png")


def write_keys():
    page = HERE.parent / "editor.md"
    between = re.compile(r"(?<=<!-- keys -->\n).*(?=<!-- end of keys -->)", re.DOTALL)
    page.write_text(between.sub(lambda _: actions.manual(), page.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    write_keys()
    with tempfile.TemporaryDirectory() as state:
        os.environ["SERVOWIRE_STATE"] = state
        os.environ.pop("NO_COLOR", None)
        asyncio.run(picture("diagram", "irb60-cube", (160, 45), "dark", ["right", "right", "right", "r"]))
        asyncio.run(picture("panel", "servo", (120, 34), "light", ["2", "r"], ["enter", *"200", "enter"]))
