"""Finding your way: problems, blocks, commands and help."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...graph.errors import Problem, quoted
from .. import edits, memory, panel_table
from ..dialogs.picker import Option, Picker
from ..dialogs.prompts import Question
from ..look import LOOKS
from ..outline import parsed

if TYPE_CHECKING:
    from ..app import Editor


def problems(editor: Editor, heading: str = "Problems") -> None:
    found = editor.document.problems
    if not found:
        skipped = panel_table.skipped(editor.root.model.panel)
        editor.tell("\n".join(["No problems", *(f"Ignored in [panel]: {each}" for each in skipped)]))
        return
    options = [
        Option(each, ".".join(filter(None, (each.place, each.key))) or "model", each.message, about=str(each))
        for each in found
    ]
    editor.ask(Picker(f"{heading}: choose one to go there", options, lambda problem: go_to(editor, problem)))


def go_to(editor: Editor, problem: Problem) -> None:
    document, place = editor.document, problem.place or ""
    editor.show_page("diagram")
    stray = [text for text in document.model.wires if parsed(text) not in document.outline.wires]
    if broken := [text for text in stray if quoted(text) in problem.message]:
        answers = {"Delete": lambda: edits.remove_wires(document, broken), "Keep": lambda: None}
        editor.ask(Question("Delete this wire? It cannot be drawn", problem.message, answers))
    elif shape := document.outline.shapes.get(place):
        wire = next((each for each in document.outline.wires if each.target == (place, problem.key)), None)
        editor.canvas.select(*([] if wire else [place]), wire=wire)
        if problem.key in shape.inputs and not wire:
            editor.canvas.pointed = place, str(problem.key)
            editor.tell(f"{problem}; w wires it")
        elif problem.key and not wire:
            editor.inspector.begin(problem.key)
    else:
        editor.canvas.select()
        editor.inspector.begin(problem.key if place == "parameters" else f"{place}.{problem.key}")


def jump(editor: Editor) -> None:
    def go(name: str) -> None:
        editor.show_page("diagram")
        editor.canvas.select(name)

    options = [Option(name, name, shape.kind) for name, shape in editor.document.outline.shapes.items()]
    editor.ask(Picker("Go to a block", options, go))


def next_part(editor: Editor, step: int) -> None:
    editor.screen.focus_next() if step > 0 else editor.screen.focus_previous()


def switch_look(editor: Editor) -> None:
    editor.look = LOOKS["light" if editor.look.dark else "dark"]
    editor.theme = editor.look.name
    memory.prefer_look(editor.look.name)


def commands(editor: Editor) -> None:
    from .. import actions

    places = ("diagram", editor.place)
    offered = [each for each in actions.listed() if set(places) & set(each.places) and each.when(editor)]
    offered.sort(key=lambda each: editor.place not in each.places)
    options = [Option(each.name, each.title, "", actions.key_label(each)) for each in offered if not each.shown_keys]
    editor.ask(Picker("Commands", options, editor.perform))


def show_help(editor: Editor) -> None:
    from ..dialogs.help import Help

    editor.ask(Help(editor))
