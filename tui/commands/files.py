"""Opening, saving and quitting, with a question wherever work could be lost."""

from __future__ import annotations

import functools
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ...graph.errors import InputError, ServowireError
from ...graph.examples import examples
from ...graph.files import read_bytes, stamp
from ...graph.model import Model
from .. import edits, memory
from ..bench import Bench
from ..dialogs.picker import Option, Picker
from ..dialogs.prompts import Prompt, Question
from ..document import Document

if TYPE_CHECKING:
    from ..app import Editor

Then = Callable[[], object]
MOST_FILES_LISTED = 200


def begin(editor: Editor) -> None:
    """What the editor does when it starts."""
    source = editor.source
    if isinstance(source, str):
        try:
            show(editor, _document_for(source))
        except InputError as error:
            editor.ask(Question("That file cannot be opened", str(error), _after_failure(editor)))
            return
    drafts = memory.abandoned_drafts()
    if drafts:
        path = editor.root.path
        own = [draft for draft in drafts if path and draft.path and draft.path.resolve() == path.resolve()]
        _offer(editor, (own or drafts)[0])
    elif source is None:
        choose(editor)


def _after_failure(editor: Editor) -> dict[str, Then]:
    return {"Try again": lambda: begin(editor), "Open another": lambda: choose(editor), "Quit": editor.exit}


def _document_for(source: str) -> Document:
    """The name of a TOML file that is not there yet starts it."""
    path = Path(source).expanduser()
    if path.suffix == ".toml" and not os.path.lexists(path):
        model = Model(duration="2 s")
        model.path = path
        return Document(model, path)
    return Document.open(path)


def _offer(editor: Editor, draft: memory.Draft) -> None:
    def go_on() -> None:
        if editor.source is None:
            choose(editor)

    def discard() -> None:
        memory.discard(draft.file)
        go_on()

    text = f"The editor ended before {_draft_name(draft)} was saved."
    answers: dict[str, Then] = {"Recover": lambda: _recover(editor, draft), "Discard": discard, "Later": go_on}
    editor.ask(Question("Recover unsaved work?", text, answers))


def _draft_name(draft: memory.Draft) -> str:
    when = time.strftime("%d %b %H:%M", time.localtime(draft.written))
    return f"{draft.path.name if draft.path else 'a new diagram'} ({when})"


def _recover(editor: Editor, draft: memory.Draft) -> None:
    show(editor, Document.recovered(draft))
    editor.root.keep_draft()
    memory.discard(draft.file)


def show(editor: Editor, document: Document) -> None:
    for old in editor.documents:
        editor.upkeep.forget(old)
    editor.bench.close()
    editor.documents, editor.trail, editor.bench = [document], [], Bench()
    if document.path:
        memory.remember(document.path)
    editor.canvas.reset()
    editor.diagram_page.scope.span = None
    editor.show_page("diagram")


def choose(editor: Editor) -> None:
    def opening(source: Path | str) -> Then:
        return lambda: _switch(editor, Document.open(source))

    def by_path() -> None:
        editor.ask(Prompt("Open a file", lambda text: opening(typed_path(text))(), note=f"from {Path.cwd()}"))

    options: list[Option[Then]] = [
        Option(lambda: _switch(editor, Document()), "New diagram", "start from nothing", about=_FIRST_STEPS)
    ]
    for draft in memory.abandoned_drafts():
        recover = functools.partial(settle, editor, editor.documents, functools.partial(_recover, editor, draft))
        options.append(Option(recover, _draft_name(draft), "unsaved work", "recover"))
    recent = memory.recent_files()
    options += [Option(opening(path), path.name, _home_relative(path.parent), "recent", str(path)) for path in recent]
    for name, path in sorted(examples().items(), key=lambda pair: pair[0] != "servo"):
        with suppress(InputError):
            model = Model.parse(read_bytes(path), path)
            copy = functools.partial(lambda shipped: _switch(editor, Document.copy_of(shipped)), model)
            options.append(Option(copy, name, model.title, "example", model.description))
    nearby = [path for path in sorted(Path().glob("*.toml"))[:MOST_FILES_LISTED] if path.resolve() not in recent]
    options += [Option(opening(path), path.name, "", "this folder") for path in nearby if path.stem != "pyproject"]
    options.append(Option(by_path, "Another file…", "type its path"))
    editor.ask(Picker("servowire · open", options, lambda act: act()))


_FIRST_STEPS = "a adds a block, w wires it, p probes a signal and r runs. New here? Open servo below, and press r."


def _home_relative(path: Path) -> str:
    return f"~/{path.relative_to(Path.home())}" if path.is_relative_to(Path.home()) else str(path)


def typed_path(text: str) -> Path:
    if not text or "\0" in text:
        raise InputError("type a file's name")
    return Path(os.path.expanduser(text))  # noqa: PTH111  Path.expanduser raises for an unknown user


def _switch(editor: Editor, document: Document) -> None:
    def go() -> None:
        # The question may have led to saving the very file that is being opened.
        show(editor, Document.open(document.path) if document.path and document.changed_on_disk else document)

    settle(editor, editor.documents, go)


def settle(editor: Editor, documents: Sequence[Document], then: Then) -> None:
    """Ask about each document with unsaved work, innermost first, and then go on."""
    if not documents:
        then()
        return
    *outer, last = documents
    rest = functools.partial(settle, editor, outer, then)
    if last.is_dirty:
        answers: dict[str, Then] = {"Save": lambda: save(editor, last, rest), "Discard": rest, "Cancel": lambda: None}
        editor.ask(Question("Save your changes?", f"{last.name} has changes that are not saved.", answers))
    else:
        rest()


def save_all(editor: Editor, depth: int | None = None) -> None:
    """The diagram in view, and then those around it, which hold its probes."""
    depth = len(editor.trail) if depth is None else depth
    if depth >= 0 and (depth == len(editor.trail) or editor.documents[depth].is_dirty):
        save(editor, editor.documents[depth], lambda: save_all(editor, depth - 1))
    elif depth > 0:
        save_all(editor, depth - 1)


def save(editor: Editor, document: Document, then: Then = lambda: None) -> None:
    path = document.path
    if path is None:
        save_as(editor, document, then)
    elif document.changed_on_disk:
        answers: dict[str, Then] = {
            "Save as": lambda: save_as(editor, document, then),
            "Overwrite": lambda: _write_or_ask(editor, document, path, then),
            "Reload": lambda: reload(editor, document),
        }
        text = f"{path} was changed by another program. If you reload, undo brings your version back."
        editor.ask(Question("The file has changed on disk", text, answers))
    else:
        _write_or_ask(editor, document, path, then)


def _write_or_ask(editor: Editor, document: Document, path: Path, then: Then) -> None:
    try:
        _write(editor, document, path)
    except ServowireError as error:
        save_as(editor, document, then, f"✗ {error}\nSave it somewhere else:")
    else:
        then()


def _write(editor: Editor, document: Document, path: Path) -> None:
    is_elsewhere = path != document.path
    document.save(path)
    editor.upkeep.forget(document)
    depth = editor.documents.index(document)
    if depth and is_elsewhere:
        outer = editor.documents[depth - 1]
        name = Path(os.path.relpath(path.resolve(), outer.folder.resolve())).as_posix()
        edits.set_value(outer, ("blocks", editor.trail[depth - 1], "file"), name)
    for outer in editor.documents[:depth]:
        outer.reread_parts()
    if depth:
        editor.bench.outdate()
    memory.remember(path)
    editor.tell(f"Saved {path}")


def save_as(editor: Editor, document: Document | None = None, then: Then = lambda: None, note: str = "") -> None:
    chosen = document or editor.document

    def write(path: Path) -> None:
        _write(editor, chosen, path)
        then()

    def named(text: str) -> None:
        path = typed_path(text)
        path = path if path.suffix or os.path.isdir(path) else Path(f"{path}.toml")  # noqa: PTH112
        confirm_replacing(editor, path, lambda: write(path), path != chosen.path or chosen.changed_on_disk)

    editor.ask(Prompt("Save as", named, str(chosen.path or f"{chosen.name}.toml"), note or f"in {Path.cwd()}"))


def confirm_replacing(editor: Editor, path: Path, write: Then, is_foreign: bool = True) -> None:
    if is_foreign and os.path.isfile(path):  # noqa: PTH113  Path.is_file raises where access is denied
        editor.ask(Question("Replace the file?", f"{path} exists already.", {"Cancel": lambda: None, "Replace": write}))
    else:
        write()


def reload(editor: Editor, document: Document | None = None) -> None:
    document = document or editor.document
    document.reload()
    editor.tell(f"Read {document.name} again; u takes that back")


def watch_disk(editor: Editor) -> None:
    """Follow a file that another program changes, unless that would cover unsaved work."""
    document = editor.document
    if len(editor.screen_stack) > 1 or editor.place == "form":
        return
    if not document.outline.diagram.is_current():
        document.reread_parts()
        editor.bench.outdate()
        editor.sync()
    if document.path and document.changed_on_disk and document.noticed != stamp(document.path):
        document.noticed = stamp(document.path)
        if document.is_dirty:
            editor.warn(f"{document.name} has changed on disk. Saving will ask which version to keep.")
        else:
            editor.attempt(lambda: reload(editor))


def leave(editor: Editor) -> None:
    def end() -> None:
        for document in editor.documents:
            document.is_dirty = False
        editor.exit()

    settle(editor, editor.documents, end)
