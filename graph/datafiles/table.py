"""Named columns, whatever kind of file they came from."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, quoted, unknown
from ..files import refusal
from ..units import Unit, parse_unit
from .headers import Header, loosely
from .numerals import Marks

LARGEST_FILE = 200_000_000
MOST_CELLS = 20_000_000
MOST_COLUMNS = 10_000
CELLS_SAMPLED = 20_000


def require_size(path: Path, rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise refusal(path, f"has more than the limit of {MOST_COLUMNS:,} columns")
    if rows * columns > MOST_CELLS:
        raise refusal(path, f"has more than the limit of {MOST_CELLS:,} cells")


@dataclass(frozen=True, eq=False)
class DataTable:
    """Columns of text or numbers. A cell is judged only when its column is asked for, so notes beside the data do
    no harm. `lines` holds each row's number in the file, which `row_word` names in messages."""

    path: Path
    headers: Sequence[Header]
    cells: Sequence[NDArray[Any]]
    lines: NDArray[np.int64]
    row_word: str = "line"
    usual_decimal_marks: str = "."

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return bool(self._matches(name))

    @property
    def names(self) -> list[str]:
        """The columns' names, without units."""
        return [header.name for header in self.headers if header.name]

    def unit(self, name: str) -> str | None:
        """The unit as the file writes it, if it gives one."""
        return self.headers[self._find(name)].unit

    def labels(self, name: str) -> list[str]:
        """A column as text."""
        index = self._find(name)
        cells = self.cells[index].tolist()
        if "" in cells:
            raise self._fault(index, cells.index(""), "the cell is empty")
        return [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A column in the file's own unit."""
        index = self._find(name)
        cells = self.cells[index]
        if cells.dtype.kind == "f":
            for row in np.flatnonzero(~np.isfinite(cells))[:1]:
                raise self._fault(index, row, f"{cells[row]} is not a number")
            return cells.astype(float)
        written: list[str] = cells.tolist()
        sample = [cell for column in self.cells for cell in column[: CELLS_SAMPLED // len(self.cells)].tolist()]
        marks = Marks.seen_in((cell for cell in sample if isinstance(cell, str)), self.usual_decimal_marks)
        if "." in marks.decimal and "." not in marks.thousands and "_" not in "".join(written):
            with suppress(ValueError):
                quick = np.array(list(map(float, written)))
                if np.isfinite(quick).all():
                    return quick
        own = Marks.seen_in(written, usual="")
        if own.decimal:
            marks = Marks(own.decimal, own.thousands | marks.thousands - own.decimal)
        values = np.empty(len(written))
        for row, cell in enumerate(written):
            try:
                values[row] = marks.read(cell)
            except ValueError as reason:
                raise self._fault(index, row, f"{quoted(cell)} {reason}" if cell else "the cell is empty") from None
        return values

    def column(self, name: str, unit: str | Unit | None = None) -> NDArray[np.float64]:
        """A column in SI. If the file gives a unit, it must have the dimension of `unit`."""
        header, values = self.headers[self._find(name)], self.numbers(name)
        if header.unit is None:
            return values
        wanted = parse_unit(unit) if isinstance(unit, str) else unit
        try:
            given = header.parsed_unit(wanted)
        except InputError as error:
            if loosely(name) == loosely(header.whole):
                return values
            remedy = f"to take its numbers as they are, call it {quoted(header.whole)}"
            raise refusal(self.path, f"column {quoted(header.name)}: {error}; {remedy}") from None
        if wanted is not None and given.dimension != wanted.dimension:
            raise refusal(self.path, f"column {quoted(header.name)} is in {header.unit}, but should be in {wanted}")
        with np.errstate(over="ignore"):
            values *= given.factor * (given.rate_factor(wanted) if wanted else 1)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise self._fault(self._find(name), row, "the value is too large")
        return values

    def _matches(self, name: str) -> list[int]:
        for key in (str, loosely):
            for part in ("whole", "name"):
                found = [index for index, each in enumerate(self.headers) if key(getattr(each, part)) == key(name)]
                if found:
                    return found
        return []

    def _find(self, name: str) -> int:
        found = self._matches(name)
        if not found:
            raise refusal(self.path, unknown("column", name, self.names))
        if len(found) > 1:
            twins = " and ".join(f"{index + 1} ({quoted(self.headers[index].whole)})" for index in found[:2])
            raise refusal(self.path, f"{quoted(name)} names more than one column: {twins}")
        if (count := len(self.cells[found[0]])) != len(self):
            raise refusal(self.path, f"{quoted(name)} has {count} values, and the other columns have {len(self)}")
        return found[0]

    def _fault(self, index: int, row: int | np.integer[Any], message: str) -> InputError:
        column = quoted(self.headers[index].name)
        return refusal(self.path, f"{self.row_word} {self.lines[row]}, column {column}: {message}")
