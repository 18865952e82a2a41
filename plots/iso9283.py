"""The figures of an ISO 9283 test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from ..graph.maths import Array
from ..graph.wording import printable
from ..studies.iso9283 import Report, Series
from ..studies.iso9283.figures import PathFigures
from ..studies.iso9283.tracks import lengths
from .style import COLOURS, INK, MUTED, new_figure, styled

WIDTH, ROW_HEIGHT = 10, 2.9
MOST_PLACES_DRAWN = 8
MOST_CORNERS_DRAWN = 4
MOST_POSES_DRAWN = 30


def _label(what: str, series: Series, kind: str = "length") -> str:
    unit = series.shown(kind)[1]
    return printable(f"{what}, {unit}") if unit else what


def _scale(series: Series) -> float:
    return series.shown("length")[0]


def _panels(part: FigureBase, count: int, **shared: Any) -> list[Axes]:
    return list(part.subplots(1, count, squeeze=False, **shared)[0])


def draw_poses(part: FigureBase, group: Sequence[Series]) -> None:
    first, width = group[0], 0.8 / len(group)
    names = [printable(pose.name[:12]) for pose in first.poses[:MOST_POSES_DRAWN]]
    for panel, symbol, title in zip(
        _panels(part, 2), ("AP", "RP"), ("Pose accuracy", "Pose repeatability"), strict=True
    ):
        heights = [[_scale(s) * (s.of_pose(pose)[symbol] or 0) for pose in s.poses[: len(names)]] for s in group]
        for index, (series, row) in enumerate(zip(group, heights, strict=True)):
            panel.bar(np.arange(len(names)) + (index + 0.5) * width - 0.4, row, width, label=series.label)
        panel.set_xticks(range(len(names)), names, rotation=90 * (len(names) > 8))
        panel.set(title=title, ylabel=_label(symbol, first), xmargin=0.04, ylim=(0, 1.25 * np.max(heights) or 1))
        panel.grid(axis="x", visible=False)
        if not np.any(heights):
            word = "zero" if first.of_pose(first.poses[0])[symbol] == 0 else "needs more than one cycle"
            panel.text(0.5, 0.5, word, transform=panel.transAxes, ha="center", color=MUTED)
        elif len(group) > 1:
            panel.legend(ncols=len(group), loc="upper right")


def draw_settling(part: FigureBase, group: Sequence[Series]) -> None:
    panels = _panels(part, len(group), sharey=True, sharex=True)
    for panel, series in zip(panels, group, strict=True):
        band = _scale(series) * (series.band or 1)
        for name, cycles in list(series.arrivals.items())[:MOST_PLACES_DRAWN]:
            time, distance = cycles[0].time, cycles[0].distance
            near = time >= -0.15 * time[-1]
            panel.plot(time[near], _scale(series) * distance[near], linewidth=0.9, label=name)
        panel.axhline(band, color=INK, linestyle="--", linewidth=0.9, label="band")
        panel.set(yscale="log", ylim=(band / 30, band * 1000), xlabel="time from the command's stop, s")
        panel.yaxis.set_major_formatter("{x:g}")
        panel.set_title(f"Coming to rest at {series.label}" if series.percent else "Coming to rest")
    panels[0].set_ylabel(_label("distance from where it ends", group[0]))
    panels[0].legend(ncols=2, loc="upper right")


def _plane_of(points: Array) -> Array:
    """Two directions that span the points, signed so that the view does not flip from run to run."""
    directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2]
    normal = directions[2]
    first = np.eye(3)[np.argmax(np.abs(normal) < 0.9)]
    first = first - (first @ normal) * normal
    second = np.cross(normal, first)
    plane = np.array([first, second * np.sign(second[np.abs(second).argmax()])])
    unit_plane: Array = plane / lengths(plane)[:, None]
    return unit_plane


def draw_path(part: FigureBase, group: Sequence[Series], index: int) -> None:
    """One path at every speed: its shape, the deviation along it, and the speed along it."""
    shape, deviation, speed = _panels(part, 3, width_ratios=[1, 1.25, 1.25])
    first, paths = group[0], [series.paths[index] for series in group]
    _draw_shape(shape, group, paths)
    for colour, series, path in zip(COLOURS, group, paths, strict=False):
        along = _scale(series) * path.distances
        label = series.label if series.percent else "centre of the cycles"
        deviation.plot(along, _scale(series) * lengths(path.offsets), color=colour, label=label)
        if path.spreads is not None:
            label = "" if series.percent else "repeatability"
            deviation.plot(along, _scale(series) * path.spreads, color=colour, linestyle=":", label=label)
        if path.speeds:
            errors = 100 * (path.speeds.attained / path.speeds.commanded - 1)
            speed.plot(_scale(series) * path.speeds.distances, errors.T, color=colour, linewidth=1)
    if not any(path.speeds for path in paths):
        speed.text(0.5, 0.5, "no stretch at constant speed", transform=speed.transAxes, ha="center", color=MUTED)
    for panel in (deviation, speed):
        panel.set(xlabel=_label("along the path", first), xlim=(0, _scale(first) * paths[0].distances[-1]))
    deviation.set(title="Off the path", ylabel=_label("deviation", first), ylim=(0, 1.2 * deviation.get_ylim()[1]))
    deviation.legend(ncols=3, loc="upper right")
    speed.set(title="Speed", ylabel="error, %")


def _draw_shape(panel: Axes, group: Sequence[Series], paths: Sequence[PathFigures]) -> None:
    points, largest = paths[0].points, max(path.accuracy or 0 for path in paths)
    # The errors count too, because a line alone has no plane.
    spanned = np.vstack([points, points + np.nan_to_num(paths[-1].offsets)])
    plane, centre, scale = _plane_of(spanned), points.mean(axis=0), _scale(group[0])
    room = 0.1 * float(lengths(np.ptp(points, axis=0))) / largest if largest > 1e-9 * paths[0].distances[-1] else 1
    decade = 10 ** math.floor(math.log10(max(room, 1)))
    zoom = decade * max(step for step in (1, 2, 5) if step * decade <= max(room, 1))
    panel.plot(*(scale * (points - centre) @ plane.T).T, color=INK, linewidth=0.8, linestyle="--", zorder=3)
    for colour, path in zip(COLOURS, paths, strict=False):
        panel.plot(*(scale * (path.points + zoom * path.offsets - centre) @ plane.T).T, color=colour, linewidth=1)
    panel.set_aspect("equal", adjustable="datalim")
    panel.set(xlabel=_label("projected on its plane", group[0]), xmargin=0.05)
    panel.set_title(f"The {paths[0].name}" + (f", error ×{zoom:,}" if zoom > 1 else ""))


def draw_corners(part: FigureBase, group: Sequence[Series], index: int) -> None:
    """Each corner to scale, entered from the left."""
    paths = [series.paths[index] for series in group]
    corners, scale = paths[0].corners[:MOST_CORNERS_DRAWN], _scale(group[0])
    worst = max(each.round_off + each.overshoot for path in paths for each in path.corners)
    reach = max(3.5 * worst, 0.005 * paths[0].distances[-1]) * scale
    panels = _panels(part, len(corners), sharey=True)
    for number, (panel, found) in enumerate(zip(panels, corners, strict=True), 1):
        corner = found.corner
        inward = corner.after - (corner.after @ corner.before) * corner.before
        plane = scale * np.array([corner.before, inward / lengths(inward)])
        for colour, series, path in zip(COLOURS, group, paths, strict=False):
            track = path.tracks[0].rows(path.tracks[0].between(corner.begins, corner.ends))
            panel.plot(*((track.attained - corner.point) @ plane.T).T, color=colour, label=series.label)
        planned = (track.commanded - corner.point) @ plane.T
        panel.plot(*planned.T, color=INK, linewidth=0.8, linestyle="--", label="commanded")
        panel.plot(0, 0, "+", color=INK)
        panel.set(xlim=(-reach, reach / 3), ylim=(-reach / 3, reach), aspect="equal", title=f"Corner {number}")
        panel.set_xlabel(_label("along the leg before", group[0]))
    panels[0].legend(loc="upper left")


@styled()
def report_figures(report: Report) -> dict[str, list[Figure]]:
    """A figure for each row of `overview_figure`, by the report's sections."""
    figures: dict[str, list[Figure]] = {}
    for section, draw, *arguments in _rows(report):
        figures.setdefault(section, []).append(figure := new_figure(WIDTH, ROW_HEIGHT))
        draw(figure, *arguments)
    return figures


@styled()
def overview_figure(report: Report) -> Figure:
    rows = _rows(report)
    origin = "simulated" if report.simulated else "measured"
    figure = new_figure(WIDTH, 0.5 + ROW_HEIGHT * len(rows), f"{report.title[:70]}: ISO 9283 figures, {origin}")
    for part, (_, draw, *arguments) in zip(figure.subfigures(len(rows), 1, squeeze=False)[:, 0], rows, strict=True):
        draw(part, *arguments)
    return figure


def _rows(report: Report) -> list[tuple[Any, ...]]:
    """The section, the function that draws, and its arguments."""
    posed = [series for series in report.series if series.poses]
    resting = [series for series in report.series if series.arrivals]
    moving = [series for series in report.series if series.paths]
    paths = list(enumerate(moving[0].paths)) if moving else []
    return [
        *([("poses", draw_poses, posed)] if posed else []),
        *([("settling", draw_settling, resting)] if resting else []),
        *(("paths", draw_path, moving, index) for index, _ in paths),
        *(("corners", draw_corners, moving, index) for index, path in paths if path.corners),
    ]
