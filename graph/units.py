"""Units as data sheets print them, reduced to a factor and a dimension."""

from __future__ import annotations

import functools
import math
import re
from dataclasses import dataclass
from typing import Any

from .errors import InputError, quoted

_BASES = ("kilogram", "meter", "second", "ampere", "kelvin")
_SYMBOLS = ("kg", "m", "s", "A", "K")

# The SI units that declarations use. Knowing them saves the half second that Pint takes to load.
_SI = {
    "kg": (1, 0, 0, 0, 0),
    "m": (0, 1, 0, 0, 0),
    "s": (0, 0, 1, 0, 0),
    "A": (0, 0, 0, 1, 0),
    "N": (1, 1, -2, 0, 0),
    "Pa": (1, -1, -2, 0, 0),
    "W": (1, 2, -3, 0, 0),
    "V": (1, 2, -3, -1, 0),
    "H": (1, 2, -2, -2, 0),
    "ohm": (1, 2, -3, -2, 0),
}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6}

# Products that data sheets run together. Pint would read `Nm` as a yarn count.
_PRODUCT = re.compile(r"([kmcu]?N|k?g|k?gf|[mu]?V|oz|lbf?)([mc]?m|in|ft)?(s)?")
_OTHER_NAMES = {"Ohm": "ohm", "Ohms": "ohm", "RPM": "rpm", "kRPM": "krpm", "rev": "turn", "r": "turn", "U": "turn"}
_OTHER_NAMES |= {"mOhm": "mohm", "kOhm": "kohm", "hz": "Hz", "KHz": "kHz", "Kg": "kg", "Volt": "V", "Volts": "V"}
_SPELLINGS = str.maketrans(
    {"µ": "u", "μ": "u", "\u2126": "ohm", "\u03a9": "ohm", "°": "deg", "º": "deg", "′": "arcmin", "″": "arcsec"}
    | {"%": "percent", "·": "*", "⋅": "*", "×": "*", "−": "-", "⁻": "-", "¹": "1", "²": "2", "³": "3", "⁴": "4"}
)
_FACTOR = re.compile(r"([A-Za-z_]+|1|\)) *(?:(?:\^|\*\*) *(-?[0-9]{1,2})|(-?[1-9]))?(?![0-9])|([(/*.\- ])")


@dataclass(frozen=True)
class Unit:
    """`factor` converts to SI. SI counts an angle as a plain number, so `radians` and `turns` keep what it drops:
    it is how 50 Hz and 314 rad/s are known to be the same."""

    factor: float = 1.0
    dimension: tuple[float, ...] = (0, 0, 0, 0, 0)
    radians: float = 0
    turns: float = 0

    def __mul__(self, other: Unit) -> Unit:
        dimension = tuple(a + b for a, b in zip(self.dimension, other.dimension, strict=True))
        return Unit(self.factor * other.factor, dimension, self.radians + other.radians, self.turns + other.turns)

    def __pow__(self, power: float) -> Unit:
        dimension = tuple(each * power for each in self.dimension)
        return Unit(self.factor**power, dimension, self.radians * power, self.turns * power)

    def rate_factor(self, wanted: Unit) -> float:
        """What turns an SI value in this unit into one in `wanted`: 1, except between hertz and radians a second."""
        if (self.radians, self.turns, wanted.turns) == (1, 0, 1):
            return 1 / (2 * math.pi)
        if (self.radians, self.turns, wanted.radians) == (0, 1, 1):
            return 2 * math.pi
        return 1.0

    def __str__(self) -> str:
        """The SI unit of the same dimension."""
        for text in ("V", "ohm", "H", "N", "N*m", "N*m/rad", "N*m/A", "Pa", "W", "Hz"):
            named = parse_unit(text)
            if (named.dimension, named.radians, named.turns) == (self.dimension, self.radians, self.turns):
                return text
        powers = [("rad", self.radians), *zip(_SYMBOLS, self.dimension, strict=True)]
        above = [name if power == 1 else f"{name}^{power:g}" for name, power in powers if power > 0]
        below = [name if power == -1 else f"{name}^{-power:g}" for name, power in powers if power < 0]
        return "/".join(["*".join(above) or "1", *below])


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read a unit such as `N*m/rad`, `mNm/A`, `gcm²` or `kg m^2`."""
    rest = text.strip().translate(_SPELLINGS)
    if rest in ("1/min", "min-1", "min^-1"):  # how European data sheets write a speed in rpm
        rest = "rpm"
    outer: list[tuple[Unit, int]] = []
    unit, sign, position = Unit(), 1, 0
    while position < len(rest):
        match = _FACTOR.match(rest, position)
        if match is None or (match[1] == ")" and not outer) or len(rest) > 60:
            raise InputError(f"cannot read the unit {quoted(text)}")
        position = match.end()
        word, power = match[1], int(match[2] or match[3] or 1)
        if match[4] == "/":
            sign = -1
        elif match[4] == "(":
            outer.append((unit, sign))
            unit, sign = Unit(), 1
        elif word:
            try:
                factor = unit**power if word == ")" else _word(word, power, bool(re.search("in|ft", rest)))
                if word == ")":
                    unit, sign = outer.pop()
                unit, sign = unit * factor**sign, 1
            except (OverflowError, ZeroDivisionError):
                raise InputError(f"the unit {quoted(text)} is out of range") from None
    if outer or sign < 0:
        raise InputError(f"cannot read the unit {quoted(text)}")
    return unit


def _word(word: str, power: int, imperial: bool) -> Unit:
    """One run of letters. In a product such as `gcm2` the power belongs to the last factor."""
    product = _PRODUCT.fullmatch(word)
    *first, last = [part for part in product.groups() if part] if product else [word]
    # Beside inches or feet, data sheets mean the ounce and the pound as forces: `oz-in`, `oz-in-s²`.
    forces = {"oz": "ozf", "lb": "lbf"} if imperial else {}
    unit = _named(forces.get(last, last)) ** power
    for part in first:
        unit *= _named(forces.get(part, part))
    return unit


def _named(name: str) -> Unit:
    name = _OTHER_NAMES.get(name, name)
    if name == "1":
        return Unit()
    for prefix, factor in _PREFIXES.items():
        if name.startswith(prefix):
            stem = name.removeprefix(prefix)
            if stem == "rad":
                return Unit(factor, radians=1)
            if stem == "Hz":
                return Unit(factor, (0, 0, -1, 0, 0), turns=1)
            if stem in _SI:
                return Unit(factor, _SI[stem])
    return _from_pint(name)


def _from_pint(name: str) -> Unit:
    import pint

    try:
        full_name = _registry().get_name(name)
        factor, base = _registry().get_base_units(full_name)
        zero = _registry().Quantity(0.0, full_name).to_base_units().magnitude
    except (pint.PintError, ValueError, AttributeError):
        raise InputError(f"unknown unit {quoted(name)}") from None
    powers: dict[str, Any] = dict(pint.util.to_units_container(base))
    if zero != 0 or not powers.keys() <= {*_BASES, "radian", "count"}:
        raise InputError(f"the unit {quoted(name)} ({full_name}) has no use here; give the value in SI")
    dimension = tuple(float(powers.get(base, 0)) for base in _BASES)
    return Unit(float(factor), dimension, float(powers.get("radian", 0)), float(full_name.endswith("hertz")))


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def pretty_unit(text: str) -> str:
    """A declared unit as it is shown to people."""
    return text.replace("*", "·").replace("^2", "²").replace("^3", "³").replace("ohm", "Ω")
