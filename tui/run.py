"""One run, built and stepped on a thread of its own, so that the screen never waits for it."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal

from ..graph.callback import PythonBlock
from ..graph.errors import InputError, ServowireError
from ..graph.maths import Array
from ..graph.model import Model
from ..graph.plugins import describe
from ..studies.scene import Scene, find_scene
from .rows import Rows

if TYPE_CHECKING:
    from ..graph.runtime.live import Live

State = Literal["idle", "building", "running", "paused", "finished", "stopped", "failed"]

BUILDING = threading.Lock()
"""Held while a model is traced, so that a check and a run do not compile the same thing side by side."""

OPPOSITE: dict[State, State] = {"running": "paused", "paused": "running"}
FRAME_SECONDS = 0.025
BOOKMARKS = 40
LONGEST_REPEAT_SECONDS = 1.0
# Below this many numbers every output is recorded, so that a new probe shows its past at once.
MOST_NUMBERS_UNASKED = 10_000_000


class Run:
    """Its attributes are replaced whole by the run's thread, and may be read from any other."""

    def __init__(self, model: Model, signals: Sequence[str], values: Mapping[str, Any], paced: bool, paused: bool):
        self.model, self.paced = model, paced
        self.state: State = "building"
        self.time = 0.0
        self.rows: Rows | None = None
        self.scene: Scene | None = None
        self.plan: Array | None = None
        """The whole planned path, where it can be known beforehand."""
        self.metrics: Mapping[str, Any] = {}
        self.error: Exception | None = None
        self.is_stale = False
        """Whether the model has changed in a way that this run could not follow."""
        self.was_steered = False
        self._signals, self._values, self._starts_paused = list(signals), dict(values), paused
        self._orders: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._steering: dict[str, Any] = {}
        self._bookmarks: list[tuple[float, Any]] = []
        self._is_closed = self._was_cut = False
        self._clock, self._stride = 0.0, FRAME_SECONDS
        self._live: Live
        self.thread = threading.Thread(target=self._serve, name="run", daemon=True)
        self.thread.start()

    # Orders, from any thread

    def close(self) -> None:
        self._is_closed = True
        self._orders.put(lambda: None)

    def stop(self) -> None:
        self._orders.put(lambda: self._enter("stopped") if self.state in OPPOSITE else None)

    def toggle(self) -> None:
        self._orders.put(lambda: self._enter(OPPOSITE[self.state]) if self.state in OPPOSITE else None)

    def step(self, seconds: float) -> None:
        def order() -> None:
            if self.state in ("running", "paused"):
                self._go(seconds)
                self._enter("paused")

        self._orders.put(order)

    def rewind(self, seconds: float) -> None:
        self._orders.put(lambda: self._rewind(seconds))

    def steer(self, values: Mapping[str, Any]) -> None:
        self.was_steered = True
        self._orders.put(lambda: self._steer(values))

    # The run's own thread

    def _serve(self) -> None:
        self._attempt(self._build)
        while not self._is_closed and self.rows is not None:
            if self.state == "running" and self._orders.empty():
                self._attempt(self._advance)
            else:
                self._attempt(self._orders.get())

    def _attempt(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:  # the user's own blocks may raise anything
            if self.rows is not None:
                self._publish()
            self.error = error if isinstance(error, ServowireError) else ServowireError(describe(error))
            self.state = "failed"

    def _build(self) -> None:
        with BUILDING:
            if self._is_closed:
                return
            diagram = self.model.diagram(self._values)
            self.scene = find_scene(diagram)
            wanted = [*self._signals, *(self.scene.probes if self.scene else ())]
            if sum(map(diagram.width, diagram.outputs)) * diagram.simulation.rows <= MOST_NUMBERS_UNASKED:
                wanted = diagram.outputs + wanted
            probes = []
            for name in wanted:
                with suppress(InputError):
                    diagram.signal(name)
                    probes.append(name)
            self._live = self.model.start(self._values, probes=probes)
            self.plan = self._whole_plan()
        self._bookmark()
        self._enter("paused" if self._starts_paused else "running")

    def _whole_plan(self) -> Array | None:
        planned = self.scene and self.scene.planned
        name = (planned or "").partition(".")[0]
        if not planned or name not in self.model.blocks or self.model.diagram().wiring.inputs[name]:
            return None
        alone = self.model.copy()
        alone.blocks, alone.wires = {name: alone.blocks[name]}, []
        alone.simulation = {"duration": alone.simulation["duration"]}
        plan = alone.run()[planned]
        return plan if plan.ndim == 2 else None

    def _enter(self, state: State) -> None:
        if self._live.finished:
            self._settle()
        self._publish()
        self._clock = time.monotonic()
        if state != "running" or self._live.finished:
            self.metrics = self._live.result().metrics
        self.state = "finished" if self._live.finished else state

    def _settle(self) -> None:
        """Keeping to the clock cuts the solver's steps, which shows in the last digits. Once more in one go, the
        rows are exactly those of `servowire run`."""
        is_cheap = self._live.result().timing["run_s"] < LONGEST_REPEAT_SECONDS
        has_python = any(isinstance(block, PythonBlock) for block in self._live.diagram.blocks.values())
        if self._was_cut and is_cheap and not (self.was_steered or has_python):
            self._live.restore(self._bookmarks[0][1])
            while not self._live.finished:
                self._live.work()
        self._was_cut = False

    def _go(self, seconds: float) -> None:
        self._was_cut = True
        if self._live.time + seconds < self._live.duration:
            self._live.advance(seconds)
        else:
            while not self._live.finished and not self._is_closed:
                self._live.work()

    def _publish(self) -> None:
        self.rows, self.time = Rows(self._live.result()), self._live.time

    def _advance(self) -> None:
        if self.paced:
            with suppress(queue.Empty):
                self._orders.get(timeout=max(0.0, self._clock + FRAME_SECONDS - time.monotonic()))()
                return
            now = time.monotonic()
            # A model that is slower than the clock takes shorter strides, so that it still answers at once.
            self._go(min(now - self._clock, 8 * FRAME_SECONDS, self._stride))
            spent = max(time.monotonic() - now, 1e-4)
            self._stride = min(self._stride * min(2, 2 * FRAME_SECONDS / spent), 1.0)
        else:
            self._live.work()
            now = time.monotonic()
        if self._live.time >= self._bookmarks[-1][0] + self._live.duration / BOOKMARKS:
            self._bookmark()
        self._enter("running")
        self._clock = now

    def _bookmark(self) -> None:
        self._bookmarks.append((self._live.time, self._live.snapshot()))

    def _rewind(self, seconds: float) -> None:
        """Go back to a bookmark, replay up to the moment, and take the controls as they stand now."""
        moment = max(0.0, self._live.time - seconds)
        self._bookmarks = [mark for mark in self._bookmarks if mark[0] <= moment]
        self._live.restore(self._bookmarks[-1][1])
        if moment > self._live.time:
            self._go(moment - self._live.time)
        self.error, self.metrics = None, {}
        self._steer(self._steering)
        self._enter("paused")

    def _steer(self, values: Mapping[str, Any]) -> None:
        try:
            for key, raw in values.items():
                self._live.set(key, raw)
        except InputError:
            self.is_stale = True
        else:
            self._steering |= values
        if values:
            self._bookmark()
        self._publish()
