"""What can go wrong, in a form that a command line can print and an editor can point at."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .runtime.result import Result

MOST_NAMES_LISTED = 14
MOST_SUGGESTIONS = 20
"""For one model: each takes time in proportion to the number of names."""

LONGEST_QUOTE = 80


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `place` is a block or a section of the file, `key` a port or parameter of it."""

    message: str
    place: str | None = None
    key: str | None = None
    file: str | None = None

    def __str__(self) -> str:
        culprit = ".".join(part for part in (self.place, self.key) if part)
        return ": ".join(part for part in (self.file, culprit, self.message) if part)


class ServowireError(Exception):
    """The base of every error that servowire raises on purpose."""


class InputError(ServowireError, ValueError):
    """The model, a file or an argument is wrong. `problems` lists every fault that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = [Problem(problem) if isinstance(problem, str) else problem for problem in problems]

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def at(self, place: str | None = None, key: str | None = None, file: str | None = None) -> InputError:
        """The same faults, located. One that already names its file keeps its own location in its text."""
        nests = place is not None or key is not None
        return InputError(
            *(
                Problem(str(old), place, key, file)
                if old.file and nests
                else replace(old, place=old.place or place, key=old.key or key, file=old.file or file)
                for old in self.problems
            )
        )


class RunError(ServowireError):
    """A run could not go on. `result` holds the rows up to `time`."""

    def __init__(self, message: str, time: float = 0.0, block: str | None = None) -> None:
        super().__init__(message)
        self.time = time
        self.block = block
        self.result: Result | None = None


def quoted(value: Any) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 1] + "…"


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one and, if they are few, all of them."""
    names = list(known)
    message = f"unknown {kind} {quoted(name)}"
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    nearest = difflib.get_close_matches(name[:LONGEST_QUOTE].lower(), by_lower_case, n=1, cutoff=0.55)
    message += f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else "."
    if 0 < len(names) <= MOST_NAMES_LISTED and len(names) > len(nearest):
        message += f" Choose from: {', '.join(names)}"
    return message.removesuffix(".")
