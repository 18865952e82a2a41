"""What all dialogs share. The editor hands them keys one at a time, so typing ahead never goes astray."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual.screen import ModalScreen

from ..surface import Drawn, Surface, one_line

if TYPE_CHECKING:
    from ..app import Editor

T = TypeVar("T")


class Dialog(ModalScreen[None], Generic[T]):
    """A framed window. `then` gets the answer; Escape or a click outside closes it without one."""

    hint = "esc close"

    def __init__(self, heading: str, then: Callable[[T], Any] = lambda answer: None) -> None:
        super().__init__()
        self.heading, self.then = heading, then

    @property
    def editor(self) -> Editor:
        return cast("Editor", self.app)

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        with Vertical(classes="frame") as frame:
            frame.border_title, frame.border_subtitle = Content(one_line(self.heading)), Content(self.hint)
            yield from self.body()

    def press(self, key: str) -> bool:
        """Act on a key, and say whether it was used."""
        if key == "escape":
            self.close()
        return key == "escape"

    def close(self) -> None:
        if self.app.screen is self:
            self.app.pop_screen()

    def answer(self, value: T) -> None:
        editor = self.editor
        if editor.screen is self:
            self.close()
            editor.attempt(lambda: self.then(value))

    def on_click(self, event: events.Click) -> None:
        if not self.query_one(".frame").region.contains_point(event.screen_offset):
            self.close()


class Pane(Drawn):
    """A part of a dialog that a function draws."""

    def __init__(self, draw: Callable[[Surface], None], id: str) -> None:
        super().__init__(id=id)
        self._draw = draw

    def draw(self, surface: Surface) -> None:
        self._draw(surface)
