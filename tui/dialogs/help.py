"""Help on what has the focus: the selected block as it declares itself, and the keys."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from ...graph.block import Block
from ...graph.wiring import Endpoint
from ...graph.wording import printable
from .. import actions, typed
from .base import Dialog

if TYPE_CHECKING:
    from ..app import Editor

MOUSE = {
    "diagram": "Drag from port to port to wire, a box to move it, and empty space to select. Double-click empty space "
    "to add a block there, and a wire to probe it. Right-click lists the commands.",
    "controls": "Drag a knob or a slider sideways, or use the wheel. Click a switch.",
    "scope": "Click to put the cursor, drag to pan, and use the wheel to zoom.",
}
LEGEND = "○ needs a wire   ◆ is probed   ✗ has a problem   ━━ carries a vector   ─│─ cross without joining"


class Help(Dialog[None]):
    hint = "↑↓ scroll  esc close"

    def __init__(self, editor: Editor) -> None:
        super().__init__("Help")
        self.look = editor.look
        self.parts = list(self._parts(editor))

    def body(self) -> ComposeResult:
        with VerticalScroll() as self.view:
            yield Static(Group(*self.parts))

    def on_mount(self) -> None:
        self.set_focus(self.view)

    def press(self, key: str) -> bool:
        return super().press("escape" if key in ("question_mark", "q", "enter", "f1") else key)

    def _parts(self, editor: Editor) -> Iterator[RenderableType]:
        place, name = editor.place, editor.canvas.current
        block = editor.document.outline.diagram.blocks.get(name or "")
        if editor.page == "diagram" and place in ("diagram", "form") and name and block:
            yield from self._about(editor, name, block)
        for topic in sorted(actions.TOPICS, key=lambda each: (each != place, each not in ("running", "files", "way"))):
            yield self._heading(actions.TOPICS[topic])
            keyed = [action for action in actions.listed() if action.topic == topic and action.keys]
            yield self._table([(actions.key_label(action, every=True), action.title) for action in keyed], 20)
            if topic in MOUSE:
                yield Text(f"\n{MOUSE[topic]}" + f"\n{LEGEND}" * (topic == "diagram"), self.look.muted)

    def _about(self, editor: Editor, name: str, block: Block) -> Iterator[RenderableType]:
        outline = editor.document.outline
        yield self._heading(f"{name} · {block.type_name}")
        paragraphs = block.description().replace("`", "").split("\n\n")
        yield Text(printable("\n\n".join(each.replace("\n", " ") for each in paragraphs) + "\n"))
        rows = [
            (key, each.help, each.accepts, "needed" if each.required else typed.text_of(each.default) or "none")
            for key, each in block.settings.items()
        ]
        for side, ports in (("input", block.inputs()), ("output", block.outputs())):
            for key, port in ports.items():
                kind = f"optional {side}" if (name, key) in outline.optional else side
                rows.append((key, port.help, outline.describe(Endpoint(name, key)), kind))
        yield self._table(rows + [(key, each.help, each.unit, "metric") for key, each in block.metrics.items()], 20)

    def _heading(self, text: str) -> Text:
        return Text(printable(f"\n{text}"), f"bold {self.look.hues[0]}")

    def _table(self, rows: Iterable[Sequence[str]], first_width: int) -> Table:
        table = Table.grid(padding=(0, 2))
        table.add_column(min_width=first_width)
        styles = (self.look.accent, self.look.text, self.look.muted, self.look.muted)
        for row in rows:
            table.add_row(*(Text(printable(cell), style) for cell, style in zip(row, styles, strict=False)))
        return table
