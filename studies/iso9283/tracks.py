"""The geometry of a recorded path: planes laid across the command, where the tip crosses them, and corners."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...graph.maths import Array

SHARP = math.radians(30)
"""A path that turns by more than this at one station has no normal plane there."""

GENTLEST_CORNER = math.radians(10)
STATIONS_AT_ONCE = 32


def lengths(vectors: Array) -> Array:
    sizes: Array = np.linalg.norm(vectors, axis=-1)
    return sizes


def nearest_on(polyline: Array, points: Array) -> Array:
    """The distance from each point to a polyline."""
    steps = np.diff(polyline, axis=0, append=polyline[-1:])
    offsets = points[:, None] - polyline
    shares = np.einsum("psa,sa->ps", offsets, steps) / np.maximum(np.sum(steps**2, axis=1), 1e-300)
    distances: Array = lengths(offsets - np.clip(shares, 0, 1)[..., None] * steps).min(axis=1)
    return distances


@dataclass(frozen=True, eq=False)
class Track:
    """One cycle: a row of x, y, z for each time."""

    time: Array
    commanded: Array
    attained: Array

    @functools.cached_property
    def distances(self) -> Array:
        """How far the command has come at each row."""
        return np.concatenate([[0.0], np.cumsum(lengths(np.diff(self.commanded, axis=0)))])

    @functools.cached_property
    def leeway(self) -> float:
        """The farthest, along the path, that the tip may be taken to be from its command."""
        return float(3 * lengths(self.attained - self.commanded).max() + 2 * np.diff(self.distances).max())

    def rows(self, chosen: Any) -> Track:
        return Track(self.time[chosen], self.commanded[chosen], self.attained[chosen])

    def between(self, begin: float, end: float) -> slice:
        """The rows in which the tip may be between two distances along the command."""
        first = np.searchsorted(self.distances, begin - self.leeway)
        return slice(min(int(first), len(self.time) - 2), int(np.searchsorted(self.distances, end + self.leeway)) + 2)


@dataclass(frozen=True, eq=False)
class Corner:
    """The `point` in which two straight legs would meet, and their directions `before` and `after` it."""

    point: Array
    before: Array
    after: Array
    begins: float
    ends: float
    """The distances along the path of the middles of the two legs."""
    bend: float
    leg: float
    """How far from the point the second leg starts, and where its middle is."""


@dataclass(frozen=True, eq=False)
class Stations:
    """Points of a commanded path, at about even distances."""

    points: Array
    distances: Array

    @classmethod
    def along(cls, track: Track, most: int) -> Stations:
        """They are rows of the track, because a point between two rows would lie off a curved path."""
        wanted = np.linspace(0, track.distances[-1], most + 1)
        rows = np.unique(np.searchsorted(track.distances, wanted))
        return cls(track.commanded[rows], track.distances[rows])

    @functools.cached_property
    def turns(self) -> Array:
        """The angle by which the path turns at each station."""
        steps = np.diff(self.points, axis=0)
        angles = np.arctan2(lengths(np.cross(steps[:-1], steps[1:])), np.sum(steps[:-1] * steps[1:], axis=1))
        return np.pad(angles, 1)

    @functools.cached_property
    def tangents(self) -> Array:
        slopes = np.gradient(self.points, self.distances, axis=0, edge_order=2 if len(self.points) > 2 else 1)
        tangents: Array = slopes / np.maximum(lengths(slopes), 1e-300)[:, None]
        return tangents

    def crossings(self, track: Track, positions: Array) -> tuple[Array, Array]:
        """When and where `positions` pass forward through each station's normal plane; NaN where they do not.

        A plane cuts a curved path more than once. Only the nearest crossing counts, and only if it is not
        much nearer to another part of the path.
        """
        times, points = np.full(len(self.points), np.nan), np.full(self.points.shape, np.nan)
        shift = float(lengths(track.commanded[0] - self.points[0]))
        rounding = 1e-12 * self.distances[-1]
        for first in range(0, len(self.points), STATIONS_AT_ONCE):
            group = slice(first, first + STATIONS_AT_ONCE)
            centres, normals, distances = self.points[group], self.tangents[group], self.distances[group]
            rows = track.between(distances[0] - 3 * shift, distances[-1] + 3 * shift)
            time, near = track.time[rows], positions[rows]
            heights = normals @ near.T - np.sum(normals * centres, axis=1)[:, None]
            station, row = np.nonzero((heights[:, :-1] < -rounding) & (heights[:, 1:] >= -rounding))
            share = np.minimum(heights[station, row] / (heights[station, row] - heights[station, row + 1]), 1)
            places = near[row] + share[:, None] * (near[row + 1] - near[row])
            moments = time[row] + share * (time[row + 1] - time[row])
            gaps = lengths(places - centres[station])
            order = np.lexsort((gaps, station))
            best = order[np.unique(station[order], return_index=True)[1]]
            around = np.abs(self.distances - distances.mean()) <= np.ptp(distances) + 3 * gaps[best].max(initial=0)
            around[group] = True
            best = best[nearest_on(self.points[around], places[best]) >= 0.9 * gaps[best] - 10 * rounding]
            best = best[(gaps[best] <= track.leeway) & (self.turns[group][station[best]] <= SHARP)]
            times[first + station[best]], points[first + station[best]] = moments[best], places[best]
        return times, points

    def corners(self) -> Iterator[Corner]:
        """Wherever one straight leg is followed by another in the same plane, sharply or through a bend."""
        length = self.distances[-1]
        straight = self.turns * length < np.gradient(self.distances)
        runs = np.flatnonzero(np.diff(straight, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
        legs = [(first, last) for first, last in runs if self.distances[last] - self.distances[first] > 0.01 * length]
        for (first, arrives), (leaves, last) in itertools.pairwise(legs):
            before, after = self.points[arrives] - self.points[first], self.points[last] - self.points[leaves]
            before, after = before / lengths(before), after / lengths(after)
            if lengths(np.cross(before, after)) < math.sin(GENTLEST_CORNER):
                continue
            gap = self.points[leaves] - self.points[arrives]
            (to_point, from_point), *_ = np.linalg.lstsq(np.column_stack([before, after]), gap)
            if min(to_point, from_point) < 0 or lengths(gap - to_point * before - from_point * after) > 1e-3 * length:
                continue
            point = self.points[arrives] + to_point * before
            bend = max(float((self.points[leaves - 1] - point) @ after), 0.0) * (
                self.turns[arrives:leaves].max() < SHARP
            )
            begins, ends = self.distances[[first, arrives]].mean(), self.distances[[leaves, last]].mean()
            yield Corner(point, before, after, begins, ends, bend, from_point + ends - self.distances[leaves])
