"""Choosing from a list by typing a few letters."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from rich.cells import cell_len
from textual import events
from textual.app import ComposeResult
from textual.widgets import Input

from ..look import ink
from ..surface import Surface, clipped, wrapped
from .base import Dialog, Pane

T = TypeVar("T")
MOVES = {"down": 1, "tab": 1, "up": -1, "shift+tab": -1, "pagedown": 10, "pageup": -10}
MOST_ROWS = 14


@dataclass(frozen=True)
class Option(Generic[T]):
    value: T
    label: str
    detail: str = ""
    tag: str = ""
    about: str = ""
    """Shown below the list while the option is highlighted."""


def matching(options: Iterable[Option[T]], query: str) -> list[Option[T]]:
    """The options that hold every word of the query, best first, and otherwise in their own order."""
    words = query.lower().split()

    def rank(option: Option[T], word: str) -> int | None:
        label = option.label.lower()
        parts = re.split(r"[\W_]+", label)
        tests = (
            label == word,
            word in parts,
            label.startswith(word),
            any(part.startswith(word) for part in parts),
            word in label,
            word in f"{option.detail} {option.tag}".lower(),
            all(letter in letters for letters in [iter(label)] for letter in word),
        )
        return tests.index(True) if any(tests) else None

    ranked = [([rank(option, word) for word in words], option) for option in options]
    found = [(sum(filter(None, ranks)), option) for ranks, option in ranked if None not in ranks]
    return [option for _, option in sorted(found, key=lambda pair: pair[0])]


class Picker(Dialog[T]):
    hint = "↑↓ choose  enter take  esc cancel"

    def __init__(
        self,
        heading: str,
        options: Sequence[Option[T]],
        then: Callable[[T], Any],
        prompt: str = "type to search",
        preview: Callable[[T | None], Any] | None = None,
    ) -> None:
        """With a `preview`, which hears of each highlighted value, the list keeps low and the screen stays bright."""
        super().__init__(heading, then)
        self.preview = preview
        self.set_class(preview is not None, "low")
        self.options, self.shown = options, list(options)
        self.index = self.first = 0
        self.field = Input(placeholder=prompt, compact=True, select_on_focus=False)
        self.list, self.about = Pane(self.draw_list, "list"), Pane(self.draw_about, "about")
        self.about.display = any(option.about for option in options)
        self._query = ""

    def body(self) -> ComposeResult:
        yield from (self.field, self.list, self.about)

    def on_mount(self) -> None:
        # The frame and the field take four rows, and so does the description.
        rows = max(1, min(len(self.options), MOST_ROWS, self.app.size.height // (4 if self.preview else 1)))
        self.query_one(".frame").styles.height = rows + 4 + 4 * self.about.display
        self.set_focus(self.field)
        self.move(0)

    def close(self) -> None:
        if self.preview:
            self.preview(None)
        super().close()

    def on_input_changed(self) -> None:
        if self.field.value != self._query:
            self._query = self.field.value
            self.shown, self.index, self.first = matching(self.options, self._query), 0, 0
            self.move(0)

    def press(self, key: str) -> bool:
        self.on_input_changed()
        if key in MOVES:
            self.move(MOVES[key])
        elif key == "enter" and self.shown:
            self.answer(self.shown[self.index].value)
        return key in MOVES or key == "enter" or super().press(key)

    def move(self, rows: int) -> None:
        self.index = max(0, min(self.index + rows, len(self.shown) - 1))
        if self.preview and self.is_current:
            self.preview(self.shown[self.index].value if self.shown else None)
        self.list.refresh()
        self.about.refresh()

    def on_click(self, event: events.Click) -> None:
        row = self.first + event.screen_y - self.list.content_region.y
        if self.list.content_region.contains_point(event.screen_offset) and row < len(self.shown):
            self.answer(self.shown[row].value)

    def on_mouse_scroll_down(self) -> None:
        self.move(1)

    def on_mouse_scroll_up(self) -> None:
        self.move(-1)

    def draw_list(self, surface: Surface) -> None:
        look = self.editor.look
        self.first = max(min(self.first, self.index), self.index - surface.height + 1)
        if not self.shown:
            surface.put(2, 0, "nothing matches", ink(look.muted))
        widest = max((cell_len(option.label) for option in self.shown[:500]), default=0)
        for y, option in enumerate(self.shown[self.first : self.first + surface.height]):
            is_current = self.first + y == self.index
            end = surface.put_right(surface.width - 1, y, clipped(option.tag, 20), ink(look.hues[0])) - 1
            label = clipped(("▸ " if is_current else "  ") + option.label, end)
            after = surface.put(0, y, label, ink(look.accent if is_current else look.text, bold=is_current))
            start = max(after + 2, min(widest + 4, surface.width // 2))
            surface.put(start, y, clipped(option.detail, end - start), ink(look.muted))
            if is_current:
                surface.tint(0, y, surface.width, 1, look.raised)

    def draw_about(self, surface: Surface) -> None:
        text = self.shown[self.index].about if self.shown else ""
        for y, line in enumerate(filter(None, wrapped(text, surface.width - 2))):
            surface.put(1, y, line, ink(self.editor.look.muted))
