"""Asking for a line of text, or for one of a few answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from textual import events
from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Input, Static

from ...graph.errors import ServowireError
from ..look import ink
from ..surface import Surface, one_line
from .base import Dialog, Pane


class Prompt(Dialog[str]):
    """If `then` refuses the text, the prompt comes back with the reason."""

    hint = "enter accept  esc cancel"

    def __init__(self, heading: str, then: Callable[[str], Any], value: str = "", note: str = "") -> None:
        super().__init__(heading, self._submit)
        self._then = then
        self.field = Input(one_line(value), compact=True)
        self.note = Static(Content("\n".join(map(one_line, note.splitlines()))), classes="note")
        self.note.display = bool(note)

    def body(self) -> ComposeResult:
        yield from (self.field, self.note)

    def on_mount(self) -> None:
        self.field.select_on_focus = False
        self.field.select_all()
        self.set_focus(self.field)

    def press(self, key: str) -> bool:
        if key == "enter":
            self._editor = self.editor
            self.answer(self.field.value.strip())
        return key == "enter" or super().press(key)

    def _submit(self, text: str) -> None:
        try:
            self._then(text)
        except ServowireError as error:
            again = Prompt(self.heading, self._then, text, f"✗ {error}")
            again.note.add_class("refusal")
            self._editor.ask(again)


class Question(Dialog[Callable[[], Any]]):
    """Each answer is taken by its first letter, or by the arrows and Enter."""

    hint = "esc cancel"

    def __init__(self, heading: str, text: str, answers: Mapping[str, Callable[[], Any]]) -> None:
        super().__init__(heading, lambda act: act())
        self.text, self.answers = text, answers
        self.index = 0
        self.buttons = Pane(self.draw_buttons, "buttons")
        self._spans: list[range] = []

    def body(self) -> ComposeResult:
        yield Static(Content("\n".join(map(one_line, self.text.splitlines()))), classes="question")
        yield self.buttons

    def press(self, key: str) -> bool:
        labels = list(self.answers)
        chosen = labels[self.index] if key == "enter" else next((a for a in labels if a[0].lower() == key), None)
        if chosen:
            self.answer(self.answers[chosen])
        elif key in ("left", "right", "tab", "shift+tab"):
            self.index = (self.index + (1 if key in ("right", "tab") else -1)) % len(labels)
            self.buttons.refresh()
        else:
            return super().press(key)
        return True

    def on_click(self, event: events.Click) -> None:
        for span, act in zip(self._spans, self.answers.values(), strict=False):
            if (
                self.buttons.region.contains_point(event.screen_offset)
                and event.screen_x - self.buttons.content_region.x in span
            ):
                self.answer(act)

    def draw_buttons(self, surface: Surface) -> None:
        look, x = self.editor.look, 0
        self._spans = []
        for index, label in enumerate(self.answers):
            is_current = index == self.index
            key = ink(look.accent, None if is_current else look.raised, bold=True, reverse=is_current)
            after = surface.put(x, 0, f" {label[0].lower()} ", key)
            after = surface.put(after, 0, f"{label} ", key if is_current else ink(look.text, look.raised))
            self._spans.append(range(x, after))
            x = after + 2
