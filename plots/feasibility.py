"""Each axis against its limits."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..graph.maths import Array
from ..graph.units import pretty_unit
from ..graph.wording import printable, readable
from ..studies.feasibility import Feasibility
from .style import BLUE, GREEN, RED, new_figure, styled

MOST_AXES_DRAWN = 12
FARTHEST_SHOWN = 3
"""Near a singular position a demand has no end, so a panel stops at this many times the limit."""


@styled()
def feasibility_figure(study: Feasibility, title: str = "") -> Figure:
    """A row for each axis: its position, speed and acceleration, as planned and at the fastest timing."""
    axes_drawn = study.robot.axes[:MOST_AXES_DRAWN]
    figure = new_figure(11, 1.3 + 1.6 * len(axes_drawn), title)
    body = figure.subfigures(1, 1, squeeze=False)[0, 0]
    body.suptitle(printable(study.reason), x=0.01, ha="left", fontsize=10, wrap=True, color=GREEN if study.ok else RED)
    panels = body.subplots(len(axes_drawn), 3, sharex=True, squeeze=False)
    for index, (axis, row) in enumerate(zip(axes_drawn, panels, strict=True)):
        limits = [(axis.lower, axis.upper), *((-limit, limit) for limit in (axis.max_speed, axis.max_acceleration))]
        for order, (panel, (lower, upper)) in enumerate(zip(row, limits, strict=True)):
            shown = [study.planned[1 + order][:, index]]
            # Without a limit, the fastest timing's accelerations are spikes that would hide the planned ones.
            if study.fastest and (order < 2 or math.isfinite(upper)):
                shown.append(study.fastest[1 + order][:, index])
                panel.plot(study.fastest.time, shown[1], color=GREEN, linewidth=0.9)
            _draw_within(panel, study.planned.time, shown[0], lower, upper)
            panel.set_ylim(_span(np.concatenate(shown), lower, upper, is_rate=order > 0))
            panel.set_ylabel(pretty_unit(axis.unit + ("", "/s", "/s^2")[order]))
            panel.set_title(f"{printable(axis.name[:40])}: {('position', 'speed', 'acceleration')[order]}")
    for panel in panels[-1]:
        panel.set_xlabel("time, s")
    keys = {"as planned": Line2D([], [], color=BLUE)}
    if study.fastest:
        keys[f"fastest ({readable(study.fastest_duration, 's')})"] = Line2D([], [], color=GREEN, linewidth=0.9)
    keys |= {
        "limit": Line2D([], [], color=RED, linestyle="--", linewidth=0.9),
        "beyond it": Line2D([], [], color=RED, linewidth=2),
    }
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=len(keys))
    return figure


def _draw_within(panel: Axes, time: Array, values: Array, lower: float, upper: float) -> None:
    panel.plot(time, values, color=BLUE, marker="o" if len(time) == 1 else "")
    panel.plot(time, np.where((values < lower) | (values > upper), values, np.nan), color=RED, linewidth=2)
    for limit in filter(math.isfinite, (lower, upper)):
        panel.axhline(limit, color=RED, linestyle="--", linewidth=0.9)


def _span(values: Array, lower: float, upper: float, is_rate: bool) -> tuple[float, float]:
    """Room for the values and the limits."""
    if is_rate:
        values = np.clip(values, FARTHEST_SHOWN * lower, FARTHEST_SHOWN * upper)
    ends = np.append(values, [lower, upper])
    ends = ends[np.isfinite(ends)]
    low, high = (float(ends.min()), float(ends.max())) if ends.size else (0.0, 0.0)
    margin = max(0.08 * (high - low), 1e-6)
    return low - margin, high + margin
