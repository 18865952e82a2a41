"""The three pages. `sync` makes one show how things stand, and its `home` takes the focus."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from ..graph.wording import printable, readable
from . import panel_table, references
from .inspector import Inspector
from .instruments.controls import Controls
from .instruments.robot import RobotView
from .instruments.scope import Scope
from .rows import Rows
from .sheet.boxes import Zoom
from .sheet.canvas import Canvas
from .sheet.sheet import width_at

if TYPE_CHECKING:
    from .app import Editor

NARROWEST_WITH_INSPECTOR = 100
INSPECTOR_WIDTH = 34
LOWEST_DRAWING, LOWEST_STRIP = 9, 9
MOST_SIGNALS_LISTED = 200


def _show(widget: Widget, shown: bool) -> None:
    if widget.display != shown:
        widget.display = shown


class DiagramPage(Vertical):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self.editor = editor
        self.home = self.canvas = Canvas()
        self.inspector, self.scope, self.robot = Inspector(), Scope(editor.probed), RobotView()
        self.pins_inspector = True
        self.strip = Horizontal(self.scope, self.robot, id="strip")

    def compose(self) -> ComposeResult:
        yield Horizontal(self.canvas, self.inspector, id="drawing")
        yield self.strip

    @property
    def room_for_diagram(self) -> int:
        """An inspector that is not pinned shows only while it is used, and the zoom does not change for that."""
        return self.editor.size.width - INSPECTOR_WIDTH * self.pins_inspector

    def share_width(self) -> None:
        """Pin the inspector, unless the window is narrow or just this would cost the ports their names."""
        outline, width = self.editor.document.outline, self.editor.size.width
        needed = width_at(outline.shapes, outline.places, Zoom.SHORT)
        self.pins_inspector = width >= NARROWEST_WITH_INSPECTOR and not width - INSPECTOR_WIDTH < needed <= width

    def sync(self) -> None:
        editor, height = self.editor, self.editor.size.height
        self.canvas.sync()
        _show(self.inspector, self.pins_inspector or self.inspector.open is not None)
        self.inspector.sync()
        _show(self.strip, bool(editor.bench.run or panel_table.probes(editor.root.model.panel)))
        _show(self.robot, bool(editor.bench.run and editor.root.model.robots))
        # The instruments take what the diagram leaves, within limits.
        wanted = max(self.canvas.virtual_size.height + 1, LOWEST_DRAWING, height * 2 // 5)
        self.strip.styles.height = max(height - 2 - wanted, min(LOWEST_STRIP, height // 2), height // 3)
        self.scope.sync()
        self.robot.refresh()


class PanelPage(Vertical):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self.editor = editor
        self.home = self.controls = Controls()
        self.robot, self.stack = RobotView(), Vertical(id="scopes")
        self.scopes: list[Scope] = []
        self._wanted: list[panel_table.Item | None] = []

    def compose(self) -> ComposeResult:
        yield self.controls
        yield Horizontal(self.stack, self.robot, id="displays")

    def sync(self) -> None:
        model = self.editor.root.model
        wanted: list[panel_table.Item | None] = [
            i for i in panel_table.items(model.panel) if i.kind in panel_table.SCOPES
        ]
        if panel_table.probes(model.panel) or not wanted:
            wanted.insert(0, None)
        if wanted != self._wanted:
            if self.editor.focused in self.scopes:
                self.screen.set_focus(self.controls)
            self._wanted, self.scopes = wanted, list(map(self._scope, wanted))
            self.stack.remove_children()
            self.stack.mount_all(self.scopes)
        # Scopes stand side by side where one above another would be too low to read.
        self.stack.set_class(len(wanted) > 1 and self.editor.size.height - 9 < 10 * len(wanted), "across")
        _show(self.robot, bool(model.robots))
        self.controls.sync()
        for scope in self.scopes:
            scope.sync()
        self.robot.refresh()

    def _scope(self, item: panel_table.Item | None) -> Scope:
        if item is None:
            return Scope(self.editor.probed)
        names = list(map(references.signal_name, item.targets))
        return Scope(lambda: names, item.label, item.kind == "xy", item.index)


class ResultsPage(VerticalScroll):
    place = "results"

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self.editor, self.home = editor, self
        self.sheet = Static()
        self._shown: object = None

    def compose(self) -> ComposeResult:
        yield self.sheet

    def sync(self) -> None:
        bench, look = self.editor.bench, self.editor.look
        run, rows = bench.shown, bench.rows
        shown = run, run and run.state, None if bench.state == "running" else rows, look
        if shown == self._shown:
            return
        self._shown = shown
        page = Table.grid(padding=(1, 0), pad_edge=True)
        if run and run.error:
            page.add_row(Text(printable(f"✗ {run.error}"), look.bad))
        if run is None or rows is None or run.state == "running":
            waiting = "The figures appear when the run ends or pauses." if run else "Press r to run the model."
            page.add_row(Text(waiting, look.muted))
        else:
            timing = rows.result.timing
            summary = f"{readable(run.time, 's')} simulated in {timing['run_s']:.2g} s, {len(rows.time):,} rows"
            steered = ". Values were changed on the way" * run.was_steered
            page.add_row(Text(f"{summary}; built in {timing['build_s']:.2g} s{steered}.", look.muted))
            for note in rows.result.notes:
                page.add_row(Text(printable(f"! {note}"), look.warning))
            if metrics := [(name, readable(value, rows.result.unit(name))) for name, value in run.metrics.items()]:
                page.add_row(self._table(("metric", "value"), metrics))
            names = [name for name in dict.fromkeys([*self.editor.probed(), *rows.result.recorded]) if name in rows]
            figures = map(functools.partial(_figures, rows), names[:MOST_SIGNALS_LISTED])
            page.add_row(self._table(("signal", "lowest", "highest", "last"), list(figures)))
        self.sheet.update(page)

    def _table(self, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
        look = self.editor.look
        table = Table(*headers, box=None, header_style=f"bold {look.hues[0]}", padding=(0, 3, 0, 0))
        for name, *cells in rows:
            table.add_row(Text(printable(name)), *(Text(printable(cell), look.hues[1]) for cell in cells))
        return table


def _figures(rows: Rows, name: str) -> list[str]:
    values = rows.result[name]
    return [name, *(readable(each, rows.result.unit(name)) for each in (np.min(values), np.max(values), values[-1]))]
