"""Which parameters matter most, and where."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from ..graph.maths import Array
from ..graph.wording import printable
from ..studies.accuracy.sensitivity import Sensitivity
from .style import BLUE, ORANGE, RED, Picture, new_figure, styled

MOST_BARS = 24
MOST_AXES = 11
MOST_STATIONS = 60


@styled()
def sensitivity_figure(found: Sensitivity) -> Picture:
    robot = found.grid.robot
    names = robot.axis_names[:MOST_AXES]
    rows = math.ceil((len(names) + 1) / 3)
    figure = new_figure(12.5, 1 + 2.4 * max(rows, 1.5), f"Sensitivity: {robot.name}")
    layout = figure.add_gridspec(rows, 4, width_ratios=(1.4, 1, 1, 1))
    _draw_shares(figure.add_subplot(layout[:, 0]), found)
    spread, *along = (figure.add_subplot(layout[index // 3, 1 + index % 3]) for index in range(len(names) + 1))
    q, values = found.sample()
    spread.hist(100 * found.relative(values), bins=40, range=(0, 100), color=BLUE)
    spread.set(title="Spread over the grid", xlabel="relative sensitivity, %", ylabel="points")
    for index, (axes, name) in enumerate(zip(along, names, strict=True)):
        _draw_along(axes, q[:, index], values)
        axes.plot(found.top_axes[:100, index], found.top[:100], "o", ms=3.5, color=RED, clip_on=False, label="top")
        axes.set(title=f"Along {printable(name[:30])}", ylabel="sensitivity")
        axes.set_ylim(bottom=0)
    along[0].legend(loc="best")
    return figure


def _draw_shares(axes: Axes, found: Sensitivity) -> None:
    shares = found.shares(found.top_axes[:1])[0]
    order = np.argsort(-shares)[:MOST_BARS]
    places = np.arange(len(order))
    axes.barh(places, shares[order], color=BLUE, label="at the top point")
    axes.plot(found.means[order], places, "D", ms=4, color=ORANGE, label="mean over the grid")
    axes.set_yticks(places, [printable(found.names[index][:30]) for index in order])
    if shares.any():
        axes.set_xscale("log")
        axes.set_xlim(max(shares[shares > 0].min(), 1e-8 * shares.max()) / 3, 3 * shares.max())
        axes.xaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    axes.invert_yaxis()
    axes.set_title("Each parameter's share")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=2)


def _draw_along(axes: Axes, positions: Array, values: Array) -> None:
    """The range and the mean, over all positions of the other axes."""
    order = np.argsort(positions)
    stations, starts = np.unique(positions[order], return_index=True)
    stride = math.ceil(len(stations) / MOST_STATIONS)
    stations, starts, values = stations[::stride], starts[::stride], values[order]
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    axes.fill_between(stations, low, high, color=BLUE, alpha=0.2, lw=0, label="range")
    axes.plot(stations, np.add.reduceat(values, starts) / np.diff([*starts, len(values)]), ".-", label="mean")
