"""Functions given piece by piece: tables, paths, splines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .maths import Array


@dataclass(frozen=True, eq=False)
class Pieces:
    """A row of numbers for each stretch between `breaks`: row 0 holds before the first break, row 1 from it on.

    Compiled code reads this as data, so neither the numbers nor how many rows there are is compiled in.
    Breaks never fall; of several equal ones, the last counts.
    """

    breaks: Array
    rows: Array

    def __post_init__(self) -> None:
        if self.rows.ndim != 2 or len(self.rows) != len(self.breaks) + 1:
            raise ValueError("Pieces needs one row more than it has breaks")

    def rows_at(self, places: Array) -> Array:
        return self.rows[np.searchsorted(self.breaks, places, side="right")]
