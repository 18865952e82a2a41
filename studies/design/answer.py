"""What every design tool gives back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...graph import hooks
from ...graph.errors import InputError, unknown
from ...graph.runtime.export import save_columns


@dataclass(kw_only=True, eq=False, repr=False)
class Answer:
    """`metrics` is what `--json` prints, in SI, and `answer[name]` is one of them."""

    title: str
    metrics: dict[str, Any]
    units: dict[str, str]
    timing: dict[str, float]
    notes: list[str] = field(default_factory=list)
    """What to know before trusting the figures."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self.metrics)}>"

    def __getitem__(self, name: str) -> Any:
        if name not in self.metrics:
            raise InputError(unknown("metric", name, self.metrics))
        return self.metrics[name]

    def plot(self, path: Path | str | None = None) -> Any:
        """The matplotlib figure that `--plot` draws. With a path it is saved as .png, .svg or .pdf."""
        return hooks.plot_answer(self, path)


def save_table(columns: Mapping[str, Sequence[Any]], path: Path | str) -> None:
    """Columns with a cell for each run. Lists take a column for each entry, and what a run lacks stays empty."""
    save_columns({name: _stacked(cells) for name, cells in columns.items()}, path)


def _stacked(cells: Sequence[Any]) -> Any:
    if any(isinstance(cell, str) for cell in cells):
        return np.array(["" if cell is None else str(cell) for cell in cells], dtype=object)
    if not any(isinstance(cell, list) for cell in cells):
        return np.array(cells)
    rows = [np.array(cell, dtype=object).ravel().tolist() for cell in cells]
    width = max(map(len, rows))
    return np.array([row + [None] * (width - len(row)) for row in rows])
