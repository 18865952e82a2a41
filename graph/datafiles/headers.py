"""What a column's header says: a name, and perhaps a unit."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from ..errors import InputError, quoted
from ..units import Unit, parse_unit

LONGEST_HEADER = 200

_BRACKETED = re.compile(r"(.*?\S)[ _]*(?:\[([^\[\]]*)\]|\((.*)\)|\{([^{}]*)\})")
# Without brackets only unmistakable units count: `di/dt` is not in decitonnes, nor `q_min` in minutes.
_AFTER_SLASH = re.compile(
    r"(.*?\S)(?: ?/ ?| in |, )((?:[kcmuµμn]?(?:s|V|A|m|N|Nm|W|Hz|rad)|deg|°|rpm|1/min|%)(?:/s(?:\^?2|²)?)?)"
)
_SUFFIX = re.compile(r"(.*?\S)[_ ]((?:[muµμn]s|[muµμ]m|m[VA]|mNm|mrad|deg|rpm|kHz|kNm?)(?:/s)?)")
_NO_UNIT = ("", "-", "–", "1")
_ANY_CASE = {
    unit.lower(): unit
    for unit in ("s", "ms", "us", "sec", "secs", "second", "seconds", "mm", "deg", "degrees", "rad", "rad/s", "V")
}
# Units to a library, but more often something else in a header: `u(t)`, `accel (g)`, `VOLTS (MV)`.
_DOUBTFUL = re.compile(r"[a-gi-ln-rt-z]|M[VA]|cal|rms|pk|pp")


@dataclass(frozen=True)
class Header:
    """`whole` is the header as written, `name` is that without its `unit`."""

    whole: str
    name: str
    unit: str | None = None

    @classmethod
    def read(cls, text: str, under: str = "") -> Header:
        """`under` is the column's cell in a row of units."""
        text = " ".join(text.split())[:LONGEST_HEADER]
        if (unit := bare(under)) not in _NO_UNIT:
            return cls(f"{text} [{unit}]", cls.read(text).name, unit)
        match = _BRACKETED.fullmatch(text) or _AFTER_SLASH.fullmatch(text) or _SUFFIX.fullmatch(text)
        if match is None:
            return cls(text, text)
        unit = match[match.lastindex or 0].strip()
        if unit.isdigit() and text == f"{match[1]}[{unit}]":  # an entry of a vector
            return cls(text, text)
        return cls(text, match[1], None if unit in _NO_UNIT else unit)

    def parsed_unit(self, wanted: Unit | None) -> Unit:
        """The unit, or an InputError if it is none or may well be something else."""
        text = self.unit or "1"
        if text in ("g", "G") and wanted is not None and wanted.dimension == parse_unit("m/s^2").dimension:
            text = "standard_gravity"
        text = _ANY_CASE.get(text.lower(), text)
        unit = parse_unit(text)
        doubtful = _DOUBTFUL.fullmatch(text) or self.whole.endswith(("(in)", "(min)")) or not 1e-13 < unit.factor < 1e10
        if doubtful and (wanted is None or wanted.dimension != unit.dimension or text in ("MV", "MA")):
            raise InputError(f"{quoted(text)} may or may not be a unit")
        return unit


def bare(cell: str) -> str:
    """A cell without the brackets round it."""
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()", "{}") else cell


def is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    names_time = any(Header.read(cell).name.lower() in ("t", "time") for cell in filled[:1])
    return not names_time and 2 * sum(map(_is_unit, filled)) >= len(filled)


def _is_unit(cell: str) -> bool:
    if bare(cell) != cell or cell in _NO_UNIT:
        return True
    try:
        Header(cell, cell, cell).parsed_unit(None)
    except InputError:
        return False
    return cell.lower() not in ("volts", "amps")  # these name columns more often than units


def loosely(name: str) -> str:
    """A name without what people do not see as a difference."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("/", ".").replace("_", " ").split())
