"""An arm with its errors, and their effect over the workspace."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..graph.maths import Array
from ..graph.wording import printable, scaled_unit
from ..mechanics.kinematics import skeleton
from ..studies.accuracy.geometry import changed
from ..studies.accuracy.tip_errors import TipErrors
from ..studies.subject import units_per_metre
from .silhouette import VIEWS, View, draw_arm
from .style import COLOURS, INK, RED, Picture, new_figure, styled


def telling_views(points: Array) -> list[View]:
    """The side and the top, or the one plane that the points lie in."""
    spans = np.ptp(points, axis=0)
    flat = [view for view in VIEWS if spans[3 - view.across - view.up] <= 1e-9 * spans.max()]
    return flat[-1:] or [VIEWS[0], VIEWS[2]]


@styled()
def errors_figure(found: TipErrors) -> Picture:
    robot, views = found.geometry.robot, telling_views(found.map.positions)
    metre = units_per_metre(robot)
    figure = new_figure(12.5, 0.5 + 3.9 * len(views), f"Tip errors: {robot.name}")
    rows = figure.subplots(len(views), 3, squeeze=False)
    factor, unit = scaled_unit(found.map.shifts.max() / metre, "m")
    for (arm, shares, workspace), view in zip(rows, views, strict=True):
        _draw_arms(arm, found, view, metre)
        _draw_shares(shares, found, view, factor / metre)
        across, up = view.of(found.map.positions / metre).T
        shifts = found.map.shifts * factor / metre
        cells = workspace.hexbin(across, up, shifts, gridsize=26, reduce_C_function=np.max, vmin=0.999 * shifts.min())
        figure.colorbar(cells, ax=workspace, label=f"largest shift, {unit}", shrink=0.85)
        titles = (f"{view.title} view of the arm", "Shares of the shift", "Over the workspace")
        for axes, title, shown in zip((arm, shares, workspace), titles, ("m", unit, "m"), strict=True):
            axes.set(title=title, xlabel=f"{'xyz'[view.across]}, {shown}", ylabel=f"{'xyz'[view.up]}, {shown}")
            axes.margins(0.1)
            axes.set_aspect("equal", adjustable="datalim")
    for axes in rows[0, :2]:
        lines = [line for line in axes.get_lines() if line.get_gid()]
        axes.legend(lines, [str(line.get_gid()) for line in lines])
    return figure


def _draw_arms(axes: Axes, found: TipErrors, view: View, metre: float) -> None:
    robot = found.geometry.robot
    errors = dict(zip(found.geometry.names, found.worst_errors.tolist(), strict=True))
    q = found.q + [errors.get(name, 0) for name in robot.axis_names]
    draw_arm(axes, view.of(skeleton(robot, found.q) / metre))
    label = "at its worst" if found.tolerances.any() else "with the errors"
    axes.plot(*view.of(skeleton(changed(robot, errors), q) / metre).T, "o-", ms=3, color=RED, gid=label)


def _draw_shares(axes: Axes, found: TipErrors, view: View, factor: float) -> None:
    """The linear shifts head to tail, longest first, and the exact shift beside their sum."""
    steps = (found.jacobian * found.worst_errors).T * factor
    order = np.argsort(-np.linalg.norm(steps, axis=1))
    corners = view.of(np.cumsum(np.vstack([np.zeros(3), steps[order]]), axis=0))
    for place, index in enumerate(order):
        name = printable(found.geometry.names[index][:32]) if place < len(COLOURS) else None
        colour = COLOURS[min(place, len(COLOURS) - 1)]
        axes.plot(*corners[place : place + 2].T, "o-", lw=2.5, ms=5, markevery=[1], color=colour, gid=name)
    axes.plot(0, 0, "+", color=INK, ms=10, gid="nominal")
    axes.plot(*view.of(found.shift(found.worst_errors) * factor), "x", color=INK, ms=8, gid="exact")
