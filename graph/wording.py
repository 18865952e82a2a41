"""Values and users' text as people read them, in a terminal, a figure or a page."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

DIGITS = 4
MOST_ENTRIES_SHOWN = 12

_PREFIXES = {-3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M"}
# The lowest and highest power of 1000 that engineers use with a unit.
_PREFIXED = {"m": (-3, 0), "s": (-3, 0), "rad": (-2, 0), "m/s": (-1, 0), "A": (-2, 1), "V": (-2, 1), "H": (-2, 0)}
_PREFIXED |= {"N": (-1, 2), "N*m": (-1, 1), "W": (-1, 2), "Pa": (0, 2), "Hz": (0, 2)}
# Control characters, the marks that reverse the direction of writing, and the halves of broken pairs.
_UNPRINTABLE = re.compile("[\0-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Text with its control characters spelled out. Line breaks stay."""
    return _UNPRINTABLE.sub(lambda match: repr(match[0])[1:-1], text)


def listed(words: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def split_at_commas(text: str) -> list[str]:
    """The entries of a typed list. A comma within brackets belongs to its entry."""
    entries, depth = [""], 0
    for character in text:
        depth += (character in "[(") - (character in "])")
        if character == "," and depth == 0:
            entries.append("")
        else:
            entries[-1] += character
    return entries


def scaled_unit(size: float, unit: str) -> tuple[float, str]:
    """For SI values up to `size`, a handy unit and what to multiply them by: (1000, "mm") for 0.016 m."""
    if unit in ("", "1"):
        return 1.0, ""
    from .units import pretty_unit

    lowest, highest = _PREFIXED.get(unit, (0, 0))
    # 0.8 m and 0.25 s read better than 800 mm and 250 ms, and what is far below the last prefix gains nothing by it.
    power = math.floor(math.log10(size) / 3) if 1000.0 ** (lowest - 1) < size < math.inf and not 0.1 <= size < 1 else 0
    power = min(max(power, lowest), highest)
    return 1000.0**-power, _PREFIXES[power] + pretty_unit(unit)


def readable(value: Any, unit: str = "") -> str:
    """A metric of any kind. A number is given in SI, and shown to four digits in a handy unit."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str):
        return "none" if value is None else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        sizes = [abs(each) for each in value if isinstance(each, float | int)]
        factor, shown = scaled_unit(max(sizes, default=0), unit)
        entries = [readable(each * factor if isinstance(each, float) else each) for each in value[:MOST_ENTRIES_SHOWN]]
        return f"[{', '.join(entries + ['…'] * (len(value) > MOST_ENTRIES_SHOWN))}] {shown}".rstrip()
    if isinstance(value, int) and not unit:
        return str(value)
    factor, shown = scaled_unit(abs(value), unit)
    number = value * factor + 0.0  # adding zero turns −0 into 0
    text = f"{number:.0f}" if 10**DIGITS - 1 <= abs(number) < 1e7 else f"{number:.{DIGITS}g}"
    return f"{text} {shown}".rstrip()
