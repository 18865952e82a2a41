"""Tables saved as text, with any usual separator."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..files import decode, refusal
from .grid import MOST_TITLE_LINES, Row, split_at_spaces, table_in
from .numerals import is_numeral
from .table import DataTable

SEPARATORS = ("\t", ";", ",", "|", " ")
CHARACTERS_SAMPLED = 200_000
LONGEST_LINE = 1_000_000


def read_delimited(data: bytes, path: Path) -> DataTable:
    text = decode(data, path).lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise refusal(path, "is not a table: give delimited text, or an .xlsx, .mat or .npz file")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint
        text, separator = text[declared.end() - 1 :], declared[1]
        if separator not in SEPARATORS:
            raise refusal(path, f"line 1: {separator!r} cannot part columns; use commas, semicolons or tabs")
    else:
        separator = max(SEPARATORS, key=lambda each: _digits_found(text[:CHARACTERS_SAMPLED], each, path))
    return table_in(_rows(text, separator, path), path, separator)


def _digits_found(text: str, separator: str, path: Path) -> int:
    """How much of the text falls into whole numbers when it is cut at `separator`. The right one cuts none in two."""
    found = 0
    with suppress(InputError):
        for _, cells in itertools.islice(_rows(text, separator, path), 2 * MOST_TITLE_LINES):
            if len(cells) > 1:
                found += sum(len(cell) for cell in cells if is_numeral(cell))
    return found


def _lines(text: str, path: Path) -> Iterator[str]:
    for number, match in enumerate(re.finditer(r".*\n|.+", text), 1):
        if len(match[0]) > LONGEST_LINE:
            raise refusal(path, f"line {number} is longer than the limit of {LONGEST_LINE:,} characters")
        yield match[0]


def _rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(_lines(text, path), 1):
            is_comment = line.lstrip().startswith(("#", "%", "//"))
            yield Row(number, [line.strip()] if is_comment else split_at_spaces(line))
        return
    ended: list[bool] = []

    def lines() -> Iterator[str]:
        yield from _lines(text, path)
        ended.append(True)

    reader, start = csv.reader(lines(), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            # A stray quote would otherwise swallow rows without a word.
            if ended or (reader.line_num > start and _holds_rows(cells, separator)):
                raise csv.Error
            yield Row(start, list(map(str.strip, cells)))
            start = reader.line_num + 1
    except csv.Error:
        raise refusal(path, f"line {start} has a quote that is not closed, or a cell that is far too long") from None


def _holds_rows(cells: list[str], separator: str) -> bool:
    inner_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(separator in line and is_numeral(line.partition(separator)[0]) for line in inner_lines)
