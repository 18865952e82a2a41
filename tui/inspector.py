"""The form beside the diagram. While it has the focus, one field is open for typing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rich.cells import cell_len
from rich.style import Style
from textual import events
from textual.app import ComposeResult
from textual.widgets import Input

from .forms import Field, Form, block_form, model_form, wire_form
from .look import ink
from .numbers import reading
from .surface import Drawn, Surface, clipped, one_line, wrapped

LONG_INDENT = 2


class Line(NamedTuple):
    """Pieces of text by their column, and the number of the field that they show."""

    pieces: list[tuple[int, str, Style]]
    field: int | None = None


class Inspector(Drawn):
    place = "form"

    def __init__(self) -> None:
        super().__init__()
        self.form = Form("", "")
        self.entry = Input(compact=True, select_on_focus=False)
        self.entry.display = False
        self.open: Field | None = None
        self._index = self._top = 0

    def compose(self) -> ComposeResult:
        yield self.entry

    def sync(self) -> None:
        canvas, document = self.editor.canvas, self.editor.document
        if canvas.wire:
            form = wire_form(document, canvas.wire)
        else:
            form = block_form(document, canvas.current) if canvas.current else model_form(document)
        if form.title != self.form.title:
            self._top = 0
        self.form = form
        self._place_entry()
        self.refresh()

    def begin(self, key: str | None = None) -> None:
        """Open the named field, or else the first that needs attention."""
        self.editor.sync()
        fields = self.form.fields
        wanted = [i for i, field in enumerate(fields) if (key in (field.label, field.key) if key else field.fault)]
        if fields:
            self._open(wanted[0] if wanted else min(1, len(fields) - 1))

    def _open(self, index: int) -> None:
        self._index, self.open = index, self.form.fields[index]
        self.entry.value, self.entry.placeholder = one_line(self.open.text), one_line(self.open.default)
        self.entry.select_all()
        self.entry.display = True
        self.screen.set_focus(self.entry, scroll_visible=False)
        self.editor.sync()

    def _write(self, field: Field | None) -> bool:
        """Put what was typed into the model, and say whether that was anything new."""
        text, canvas = self.entry.value.strip(), self.editor.canvas
        if field is None or text == one_line(field.text).strip():
            return False
        if renamed := field.write(text):
            canvas.selected = [renamed if name == field.text else name for name in canvas.selected]
        self.editor.sync()
        return True

    def commit(self) -> bool:
        """Write the open field, and keep it open."""
        is_new = self._write(self.open)
        if is_new:
            self._open(min(self._index, len(self.form.fields) - 1))
        return is_new

    def step(self, rows: int, wraps: bool = True) -> None:
        """Move to another field. A value that was just typed and is at fault keeps the cursor."""
        if self.commit() and not wraps and self.open and self.open.fault:
            return
        if wraps or self._index + rows < len(self.form.fields):
            self._open((self._index + rows) % len(self.form.fields))
        else:
            self.finish()

    def cycle_choice(self, steps: int) -> None:
        if self.open and (choices := self.open.choices):
            now = self.entry.value or self.open.default
            self.entry.value = choices[(choices.index(now) + steps if now in choices else 0) % len(choices)]
            self.commit()

    def finish(self, keep: bool = True) -> None:
        field, self.open = self.open, None
        if field:
            if self.editor.screen_stack[0].focused in (self.entry, None):
                self.screen.set_focus(self.editor.canvas)
            self.entry.display = False
            self._write(field if keep else None)

    def on_click(self, event: events.Click) -> None:
        lines, row = list(self._lines()), self._top + event.screen_y - self.content_region.y
        is_in_entry = self.open and self.entry.region.contains_point(event.screen_offset)
        if not is_in_entry and 0 <= row < len(lines) and (index := lines[row].field) is not None:
            self.editor.attempt(self.commit)
            self._open(min(index, len(self.form.fields) - 1))

    def on_mouse_scroll_down(self) -> None:
        self._scroll_by(2)

    def on_mouse_scroll_up(self) -> None:
        self._scroll_by(-2)

    def _scroll_by(self, rows: int) -> None:
        self._top = max(0, min(self._top + rows, len(list(self._lines())) - self.size.height))
        self.sync()

    def on_resize(self) -> None:
        self._place_entry()

    @property
    def _value_column(self) -> int:
        return min(max((cell_len(field.label) for field in self.form.fields), default=0), self.size.width // 2) + 2

    def _place_entry(self) -> None:
        rows = [row for row, line in enumerate(self._lines()) if line.field == self._index] if self.open else []
        if rows and self.size.height:
            self._top = max(0, min(max(self._top, rows[-1] - self.size.height + 2), rows[0]))
            is_long = self._is_long(self.form.fields[self._index])
            column = LONG_INDENT if is_long else self._value_column
            self.entry.styles.offset = (column, rows[0] + is_long - self._top)
            self.entry.styles.width = max(self.size.width - column, 1)

    def _is_long(self, field: Field) -> bool:
        """Whether its value takes a line of its own."""
        return cell_len(field.text) >= self.size.width - self._value_column

    def _paragraph(self, text: str, colour: str, field: int | None = None) -> Iterator[Line]:
        for line in wrapped(text, self.size.width - 2) if text else ():
            yield Line([(1 if field is None else 2, line, ink(colour))], field)

    def _heading(self, text: str) -> Iterator[Line]:
        yield Line([])
        rule = "─" * (self.size.width - cell_len(text) - 2)
        yield Line([(1, text, ink(self.look.hues[0])), (cell_len(text) + 2, rule, ink(self.look.raised))])

    def _lines(self) -> Iterator[Line]:
        look, form, width = self.look, self.form, self.size.width
        title = clipped(form.title, width - 1)
        kind = clipped(form.kind, width - cell_len(title) - 3)
        yield Line([(1, title, ink(look.accent, bold=True)), (cell_len(title) + 3, kind, ink(look.muted))])
        for message in form.faults:
            yield from self._paragraph(f"✗ {message}", look.bad)
        section, column = None, self._value_column
        for index, field in enumerate(form.fields):
            if field.section != section:
                section = field.section
                yield from self._heading(section) if section else ()
            yield from self._field_lines(index, field, column)
        if form.ports:
            yield from self._heading("signals")
        for label, end in form.ports:
            outline, label = self.editor.document.outline, clipped(label, width // 2)
            values = self.editor.live_value(end)
            text = (
                outline.describe(end) if values is None else reading(values, outline.unit(end), width - len(label) - 2)
            )
            colour = look.muted if values is None else look.good
            yield Line([(1, label, ink(look.text)), (width - cell_len(text), text, ink(colour))])
        if form.about:
            yield from self._heading("about")
            yield from self._paragraph(form.about.replace("`", ""), look.muted)

    def _field_lines(self, index: int, field: Field, column: int) -> Iterator[Line]:
        look, room = self.look, self.size.width - column
        is_open = self.open is not None and index == self._index
        colour = look.bad if field.fault else look.accent if is_open else look.text
        label = [
            (0, "▸" if is_open else "✗" if field.fault else "", ink(colour)),
            (1, clipped(field.label, column - 2), ink(colour, bold=is_open)),
        ]
        if self._is_long(field):
            yield Line(label, index)
            label, column, room = [], LONG_INDENT, self.size.width - LONG_INDENT
        value = clipped(field.text or field.default or ("needed" if field.fault else ""), room)
        pieces = [
            (column, value, ink(look.hues[1] if field.text and not field.fault else look.muted)),
            (column + cell_len(value) + 1, field.note * (cell_len(value + field.note) < room), ink(look.muted)),
        ]
        yield Line(label + pieces, index)
        if field.text or is_open:
            yield from self._paragraph(field.fault * bool(field.text), look.bad, index)
        if is_open:
            yield from self._paragraph(" · ".join(filter(None, (field.help, field.accepts))), look.muted, index)

    def draw(self, surface: Surface) -> None:
        lines = list(self._lines())
        for y, line in enumerate(lines[self._top : self._top + surface.height]):
            for x, text, style in line.pieces:
                surface.put(x, y, text, style)
        if len(lines) > self._top + surface.height:
            surface.put(0, surface.height - 1, "▾ more".center(surface.width), ink(self.look.muted))
