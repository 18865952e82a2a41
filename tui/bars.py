"""The line above, which tells how things stand, and the line below, which tells what the keys do now."""

from __future__ import annotations

from rich.cells import cell_len
from textual import events

from .actions import Action, available, key_label
from .look import ink
from .numbers import brief
from .surface import Drawn, Surface, clipped

PAGES = ("diagram", "panel", "results")
STATE_MARKS = {"building": "◌", "running": "▶", "paused": "‖", "finished": "■", "stopped": "■", "failed": "✗"}
PROGRESS_WIDTH = 12


class Bar(Drawn):
    """A line whose words perform actions when clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[str, range] = {}

    def on_click(self, event: events.Click) -> None:
        for name, span in self.buttons.items():
            if event.x in span:
                self.editor.perform(name)
                return


class StatusBar(Bar):
    def draw(self, surface: Surface) -> None:
        editor, look = self.editor, self.look
        count = len(editor.document.problems)
        text = f" ✗ {count} problem{'s' * (count > 1)} " if count else " ✓ no problems "
        end = surface.put_right(surface.width, 0, text, ink(look.bad if count else look.good, bold=count > 0))
        self.buttons = {"problems": range(end, surface.width)}
        end = self._draw_run(surface, end - 1)
        tabs = [f" {number} {page.title()} " for number, page in enumerate(PAGES, 1)]
        trail = " › ".join(document.name + " •" * document.is_dirty for document in editor.documents)
        room = end - cell_len("".join(tabs)) - 3
        if cell_len(trail) > room:
            trail = clipped(editor.document.name, room - 2) + " •" * editor.document.is_dirty
        x = max(surface.put(1, 0, trail, ink(look.text, bold=True)) + 1, min(24, room))
        for page, tab in zip(PAGES, tabs, strict=True):
            style = ink(look.accent, bold=True, reverse=True) if page == editor.page else ink(look.muted)
            self.buttons[page] = range(x, x := surface.put(x, 0, tab, style))

    def _draw_run(self, surface: Surface, end: int) -> int:
        bench, look, right = self.editor.bench, self.look, end
        is_wide = surface.width >= 110
        if bench.state == "idle":
            is_broken = bool(self.editor.root.problems)
            end = surface.put_right(
                end, 0, "▷╱ run" if is_broken else "▶ run", ink(look.muted if is_broken else look.good)
            )
        else:
            colour = {"running": look.good, "failed": look.bad, "paused": look.warning}.get(bench.state, look.muted)
            if is_wide:
                done = round(PROGRESS_WIDTH * min(1, bench.time / (bench.duration or 1)))
                end = surface.put_right(end, 0, "─" * (PROGRESS_WIDTH - done), ink(look.line))
                end = surface.put_right(end, 0, " " + "━" * done, ink(colour))
            decimals = 2 if bench.duration >= 1 else 3 if bench.duration >= 0.1 else 5
            clock = f"{bench.time:.{decimals}f} / {brief(bench.duration, 3)} s"
            if bench.cursor is not None:
                clock, colour = f"cursor {brief(bench.cursor)} s", look.accent
            words = [STATE_MARKS[bench.state], "building…" if bench.state == "building" else clock]
            if bench.is_stale:
                words[1:], colour = ["outdated ·", clock] if is_wide else ["outdated"], look.warning
            elif is_wide and not bench.paced:
                words.insert(1, "flat out ·")
            end = surface.put_right(end, 0, " ".join(words), ink(colour))
        self.buttons["pause" if bench.is_live else "run"] = range(end, right)
        return end


class KeyBar(Bar):
    def _key(self, action: Action) -> str:
        return "f1" if action.name == "help" and self.editor.place == "form" else key_label(action)

    def draw(self, surface: Surface) -> None:
        look, x = self.look, 1
        shown = [action for action in available(self.editor) if action.footer and action.advertised(self.editor)]
        self.buttons = {}
        end = surface.width
        for action in reversed([action for action in shown if action.name in ("commands", "help")]):
            start = surface.put_right(end - 1, 0, action.footer, ink(look.muted))
            start = surface.put_right(start - 1, 0, self._key(action), ink(look.accent, bold=True))
            self.buttons[action.name], end = range(start, end), start - 1
            if surface.width < 110:
                break
        for action in sorted(shown, key=lambda action: action.rank):
            key = self._key(action)
            if action.name not in ("commands", "help") and x + len(key) + len(action.footer) + 2 <= end:
                after = surface.put(x, 0, key, ink(look.accent, bold=True))
                after = surface.put(after + 1, 0, action.footer, ink(look.text))
                self.buttons[action.name], x = range(x, after), after + 2
