"""The figures from tables of measured positions, in the unit of each table."""

from __future__ import annotations

import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...graph.datafiles import DataTable, read_table
from ...graph.datafiles.headers import Header
from ...graph.errors import InputError, quoted
from ...graph.files import refusal
from ...graph.maths import Array
from ...graph.units import parse_unit
from ...graph.values import Scope
from .figures import Arrival, Pose, arrivals, path_figures
from .report import Report, Series
from .tracks import Track, lengths

COORDINATES = ("x", "y", "z", "cx", "cy", "cz")
BAND = 1e-4
"""In metres; where a file names no unit, as a share of its path's size."""

LARGEST_COORDINATE = 1e12


def iso9283_measured(
    poses: Path | str | None = None, paths: Path | str | None = None, *, band: float | str | None = None
) -> Report:
    """`poses` has the columns pose, x, y, z, cx, cy, cz, and `paths` has cycle, time and the same six.

    `band` is how near the tip must stay to count as settled: a quantity, or a number in the file's unit.
    """
    if poses is None and paths is None:
        raise InputError("give a file of poses, or one of paths")
    began = time.perf_counter()
    series, conditions = [], {}
    if poses is not None:
        series.append(_poses(read_table(poses)))
        counts = sorted({len(pose.attained) for pose in series[-1].poses})
        conditions["poses"] = f"{Path(poses).name}, with {' or '.join(map(str, counts))} readings of each pose"
    if paths is not None:
        series.append(_paths(read_table(paths), band))
        conditions["paths"] = f"{Path(paths).name}, with {len(series[-1].paths[0].tracks)} cycles"
        if series[-1].arrivals:
            conditions["settled within"] = series[-1].text(series[-1].band)
    notes = [] if all(each.unit for each in series) else ["Lengths are in the file's own unit, which it does not name."]
    title = " and ".join(Path(file).name for file in (poses, paths) if file is not None)
    return Report(title, False, series, conditions, notes, run_s=time.perf_counter() - began)


def _positions(table: DataTable) -> tuple[Array, Array, float | None, str]:
    """Attained and commanded points, both in the first unit that the table names, and its size and name."""
    units = [table.unit(name) for name in COORDINATES]
    columns = [table.column(name, "m") for name in COORDINATES]
    unit = next(filter(None, units), "")
    metres = Header(unit, unit, unit).parsed_unit(parse_unit("m")).factor if unit else None
    rows = np.column_stack(
        [column / (metres or 1) if own else column for column, own in zip(columns, units, strict=True)]
    )
    if np.abs(rows).max() > LARGEST_COORDINATE:
        raise refusal(table.path, f"has coordinates beyond {LARGEST_COORDINATE:g}")
    return rows[:, :3], rows[:, 3:], metres, unit


def _grouped(labels: list[str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        rows[label].append(row)
    return rows


def _poses(table: DataTable) -> Series:
    attained, commanded, _, unit = _positions(table)
    poses = []
    for name, rows in _grouped(table.labels("pose")).items():
        drift = lengths(commanded[rows] - commanded[rows[0]])
        if drift.max() > 1e-4 * np.abs(commanded).max():
            line = f"{table.row_word} {table.lines[rows[drift.argmax()]]}"
            raise refusal(table.path, f"{line}: pose {quoted(name)} has another commanded point than in its first row")
        poses.append(Pose(name, commanded[rows].mean(axis=0), attained[rows]))
    return Series("poses", unit, poses=poses)


def _paths(table: DataTable, band: float | str | None) -> Series:
    attained, commanded, metres, unit = _positions(table)
    whole, tracks = Track(table.column("time", "s"), commanded, attained), []
    for name, rows in _grouped(table.labels("cycle")).items():
        track = whole.rows(rows)
        for fall in np.flatnonzero(np.diff(track.time) <= 0)[:1]:
            line = f"{table.row_word} {table.lines[rows[fall + 1]]}"
            raise refusal(table.path, f"{line}: the time must rise within cycle {quoted(name)}")
        if track.distances[-1] == 0:
            raise refusal(table.path, f"the commanded point (cx, cy, cz) never moves in cycle {quoted(name)}")
        tracks.append(track)
    figures = path_figures("path", tracks)
    if figures.accuracy is None:
        fault = (
            "no place on the commanded path is passed in every cycle; do all cycles run the same path, the same way?"
        )
        raise refusal(table.path, fault)
    size = float(lengths(np.ptp(commanded, axis=0)))
    width = (BAND / metres if metres else BAND * size) if band is None else band_width(band, metres)
    return Series("paths", unit, arrivals=_by_place(tracks, width, size), band=width, paths=[figures])


def band_width(band: float | str, metres: float | None) -> float:
    """`band` in a unit that is `metres` long, if that is known."""
    try:
        value, width = Scope().value(band), Scope().number(band, "m")
        if value.unit and metres is None:
            raise InputError("the file names no unit, so give a plain number in the file's own")
        if width <= 0:
            raise InputError(f"must be above 0, not {width:g}")
    except InputError as error:
        raise error.at("band") from None
    return width / metres if value.unit and metres else width


def _by_place(tracks: list[Track], band: float, size: float) -> dict[str, list[Arrival]]:
    places: list[list[Arrival]] = []
    for arrival in (each for track in tracks for each in arrivals(track, band)):
        same = [place for place in places if lengths(place[0].commanded - arrival.commanded) <= 1e-3 * size]
        if same:
            same[0].append(arrival)
        else:
            places.append([arrival])
    return {f"stop {number}": place for number, place in enumerate(places, 1)}
