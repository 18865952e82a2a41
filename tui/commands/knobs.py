"""The panel's controls and gauges."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...graph.errors import InputError
from .. import edits, panel_table, typed
from ..dialogs.picker import Option, Picker
from ..dialogs.prompts import Prompt
from ..dials import Dial, gauge_limits, turnable
from ..panel_table import Item
from . import scopes

if TYPE_CHECKING:
    from ..app import Editor


def _current(editor: Editor) -> Item:
    item = editor.panel_page.controls.current
    assert item
    return item


def _dial(editor: Editor) -> Dial:
    if _current(editor).kind == "gauge":
        raise InputError("a gauge only shows its signal")
    return Dial(editor.root, _current(editor))


def _put(editor: Editor, entry: dict[str, object]) -> None:
    edits.set_item(editor.root, None, entry)
    editor.panel_page.controls.index = len(editor.panel_page.controls.items) - 1
    editor.show_page("panel")


def add_knob(editor: Editor) -> None:
    def add(key: str) -> None:
        _put(editor, {"knob": key} | Dial(editor.root, Item(0, "knob", (key,), {})).limits())

    keys, selected = turnable(editor.root), f"{editor.prefix}{editor.canvas.current}."
    if not keys:
        raise InputError("the model has no value to turn yet")
    options = [Option(key, key, keys[key]) for key in sorted(keys, key=lambda key: not key.startswith(selected))]
    editor.ask(Picker("Put a knob on the panel", options, add))


def add_gauge(editor: Editor) -> None:
    editor.ask(
        Picker("Put a gauge on the panel", scopes.signal_options(editor), lambda name: _put(editor, {"gauge": name}))
    )


def choose(editor: Editor, step: int) -> None:
    controls = editor.panel_page.controls
    controls.index = (controls.index + step) % len(controls.items)


def turn(editor: Editor, notches: int) -> None:
    dial = _dial(editor)
    if dial.item.kind == "switch":
        dial.set(dial.high if notches > 0 else dial.low)
    else:
        dial.turn(notches)


def slide(editor: Editor, share: float) -> None:
    _dial(editor).slide(share)


def enter_value(editor: Editor) -> None:
    dial = _dial(editor)

    def enter(text: str) -> None:
        raw = typed.value_of(text)
        dial.set(raw) if isinstance(raw, int | float) else dial.enter(raw)

    if dial.item.kind == "switch":
        dial.set(dial.low if dial.share > 0.5 else dial.high)
    else:
        note = f"a bare number is in {dial.unit}" if dial.unit else ""
        editor.ask(Prompt(f"Set {dial.item.target}", enter, f"{dial.value:.10g}", note))


def set_limits(editor: Editor) -> None:
    item, document = _current(editor), editor.root

    def apply(text: str) -> None:
        limits = typed.value_of(f"[{text}]")
        if len(limits) != 2:
            raise InputError("type two values with a comma between them")
        changed = Item(
            item.index, item.kind, item.targets, {**item.entry, **dict(zip(item.limit_keys, limits, strict=True))}
        )
        # Either of these refuses limits that make no sense.
        gauge_limits(document, changed, None) if item.kind == "gauge" else Dial(document, changed)
        edits.set_item(document, item.index, changed.entry)

    now = ", ".join(typed.text_of(item.entry[key]) for key in item.limit_keys if key in item.entry)
    editor.ask(Prompt(f"Limits of {item.label}", apply, now, f"{', '.join(item.limit_keys)}; a bare number is in SI"))


def restyle(editor: Editor) -> None:
    dial = _dial(editor)
    item, kinds = dial.item, panel_table.CONTROLS
    kind = kinds[(kinds.index(item.kind) + 1) % len(kinds)]
    limits = dict(zip(Item(0, kind, (), {}).limit_keys, dial.limits().values(), strict=True))
    rest = {key: raw for key, raw in item.entry.items() if key not in (item.kind, *item.limit_keys)}
    edits.set_item(editor.root, item.index, {kind: item.target} | limits | rest)


def reorder(editor: Editor, step: int) -> None:
    controls = editor.panel_page.controls
    if 0 <= controls.index + step < len(controls.items):
        one, other = (controls.items[index].index for index in (controls.index, controls.index + step))
        with editor.root.edit("change the panel", gesture=True) as model:
            entries = model.panel["items"]
            entries[one], entries[other] = entries[other], entries[one]
        controls.index += step


def remove(editor: Editor) -> None:
    edits.set_item(editor.root, _current(editor).index, None)
