"""The run that the instruments show, and how it follows the edits of its model."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Mapping
from typing import Any

from ..graph.errors import InputError
from ..graph.model import Model
from . import panel_table, references
from .document import GESTURE_SECONDS, Document, substance
from .rows import Rows
from .run import MOST_NUMBERS_UNASKED, Run, State

STEPS_IN_A_RUN, REWINDS_IN_A_RUN = 200, 10
LONGEST_RUN_ON = 3600.0


class Bench:
    def __init__(self) -> None:
        self.run: Run | None = None
        self.earlier: Rows | None = None
        """The run before this one, shown dimmed."""
        self.cursor: float | None = None
        self.paced = True
        self.duration = self.window = 0.0
        """How long the run lasts, and how much of it a scope shows while it runs."""
        self._shown: Run | None = None
        self._followed = Model()
        self._is_stale = self._is_rerun = False
        self._repeated = -math.inf
        self._threads: list[threading.Thread] = []

    @property
    def state(self) -> State:
        return self.run.state if self.run else "idle"

    @property
    def shown(self) -> Run | None:
        """While a finished run is repeated, its rows stay on the screen, so that nothing flickers."""
        if self.run and not (self._is_rerun and self.is_live):
            self._shown = self.run
        return self._shown

    @property
    def rows(self) -> Rows | None:
        rows = self.shown and self.shown.rows
        return rows if rows and len(rows.time) else None

    @property
    def time(self) -> float:
        return self.shown.time if self.shown else 0.0

    @property
    def is_live(self) -> bool:
        return self.state in ("building", "running", "paused")

    @property
    def is_stale(self) -> bool:
        return self._is_stale or bool(self.run and self.run.is_stale)

    def start(self, document: Document, *, paused: bool = False, endless: bool = False, again: bool = False) -> None:
        """`endless` runs on past the model's duration. `again` repeats a finished run flat out."""
        model, diagram = document.model, document.outline.diagram
        values: dict[str, Any] = {}
        self.duration = self.window = diagram.simulation.duration
        if endless:
            spacing, columns = diagram.simulation.row_spacing, sum(map(diagram.width, diagram.outputs)) + 1
            self.duration = max(self.window, min(LONGEST_RUN_ON, spacing * (MOST_NUMBERS_UNASKED // columns)))
            values = {"simulation.record_every": spacing, "simulation.duration": self.duration}
        # Through one turn of a knob, the run from before it stays the one to compare with.
        if not (again and time.monotonic() - self._repeated < GESTURE_SECONDS):
            self.earlier = None if endless else self.rows or self.earlier
        self._repeated = time.monotonic() if again else -math.inf
        if self.run:
            self.run.close()
        self.run = Run(model, watched(model), values, endless or (self.paced and not again), paused)
        self._threads = [thread for thread in self._threads if thread.is_alive()] + [self.run.thread]
        self._followed, self._is_stale, self._is_rerun = model, False, again
        self.cursor = self.cursor if again else None

    def follow(self, document: Document) -> None:
        """Pass changed values on to a live run, or repeat a finished one."""
        run, model = self.run, document.model
        if run is None or (self._is_rerun and self.is_live):
            return
        if model is self._followed:
            self._is_stale = False
            return
        self._is_rerun = False
        if document.problems:
            self._is_stale = substance(model) != substance(self._followed)
            return
        values = changed_values(self._followed, model)
        lacks = run.rows is not None and any(name not in run.rows for name in watched(model) if _exists(document, name))
        if not self.is_live and self.duration == self.window and (values is None or values or lacks):
            if run.state == "stopped" or values is None:
                self._is_stale = True
            else:
                self.start(document, again=True)
        elif values is None or lacks or (values and not self.is_live) or model.simulation != self._followed.simulation:
            self._is_stale = True
        else:
            self._followed, self._is_stale = model, False
            if values:
                run.steer(values)

    def outdate(self) -> None:
        """A file that the model names has changed."""
        if self.run:
            self.run.is_stale = True

    def step(self) -> None:
        if self.run:
            self.run.step(self.window / STEPS_IN_A_RUN)

    def rewind(self) -> None:
        if self.run:
            self.cursor, self._is_rerun = None, False
            self.run.rewind(self.window / REWINDS_IN_A_RUN)

    def close(self, patience: float = 0.0) -> None:
        if self.run:
            self.run.close()
        for thread in self._threads:
            thread.join(patience)


def watched(model: Model) -> list[str]:
    """The signals that the probes and the panel show."""
    shown = [item for item in panel_table.items(model.panel) if item.kind not in panel_table.CONTROLS]
    names = [*panel_table.probes(model.panel), *(name for item in shown for name in item.targets)]
    return list(map(references.signal_name, names))


def _exists(document: Document, signal: str) -> bool:
    try:
        document.outline.diagram.signal(signal)
    except InputError:
        return False
    return True


def changed_values(old: Model, new: Model) -> dict[str, Any] | None:
    """The keys that lead from one model to the other, as `--set` takes them; None if more than values differ."""
    if old.wires != new.wires or old.blocks.keys() != new.blocks.keys() or list(old.parameters) != list(new.parameters):
        return None
    before, after = (
        _flat(m.parameters | {"simulation": m.simulation, "robots": m.robots}) | _flat(m.blocks) for m in (old, new)
    )
    return {key: after.get(key) for key in before | after if before.get(key) != after.get(key)}


def _flat(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, raw in tables.items():
        # A dotted key of a subsystem reaches inside it.
        name = f"{prefix[:-1]}/{key}" if "." in key else prefix + key
        flat |= _flat(raw, f"{name}.") if isinstance(raw, dict) else {name: raw}
    return flat
