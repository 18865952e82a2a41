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

# Pint knows a thousand units, and so finds one for nearly every slip: `mh` is a millihour to it, and `a` a year.
# Only these are taken from it, each with the prefixes that engineers give it.
_FROM_PINT = {
    name: ("", *prefixes.split())
    for names, prefixes in {
        "meter second henry ampere volt radian gram farad coulomb tesla weber liter": "pico nano micro milli",
        "newton pascal hertz watt joule ohm": "micro milli kilo mega giga",
        "degree arcsecond ampere_hour watt_hour bar": "milli",
        "revolutions_per_minute force_gram pound_force_per_square_inch": "kilo",
        "minute hour turn arcminute grade revolutions_per_second percent permille ppm count pi kelvin": "",
        "inch foot yard thou mile micron mile_per_hour kilometer_per_hour cubic_centimeter gallon": "",
        "ounce pound slug metric_ton force_ounce force_pound force_kilogram foot_pound horsepower": "",
        "standard_gravity standard_atmosphere": "",
    }.items()
    for name in names.split()
}
_FROM_PINT["meter"] += ("centi", "deci", "kilo")
_FROM_PINT["newton"] += ("centi", "deca")
_FROM_PINT |= {name: (*_FROM_PINT[name], "kilo") for name in ("gram", "volt", "ampere", "watt_hour")}

# Products that data sheets run together. Pint would read `Nm` as a yarn count.
_PRODUCT = re.compile(r"((?:[Mkmcu]|da)?N|k?g|k?gf|[mu]?V|ozf?|lbf?)([mc]?m|in|ft)?(s|sec)?")
_OTHER_NAMES = {"Ohm": "ohm", "Ohms": "ohm", "RPM": "rpm", "kRPM": "krpm", "rev": "turn", "r": "turn", "U": "turn"}
_OTHER_NAMES |= {"mOhm": "mohm", "kOhm": "kohm", "hz": "Hz", "KHz": "kHz", "Kg": "kg", "Volt": "V", "Volts": "V"}
_OTHER_NAMES |= {"KRPM": "krpm", "Krpm": "krpm", "Amp": "A", "Amps": "A", "VDC": "V", "Vdc": "V", "gn": "g_n"}
_OTHER_NAMES |= {"lbm": "pound", "ozm": "ounce"}
_SPELLINGS = str.maketrans(
    {"µ": "u", "μ": "u", "\u2126": "ohm", "\u03a9": "ohm", "°": "deg", "º": "deg", "′": "arcmin", "″": "arcsec"}
    | {"%": "percent", "\u00a0": " ", "\u2009": " ", "\u202f": " "}
    | dict.fromkeys("·⋅×•∙・", "*")
    | dict.fromkeys("−⁻–‑", "-")
    | dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", strict=True))
)
_IDIOMS = [
    (r"\barc[-. ]+(min|sec)", r"arc\1"),
    (r"(?<![A-Za-z])min(\^|\*\*)?-1\b|\b1/min\b(?![\^0-9*])", "rpm"),  # as in Faulhaber's mV/min⁻¹
    (r"/ *1000 *(rpm|RPM)", "/krpm"),
    (r"/ *(rad|deg|rev)(?:/|[ *.](?=\w+\^?-1))(s|sec|min)(?:\^?-1)?$", r"/(\1/\2)"),  # V/rad/s is per speed
    (r"\blbs\b", "lb"),
    (r"\bgm(?=[-*. ]cm)", "g"),
    (r"\b(oz|lb)[-*. ]?(in|ft)(\^|\*\*)?2", r"\1m*\2^2"),  # in an inertia they are masses
]
_AMBIGUOUS = [
    (r"\bk?g[-*. ]?(cm(?![\^2]|\*\*|[*. ]cm)|m[-*. ]?s(ec)?\^?2)", "for the force of a weight write kgf or gf"),
    (r"\bgm\b(?!\^|\*\*)", "write g for grams"),
    (r"\b(m?ms|rads|degs)(\^|\*\*)?-[0-9]", "write a slash, as in m/s or 1/ms"),
    (r"[VA][_ (]?(rms|RMS|pk|peak)", "convert it to the direct current or voltage that has the same effect"),
    (r"\bmils?\b", "write thou for a length, or mrad for an angle"),
]
_FACTOR = re.compile(
    r"([A-Za-z_]+|(?<![^(])1(?= */|$)|\))(?: *(?:\^|\*\*) *(-?[0-9]{1,2})|(-?[1-9]))?(?![0-9])"
    r"|( */ *(?=[\w(])| *\( *| *\* *(?=[A-Za-z(])|[.\-](?=[A-Za-z(])|\.(?=[-/ ]|$)| +(?=[A-Za-z()]))"
)
LONGEST_UNIT = 60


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

    def angles_fit(self, wanted: Unit) -> bool:
        """Whether a quantity of the right dimension also has its angles right: `mm/rev` is not a length."""
        angles, wanted_angles = self.radians + self.turns, wanted.radians + wanted.turns
        if self.turns and (self.turns, self.radians) != (wanted.turns, wanted.radians):
            return self.rate_factor(wanted) != 1
        if angles == 0:  # Nms and 1/s leave the radian unsaid, but a percentage or a count is no angle
            return wanted_angles == 0 or any(wanted.dimension)
        # A torque constant is also a voltage for each speed, and an inertia a torque for each acceleration.
        twofold = wanted.dimension in (parse_unit("N*m/A").dimension, parse_unit("kg*m^2").dimension)
        return angles == wanted_angles or (twofold and angles == -1)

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
    rest = _spelled_out(text)
    imperial = bool(re.search("(?<!m)in|ft", rest))
    outer: list[tuple[Unit, int]] = []
    unit, sign, divided, position = Unit(), 1, False, 0
    while position < len(rest):
        match = _FACTOR.match(rest, position)
        if match is None or (match[1] == ")" and not outer):
            raise InputError(f"cannot read the unit {quoted(text)}")
        position = match.end()
        word, power, mark = match[1], int(match[2] or match[3] or 1), (match[4] or "").strip()
        if mark == "/":
            sign = -1
        elif mark == "(":
            outer.append((unit, sign))
            unit, sign, divided = Unit(), 1, False
        elif word:
            try:
                factor = unit**power if word == ")" else _word(word, power, imperial)
                if word == ")":
                    (unit, sign), divided = outer.pop(), False
                if divided and sign > 0 and factor.factor != 1:
                    raise InputError(f"the unit {quoted(text)} is ambiguous: put brackets round what it divides by")
                unit, sign, divided = unit * factor**sign, 1, divided or sign < 0
            except (OverflowError, ZeroDivisionError):
                raise InputError(f"the unit {quoted(text)} is out of range") from None
    if outer or sign < 0:
        raise InputError(f"cannot read the unit {quoted(text)}")
    if not 0 < unit.factor < math.inf:
        raise InputError(f"the unit {quoted(text)} is out of range")
    return unit


def _spelled_out(text: str) -> str:
    """In ASCII, and with the habits of data sheets replaced by what they mean."""
    if len(text) > LONGEST_UNIT:
        raise InputError(f"cannot read the unit {quoted(text)}")
    rest = text.translate(_SPELLINGS).strip()
    for pattern, meaning in _IDIOMS:
        rest = re.sub(pattern, meaning, rest)
    for pattern, remedy in _AMBIGUOUS:
        if re.search(pattern, rest):
            raise InputError(f"the unit {quoted(text)} is ambiguous: {remedy}")
    return rest


def _word(word: str, power: int, imperial: bool) -> Unit:
    """One run of letters. In a product such as `gcm2` the power belongs to the last factor."""
    product = None if word in _OTHER_NAMES else _PRODUCT.fullmatch(word)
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
    except (pint.PintError, ValueError, AttributeError):
        raise InputError(f"unknown unit {quoted(name)}") from None
    powers: dict[str, Any] = dict(pint.util.to_units_container(base))
    prefix, stem, _ = _registry().parse_unit_name(full_name)[0]
    if full_name not in _FROM_PINT and prefix not in _FROM_PINT.get(stem, ()):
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
