"""The editor: it holds the documents and the bench, hands keys to actions, and keeps the screen in step."""

from __future__ import annotations

import asyncio
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from textual import events
from textual.app import App, ComposeResult
from textual.containers import Container
from textual.widget import AwaitMount
from textual.widgets import Input

from ..graph.errors import InputError, ServowireError
from ..graph.maths import Array
from ..graph.plugins import describe
from ..graph.wiring import Endpoint
from ..graph.wording import printable
from . import actions, memory, panel_table, references
from .bars import KeyBar, StatusBar
from .bench import Bench
from .commands import editing, files, running
from .dialogs.base import Dialog
from .document import Document
from .inspector import Inspector
from .look import LOOKS, Look
from .pages import DiagramPage, PanelPage, ResultsPage
from .sheet.canvas import Canvas
from .upkeep import Upkeep

FRAMES_A_SECOND = 25
DISK_CHECK_SECONDS = 1.0


class Editor(App[None], inherit_bindings=False):
    CSS_PATH = Path(__file__).with_name("app.tcss")
    TITLE = "servowire"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False

    def __init__(self, source: str | Document | None = None, look: str | None = None) -> None:
        """`source` is a file, or an example's name. Without one, the editor asks what to open."""
        super().__init__()
        self.source = source
        self.documents = [source if isinstance(source, Document) else Document()]
        """The model, and below it each subsystem that has been entered."""
        self.trail: list[str] = []
        """The names of those subsystems' blocks."""
        self.bench: Bench = Bench()
        self.upkeep = Upkeep(self.warn)
        self.look: Look = LOOKS.get(look or memory.preferred_look(), LOOKS["dark"])
        self.bugs: list[Exception] = []
        self.page: str = "diagram"
        self.diagram_page, self.panel_page = DiagramPage(self), PanelPage(self)
        self.pages: dict[str, DiagramPage | PanelPage | ResultsPage] = {
            "diagram": self.diagram_page,
            "panel": self.panel_page,
            "results": ResultsPage(self),
        }
        self.canvas: Canvas = self.diagram_page.canvas
        self.inspector: Inspector = self.diagram_page.inspector
        self.bars = StatusBar(), KeyBar()
        self._opening: list[AwaitMount] = []
        self._frame: tuple[Any, ...] = ()
        self._is_ready = False
        for each in LOOKS.values():
            self.register_theme(each.theme())
        self.theme = self.look.name

    def compose(self) -> ComposeResult:
        yield self.bars[0]
        yield Container(*self.pages.values(), id="pages")
        yield self.bars[1]

    def on_mount(self) -> None:
        self._is_ready = True
        self.canvas.reset()
        self.show_page("diagram")
        self.attempt(lambda: files.begin(self))
        # What is loaded by now stays. Sweeping it for garbage again and again would stall a frame each time.
        gc.freeze()
        self.set_interval(1 / FRAMES_A_SECOND, self._tick)
        self.set_interval(DISK_CHECK_SECONDS, lambda: self.attempt(lambda: files.watch_disk(self), sync=False))

    def on_unmount(self) -> None:
        self._is_ready = False
        self.upkeep.close(self.documents)
        self.bench.close(patience=2)
        gc.unfreeze()

    # How things stand

    @property
    def root(self) -> Document:
        return self.documents[0]

    @property
    def document(self) -> Document:
        return self.documents[-1]

    @property
    def prefix(self) -> str:
        """What the model puts before the names of the blocks on the canvas."""
        return "".join(f"{name}/" for name in self.trail)

    @property
    def place(self) -> str:
        """What has the focus, as the table of actions names it."""
        focused = self.screen_stack[0].focused
        return "form" if focused is self.inspector.entry else getattr(focused, "place", "")

    def probed(self) -> list[str]:
        """The probes, or without any the signals that the model records."""
        probes = panel_table.probes(self.root.model.panel) or self.root.outline.diagram.recorded
        return list(map(references.signal_name, probes))

    def probed_ends(self) -> dict[Endpoint, int]:
        """The probed ports on the canvas, each with the number of its hue."""
        probes = enumerate(panel_table.probes(self.root.model.panel))
        return {
            Endpoint.parse(name.removeprefix(self.prefix)): hue for hue, name in probes if name.startswith(self.prefix)
        }

    def live_value(self, end: Endpoint) -> Array | None:
        wire, rows = self.document.outline.fed.get(end), self.bench.rows
        name = self.prefix + str(wire.source if wire else end)
        return rows.at(name, self.bench.cursor) if rows and name in rows else None

    # Keeping the screen in step

    def sync(self) -> None:
        if self._is_ready:
            self.bench.follow(self.root)
            self.pages[self.page].sync()
            for bar in self.bars:
                bar.refresh()

    def show_page(self, name: str) -> None:
        self.page = name
        for key, page in self.pages.items():
            page.display = key == name
        self.screen_stack[0].set_focus(self.pages[name].home)
        self.sync()

    def _tick(self) -> None:
        if not self._is_ready:
            return
        with self.guarded():
            run = self.bench.run
            frame = run, run and run.error, self.bench.state, self.bench.rows, self.bench.is_stale
            if self.upkeep.tick(self.documents) or frame != self._frame:
                is_new_failure, self._frame = frame[:2] != self._frame[:2], frame
                if run and run.error and is_new_failure:
                    running.report_failure(self, run)
                self.sync()

    def on_resize(self) -> None:
        self.call_after_refresh(self.attempt, self.diagram_page.share_width)

    def on_descendant_focus(self) -> None:
        self.attempt(lambda: self.inspector.finish() if self.place != "form" else None)

    # Doing what the user asks

    def ask(self, dialog: Dialog[Any]) -> None:
        self._opening.append(self.push_screen(dialog))

    def tell(self, message: str) -> None:
        self.clear_notifications()
        self.notify(printable(message), markup=False, timeout=2.5)

    def warn(self, message: str) -> None:
        self.clear_notifications()
        self.notify(printable(message), severity="error", markup=False, timeout=7)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Whatever goes wrong, the editor stays open."""
        try:
            yield
        except ServowireError as error:
            self.warn(str(error))
        except Exception as error:
            if repr(error) not in map(repr, self.bugs):
                self.bugs.append(error)
                self.warn(f"That failed by a fault in servowire; your work is untouched. {describe(error)}")

    def attempt(self, work: Callable[[], Any], sync: bool = True) -> None:
        with self.guarded():
            work()
        if sync:
            with self.guarded():
                self.sync()

    def perform(self, name: str) -> None:
        action = actions.BY_NAME[name]

        def work() -> None:
            if self.place == "form" and "form" not in action.places:
                self.inspector.finish()
            if action.page not in (None, self.page):
                self.show_page(str(action.page))
            if not action.when(self):
                raise InputError(f"“{action.title}” does not apply now")
            action.do(self)

        self.attempt(work)

    async def on_event(self, event: events.Event) -> None:
        """Each key is dealt with in full before the next, so that keys typed ahead reach their target."""
        if not self._is_ready or not isinstance(event, events.Key | events.Paste) or event.is_forwarded:
            await super().on_event(event)
            return
        while self._opening:
            await self._opening.pop()
        self.app_focus = True
        self.canvas.cancel_drag()
        field = self.focused if isinstance(self.focused, Input) else None
        if isinstance(event, events.Paste):
            if field:
                field.replace(printable(" ".join(event.text.split())), *field.selection)
            elif self.place == "diagram" and len(self.screen_stack) == 1:
                self.attempt(lambda: editing.paste(self, event.text))
        elif field and event.is_printable:
            field.replace(event.character or "", *field.selection)
        elif not self._take(event.key) and (active := self.screen.active_bindings.get(event.key)):
            await self.run_action(active.binding.action, active.node)
        await asyncio.sleep(0)

    def _take(self, key: str) -> bool:
        if isinstance(self.screen, Dialog):
            if key != "ctrl+q":
                return self.screen.press(key)
            self.screen.close()
        action = actions.for_key(self, key)
        if action:
            self.perform(action.name)
        return action is not None
