"""The standard's figures, from positions alone. They come out in the unit that the positions are in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...graph.maths import Array
from .tracks import Corner, Stations, Track, lengths, nearest_on

STATIONS = 1000
"""At most this many planes are laid across a path for its accuracy."""

COARSE_STATIONS = 200
"""Speeds and straightness are differences, so they are taken over longer steps, where noise counts for less."""

STEADY = 0.01
"""A commanded speed within this share of the usual one counts as constant."""

SHORTEST_DWELL = 10
"""The rows for which a command must stand still to count as a stop."""


@dataclass(frozen=True, eq=False)
class Pose:
    """One commanded point, and a row for each time that it was attained."""

    name: str
    commanded: Array
    attained: Array

    @property
    def offset(self) -> Array:
        offset: Array = self.attained.mean(axis=0) - self.commanded
        return offset

    @property
    def accuracy(self) -> float:
        return float(lengths(self.offset))

    @property
    def repeatability(self) -> float | None:
        return float(spread(self.attained)) if len(self.attained) > 1 else None


def spread(points: Array) -> Array:
    """The mean distance from the centre plus three standard deviations, over the cycles along the first axis."""
    distances = lengths(points - points.mean(axis=0))
    radius: Array = distances.mean(axis=0) + 3 * distances.std(axis=0, ddof=1)
    return radius


@dataclass(frozen=True, eq=False)
class Arrival:
    """How the tip comes to rest. `time` counts from the command's stop; `distance` is to where the tip ends."""

    commanded: Array
    time: Array
    distance: Array
    stabilisation_time: float | None
    """From first entering the band until it stays inside; None if it is still outside near the end."""
    overshoot: float
    """The largest distance after it has left the band again; zero if it never does."""


def arrivals(track: Track, band: float) -> list[Arrival]:
    """One for each place at which the command stands still after a move."""
    moves = np.flatnonzero(np.any(np.diff(track.commanded, axis=0) != 0, axis=1))
    found, begin = [], 0
    for stop, end in zip(moves + 1, [*(moves[1:] + 1), len(track.time)], strict=False):
        if end - stop >= SHORTEST_DWELL:
            found.append(_arrival(track.rows(slice(begin, end)), int(stop - begin), band))
            begin = end
    return found


def _arrival(track: Track, stop: int, band: float) -> Arrival:
    tail = max((len(track.time) - stop) // 10, 1)
    attained = track.attained[-tail:].mean(axis=0)
    # A move may pass its own end on the way, so the approach begins where the command was last well away from it.
    away = np.flatnonzero(lengths(track.commanded[:stop] - track.commanded[-1]) > 10 * band)
    approach = lengths(track.commanded - track.commanded[-1])[: away[-1] + 1 if away.size else 1]
    begin = int(np.flatnonzero(np.diff(approach, prepend=0) >= 0)[-1])
    time, offsets = track.time[begin:] - track.time[stop], track.attained[begin:] - attained
    distance = lengths(offsets)

    # A fast tip may cross the whole band between two rows, so each step from row to row is cut with it.
    steps = np.diff(offsets, axis=0)
    squares = np.maximum(np.sum(steps**2, axis=1), 1e-300)
    closest = -np.sum(offsets[:-1] * steps, axis=1) / squares
    inside = lengths(offsets[:-1] + np.clip(closest, 0, 1)[:, None] * steps) <= band
    miss = lengths(offsets[:-1] + closest[:, None] * steps)

    def entering(step: int) -> float:
        share = closest[step] - np.sqrt(max(band**2 - miss[step] ** 2, 0) / squares[step])
        return float(time[step] + np.clip(share, 0, 1) * (time[step + 1] - time[step]))

    first = int(inside.argmax()) if inside.any() else len(time)
    later = np.flatnonzero(distance[first + 1 :] > band) + first + 1
    overshoot = float(distance[later].max(initial=0))
    if not inside.any() or distance[-2 * tail :].max() > band:
        settling = None
    else:
        settling = entering(int(later[-1])) - entering(first) if later.size else 0.0
    return Arrival(track.commanded[-1], time, distance, settling, overshoot)


@dataclass(frozen=True, eq=False)
class Cornering:
    corner: Corner
    planned_round_off: float
    """How far the commanded path itself stays from the corner's point."""
    round_off: float
    overshoot: float


@dataclass(frozen=True, eq=False)
class Speeds:
    """`attained` has a row for each cycle, and is NaN where the commanded speed is not constant."""

    distances: Array
    attained: Array
    commanded: float
    accuracy: float
    repeatability: float | None
    fluctuation: float


@dataclass(frozen=True, eq=False)
class PathFigures:
    """`offsets` lead from the stations' `points` to the centre of the crossings, and `spreads` are about that."""

    name: str
    tracks: Sequence[Track]
    points: Array
    distances: Array
    offsets: Array
    spreads: Array | None
    corners: list[Cornering]
    speeds: Speeds | None

    @property
    def accuracy(self) -> float | None:
        return _largest(lengths(self.offsets))

    @property
    def repeatability(self) -> float | None:
        return None if self.spreads is None else _largest(self.spreads)


def _largest(values: Array) -> float | None:
    return None if np.isnan(values).all() else float(np.nanmax(values))


def path_figures(name: str, tracks: Sequence[Track]) -> PathFigures:
    """The figures of cycles that follow the same commanded path."""
    longest = max(tracks, key=lambda track: track.distances[-1])
    fine, coarse = Stations.along(longest, STATIONS), Stations.along(longest, COARSE_STATIONS)
    crossings = np.array([fine.crossings(track, track.attained)[1] for track in tracks])
    offsets = crossings.mean(axis=0) - fine.points
    spreads = spread(crossings) if len(tracks) > 1 else None
    corners = [_cornering(corner, longest, tracks) for corner in coarse.corners()]
    return PathFigures(name, tracks, fine.points, fine.distances, offsets, spreads, corners, _speeds(coarse, tracks))


def _cornering(corner: Corner, planned: Track, tracks: Sequence[Track]) -> Cornering:
    def round_off(track: Track, positions: Array) -> float:
        return float(nearest_on(positions[track.between(corner.begins, corner.ends)], corner.point[None])[0])

    def overshoot(track: Track) -> float:
        # Only once the tip is on the new leg: from the end of the commanded bend, and not while it cuts across.
        offsets = track.attained[track.between(corner.begins, corner.ends)] - corner.point
        along = offsets @ corner.after
        sideways = offsets - along[:, None] * corner.after
        onward = (along >= min(corner.bend, along.max())) & (along <= corner.leg)
        outside = sideways @ corner.before >= 0
        return float(lengths(sideways[onward & outside]).max(initial=0))

    worst = max(round_off(track, track.attained) for track in tracks)
    return Cornering(corner, round_off(planned, planned.commanded), worst, max(map(overshoot, tracks)))


def _speeds(stations: Stations, tracks: Sequence[Track]) -> Speeds | None:
    """From station to station, so that merely being late is no error."""
    along = np.diff(stations.distances)
    planned, attained = [], []
    for track in tracks:
        planned_times, planned_points = stations.crossings(track, track.commanded)
        times, points = stations.crossings(track, track.attained)
        # On a curve a chord is shorter than the way; the command's own chord tells by how much.
        ways = lengths(np.diff(points, axis=0)) * along / np.maximum(lengths(np.diff(planned_points, axis=0)), 1e-300)
        planned.append(np.diff(planned_times))
        attained.append([ways, np.diff(times)])
    planned_spans, (ways, spans) = np.array(planned), np.swapaxes(attained, 0, 1)
    known = np.all((planned_spans > 0) & (spans > 0), axis=0)
    if not known.any():
        return None
    commanded = along / np.where(known, planned_spans, np.inf)
    usual = np.quantile(commanded[0, known], 0.75, weights=along[known], method="inverted_cdf")
    steady = known & np.all(np.abs(commanded - usual) <= STEADY * usual, axis=0)
    if along[steady].sum() < 0.2 * along.sum():
        return None
    set_speeds = along[steady].sum() / planned_spans[:, steady].sum(axis=1)
    errors = 100 * (ways[:, steady].sum(axis=1) / spans[:, steady].sum(axis=1) / set_speeds - 1)
    speeds = ways / np.where(steady, spans, np.nan)
    return Speeds(
        distances=stations.distances[:-1] + along / 2,
        attained=speeds,
        commanded=float(set_speeds.mean()),
        accuracy=float(errors.mean()),
        repeatability=float(3 * errors.std(ddof=1)) if len(tracks) > 1 else None,
        fluctuation=float(np.ptp(speeds[:, steady], axis=1).max()),
    )
