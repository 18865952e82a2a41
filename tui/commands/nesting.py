"""Entering, leaving and making subsystems."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...graph.subsystems import Subsystem
from .. import edits, grouping
from ..dialogs.prompts import Prompt
from ..document import Document
from . import files

if TYPE_CHECKING:
    from ..app import Editor


def open_block(editor: Editor) -> None:
    name = editor.canvas.current or ""
    block = editor.document.outline.diagram.blocks.get(name)
    if isinstance(block, Subsystem) and block.contents is not None:
        editor.documents.append(Document.of_subsystem(block.file))
        editor.trail.append(name)
        editor.canvas.reset()
    else:
        editor.inspector.begin()


def back(editor: Editor) -> None:
    def leave() -> None:
        editor.upkeep.forget(editor.documents.pop())
        editor.canvas.reset()
        editor.canvas.select(*({editor.trail.pop()} & editor.document.model.blocks.keys()))

    if editor.trail:
        files.settle(editor, [editor.document], leave)
    else:
        editor.canvas.select()


def group(editor: Editor) -> None:
    document, members = editor.document, list(editor.canvas.selected)

    def make(name: str) -> None:
        path = grouping.group(document, members, name)
        editor.canvas.select(name)
        editor.tell(f"Wrote {path}. Enter goes inside.")

    note = f"{', '.join(members)} will move to a file of this name, beside the model."
    editor.ask(Prompt("Name the subsystem", make, edits.fresh_name("part", document.model.blocks), note))
