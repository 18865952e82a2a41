"""Pieces that the design tools' figures share."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..graph.maths import Array
from ..graph.wording import printable, scaled_unit
from .style import Picture, new_figure

LARGEST_DRAWN = 1e300


def panels(count: int, title: str, most_columns: int = 2) -> tuple[Picture, list[Axes]]:
    columns = min(max(count, 1), most_columns)
    rows = math.ceil(max(count, 1) / columns)
    figure = new_figure(8 if count <= 1 else 11, 5 if count <= 1 else 0.6 + 3.3 * rows, title)
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(max(count, 1))]


def in_handy_unit(name: str, values: Any, unit: str) -> tuple[Array, float, str]:
    """SI values in a handy unit, the factor that took them there, and a label."""
    values = np.array(values, dtype=float)
    usable = np.abs(values) < LARGEST_DRAWN
    factor, shown = scaled_unit(float(np.percentile(np.abs(values[usable]), 80)) if usable.any() else 0, unit)
    return np.where(usable, values, np.nan) * factor, factor, printable(f"{name}, {shown}" if shown else name)


def spans_decades(values: Array, decades: float = 1.5) -> bool:
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() > 0 and values.max() >= 10**decades * values.min())


def use_log_scale(axes: Axes, which: Literal["x", "y"]) -> None:
    """With plain numbers, since matplotlib's own labels for powers of ten need mathtext."""
    (axes.set_xscale if which == "x" else axes.set_yscale)("log")
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
