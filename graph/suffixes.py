"""The kinds of file that results are saved as, told apart by the ends of their names."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from .errors import InputError, Problem
from .wording import listed

TABLES = (".csv", ".npz", ".mat")
PICTURES = (".png", ".svg", ".pdf")


def suffix_among(path: Path, suffixes: Sequence[str]) -> str:
    """The suffix of a file to be written, in lower case. Any but these is refused."""
    if path.suffix.lower() not in suffixes:
        raise InputError(Problem(f"cannot be written: end the name with {listed(suffixes, 'or')}", file=str(path)))
    return path.suffix.lower()
