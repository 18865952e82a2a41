"""How long the editor takes from a key to the finished frame: on 200 blocks, and on a scope over a million rows.

Times are the CPU time of the screen's thread, from the key to the last escape code of the update, at 160×45.
"""

import asyncio
import os
import statistics
import sys
import tempfile
import time

from textual import events
from textual.keys import _character_to_key

import servowire as sw
from servowire.tui.app import Editor
from servowire.tui.document import Document

KEY_LIMIT_MS = FRAME_LIMIT_MS = 50


def loops(count=40):
    """Five blocks and five wires each."""
    model = sw.Model(duration=1)
    for n in range(count):
        model.add(f"target{n}", sw.blocks.Step(after=n))
        model.add(f"pid{n}", sw.blocks.PID(kp=0.5, ki=20))
        model.add(f"limit{n}", sw.blocks.Saturation(lower=-24, upper=24))
        model.add(f"motor{n}", sw.blocks.DCMotor(resistance=1, inductance="2 mH", torque_constant=0.1, inertia=2e-4))
        model.add(f"sensor{n}", sw.blocks.LowPass(frequency=500))
        model.wire(f"target{n}", f"pid{n}.setpoint")
        model.wire(f"pid{n}", f"limit{n}")
        model.wire(f"limit{n}", f"motor{n}.voltage")
        model.wire(f"motor{n}.speed", f"sensor{n}")
        model.wire(f"sensor{n}", f"pid{n}.measurement")
    return model


def million_rows():
    model = sw.Model(duration=100, record_every=1e-4)
    model.add("wave", sw.blocks.Chirp(start_frequency=0.05, end_frequency=2, sweep_time=100))
    model.add("lag", sw.blocks.LowPass(frequency=0.5))
    model.wire("wave", "lag")
    return model


class Timed(Editor):
    """Makes the terminal's escape codes, which a headless app skips."""

    def _display(self, screen, renderable):
        if hasattr(renderable, "render_segments"):
            renderable.render_segments(self.console)


async def cost_ms(pilot, key):
    began = time.thread_time()
    pilot.app.post_message(events.Key(_character_to_key(key) if len(key) == 1 else key, key if len(key) == 1 else None))
    drawn = asyncio.Event()
    pilot.app.call_later(lambda: pilot.app.screen.call_after_refresh(drawn.set))
    await drawn.wait()
    return 1000 * (time.thread_time() - began)


async def measure(model, prepare, cases):
    """Each case's keys are pressed in turn, again and again; the slowest of them counts."""
    editor, table = Timed(Document(model)), []
    async with editor.run_test(size=(160, 45)) as pilot:
        await pilot.press(*prepare)
        while editor.bench.is_live or not editor.upkeep.is_idle:
            await pilot.pause(0.2)
        for name, keys in cases.items():
            rounds = [[await cost_ms(pilot, key) for key in keys] for _ in range(9)]
            table.append((name, max(rounds[0]), max(map(statistics.median, zip(*rounds, strict=True)))))
    assert not editor.bugs, editor.bugs
    return table


def main():
    diagram = {
        "select a block": ["right", "left"],
        "move a block": ["shift+down", "shift+up"],
        "scroll a page": ["pagedown", "pageup"],
        "delete a wire, undo": ["]", "x", "u"],
        "duplicate, undo": ["d", "u", "right"],
        "change a value": ["enter", "7", "enter", "escape", "u"],
        "zoom": ["-", "+"],
    }
    scope = {"move the cursor": ["left", "right"], "zoom": ["+", "-"], "zoom and pan": ["+", "shift+left", "0"]}
    with tempfile.TemporaryDirectory() as state:
        os.environ["SERVOWIRE_STATE"] = state
        rows = [("200 blocks", *row, KEY_LIMIT_MS) for row in asyncio.run(measure(loops(), ["right"], diagram))]
        rows += [
            ("2 × 1,000,001 rows", *row, FRAME_LIMIT_MS)
            for row in asyncio.run(measure(million_rows(), ["f", "r", "2", "tab"], scope))
        ]
        arm = asyncio.run(measure(sw.load("irb60-cube"), ["f", "r", "tab"], {"move the cursor": ["left", "right"]}))
        rows += [("irb60-cube, all views", *row, FRAME_LIMIT_MS) for row in arm]
    print(f"{'on':<23}{'key':<22}{'first, ms':>11}{'median, ms':>12}{'limit':>7}")
    for subject, name, first, cost, limit in rows:
        print(f"{subject:<23}{name:<22}{first:>11.1f}{cost:>12.1f}{limit:>7}")
    return any(cost > limit for *_, cost, limit in rows)


if __name__ == "__main__":
    sys.exit(main())
