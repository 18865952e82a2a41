"""A window in which a design tool works, and then shows its answer."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from textual.app import ComposeResult

from ...graph.errors import ServowireError
from ...graph.plugins import describe
from ...studies.common import Progress
from ..look import ink
from ..surface import Surface, wrapped
from .base import Dialog, Pane

if TYPE_CHECKING:
    from ...studies.design.answer import Answer

A = TypeVar("A", bound="Answer")

BAR_WIDTH = 40
MOST_NOTE_LINES = 3


class _Closed(Exception):
    pass


class StudyWindow(Dialog[A], Generic[A]):
    """`work` runs in a thread, and ends at its next report once the window is closed. Enter passes the answer on."""

    def __init__(
        self,
        heading: str,
        work: Callable[[Progress], A],
        draw: Callable[[Surface, A, int], None],
        then: Callable[[A], Any],
        enter: str,
        height: int | None = None,
    ) -> None:
        """`draw` gets the number of lines that it may use. Without a `height`, the window takes most of the screen."""
        super().__init__(heading, then)
        self.hint = f"enter {enter}  esc close"
        self._study, self._draw_answer, self._lines = work, draw, height
        self.found: A | None = None
        self.failure = ""
        self._counted, self._is_closed = (0.0, 0.0), False
        self._worker = threading.Thread(target=self._work, name="servowire study")
        self.pane = Pane(self._draw_pane, "study")

    def body(self) -> ComposeResult:
        yield self.pane

    def on_mount(self) -> None:
        frame = self.query_one(".frame")
        frame.styles.height = self._lines + MOST_NOTE_LINES + 2 if self._lines else "88%"
        frame.styles.width = 84 if self._lines else "96%"
        self.pane.styles.height = "1fr"
        self._worker.start()
        self._watch = self.set_interval(0.1, self._show_progress)

    def on_unmount(self) -> None:
        self._is_closed = True

    def press(self, key: str) -> bool:
        if key == "enter" and self.found is not None:
            self.answer(self.found)
        return key == "enter" or super().press(key)

    def _work(self) -> None:
        try:
            self.found = self._study(self._report)
        except _Closed:
            pass
        except ServowireError as error:
            self.failure = str(error)
        except Exception as error:
            self.failure = f"That failed by a fault in servowire; your work is untouched. {describe(error)}"

    def _report(self, done: float, total: float) -> None:
        if self._is_closed:
            raise _Closed
        self._counted = done, total

    def _show_progress(self) -> None:
        if not self._worker.is_alive():
            self._watch.stop()
        self.pane.refresh()

    def _draw_pane(self, surface: Surface) -> None:
        look = self.editor.look
        if self.failure:
            self._put_lines(surface, 1, wrapped(f"✗ {self.failure}", surface.width), look.bad)
        elif self.found is None:
            done, total = self._counted
            filled = round(BAR_WIDTH * done / total) if total else 0
            surface.put_centred(surface.height // 2 - 1, f"{done:.0f} runs" if total else "working…", ink(look.text))
            surface.put_centred(surface.height // 2, "━" * filled + "┄" * (BAR_WIDTH - filled), ink(look.accent))
        else:
            notes = [line for note in self.found.notes for line in wrapped(note, surface.width)][:MOST_NOTE_LINES]
            self._draw_answer(surface, self.found, surface.height - len(notes))
            self._put_lines(surface, surface.height - len(notes), notes, look.warning)

    @staticmethod
    def _put_lines(surface: Surface, top: int, lines: Sequence[str], colour: str) -> None:
        for row, line in enumerate(lines, top):
            surface.put(0, row, line, ink(colour))
