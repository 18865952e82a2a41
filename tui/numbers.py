"""Numbers as instruments show them."""

from __future__ import annotations

import math

import numpy as np

from ..graph.maths import Array


def brief(value: float, digits: int = 4) -> str:
    """`digits` significant figures, with no exponent where a few plain digits will do."""
    if 10**digits <= abs(value) < 1e6:
        return f"{value:.0f}"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def reading(values: Array, unit: str, room: int) -> str:
    """A signal's value in at most `room` characters: as precise as fits, or nothing."""
    for digits, suffix in ((4, unit), (3, unit), (3, ""), (2, "")):
        text = " ".join([*(brief(value, digits) for value in np.ravel(values)[: max(room, 0) + 1]), suffix]).strip()
        if len(text) <= room:
            return text
    first = f"{brief(np.ravel(values)[0], 3)} …"
    return first if np.size(values) > 1 and room >= 14 else ""


def round_step(rough: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `rough`."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))


def ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Round values between two limits, with labels that tell them apart."""
    step = round_step((high - low) / max(most, 1))
    values = [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    digits = max(3, math.ceil(math.log10(max(abs(low), abs(high)) / step)) + 1)
    return [(value, brief(value, digits)) for value in values]


def rate(period: float) -> str:
    hertz = 1 / period
    return f"{brief(hertz / 1000, 3)} kHz" if hertz >= 1000 else f"{brief(hertz, 3)} Hz"
