"""A robot seen along one axis, drawn as rounded bars with a pin at each joint."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..graph.maths import Array

STEEL, OUTLINE, GHOST = "#c9d2db", "#5d6b79", "#edf0f3"
BASE_WIDTH_PT, TIP_WIDTH_PT = 13, 5


class View(NamedTuple):
    title: str
    across: int
    up: int

    def of(self, points: Array) -> Array:
        """The two coordinates of points that this view shows."""
        return points[..., [self.across, self.up]]


VIEWS = (View("Side", 0, 2), View("Front", 1, 2), View("Top", 0, 1))


def frame_views(figure_axes: list[Axes], points: Array) -> None:
    """Give the three projections one scale, and room for all the points."""
    low, high = points.min(axis=0), points.max(axis=0)
    half = 0.58 * ((high - low).max() or 1.0)
    for axes, view in zip(figure_axes, VIEWS, strict=True):
        across, up = view.of((low + high) / 2)
        axes.set(xlim=(across - half, across + half), ylim=(up - half, up + half), aspect="equal", title=view.title)
        axes.set(xlabel=f"{'xyz'[view.across]}, m", ylabel=f"{'xyz'[view.up]}, m")
        axes.locator_params(nbins=5)


def _link_widths(joints: int) -> Array:
    return np.linspace(BASE_WIDTH_PT, TIP_WIDTH_PT, joints - 1)


def draw_arm(axes: Axes, joints: Array) -> list[Artist]:
    """`joints` are the projected origins of the links, from base to tip."""
    drawn: list[Artist] = []
    for link, width in enumerate(_link_widths(len(joints))):
        for colour, extra in ((OUTLINE, 1.6), (STEEL, 0)):
            drawn += axes.plot(*joints[link : link + 2].T, color=colour, lw=width + extra, solid_capstyle="round")
        drawn += axes.plot(*joints[link], "o", ms=0.5 * width, mfc="white", mec=OUTLINE, mew=0.9)
    return drawn


def draw_swept(axes: Axes, poses: Array) -> None:
    """The space that the arm passes through in many poses."""
    for link, width in enumerate(_link_widths(poses.shape[1])):
        bars = LineCollection(
            list(poses[:, link : link + 2]), colors=GHOST, linewidths=width, capstyle="round", zorder=1
        )
        axes.add_collection(bars, autolim=False)
