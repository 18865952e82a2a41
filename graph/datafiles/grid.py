"""Finding the table in rows of cells: past title lines and an instrument's settings, to the header and its units."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..files import refusal
from .headers import Header, is_unit_row
from .numerals import is_numeral
from .table import DataTable, require_size

MOST_TITLE_LINES = 1000
CELLS_AT_ONCE = 100_000

_UNIT_SETTINGS = ("y_unit_label", "vertical units")  # LabVIEW's and oscilloscopes' lines above the header
_RULE = re.compile(r"[-=_*+|: ]{3,}")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def numerals(self) -> int:
        return sum(map(is_numeral, self.cells))


def table_in(rows: Iterable[Row], path: Path, separator: str | None, row_word: str = "line") -> DataTable:
    """`separator` is None for a spreadsheet, whose cells cannot slip into the wrong column."""
    rest = (row for row in rows if any(row.cells))
    top = list(itertools.islice(rest, MOST_TITLE_LINES))
    require_size(path, len(top), max((len(row.cells) for row in top), default=0))
    headers, first_line = _headers(top, path, separator)
    body = (row for row in itertools.chain(top, rest) if row.line >= first_line and not _is_remark(row))

    width, chunks, lengths = len(headers), [], []
    lines: list[int] = []
    rows_kept = _without_closing_words(body) if width > 1 else body
    while chunk := list(itertools.islice(rows_kept, CELLS_AT_ONCE // width)):
        require_size(path, len(lines) + len(chunk), width)
        for line, cells in chunk:
            lines.append(line)
            lengths.append(len(cells))
            if len(cells) != width:
                if separator == " " or (separator and any(cells[width:])):
                    raise refusal(path, _miscount(line, len(cells), f"the header has {width}", separator))
                cells[:] = cells[:width] + [""] * (width - len(cells))
        chunks.append(np.array([row.cells for row in chunk], dtype=np.dtypes.StringDType()))
    usual = min(Counter(lengths).most_common(1)[0][0], width)
    if separator and min(lengths) < usual:
        short = next(index for index, length in enumerate(lengths) if length < usual)
        raise refusal(path, _miscount(lines[short], lengths[short], f"the others have {usual}", None))
    columns = [np.concatenate([chunk[:, index] for chunk in chunks]) for index in range(width)]
    return DataTable(path, headers, columns, np.array(lines), row_word, ".," if separator == ";" else ".")


def _miscount(line: int, count: int, expected: str, separator: str | None) -> str:
    hints = {",": "; with decimal commas, part the columns by semicolons", " ": "; quote a name that holds a space"}
    return f"line {line} has {count} cell{'s' * (count != 1)}, but {expected}{hints.get(separator or '', '')}"


def _is_remark(row: Row) -> bool:
    """A comment or a ruled line; but `#N/A` is a spreadsheet's failed formula, and `#1` and `#` may be cells."""
    first = row.cells[0]
    if first[:1] in ("#", "%", "/"):
        is_cell = first == "#" and row.filled > 1
        return not is_cell and bool(re.match(r"(#+|%+|//)($|\s|[A-Z]?[a-z])", first))
    return first[:3] in ("---", "===", "___") and all(_RULE.fullmatch(cell) for cell in row.cells if cell)


def _without_closing_words(rows: Iterator[Row]) -> Iterator[Row]:
    """The rows, less last lines such as "End of data"."""
    held: list[Row] = []
    for row in rows:
        if not any(row.cells[1:]) and row.cells[0][:1] not in "+-.,0123456789" and len(held) < MOST_TITLE_LINES:
            held.append(row)
        else:
            yield from held
            held.clear()
            yield row


def _headers(top: list[Row], path: Path, separator: str | None) -> tuple[list[Header], int]:
    """The columns' headers, and the line on which the data start."""
    rows = [row for row in top if not _is_remark(row)]
    at = _last_header_row(rows)
    if at is None:
        return _headers_from_remark(top, rows, path, separator)
    names, units = rows[at], Row(0, [])
    if at > 0 and rows[at - 1].filled >= max(names.filled, 2) and is_unit_row(names.cells):
        names, units = rows[at - 1], names
    elif rows[at + 1].numerals == 0 and is_unit_row(rows[at + 1].cells):  # a row with just one unit in it
        at += 1
        units = rows[at]
    else:
        for row in rows[:at]:
            if row.cells[0].lower() in _UNIT_SETTINGS:
                units = Row(row.line, ["", *row.cells[1:]])
    if separator == " " and units.cells and len(units.cells) != len(names.cells):
        raise refusal(path, f"line {units.line} should have a unit for each column; write - where there is none")
    under = itertools.chain(units.cells, itertools.repeat(""))
    return [Header.read(name, unit) for name, unit in zip(names.cells, under, strict=False)], rows[at].line + 1


def _last_header_row(rows: list[Row]) -> int | None:
    counts = [row.numerals for row in rows]
    last_numbers = max((at for at, count in enumerate(counts) if count), default=0)
    wordy = [at for at in range(last_numbers) if counts[at] == 0 and rows[at].filled > 1]
    for at, row in enumerate(rows):
        # A setting starts with its name, so a row that starts with a number is data.
        if counts[at] > 1 and is_numeral(next(filter(None, row.cells))):
            above = [each for each in wordy if each < at]
            if above and 2 * rows[above[-1]].filled >= counts[at]:
                # A first row of gaps, such as `n/a,n/a`, is bad data and no header.
                return next((each for each in reversed(above) if len(set(rows[each].cells)) > 1), above[-1])
            if at + 1 == len(rows) or counts[at + 1]:
                return at - 1 if at and rows[at - 1].filled >= row.filled else None
    # The rows start with labels or dates, as settings do: take the widest header, and the first of equals.
    candidates = [at for at in wordy if counts[at + 1]] or [at for at in range(last_numbers) if counts[at] == 0][-1:]
    return max(candidates, key=lambda at: rows[at].filled, default=None)


def _headers_from_remark(
    top: list[Row], rows: list[Row], path: Path, separator: str | None
) -> tuple[list[Header], int]:
    """NumPy and gnuplot write the header as a comment. With no header at all, columns are named 1, 2, 3…"""
    first = next((row for row in rows if row.numerals), None)
    if first is None:
        raise refusal(path, f"has no rows of numbers in its first {MOST_TITLE_LINES:,} lines")
    names = [str(number + 1) for number in range(len(first.cells))]
    for row in top[: top.index(first)]:
        if _is_remark(row) and not _RULE.fullmatch(row.cells[0]):
            text = row.cells[0].lstrip("#%/ ")
            cells = split_at_spaces(text) if separator == " " else [text, *row.cells[1:]]
            names = cells if len(cells) == len(names) else names
    return [Header.read(name) for name in names], first.line


def split_at_spaces(line: str) -> list[str]:
    """Words, where quotes hold a name together, and a unit in brackets belongs to the name before it."""
    if not any(mark in line for mark in '"[('):
        return line.split()
    if line.lstrip()[:1] in "[(":
        return re.findall(r"\[[^\]\[]*\]|\([^()]*\)|\S+", line)
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+(?: ?(?:\[[^\]\[]*\]|\([^()]*\)))?', line)]
