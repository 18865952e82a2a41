"""Expanding traced expressions into a form in which equal terms meet, and cancel.

A term is a number, times powers of names, times at most one sine or cosine for each group of angles. The angles
of parallel joints form a group, in which products become sums: so `cos(q1 + q2)` appears, and `sin² + cos²` is 1.
"""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import casadi as ca

from ...mechanics.spatial import snapped
from .tracing import ATOM, PRODUCT, SUM, Text, number, replay, spelled

MOST_WORK = 600_000
"""Terms handled, after which expanding is given up."""
CANCELLED = 1e-12

Powers: TypeAlias = tuple[tuple[int, int], ...]
"""Names by their place in the list, each with its exponent."""
Angle: TypeAlias = tuple[tuple[Powers, float], ...]
Wave: TypeAlias = tuple[int, str, Angle]
"""A group, "sin" or "cos", and the angle."""
Term: TypeAlias = tuple[Powers, tuple[Wave, ...]]
Series: TypeAlias = dict[Term, float]

ONE: Term = (), ()


class TooLarge(Exception):
    pass


def _constant(value: float) -> Series:
    if not math.isfinite(value):
        raise TooLarge
    return {ONE: value} if value else {}


@functools.lru_cache(maxsize=65536)
def _times(first: Powers, second: Powers) -> Powers:
    powers = dict(first)
    for name, power in second:
        powers[name] = powers.get(name, 0) + power
    return tuple(sorted(each for each in powers.items() if each[1]))


def _wave(group: int, kind: str, parts: Iterable[tuple[Powers, float]]) -> tuple[tuple[Wave, ...], float]:
    """In its one spelling, with the factor that this takes: the angle's first part is positive."""
    angle: dict[Powers, float] = defaultdict(float)
    for powers, factor in parts:
        angle[powers] += factor
    kept = sorted((powers, float(f"{factor:.14g}")) for powers, factor in angle.items() if factor)
    if not kept:
        return (), float(kind == "cos")
    sign = math.copysign(1, kept[0][1])
    return ((group, kind, tuple((powers, sign * factor) for powers, factor in kept)),), sign if kind == "sin" else 1


@functools.lru_cache(maxsize=65536)
def _wave_product(first: tuple[Wave, ...], second: tuple[Wave, ...]) -> list[tuple[tuple[Wave, ...], float]]:
    if not first or not second:
        return [(first + second, 1.0)]
    (group, kind, angle), (other_group, other_kind, other_angle) = first[0], second[0]
    if group > other_group:
        return _wave_product(second, first)
    if group < other_group:
        return [((first[0], *waves), factor) for waves, factor in _wave_product(first[1:], second)]
    products = []
    for sign in (1, -1):
        parts = [*angle, *((powers, sign * factor) for powers, factor in other_angle)]
        head, scale = _wave(group, "cos" if kind == other_kind else "sin", parts)
        scale *= 0.5 if other_kind == "cos" else 0.5 * sign if kind == "cos" else -0.5 * sign
        products += [(head + waves, scale * factor) for waves, factor in _wave_product(first[1:], second[1:]) if scale]
    return products


class Expansion:
    """`names` are the inputs. What is no sum, product or wave goes to `share`, which returns a name for it."""

    def __init__(self, names: Sequence[str], share: Callable[[str], str]) -> None:
        self.names, self.inputs, self.share, self.work = list(names), len(names), share, 0
        self.groups: dict[Powers, int] = {}

    def expand(self, function: Any) -> list[Series]:
        return replay(function, [self._named(name) for name in self.names[: self.inputs]], _constant, self._apply)

    def group(self, angles: Iterable[Series]) -> None:
        """Let these angles add up, and all that already do so with one of them."""
        parts = {powers for angle in angles for powers, waves in angle if powers and not waves}
        joined = {self.groups.setdefault(powers, len(self.groups)) for powers in sorted(parts)}
        self.groups = {powers: min(joined) if own in joined else own for powers, own in self.groups.items()}

    def _named(self, name: str) -> Series:
        if name not in self.names:
            self.names.append(name)
        return {(((self.names.index(name), 1),), ()): 1.0}

    def _collected(self, terms: Iterable[tuple[Term, float]], count: int) -> Series:
        self.work += count
        if self.work > MOST_WORK:
            raise TooLarge
        series: Series = {}
        for term, factor in terms:
            total = series.pop(term, 0.0) + factor
            if abs(total) > CANCELLED * abs(factor):
                series[term] = total
        return series

    def _sum(self, first: Series, second: Series, scale: float = 1) -> Series:
        terms = [*first.items(), *((term, scale * factor) for term, factor in second.items())]
        return self._collected(terms, len(terms))

    def _product(self, first: Series, second: Series) -> Series:
        terms = (
            ((_times(powers, other_powers), product), factor * other_factor * scale)
            for (powers, waves), factor in first.items()
            for (other_powers, other_waves), other_factor in second.items()
            for product, scale in _wave_product(waves, other_waves)
        )
        return self._collected(terms, 2 * len(first) * len(second))

    def _inverse(self, series: Series) -> Series:
        if not series:
            raise TooLarge
        ((powers, waves), factor), *more = series.items()
        if more or waves:
            return self._inverse(self._named(self.share(self.text(series))))
        return {(tuple((name, -power) for name, power in powers), ()): 1 / factor}

    def _cos_and_sin(self, angle: Series) -> tuple[Series, Series]:
        if any(waves for _, waves in angle):
            angle = self._named(self.share(self.text(angle)))
        phase, parts = angle.get(ONE, 0.0), defaultdict(list)
        cos, sin = (_constant(float(value)) for value in snapped([math.cos(phase), math.sin(phase)]))
        for (powers, _), factor in angle.items():
            if powers:
                parts[self.groups.setdefault(powers, len(self.groups))].append((powers, factor))
        for group, part in parts.items():
            c, s = (
                Series({((), waves): sign}) for waves, sign in (_wave(group, kind, part) for kind in ("cos", "sin"))
            )
            cos, sin = (
                self._sum(self._product(cos, c), self._product(sin, s), -1),
                self._sum(self._product(sin, c), self._product(cos, s)),
            )
        return cos, sin

    def _apply(self, operation: int, operands: list[Series]) -> Series:
        first, last = operands[0], operands[-1]
        match operation:
            case ca.OP_ADD | ca.OP_TWICE:
                return self._sum(first, last)
            case ca.OP_SUB:
                return self._sum(first, last, -1)
            case ca.OP_NEG:
                return self._sum({}, first, -1)
            case ca.OP_MUL | ca.OP_SQ:
                return self._product(first, last)
            case ca.OP_DIV:
                return self._product(first, self._inverse(last))
            case ca.OP_INV:
                return self._inverse(first)
            case ca.OP_COS | ca.OP_SIN:
                return self._cos_and_sin(first)[operation == ca.OP_SIN]
        return self._named(self.share(spelled(operation, [self._factored(each) for each in operands])[0]))

    def text(self, series: Series) -> str:
        return self._factored(series)[0]

    def _factored(self, series: Series) -> Text:
        """Sorted by the first wave of each term, with what the terms have in common taken out."""
        if not series:
            return "0", ATOM
        common = [each for each in next(iter(series))[0] if all(each in powers for powers, _ in series)]
        if common and len(series) > 1:
            rest = {(tuple(p for p in powers if p not in common), waves): f for (powers, waves), f in series.items()}
            inner = spelled(ca.OP_MUL, [(self._plain(tuple(common), 1), PRODUCT), self._factored(rest)])
            return inner[0], PRODUCT
        by_wave: dict[Wave, Series] = defaultdict(dict)
        for (powers, waves), factor in series.items():
            if waves:
                by_wave[waves[0]][powers, waves[1:]] = factor
        parts = [self._plain(powers, factor) for (powers, waves), factor in sorted(series.items()) if not waves]
        for wave in sorted(by_wave, key=lambda wave: (wave[0], len(wave[2]), wave[2], wave[1])):
            shown = f"{wave[1]}({_joined([self._plain(powers, factor) for powers, factor in wave[2]])})"
            sign = "-" if max(by_wave[wave].values()) < 0 else ""
            text, binding = self._factored({term: -f if sign else f for term, f in by_wave[wave].items()})
            parts.append(
                sign + (shown if text == "1" else f"({text})*{shown}" if binding == SUM else f"{text}*{shown}")
            )
        text = _joined(parts)
        return text, SUM if len(parts) > 1 or text[0] == "-" else PRODUCT

    def _plain(self, powers: Powers, factor: float) -> str:
        shown = [(self.names[name] + f"**{abs(power)}" * (abs(power) > 1), power > 0) for name, power in powers]
        above, size = [text for text, multiplies in shown if multiplies], number(abs(factor))
        product = "*".join([size] * (size != "1" or not above) + above)
        return "-" * (factor < 0) + "/".join([product, *(text for text, multiplies in shown if not multiplies)])


def _joined(parts: list[str]) -> str:
    return parts[0] + "".join(f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in parts[1:])
