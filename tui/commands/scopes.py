"""Scopes and the robot view."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from ...graph.errors import InputError, ServowireError
from ...graph.files import require_writable
from ...graph.suffixes import PICTURES, TABLES
from ...graph.wiring import Endpoint
from .. import edits, panel_table
from ..dialogs.picker import Option, Picker
from ..dialogs.prompts import Prompt
from ..instruments.robot import RobotView
from ..instruments.scope import Scope
from ..rows import Rows
from . import files

if TYPE_CHECKING:
    from ..app import Editor


def _scope(editor: Editor) -> Scope:
    """The one with the focus, or else the page's first."""
    if isinstance(editor.focused, Scope):
        return editor.focused
    return editor.panel_page.scopes[0] if editor.page == "panel" else editor.diagram_page.scope


def _robot(editor: Editor) -> RobotView:
    return editor.panel_page.robot if editor.page == "panel" else editor.diagram_page.robot


def move_cursor(editor: Editor, columns: int) -> None:
    _scope(editor).move_cursor(columns)


def zoom(editor: Editor, step: int) -> None:
    _scope(editor).zoom(0.5**step)


def pan(editor: Editor, step: int) -> None:
    _scope(editor).pan(step / 5)


def reset(editor: Editor) -> None:
    scope = _scope(editor)
    if scope.span is None and editor.bench.cursor is None:
        editor.show_page(editor.page)
    scope.span = editor.bench.cursor = None


def toggle_xy(editor: Editor) -> None:
    scope = _scope(editor)
    scope.xy = not scope.xy


def next_view(editor: Editor) -> None:
    _robot(editor).turns += 1


def magnify(editor: Editor) -> None:
    _robot(editor).magnifies = not _robot(editor).magnifies


def signal_options(editor: Editor, shown: Collection[str] = ()) -> list[Option[str]]:
    outline, selected = editor.root.outline, f"{editor.prefix}{editor.canvas.current}."
    names = sorted(outline.diagram.outputs, key=lambda name: (name not in shown, not name.startswith(selected)))
    if not names:
        raise InputError("the model has no signals yet")
    return [Option(name, name, "◆ shown" * (name in shown), outline.describe(Endpoint.parse(name))) for name in names]


def add(editor: Editor) -> None:
    def put(name: str) -> None:
        edits.set_item(editor.root, None, {"scope": [name]})
        editor.show_page("panel")

    editor.ask(Picker("Put a scope on the panel", signal_options(editor), put))


def choose_signal(editor: Editor) -> None:
    scope, document = _scope(editor), editor.root
    item = next((each for each in panel_table.items(document.model.panel) if each.index == scope.item), None)
    shown = list(scope.signals() if item else panel_table.probes(document.model.panel))

    def toggle(name: str) -> None:
        if item is None:
            edits.toggle_probe(document, name)
        else:
            names = [each for each in shown if each != name] if name in shown else [*shown, name]
            edits.set_item(document, item.index, {**item.entry, item.kind: names} if names else None)

    editor.ask(Picker("Show or hide a signal", signal_options(editor, shown), toggle))


def remove(editor: Editor) -> None:
    scope = _scope(editor)
    editor.show_page(editor.page)
    if scope.item is not None:
        edits.set_item(editor.root, scope.item, None)
    elif "probes" in editor.root.model.panel:
        edits.set_value(editor.root, ("panel", "probes"), None)


def export(editor: Editor) -> None:
    scope, rows, title = _scope(editor), editor.bench.rows, editor.root.model.title
    assert rows
    names = [name for name in scope.signals() if name in rows]
    part = rows.between(*scope.span) if scope.span else slice(None)

    def write(path: Path) -> None:
        try:
            _write(path, rows, names, part, title, scope.xy)
        except ServowireError as error:
            editor.call_from_thread(editor.warn, str(error))
        else:
            editor.call_from_thread(editor.tell, f"Wrote {path}")

    def named(text: str) -> None:
        path = files.typed_path(text)
        if path.suffix.lower() not in TABLES + PICTURES:
            raise InputError(f"end the name with one of {', '.join(TABLES + PICTURES)}")
        require_writable(path)
        files.confirm_replacing(
            editor, path, lambda: editor.run_worker(lambda: write(path), thread=True, exit_on_error=False)
        )

    note = f"{', '.join(names)}\nas {', '.join(TABLES)}, or drawn as {', '.join(PICTURES)}"
    editor.ask(Prompt("Export", named, f"{Path(editor.root.name).stem}.csv", note))


def _write(path: Path, rows: Rows, names: list[str], part: slice, title: str, xy: bool) -> None:
    if path.suffix.lower() in TABLES:
        from ...graph.runtime.export import save_columns

        save_columns({"time": rows.time[part]} | {name: rows.result[name][part] for name in names}, path)
    else:
        from ..instruments.picture import save_picture

        save_picture(path, rows, names, part, title, xy)
