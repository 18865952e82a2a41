"""The measured signals that a fit aims at."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...graph.datafiles import read_table
from ...graph.diagram import Diagram
from ...graph.errors import InputError, Problem, quoted, unknown
from ...graph.maths import Array
from .trials import Signal

TIME_NAMES = ("time", "t", "seconds", "timestamp")
ROWS_FOR_EACH_SAMPLE = 16
MOST_ROWS = 500_000
FEWEST_ROWS = 20_000
LATEST_START = 1000
"""In lengths of the log. One that starts later still has the times of a clock, not of the experiment."""


@dataclass(frozen=True)
class Log:
    """`measured` has a row in SI for each signal in `units`, and a column for each of `time`."""

    time: Array
    measured: Array
    units: dict[str, str]
    notes: list[str]

    @classmethod
    def read(
        cls,
        diagram: Diagram,
        data: Path | str | Mapping[str, Any],
        match: Mapping[str, str],
        time_column: str | None,
        until: float,
    ) -> Log:
        if not match:
            raise InputError("nothing is matched; name at least one signal and its column")
        table = _Arrays(data) if isinstance(data, Mapping) else read_table(data)
        file = None if isinstance(data, Mapping) else str(data)
        time_column = time_column or next((name for name in TIME_NAMES if name in table), None)
        if time_column is None:
            raise InputError(Problem(f"has no column named time; say which of {quoted(table.names)} it is", file=file))
        units = {text: diagram.unit(Signal.parse(diagram, text).port) for text in match}
        time = table.column(time_column, "s")
        rows = [table.column(column, units[text] or None) for text, column in match.items()]
        if any(len(row) != len(time) for row in rows):
            raise InputError("the columns of the data are not equally long")
        used = np.flatnonzero((time >= 0) & (time <= until * (1 + 1e-12)))
        used = used[np.argsort(time[used], kind="stable")]
        if len(used) < 2 or time[used[0]] == time[used[-1]]:
            raise InputError(Problem("needs rows at two times at least, from t = 0 on", file=file))
        if time[used[0]] > LATEST_START * np.ptp(time[used]):
            message = f"starts at t = {time[used[0]]:.6g} s, but a run starts at 0; count the times from its start"
            raise InputError(Problem(message, file=file))
        notes = [f"{len(time) - len(used):,} rows of the log lie outside the run"] if len(used) < len(time) else []
        return cls(time[used], np.array(rows)[:, used], units, notes)

    def simulation(self) -> dict[str, float]:
        """Settings that put a row on every sample or, for uneven samples, rows close enough to interpolate."""
        end, usual = float(self.time[-1]), float(np.median(np.diff(np.unique(self.time))))
        count = round(end / usual)
        places = self.time * count / end
        if np.abs(places - np.round(places)).max() > 1e-6 or count > max(MOST_ROWS, 2 * len(self.time)):
            wanted = max(math.ceil(ROWS_FOR_EACH_SAMPLE * end / usual), FEWEST_ROWS)
            count = min(wanted, max(MOST_ROWS, 2 * len(self.time)))
        return {"simulation.duration": end, "simulation.record_every": end / count}


class _Arrays:
    """Arrays in SI, read as a file's table is."""

    def __init__(self, arrays: Mapping[str, Any]) -> None:
        self.arrays, self.names = arrays, list(arrays)

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def column(self, name: str, _unit: str | None) -> Array:
        if name not in self.arrays:
            raise InputError(unknown("column", name, self.names))
        values = np.asarray(self.arrays[name])
        if values.ndim != 1 or values.dtype.kind not in "fiu" or not np.isfinite(values).all():
            raise InputError(f"the column {quoted(name)} must be a list of finite numbers")
        return values.astype(float)
