"""Numbers as they are written around the world: `1.5`, `1,5`, `1 234,5`, `1,234.5`, `−1.5D+03`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

_SPELLINGS = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "'": " ", "’": " "})
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:([.,])[0-9]+|\.)?|([.,])[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def is_numeral(cell: str) -> bool:
    cell = cell.translate(_SPELLINGS)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


@dataclass(frozen=True)
class Marks:
    """The marks that a table uses, beyond doubt, before decimals and between thousands. They settle `1,234`."""

    decimal: frozenset[str | None]
    thousands: frozenset[str | None]

    @classmethod
    def seen_in(cls, cells: Iterable[str], usual: str) -> Marks:
        """`usual` is the decimal mark to assume where no cell shows one."""
        decimal, thousands = set(), set()
        for written in cells:
            cell = written.translate(_SPELLINGS)
            if _EITHER.fullmatch(cell):
                continue
            if plain := _PLAIN.fullmatch(cell):
                decimal.add(plain[1] or plain[2])
            elif grouped := _GROUPED.fullmatch(cell):
                thousands.add(grouped[1])
                decimal.add(grouped[2])
        return cls(frozenset(decimal - {None} or set(usual) - thousands), frozenset(thousands))

    def read(self, written: str) -> float:
        """The cell's value. The ValueError for one that has none says why."""
        cell = written.translate(_SPELLINGS)
        if either := _EITHER.fullmatch(cell):
            as_decimal, as_thousands = cell.replace(",", "."), cell.replace(either[1], "")
            if (either[1] in self.decimal) == (either[1] in self.thousands):
                raise ValueError(f"could be {as_decimal} or {as_thousands}; save it without thousands separators")
            return float(as_decimal if either[1] in self.decimal else as_thousands)
        if not _PLAIN.fullmatch(cell):
            grouped = _GROUPED.fullmatch(cell)
            if not grouped:
                is_clock = re.search("[0-9]:[0-5][0-9]", cell)
                raise ValueError("is a date or a clock time; give elapsed seconds" if is_clock else "is not a number")
            cell = cell.replace(grouped[1], "")
        value = float(cell.lower().replace(",", ".").replace("d", "e"))
        if not math.isfinite(value):
            raise ValueError("is too large")
        return value
