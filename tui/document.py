"""A model that is being edited: its history, and how it stands to its file. It needs no screen."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ..graph import examples
from ..graph.errors import InputError, Problem
from ..graph.files import read_bytes, stamp
from ..graph.model import Model, load
from ..graph.saving import moved
from . import memory
from .outline import Outline, local

# Edits of one kind that follow each other this closely, such as the turns of a knob, are undone together.
GESTURE_SECONDS = 1.0


class Step(NamedTuple):
    label: str
    model: Model


def substance(model: Model) -> tuple[Any, ...]:
    """All that can change a result."""
    return model.wires, list(model.parameters.items()), model.simulation, model.robots, model.blocks


def same(one: Model, other: Model) -> bool:
    return one is other or (one.tables() == other.tables() and list(one.parameters) == list(other.parameters))


class Document:
    """`model` is never changed in place: an edit replaces it, so that history and other threads may hold on to it."""

    def __init__(self, model: Model | None = None, path: Path | None = None, name: str = "untitled") -> None:
        self.model = model or Model(duration="2 s")
        self.path, self.name = path, path.name if path else name
        self.saved: Model | None = self.model
        self.stamp: tuple[int, ...] | None = stamp(path) if path else None
        self.noticed = self.stamp
        """The last version on disk that the user has been told of."""
        self.outline = Outline(self.model)
        self._last_sound = self.outline
        self.is_dirty = self.is_part = False
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.draft_file = memory.new_draft_file()
        self._traced: list[Problem] = []
        self._last_gesture = "", 0.0

    @classmethod
    def open(cls, source: Path | str) -> Document:
        """A file, or an example by its name."""
        model = load(source)
        if model.path and Path(source).is_file():
            return cls(model, model.path)
        return cls.copy_of(model)

    @classmethod
    def copy_of(cls, model: Model) -> Document:
        """A shipped model, to be saved under a name of the user's."""
        return cls(_relocated(model, None), name=model.path.stem if model.path else "untitled")

    @classmethod
    def of_subsystem(cls, path: Path) -> Document:
        model = Model.parse(read_bytes(path), path)
        document = cls.copy_of(model) if path.resolve().is_relative_to(examples.FOLDER) else cls(model, path)
        document.is_part = True
        return document

    @classmethod
    def recovered(cls, draft: memory.Draft) -> Document:
        document = cls(Model.parse(draft.text, draft.origin), draft.path, "recovered")
        document.saved, document.is_dirty, document.stamp = None, True, draft.stamp
        return document

    @property
    def problems(self) -> list[Problem]:
        """A subsystem runs by the `[simulation]` of the model around it, so it needs none of its own."""
        found = self.outline.problems or self._traced
        return [problem for problem in found if problem.place != "simulation"] if self.is_part else found

    @property
    def folder(self) -> Path:
        return self.model.path.parent if self.model.path else Path()

    def note_traced(self, model: Model, problems: list[Problem]) -> None:
        """Add the problems that only tracing finds, if they still apply."""
        if substance(model) == substance(self.model):
            self._traced = [local(problem, model) for problem in problems]

    @contextmanager
    def edit(self, label: str, *, gesture: bool = False, pin: bool = False) -> Iterator[Model]:
        """A copy to change, which then becomes the model. With `pin`, boxes that were placed automatically stay put."""
        draft = self.model.copy()
        if pin:
            draft.layout |= {name: list(place) for name, place in self.outline.places.items()}
        yield draft
        if same(draft, self.model):
            return
        before, (last_label, last_time) = self.model, self._last_gesture
        self._become(draft)
        if not (gesture and label == last_label and time.monotonic() - last_time < GESTURE_SECONDS):
            self.done.append(Step(label, before))
        self._last_gesture = label * gesture, time.monotonic()
        self.undone.clear()

    def undo(self) -> str:
        return self._travel(self.done, self.undone, "undo")

    def redo(self) -> str:
        return self._travel(self.undone, self.done, "redo")

    def _travel(self, source: list[Step], other: list[Step], verb: str) -> str:
        if not source:
            raise InputError(f"nothing to {verb}")
        label, model = source.pop()
        other.append(Step(label, self.model))
        self._become(model)
        self._last_gesture = "", 0.0
        return label

    def _become(self, model: Model) -> None:
        if substance(model) != substance(self.model):
            self.outline, self._traced = Outline(model, self._last_sound), []
            if not self.outline.problems:
                self._last_sound = self.outline
        elif model.layout != self.model.layout:
            self.outline = self.outline.laid_out(model)
        self.model, self.is_dirty = model, self.saved is None or not same(model, self.saved)

    def reread_parts(self) -> None:
        """Take in changes to the files that the model names."""
        self.model = self.model.copy()
        self.outline, self._traced = Outline(self.model), []

    @property
    def changed_on_disk(self) -> bool:
        return self.path is not None and stamp(self.path) not in (None, self.stamp)

    def reload(self) -> None:
        """Take what is on disk, as a step that can be undone."""
        assert self.path
        version = stamp(self.path)
        model = Model.parse(read_bytes(self.path), self.path)
        self.done.append(Step("reload", self.model))
        self.undone.clear()
        self.saved, self.stamp, self._last_gesture = model, version, ("", 0.0)
        self._become(model)

    def save(self, path: Path) -> None:
        self.model.save(path)
        if path != self.model.path:
            for history in (self.done, self.undone):
                history[:] = [Step(label, _relocated(model, path)) for label, model in history]
            self.model = _relocated(self.model, path)
            self.outline = Outline(self.model)
        self.path, self.name, self.stamp = path, path.name, stamp(path)
        self.saved, self.is_dirty, self._last_gesture = self.model, False, ("", 0.0)

    def keep_draft(self) -> None:
        """Put unsaved work where the next start finds it."""
        model = self.model
        if self.is_dirty:
            origin = model.path or Path("untitled.toml")
            memory.Draft(self.draft_file, model.text(), self.path, origin, self.stamp).write()
        else:
            memory.discard(self.draft_file)


def _relocated(model: Model, path: Path | None) -> Model:
    """The model as a file at `path` must put it, for the files that it names to be found."""
    twin = model.copy()
    tables = moved(model.tables(), *(each.parent if each else Path() for each in (model.path, path)))
    twin.robots, twin.blocks, twin.path = tables["robots"], tables["blocks"], path
    return twin
