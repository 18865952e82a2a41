import asyncio
import inspect
import os
import time
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from textual import events
from textual.keys import _character_to_key

from servowire.tui.app import Editor

# In seconds. A first run compiles the solver, perhaps on a busy machine.
PATIENCE = float(os.environ.get("SERVOWIRE_TEST_PATIENCE", 300))

LOOP = """\
# A speed loop. This comment must survive.
format = 1
title = "Loop"
wires = [
  "target -> pid.setpoint",   # the set point
  "motor.speed -> pid.measurement",
  "pid -> motor.voltage",
]

[parameters]
top = "100 rad/s"
half = "top / 2"

[simulation]
duration = 0.2
record = ["motor.speed", "target"]

[blocks.target]
type = "step"
after = "half"

[blocks.pid]
type = "pid"
kp = 0.5    # volts for each rad/s
ki = 20

[blocks.motor]
type = "dc_motor"
resistance = "1.2 ohm"
inductance = "2.4 mH"
torque_constant = 0.12
inertia = 2e-4

[panel]
items = [{ knob = "pid.kp", min = 0, max = 1 }, { slider = "motor.inductance" }, { gauge = "motor.current" }]
"""


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if not inspect.iscoroutinefunction(pyfuncitem.obj):
        return None
    names = inspect.signature(pyfuncitem.obj).parameters
    asyncio.run(pyfuncitem.obj(**{name: pyfuncitem.funcargs[name] for name in names}))
    return True


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("SERVOWIRE_STATE", str(tmp_path / "state"))
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def patience():
    return PATIENCE


@pytest.fixture
def loop_file():
    path = Path("loop.toml")
    path.write_text(LOOP)
    return path


class User:
    """Someone at the editor, who sees only the screen."""

    def __init__(self, pilot):
        self.pilot, self.editor = pilot, pilot.app

    async def press(self, *keys):
        """A word that starts with ' is typed letter by letter. Nothing waits between keys."""
        for key in keys:
            for each in key[1:] if key.startswith("'") else [key]:
                name = _character_to_key(each) if len(each) == 1 else each
                self.editor.post_message(events.Key(name, each if len(each) == 1 else None))
        await self.settle()

    async def settle(self):
        done = asyncio.Event()
        if self.editor.call_later(done.set):
            await asyncio.wait_for(done.wait(), PATIENCE)
            await self.pilot.pause(0)

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.editor.screen._compositor.render_strips())

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline and not self.editor.bugs, f"{self.editor.bugs}\n{self.screen}"
            await asyncio.sleep(0.03)

    async def sees(self, text):
        await self.until(lambda: text in self.screen)

    async def finished(self):
        await self.until(lambda: self.editor.bench.state in ("finished", "failed"))

    async def spot(self, text, after=0):
        """Where a text is on the screen."""
        await self.settle()
        await self.sees(text)
        return next((line.index(text) + after, y) for y, line in enumerate(self.screen.splitlines()) if text in line)

    async def click(self, text, after=0):
        await self.pilot.click(offset=await self.spot(text, after))

    async def drag(self, start, end):
        await self.pilot.mouse_down(offset=start)
        await self.pilot.hover(offset=end)
        await self.pilot.mouse_up(offset=end)

    def on_canvas(self, cell):
        canvas = self.editor.canvas
        return tuple(canvas.content_region.offset - canvas.scroll_offset + cell)


@pytest.fixture
def editing():
    @asynccontextmanager
    async def session(source=None, size=(120, 36)):
        editor = Editor(str(source) if isinstance(source, Path) else source)
        async with editor.run_test(size=size, notifications=True) as pilot:
            user = User(pilot)
            await user.settle()
            yield user
        for bug in editor.bugs:
            raise bug

    return session
