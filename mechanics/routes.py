"""Paths of lines and arcs: where they run (`Route`), and how fast they are travelled (`SpeedProfile`)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..graph import maths
from ..graph.errors import InputError
from ..graph.maths import Array, Symbol
from ..graph.pieces import Pieces

CUBE_SECTIONS = {"middle": 0, "diagonal_up": 1, "diagonal_down": -1}
"""How the height changes with x in each section."""

NEGLIGIBLE = 1e-9
"""Lengths that differ by less than this share count as equal."""


@dataclass(frozen=True, eq=False)
class SpeedProfile:
    """The speed at rising distances along a route, with a steady acceleration from each to the next."""

    distances: Array
    speeds: Array

    @property
    def times(self) -> Array:
        spans = 2 * np.diff(self.distances) / (self.speeds[:-1] + self.speeds[1:])
        return np.concatenate([[0.0], np.cumsum(spans)])

    @property
    def accelerations(self) -> Array:
        accelerations: Array = np.diff(self.speeds**2) / (2 * np.diff(self.distances))
        return accelerations

    def split_at(self, distances: Array) -> SpeedProfile:
        """The same motion, with entries at these distances too."""
        merged = np.union1d(self.distances, distances)
        return SpeedProfile(merged, np.sqrt(np.interp(merged, self.distances, self.speeds**2)))


@dataclass(frozen=True, eq=False)
class Route:
    """Segments, one after another. `joins` are the distances at which they meet, both ends included.

    `shapes` has a row for each join, for the segment that starts there; the last is only the end point.
    `stops` are the joins at which the motion comes to rest.
    """

    joins: Array
    shapes: Array
    stops: Array

    @property
    def length(self) -> float:
        return float(self.joins[-1])

    def trapezoids(self, speed: float, acceleration: float) -> SpeedProfile:
        """Up to `speed` and down again between each two stops; a triangle where the leg is too short."""
        entries = [(0.0, 0.0)]
        ramp = speed * speed / (2 * acceleration)
        for begin, end in zip(self.stops[:-1], self.stops[1:], strict=True):
            # A ramp that rounding would swallow is stretched to the shortest that can be told from none.
            ramp = max(ramp, 2 * math.ulp(end))
            if begin + ramp < end - ramp:
                entries += [(begin + ramp, speed), (end - ramp, speed)]
            else:
                entries.append(((begin + end) / 2, math.sqrt(acceleration * (end - begin))))
            entries.append((end, 0.0))
        return SpeedProfile(*np.transpose(entries))

    def fitted(self, profile: SpeedProfile) -> SpeedProfile:
        """A profile from a table, with its rounded distances put on the stops. Refuses one that does not fit."""
        distances, speeds, slack = profile.distances.copy(), profile.speeds, 1e-5 * self.length
        if abs(distances[0]) > slack or abs(distances[-1] - self.length) > slack:
            covered = f"{distances[0]:.7g} to {distances[-1]:.7g} m"
            raise InputError(f"covers {covered}, but the path is {self.length:.7g} m long; was it made for another?")
        for stop in self.stops:
            row = np.argmin(np.abs(distances - stop))
            if abs(distances[row] - stop) > slack or speeds[row] != 0:
                raise InputError(f"needs a row with speed 0 at {stop:.7g} m, where the path stops")
            distances[row] = stop
        faults = {
            "its distances must rise": np.diff(distances) <= 0,
            "a speed must not be negative": speeds[:-1] < 0,
            "two speeds in a row are 0, so it never moves on": speeds[:-1] + speeds[1:] == 0,
        }
        for fault, rows in faults.items():
            if rows.any():
                raise InputError(f"{fault} (at {distances[rows.argmax()]:.7g} m)")
        return SpeedProfile(distances, speeds)

    def passing_times(self, profile: SpeedProfile, distances: Array, dwell: float = 0.0) -> Array:
        """When each distance is first reached, with a wait of `dwell` at each stop on the way."""
        split = profile.split_at(np.concatenate([self.joins, distances]))
        waits = np.searchsorted(self.stops[1:-1], distances)
        times: Array = split.times[np.searchsorted(split.distances, distances)] + dwell * waits
        return times

    def at_unit_speed(self) -> Pieces:
        """Rows for `route_position` in which the distance takes the place of the time."""
        rows = np.column_stack([self.joins, np.tile([0, 1, 0], (len(self.joins), 1)), self.shapes])
        return Pieces(self.joins, np.vstack([rows[:1], rows]))

    def travelled(self, profile: SpeedProfile, start_time: float = 0.0, dwell: float = 0.0) -> Pieces:
        """Rows for `route_position`: a piece wherever neither the segment nor the acceleration changes."""
        split = profile.split_at(self.joins)
        distances = split.distances
        times = start_time + self.passing_times(profile, distances, dwell)
        segments = np.searchsorted(self.joins, distances, side="right") - 1
        stretches = np.searchsorted(profile.distances, distances, side="right") - 1
        accelerations = np.append(profile.accelerations, 0.0)[stretches]
        rows = np.column_stack(
            [times, distances - self.joins[segments], split.speeds, accelerations, self.shapes[segments]]
        )
        departures = np.searchsorted(distances, self.stops[: max(len(self.stops) - 1, 1)])
        waiting = rows[departures]
        waiting[:, 3] = 0
        rows[departures[1:], 0] += dwell
        rows = np.insert(rows, departures, waiting, axis=0)
        return Pieces(np.maximum.accumulate(rows[1:, 0]), rows)


def route_position(row: Symbol, time: Symbol) -> Symbol:
    """One formula serves lines and arcs: a line has no radius vectors, and an arc no direction."""
    since = time - row[0]
    distance = row[1] + since * (row[2] + since * row[3] / 2)
    origin, direction, ahead, inward = (row[first : first + 3] for first in (4, 7, 10, 13))
    turn = row[16] * distance
    return origin + direction * distance + ahead * maths.sin(turn) + inward * 2 * maths.sin(turn / 2) ** 2


def _line(origin: Array, direction: Array) -> Array:
    return np.concatenate([origin, direction, np.zeros(7)])


def _arc(origin: Array, heading: Array, inward: Array, radius: float) -> Array:
    return np.concatenate([origin, np.zeros(3), radius * heading, radius * inward, [1 / radius]])


def line_arc_route(points: Array) -> Route:
    """The route through rows of x, y, z and radius. Each point starts an arc that turns toward the next one."""
    joins, stops, shapes = [0.0], [], []
    heading = np.zeros(3)
    size = float(np.abs(points[:, :3]).max())
    for index, (here, target) in enumerate(zip(points[:-1, :3], points[1:, :3], strict=True)):
        radius, name = float(points[index, 3]) if index else 0.0, f"point {index + 1}"
        straight = float(np.linalg.norm(target - here))
        if straight <= 1e-3 * NEGLIGIBLE * max(size, joins[-1]):
            raise InputError(f"point {index + 2} repeats {name}")
        if radius == 0:
            stops.append(joins[-1])
            heading = (target - here) / straight
        else:
            inward, turn, straight = _turn_toward(target - here, heading, radius, name)
            if turn > 0:
                shapes.append(_arc(here, heading, inward, radius))
                joins.append(joins[-1] + radius * turn)
            heading = heading * math.cos(turn) + inward * math.sin(turn)
        if straight > 0:
            shapes.append(_line(target - straight * heading, heading))
            joins.append(joins[-1] + straight)
    shapes.append(_line(points[-1, :3], np.zeros(3)))
    return Route(np.array(joins), np.array(shapes), np.array([*stops, joins[-1]]))


def _turn_toward(offset: Array, heading: Array, radius: float, name: str) -> tuple[Array, float, float]:
    """The side and angle of the arc that comes to point at `offset`, and the length of the line that is left."""
    gap = float(np.linalg.norm(offset))
    x = float(offset @ heading)
    sideways = offset - x * heading
    y = float(np.linalg.norm(sideways))
    if y <= 1e-3 * NEGLIGIBLE * gap and x > 0:
        return np.zeros(3), 0.0, x
    if y <= NEGLIGIBLE * gap and x < 0:
        raise InputError(f"the path reverses at {name}, which no arc can do; give it radius 0 to stop there")
    squared = gap * gap - 2 * radius * y
    if squared < -NEGLIGIBLE * gap * gap:
        most = gap * gap / (2 * y)
        raise InputError(
            f"the radius {radius:g} m at {name} is too large: the next point lies inside its circle. "
            f"At most {most:.6g} m fits"
        )
    straight = math.sqrt(squared) if squared > 1e-14 * gap * gap else 0.0
    # Behind the arc's start, x + straight would lose its digits.
    run = x + straight if x >= 0 else y * (y - 2 * radius) / (straight - x)
    return sideways / y, 2 * math.atan2(y, run), straight


def cube_points(center: Array, edge: float, radius: float, section: str) -> Array:
    """The points of one lap around a section of a cube, from the middle of its +y side."""
    half, rise = edge / 2, CUBE_SECTIONS[section]
    x = half - radius / math.hypot(1, rise)
    start = (0, half, 0, 0)
    corners = [(x, half), (half, radius - half), (-x, -half), (-half, half - radius)]
    points = np.array([start, *((x, y, rise * x, radius) for x, y in corners), start], dtype=float)
    points[:, :3] += center
    return points
