"""What a run has recorded so far, as instruments read it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..graph.maths import Array
from ..graph.units import pretty_unit

if TYPE_CHECKING:
    from ..graph.runtime.result import Result


class Rows:
    def __init__(self, result: Result) -> None:
        self.result, self.time = result, result.time

    def __contains__(self, name: str) -> bool:
        return name in self.result

    def __getitem__(self, name: str) -> Array:
        """Rows by entries, even for a scalar."""
        values = self.result[name]
        return values if values.ndim > 1 else values[:, None]

    def column(self, name: str, entry: int) -> Array:
        return self[name][:, entry]

    def unit(self, name: str) -> str:
        unit = self.result.unit(name)
        return "" if unit == "1" else pretty_unit(unit)

    def index(self, time: float | None) -> int:
        """The row nearest to a time; the last for None."""
        last = len(self.time) - 1
        if time is None:
            return last
        after = min(int(np.searchsorted(self.time, time)), last)
        return after - 1 if after and time - self.time[after - 1] < self.time[after] - time else after

    def at(self, name: str, time: float | None) -> Array:
        row: Array = self[name][self.index(time)]
        return row

    def between(self, start: float, end: float) -> slice:
        return slice(self.index(start), self.index(end) + 1)
