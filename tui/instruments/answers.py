"""The design tools' answers, drawn in cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...graph.maths import Array
from ...graph.wording import readable, scaled_unit
from ..look import Look, ink
from ..numbers import brief, ticks
from ..surface import Surface, clipped
from .braille import Dots, padded_limits

if TYPE_CHECKING:
    from ...studies.design.linearize import Linearization
    from ...studies.design.sweep import Sweep
    from ...studies.design.tune import Tuning

GUTTER = 9
MOST_CHANNELS = 6
RUNAWAY = 20
"""A curve this many times the size of the usual one leaves the picture, instead of flattening the others."""

Curve = tuple[Array, Array, str]


def draw_family(look: Look, surface: Surface, sweep: Sweep, lines: int) -> None:
    ((signal, runs),), (variable,) = sweep.curves.items(), sweep.plan.variables
    sizes = [float(np.abs(run[1]).max()) if run else math.inf for run in runs]
    usual = min((size for size in sorted(sizes)[len(sizes) // 3 :] if 0 < size < math.inf), default=1)
    factor, unit = scaled_unit(usual, sweep.units[signal])
    surface.put(0, 0, f"{signal}{f', {unit}' * bool(unit)}, against time in s", ink(look.text, bold=True))
    x = surface.put(0, 1, variable.key, ink(look.muted))
    curves, framed = [], []
    for index, (value, run) in enumerate(zip(sweep[variable.key], runs, strict=True)):
        x = surface.put(x + 2, 1, f"{'━' if run else '✗'} {variable.shown(value)}", ink(look.hue(index)))
        if run:
            curves.append((run[0], run[1] * factor, look.hue(index)))
            framed += [curves[-1][1]] * (sizes[index] <= RUNAWAY * usual)
    if curves:
        _chart(look, surface, range(2, lines), curves, framed, logarithmic=False)


def draw_bode(look: Look, surface: Surface, linear: Linearization, lines: int) -> None:
    from ...studies.design.linear_system import decibels

    gains, phases = [], []
    for index, channel in enumerate(linear.system.channels(MOST_CHANNELS)):
        hertz = channel.frequencies()
        gains.append((np.log10(hertz), decibels(channel.response(hertz)[:, 0, 0]), look.hue(index)))
        phases.append((np.log10(hertz), channel.phase(hertz), look.hue(index)))
    names = ("gain_margin", "phase_margin", "crossover") if linear.is_loop else ("dc_gain", "bandwidth")
    figures = [f"{name.replace('_', ' ')} {readable(linear[name], linear.units[name])}" for name in names]
    verdict = "stable" if linear["stable"] else "not stable"
    surface.put(0, 0, clipped("   ".join([verdict, *figures]), surface.width), ink(look.text, bold=True))
    middle = (lines + 1) // 2
    for label, rows, curves in (("gain, dB", range(1, middle), gains), ("phase, °", range(middle, lines), phases)):
        surface.put(GUTTER, rows.start, f"{label}, against frequency in Hz", ink(look.muted))
        _chart(look, surface, rows[1:], curves, [values for _, values, _ in curves], logarithmic=True)


def draw_tuning(look: Look, surface: Surface, tuning: Tuning, lines: int) -> None:
    names = dict.fromkeys([*tuning.values, tuning.goal.name, *(bound.reading.name for bound in tuning.bounds)])
    rows = [("", "now", "tuned" if tuning.ok else "closest")]
    for name in names:
        before, after = (readable(each.get(name), tuning.units[name]) for each in (tuning.before, tuning.metrics))
        rows.append((name, before, after))
    for y, (name, before, after) in enumerate(rows[:lines]):
        surface.put(0, y, clipped(name, surface.width - 36), ink(look.text))
        surface.put_right(surface.width - 18, y, clipped(before, 17), ink(look.muted))
        surface.put_right(surface.width, y, clipped(after, 17), ink(look.accent if y else look.muted, bold=y > 0))


def _chart(
    look: Look, surface: Surface, rows: range, curves: Sequence[Curve], framed: Sequence[Array], logarithmic: bool
) -> None:
    """The last of `rows` holds the labels along x, which if `logarithmic` is the exponent of ten."""
    width, height = surface.width - GUTTER, len(rows) - 1
    if width < 8 or height < 2:
        return
    low, high = min(float(x[0]) for x, _, _ in curves), max(float(x[-1]) for x, _, _ in curves)
    high = high if high > low else low + 1
    dots = Dots(width, height, (low, high), padded_limits(*framed))
    for y in rows[:-1]:
        surface.put(GUTTER - 1, y, "│", ink(look.line))
    for value, label in ticks(*dots.y_limits, max(2 * height // 3, 2)):
        y = rows.start + dots.cell_of(low, value)[1]
        surface.put_right(GUTTER, y, f"{label} ┤", ink(look.muted))
    decades = [(float(power), brief(10.0**power)) for power in range(math.ceil(low), math.floor(high) + 1)]
    for value, label in decades if logarithmic else ticks(low, high, width // 12):
        x = GUTTER + dots.cell_of(value, dots.y_limits[0])[0]
        for y in rows[:-1]:
            surface.put(x, y, "┊", ink(look.raised))
        surface.put(min(x - len(label) // 2, surface.width - len(label)), rows[-1], label, ink(look.muted))
    for places, values, colour in curves:
        dots.curve(places, values, ink(colour))
    dots.stamp(surface, GUTTER, rows.start)
