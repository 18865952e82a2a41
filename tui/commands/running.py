"""Starting and steering a run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...graph.errors import InputError, RunError
from ..dialogs.prompts import Question
from ..run import Run
from . import files, finding

if TYPE_CHECKING:
    from ..app import Editor


def run(editor: Editor, paused: bool = False, endless: bool = False) -> None:
    unsaved = next((document for document in editor.documents[1:] if document.is_dirty), None)
    if unsaved:
        text = f"A run reads {unsaved.name} from its file, which lacks your changes."
        answers = {"Save and run": lambda: files.save(editor, unsaved, lambda: run(editor, paused, endless))}
        editor.ask(Question("Save the subsystem?", text, answers | {"Cancel": lambda: None}))
    elif editor.document.problems and not editor.trail:
        finding.problems(editor, "It cannot run yet")
    elif editor.root.problems:
        raise InputError(*editor.root.problems[:3])
    elif not editor.root.model.blocks:
        raise InputError("there is nothing to run; a adds a block")
    else:
        editor.clear_notifications()
        editor.bench.start(editor.root, paused=paused, endless=endless)


def run_on(editor: Editor) -> None:
    run(editor, endless=True)


def pause(editor: Editor) -> None:
    if editor.bench.run:
        editor.bench.cursor = None
        editor.bench.run.toggle()


def step(editor: Editor) -> None:
    if editor.bench.is_live:
        editor.bench.step()
    else:
        run(editor, paused=True)


def stop(editor: Editor) -> None:
    if editor.bench.run:
        editor.bench.run.stop()


def toggle_pace(editor: Editor) -> None:
    bench = editor.bench
    bench.paced = not bench.paced
    if bench.run:
        bench.run.paced = bench.paced
    editor.tell("Runs keep to real time" if bench.paced else "Runs go flat out")


def report_failure(editor: Editor, failed: Run) -> None:
    error = failed.error
    editor.warn(f"The run failed: {error}")
    if isinstance(error, InputError):
        editor.root.note_traced(failed.model, error.problems)
    elif isinstance(error, RunError) and error.block and editor.page == "diagram" and editor.place != "form":
        culprit = error.block.removeprefix(editor.prefix).partition("/")[0]
        editor.canvas.select(*({culprit} & editor.document.model.blocks.keys()))
