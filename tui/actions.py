"""Every action and its keys. The footer, the help, the command palette and the manual are all made from this table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .commands import designing, editing, files, finding, knobs, nesting, running, scopes
from .dialogs.kinematics import show_kinematics

if TYPE_CHECKING:
    from .app import Editor

ANYWHERE = ("diagram", "controls", "scope", "robot", "results", "")
TOPICS = {
    "diagram": "On the diagram",
    "form": "In the inspector",
    "controls": "On the panel's controls",
    "scope": "On a scope",
    "robot": "On the robot view",
    "running": "Running",
    "design": "Design tools",
    "files": "Files",
    "way": "Finding your way",
}
ARROWS = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
_KEY_CODES = {"?": "question_mark", "!": "exclamation_mark", "/": "slash", ":": "colon", ".": "full_stop", ",": "comma"}
_KEY_CODES |= {"+": "plus", "=": "equals_sign", "-": "minus", "[": "left_square_bracket", "]": "right_square_bracket"}


@dataclass(frozen=True)
class Action:
    """`footer` is its word in the footer, where a low `rank` stands first. An action without keys is in the palette."""

    topic: str
    name: str
    keys: str
    title: str
    do: Callable[[Editor], Any]
    footer: str = ""
    rank: int = 5
    when: Callable[[Editor], Any] = lambda editor: True
    advertised: Callable[[Editor], Any] = lambda editor: True
    """Whether it earns its room in the footer just now."""
    shown_keys: str = ""
    """Stands for the keys of several actions that share a title."""

    @property
    def places(self) -> tuple[str, ...]:
        return ANYWHERE if self.topic in ("running", "design", "files", "way") else (self.topic,)

    @property
    def page(self) -> str | None:
        return {"diagram": "diagram", "controls": "panel"}.get(self.topic)

    @property
    def codes(self) -> list[str]:
        return [_KEY_CODES.get(key, key) for key in self.keys.split()]


def _on_block(editor: Editor) -> bool:
    return editor.canvas.current is not None


def _on_any(editor: Editor) -> bool:
    return bool(editor.canvas.selected or editor.canvas.wire)


def _has_rows(editor: Editor) -> bool:
    return editor.bench.rows is not None


def _is_live(editor: Editor) -> bool:
    return editor.bench.is_live


def _on_card(editor: Editor) -> bool:
    return editor.panel_page.controls.current is not None


def _has_choices(editor: Editor) -> bool:
    return bool(editor.inspector.open and editor.inspector.open.choices)


def _keyed(
    topic: str, title: str, shown: str, do: Callable[..., Any], keys: dict[str, tuple[Any, ...]], **more: Any
) -> list[Action]:
    """Actions that differ in a direction. Only the first is listed."""

    def bound(arguments: tuple[Any, ...]) -> Callable[[Editor], Any]:
        return lambda editor: do(editor, *arguments)

    return [
        Action(topic, f"{topic} {key}", key, title, bound(arguments), shown_keys=shown, **more)
        for key, arguments in keys.items()
    ]


def _arrows(modifier: str = "") -> dict[str, tuple[Any, ...]]:
    return {modifier + key: step for key, step in ARROWS.items()}


def _pair(back: str, forth: str, size: float = 1) -> dict[str, tuple[Any, ...]]:
    return {back: (-size,), forth: (size,)}


# One action a line reads as a table.
# ruff: noqa: E501
# fmt: off
ACTIONS = [
    Action("diagram", "add", "a", "Add a block, or splice one into the selected wire", editing.add, "add", 0),
    Action("diagram", "wire", "w", "Wire the selected block", editing.wire, "wire", 0),
    Action("diagram", "probe", "p", "Probe a signal, or take its probe off", editing.probe, "probe", 0),
    Action("diagram", "open_block", "enter", "Edit the block's values, or enter a subsystem", nesting.open_block, "edit", 3, _on_block),
    Action("diagram", "inspect", "i", "Edit values in the inspector", lambda e: e.inspector.begin()),
    Action("diagram", "pin", "I", "Keep the inspector in view, or not", editing.pin_inspector),
    *_keyed("diagram", "Select the next block that way", "←↑↓→", editing.walk, _arrows()),
    *_keyed("diagram", "Select the block's wires in turn", "] [", editing.next_wire, _pair("[", "]"), footer="wires", rank=6, when=_on_any),
    *_keyed("diagram", "Move the selection", "shift+←↑↓→", editing.nudge, _arrows("shift+"), when=_on_block),
    *_keyed("diagram", "Add the next block to the selection", "ctrl+←↑↓→", editing.extend, _arrows("ctrl+")),
    Action("diagram", "select_more", "V", "Add a block to the selection, by name", editing.select_more),
    Action("diagram", "select_all", "ctrl+a", "Select every block", lambda e: e.canvas.select(*e.document.model.blocks)),
    Action("diagram", "back", "escape", "Leave the subsystem, or select nothing", nesting.back),
    Action("diagram", "rename", "n f2", "Rename the block, or with none selected a parameter", editing.rename),
    Action("diagram", "delete", "x delete backspace", "Delete the selection", editing.delete, "delete", 6, _on_any),
    Action("diagram", "duplicate", "d", "Duplicate the selection", editing.duplicate, when=_on_block),
    Action("diagram", "copy", "c ctrl+c", "Copy the selection", editing.copy, when=_on_block),
    Action("diagram", "paste", "v ctrl+v", "Paste", editing.paste),
    Action("diagram", "group", "G", "Make a subsystem of the selection", nesting.group, when=_on_block),
    Action("diagram", "tidy", "t", "Tidy the layout", editing.tidy, "tidy", 8),
    *_keyed("diagram", "Zoom the diagram", "+ -", editing.zoom, _pair("-", "+ =")),
    Action("diagram", "fit", "0", "Zoom to fit the window", lambda e: setattr(e.canvas, "chosen_zoom", None)),
    *_keyed("diagram", "Scroll the diagram", "pgup pgdn", editing.scroll, _pair("pageup", "pagedown")),

    Action("form", "accept", "enter", "Accept the value, and go to the next", lambda e: e.inspector.step(1, wraps=False), "accept", 0),
    *_keyed("form", "Go to another field", "↑↓", lambda e, n: e.inspector.step(n), _pair("up shift+tab", "down tab"), footer="field", rank=1),
    *_keyed("form", "Pick another choice", "←→", lambda e, n: e.inspector.cycle_choice(n), _pair("left", "right"), footer="choice", rank=1, when=_has_choices),
    Action("form", "leave", "escape", "Back to the diagram, dropping what is not accepted", lambda e: e.inspector.finish(keep=False), "back", 1),

    *_keyed("controls", "Choose a control", "←→", knobs.choose, _pair("left", "right"), footer="choose", rank=0, when=_on_card),
    *_keyed("controls", "Turn it", "↑↓", knobs.turn, _pair("down -", "up + ="), footer="turn", rank=0, when=_on_card),
    *_keyed("controls", "Turn it far", "pgup pgdn", knobs.turn, _pair("pagedown shift+down", "pageup shift+up", 10), when=_on_card),
    Action("controls", "enter_value", "enter", "Type its value, or flip a switch", knobs.enter_value, "set", 3, _on_card),
    Action("controls", "range", "l", "Set its limits", knobs.set_limits, "limits", 7, _on_card),
    Action("controls", "restyle", "v", "Show it as a knob, a slider or a switch", knobs.restyle, "style", 7, _on_card),
    *_keyed("controls", "Move it along the row", "shift+←→", knobs.reorder, _pair("shift+left", "shift+right"), when=_on_card),
    Action("controls", "remove_card", "x delete backspace", "Take it off the panel", knobs.remove, "remove", 8, _on_card),

    *_keyed("scope", "Move the cursor", "←→", scopes.move_cursor, _pair("left", "right"), footer="cursor", rank=0, when=_has_rows),
    *_keyed("scope", "Zoom in time", "+ -", scopes.zoom, _pair("- down", "+ = up"), footer="zoom", rank=0, when=_has_rows),
    *_keyed("scope", "Pan", "shift+←→", scopes.pan, _pair("shift+left", "shift+right"), footer="pan", rank=3, when=_has_rows),
    Action("scope", "whole", "0 escape", "Show the whole run, with no cursor", scopes.reset, "all", 3),
    Action("scope", "xy", "v", "Plot against time, or one signal against another", scopes.toggle_xy, "XY", 4),
    Action("scope", "signals", "p", "Put a signal on the scope, or take it off", scopes.choose_signal, "signal", 4),
    Action("scope", "remove_scope", "x delete backspace", "Take the scope off the panel, or remove all probes", scopes.remove),

    *_keyed("robot", "Move through time", "←→", scopes.move_cursor, _pair("left", "right"), footer="time", rank=0, when=_has_rows),
    Action("robot", "view", "v", "Make the next view the large one", scopes.next_view, "view", 0),
    Action("robot", "magnify", "z", "Magnify the error, or stop", scopes.magnify, "magnify", 0),

    Action("running", "run", "r f5", "Run from the start", running.run, "run", 1),
    Action("running", "run_on", "R", "Run on and on, for turning knobs", running.run_on, "run on", 2, advertised=lambda e: e.page == "panel"),
    Action("running", "pause", "space", "Pause or resume", running.pause, "pause", 2, _is_live),
    Action("running", "step", ".", "Step forward", running.step, "step", 4, advertised=_is_live),
    Action("running", "rewind", ",", "Rewind", lambda e: e.bench.rewind(), "rewind", 4, _has_rows),
    Action("running", "stop", "s", "Stop", running.stop, "stop", 4, _is_live),
    Action("running", "pace", "f", "Run flat out, or in real time", running.toggle_pace),
    Action("running", "knob", "k", "Put a value on the panel as a knob", knobs.add_knob, "knob", 5),
    Action("running", "gauge", "g", "Put a signal on the panel as a gauge", knobs.add_gauge),
    Action("running", "scope", "P", "Put a signal on the panel in a scope of its own", scopes.add),
    Action("running", "export", "e", "Export the scope's signals as CSV, or as a picture", scopes.export, "export", 7, _has_rows),

    Action("design", "sweep", "W", "Sweep a knob into a family of curves", designing.sweep, "sweep", 8, advertised=lambda e: e.place == "controls"),
    Action("design", "bode", "B", "Draw a Bode plot between two probes, or of a loop", designing.bode),
    Action("design", "tune", "O", "Tune the knobs for the least of a metric", designing.tune),

    Action("files", "undo", "u ctrl+z", "Undo", editing.undo, "undo", 2),
    Action("files", "redo", "U ctrl+y", "Redo", editing.redo),
    Action("files", "save", "ctrl+s", "Save", files.save_all, "save", 2),
    Action("files", "save_as", "S", "Save as", files.save_as),
    Action("files", "open", "o ctrl+o", "Open a file or an example, or start a new diagram", files.choose),
    Action("files", "reload", "", "Read the file again from disk", files.reload, when=lambda e: e.document.path),
    Action("files", "quit", "q ctrl+q ctrl+c", "Quit", files.leave, "quit", 9),

    Action("way", "diagram", "1", "Show the diagram", lambda e: e.show_page("diagram")),
    Action("way", "panel", "2", "Show the front panel", lambda e: e.show_page("panel")),
    Action("way", "results", "3", "Show the results", lambda e: e.show_page("results")),
    *_keyed("way", "Go to the next part of the page", "tab", finding.next_part, _pair("shift+tab", "tab")),
    Action("way", "problems", "!", "List the problems, and go to one", finding.problems, "problems", 1, advertised=lambda e: e.document.problems),
    Action("way", "jump", "/", "Go to a block by its name", finding.jump),
    Action("way", "settings", "m", "Edit the model's parameters, simulation and robots", editing.settings, "model", 7),
    Action("way", "kinematics", "K", "Explore the robot's kinematics and errors with knobs", show_kinematics),
    Action("way", "look", "T", "Switch between dark and light", finding.switch_look),
    Action("way", "commands", "ctrl+p :", "Search all commands", finding.commands, "commands"),
    Action("way", "help", "? f1", "Help on what is selected, and the keys", finding.show_help, "help"),
]
# fmt: on
BY_NAME = {action.name: action for action in ACTIONS}


def for_key(editor: Editor, key: str) -> Action | None:
    """While a field is open, it keeps the keys that edit text."""
    place = editor.place
    if place == "form" and key in ("ctrl+s", "ctrl+q", "ctrl+p", "ctrl+o", "ctrl+z", "ctrl+y", "f1", "f5"):
        place = ""
    return next((each for each in ACTIONS if place in each.places and key in each.codes and each.when(editor)), None)


def listed() -> list[Action]:
    """One action for each title."""
    return list({(action.topic, action.title): action for action in ACTIONS}.values())


def available(editor: Editor) -> list[Action]:
    place = editor.place
    also = ("save", "help") if place == "form" else ()
    return [action for action in listed() if (place in action.places or action.name in also) and action.when(editor)]


def key_label(action: Action, every: bool = False) -> str:
    """Its first key, or all of them, as they are printed."""
    if action.shown_keys:
        return action.shown_keys
    label = " ".join(action.keys.split()[: None if every else 1])
    return label.replace("escape", "esc") if every else label.replace("escape", "esc").replace("ctrl+", "^")


def manual() -> str:
    """The keys as Markdown tables."""
    lines = []
    for topic, heading in TOPICS.items():
        lines += ["", f"| {heading} | |", "|---|---|"]
        for action in listed():
            if action.topic == topic and action.keys:
                keys = " ".join(f"`{key}`" for key in key_label(action, every=True).split())
                lines.append(f"| {keys} | {action.title} |")
    return "\n".join([*lines, "", ""])
