"""What happens in the background once editing pauses: keeping a draft, and tracing the model for deeper problems."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from ..graph.errors import Problem, ServowireError
from ..graph.model import Model
from ..graph.plugins import describe
from . import memory
from .document import Document, substance
from .run import BUILDING

PAUSE_SECONDS = 0.3
LONGEST_WITHOUT_DRAFT = 3.0


class Upkeep:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn, self._has_warned = warn, False
        self._seen: list[tuple[Document, Model, bool]] = []
        self._kept: list[tuple[Document, Model, bool]] = []
        self._changed = self._kept_at = 0.0
        self._traced: Model | None = None
        self._found: list[tuple[Document, Model, list[Problem]]] = []
        self._keeper = self._tracer = threading.Thread()

    @property
    def is_idle(self) -> bool:
        return self._seen == self._kept and not (self._keeper.is_alive() or self._tracer.is_alive() or self._found)

    def tick(self, documents: Sequence[Document]) -> bool:
        """Start what is due, and say whether new problems are known."""
        now, seen = time.monotonic(), [(each, each.model, each.is_dirty) for each in documents]
        if seen != self._seen:
            if self._seen == self._kept:
                self._kept_at = now
            self._seen, self._changed = seen, now
        is_quiet, document = now - self._changed > PAUSE_SECONDS, documents[-1]
        if (
            seen != self._kept
            and not self._keeper.is_alive()
            and (is_quiet or now - self._kept_at > LONGEST_WITHOUT_DRAFT)
        ):
            self._kept, self._kept_at = seen, now
            self._keeper = _started(lambda: self._keep([each for each, _, _ in seen]))
        model = document.model
        is_new = self._traced is None or (model is not self._traced and substance(model) != substance(self._traced))
        if is_new and is_quiet and not self._tracer.is_alive():
            self._traced = model
            if not document.outline.problems and model.blocks:
                self._tracer = _started(lambda: self._trace(document, model))
        if self._found:
            checked, version, problems = self._found.pop()
            checked.note_traced(version, problems)
            return bool(problems)
        return False

    def _keep(self, documents: list[Document]) -> None:
        try:
            for document in documents:
                document.keep_draft()
        except ServowireError as error:
            if not self._has_warned:
                self._has_warned = True
                self._warn(f"Unsaved work cannot be kept for recovery: {error}")

    def _trace(self, document: Document, model: Model) -> None:
        with BUILDING:
            try:
                problems = model.check()
            except Exception as error:  # the user's own blocks may raise anything
                problems = [Problem(describe(error))]
        self._found.append((document, model, problems))

    def forget(self, document: Document) -> None:
        """The user has let this work go."""
        self._wait()
        memory.discard(document.draft_file)

    def close(self, documents: Sequence[Document]) -> None:
        """However the editor ends, what is unsaved is kept."""
        self._wait()
        for document in documents:
            with suppress(ServowireError):
                document.keep_draft()
        if self._tracer.is_alive():
            self._tracer.join(2)

    def _wait(self) -> None:
        if self._keeper.is_alive():
            self._keeper.join()


def _started(work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread
