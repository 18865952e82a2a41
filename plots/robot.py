"""The figure of a robot's run: its paths and silhouette, its axes, and its errors."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..graph.maths import Array
from ..graph.wording import printable, readable
from ..mechanics.kinematics import skeleton
from ..studies.scene import Motion
from .silhouette import VIEWS, draw_arm, draw_swept, frame_views
from .style import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED, Picture, draw_curves, legend_above, new_figure, styled

GHOST_POSES = 60
MOST_PATH_POINTS = 20_000
CLOSE_UP_WIDTH = 1.6
ERROR_WHISKERS = 700
TURN, TILT = np.radians([28, 30])
OBLIQUE = np.array(
    [[np.cos(TURN), np.sin(TURN), 0], [-np.sin(TURN) * np.sin(TILT), np.cos(TURN) * np.sin(TILT), np.cos(TILT)]]
)


@styled()
def robot_figure(motion: Motion, title: str = "") -> Picture:
    figure = new_figure(13, 7.1, title)
    upper, lower = figure.subfigures(2, 1, height_ratios=(1.2, 1), squeeze=False).flat
    *projections, close_up = upper.subplots(1, 4, width_ratios=(1, 1, 1, CLOSE_UP_WIDTH))
    distance = np.linalg.norm(motion.error, axis=1)
    worst = int(distance.argmax()) if motion.planned is not None else len(distance) - 1

    poses = skeleton(motion.robot, motion.q[[worst, *np.linspace(0, len(distance) - 1, GHOST_POSES, dtype=int)]])
    draw_paths(projections, motion, poses)
    for axes, view in zip(projections, VIEWS, strict=True):
        draw_swept(axes, view.of(poses))
        draw_arm(axes, view.of(poses[0]))
    close_up.set_box_aspect(1 / CLOSE_UP_WIDTH)
    _draw_close_up(close_up, motion, worst)
    upper.legend(handles=projections[0].get_legend_handles_labels()[0], loc="outside lower center", ncols=3)
    figure.supxlabel(printable(motion.robot.name[:150]), x=0.99, ha="right", fontsize=8, color=MUTED)

    angles, speeds, errors = lower.subplots(1, 3, width_ratios=(1, 1, 2.2))
    _draw_axes(angles, speeds, motion)
    if motion.planned is None:
        draw_curves(errors, motion.time, list(zip("xyz", motion.actual.T, strict=True)), "m")
        errors.set_title("Position of the tip")
    else:
        draw_errors(errors, motion)
    for axes in (angles, speeds, errors):
        axes.set_xlabel("time, s")
    legend_above(errors)
    return figure


def draw_paths(projections: list[Axes], motion: Motion, poses: Array) -> list[Line2D]:
    """The planned and the real path in each projection, with room for `poses`. Gives the real path's lines."""
    paths = [motion.magnified] if motion.planned is None else [motion.magnified, motion.planned]
    frame_views(projections, np.vstack([*paths, *poses]))
    return [_draw_path(axes, view.of, motion) for axes, view in zip(projections, VIEWS, strict=True)]


def _draw_path(axes: Axes, project: Callable[[Array], Array], motion: Motion) -> Line2D:
    kept = slice(None, None, 1 + len(motion.time) // MOST_PATH_POINTS)
    if motion.planned is not None:
        axes.plot(*project(motion.planned[kept]).T, color=BLUE, lw=1.2, zorder=3, label="planned path")
    times = motion.magnification
    label = "real path" if times == 1 else f"real path, its error magnified {times:,} times"
    return axes.plot(*project(motion.magnified[kept]).T, color=RED, lw=1.2, zorder=4, label=label)[0]


def _draw_close_up(axes: Axes, motion: Motion, worst: int) -> None:
    """The path alone, from above and aside, so that an error in any direction shows."""
    path = motion.actual if motion.planned is None else motion.planned
    planned, real = path @ OBLIQUE.T, motion.magnified @ OBLIQUE.T
    _draw_path(axes, lambda points: points @ OBLIQUE.T, motion)
    axes.set_title("Close up" + f", error × {motion.magnification:,}" * (motion.magnification > 1))
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.03, 0.12)
    axes.set_axis_off()
    for name, direction in zip("xyz", OBLIQUE.T, strict=True):
        foot, arrow = np.array([0.04, 0.06]), {"arrowstyle": "<-", "color": MUTED, "lw": 0.8, "shrinkB": 0}
        where: dict[str, Any] = {
            "xycoords": "axes fraction",
            "textcoords": "offset points",
            "ha": "center",
            "va": "center",
        }
        axes.annotate(name, tuple(foot), tuple(34 * direction), color=MUTED, arrowprops=arrow, **where)
    if motion.planned is not None:
        rows = np.linspace(0, len(real) - 1, ERROR_WHISKERS, dtype=int)
        whiskers = np.stack([planned[rows], real[rows], np.full((len(rows), 2), np.nan)], axis=1).reshape(-1, 2)
        axes.plot(*whiskers.T, color=RED, lw=0.7, alpha=0.22)
        axes.plot(*real[worst], "o", ms=5, mfc="white", mec=RED, mew=1.3, zorder=5)
        axes.annotate(
            f"largest error: {readable(float(np.linalg.norm(motion.error[worst])), 'm')}",
            real[worst],
            (0.98, -0.06),
            textcoords="axes fraction",
            ha="right",
            fontsize=11,
            fontweight="bold",
            arrowprops={"arrowstyle": "-", "color": MUTED, "lw": 0.7, "shrinkB": 4, "relpos": (0.85, 1)},
        )


def _draw_axes(angles: Axes, speeds: Axes, motion: Motion) -> None:
    robot = motion.robot
    factors = np.array([180 / np.pi if axis.unit == "rad" else 1000 for axis in robot.axes])
    units = list(dict.fromkeys("deg" if axis.unit == "rad" else "mm" for axis in robot.axes))
    for axes, values, per in ((angles, motion.q, ""), (speeds, motion.qd, "/s")):
        draw_curves(axes, motion.time, list(zip(robot.axis_names, (values * factors).T, strict=True)))
        axes.set_ylabel(" or ".join(unit + per for unit in units))
    angles.set_title("Axis angles" if units == ["deg"] else "Axis positions")
    speeds.set_title("Axis speeds")
    # Headroom for the legend, which the two panels share by colour.
    low, high = angles.get_ylim()
    columns = 4 if max(map(len, robot.axis_names)) <= 6 else 2
    angles.set_ylim(low, high + 0.13 * min(-(-len(robot.axes) // columns), 6) * (high - low))
    names = [printable(name[:22]) for name in robot.axis_names]
    angles.legend(angles.get_lines()[:12], names[:12], loc="upper center", ncols=columns, fontsize=8, borderaxespad=0)


def draw_errors(axes: Axes, motion: Motion) -> None:
    curves = [*zip("xyz", motion.error.T, strict=True), ("total", np.linalg.norm(motion.error, axis=1))]
    axes.set_prop_cycle(color=[ORANGE, GREEN, PURPLE, INK])
    draw_curves(axes, motion.time, curves, "m", lw=1.1)
    total = axes.get_lines()[-1]
    axes.fill_between(*total.get_data(), color=INK, alpha=0.07, lw=0)
    axes.set_title("Error of the tip, planned − real")
