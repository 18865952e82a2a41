"""How far errors in axes and parameters move the tip: at one pose, at their worst, and over the workspace."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...graph.errors import InputError, Problem
from ...graph.maths import Array
from ..subject import Source, amount, axis_positions, note, open_robot
from .geometry import Geometry

MAP_POINTS = 10_000
MOST_MAP_POINTS = 1_000_000
NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """For poses scattered over the axes' ranges: the tip, and the longest linear shift that it may have."""

    q: Array
    positions: Array
    shifts: Array

    def metrics(self) -> dict[str, Any]:
        where = self.q[self.shifts.argmax()].tolist()
        figures = {"max": self.shifts.max(), "mean": self.shifts.mean(), "min": self.shifts.min()}
        return {f"map.{key}": float(value) for key, value in figures.items()} | {"map.max_axes": where}


@dataclass(frozen=True, eq=False)
class TipErrors:
    """`known` errors and ± `tolerances` have an entry for each of the geometry's names."""

    geometry: Geometry
    q: Array
    known: Array
    tolerances: Array
    map_points: int = 0

    @functools.cached_property
    def position(self) -> Array:
        return self.geometry.positions(self.q)

    @functools.cached_property
    def jacobian(self) -> Array:
        """The tip's shift for a unit of each error."""
        return self.geometry.jacobians(self.q)[:3]

    @property
    def shares(self) -> dict[str, Array]:
        """The linear shift that each known error causes."""
        columns = zip(self.geometry.names, self.jacobian.T, self.known, strict=True)
        return {name: column * error + 0.0 for name, column, error in columns}

    @property
    def linear(self) -> Array:
        return self.jacobian @ self.known

    @property
    def exact(self) -> Array:
        return self.shift(self.known)

    def shift(self, change: Array) -> Array:
        return self.geometry.positions(self.q, change) - self.position

    @functools.cached_property
    def worst_errors(self) -> Array:
        """The errors, each at an end of its tolerance, that give the longest linear shift."""
        return np.asarray(self._worst(self.jacobian[None])[0])

    def _worst(self, jacobians: Array) -> Array:
        return self.known + self.tolerances * farthest_corner(jacobians @ self.known, jacobians * self.tolerances)

    @functools.cached_property
    def map(self) -> ErrorMap:
        q = self.geometry.robot.scattered(self.map_points or MAP_POINTS)
        step = max(NUMBERS_AT_ONCE // (len(self.known) * (6 + int(np.count_nonzero(self.tolerances)) ** 2)), 1)
        shifts = np.empty(len(q))
        for start in range(0, len(q), step):
            jacobians = self.geometry.jacobians(q[start : start + step])[:, :3]
            linear = np.einsum("pij,pj->pi", jacobians, self._worst(jacobians))
            shifts[start : start + step] = np.linalg.norm(linear, axis=1)
        possible = np.isfinite(shifts)
        if not possible.any():
            raise InputError("the robot's geometry is not a number at any point of the map")
        return ErrorMap(q[possible], self.geometry.positions(q[possible]), shifts[possible])

    @property
    def metrics(self) -> dict[str, Any]:
        vectors = {"position": self.position, "linear": self.linear, "exact": self.exact}
        vectors |= {f"share.{name}": share for name, share in self.shares.items()}
        metrics: dict[str, Any] = {name: vector.tolist() for name, vector in vectors.items()}
        if self.tolerances.any():
            metrics["worst"] = float(np.linalg.norm(self.jacobian @ self.worst_errors))
            metrics["worst_exact"] = float(np.linalg.norm(self.shift(self.worst_errors)))
            metrics["worst_xyz"] = (np.abs(self.linear) + np.abs(self.jacobian) @ self.tolerances).tolist()
            metrics["rss"] = float(np.linalg.norm(self.jacobian * self.tolerances))
            metrics |= {f"worst.{n}": float(e) for n, e in zip(self.geometry.names, self.worst_errors, strict=True)}
        return metrics | (self.map.metrics() if self.map_points else {})


def farthest_corner(centres: Array, edges: Array) -> Array:
    """For each point, the signs s that make `centre + edges @ s` longest.

    Of the 2ⁿ sums, only the corners of the solid that they span can be longest. Each face of that solid is
    parallel to two of the edges, and its normal decides the signs of all others, so n² faces are enough to look at.
    """
    signs = np.ones((len(edges), edges.shape[2]))
    active = np.flatnonzero(np.nan_to_num(edges).any(axis=(0, 1)))
    if not active.size:
        return signs
    # A spare edge of no length gives a lone edge a face.
    spans = np.pad(edges[:, :, active].swapaxes(1, 2), ((0, 0), (0, 1), (0, 0)))
    # Edges in one plane would leave their signs open, so for choosing them each is tilted a little.
    lengths = np.linalg.norm(spans, axis=2, keepdims=True)
    tilted = spans / np.where(lengths > 0, lengths, 1) + 1e-6 * np.random.default_rng(0).normal(size=spans.shape[1:])
    first, second = np.triu_indices(spans.shape[1], 1)
    faces, points = np.arange(len(first)), np.arange(len(spans))
    sides = np.copysign(1.0, np.cross(tilted[:, first], tilted[:, second]) @ tilted.swapaxes(1, 2))
    longest = np.full(len(spans), -1.0)
    for sides[:, faces, second] in (1, -1):
        for sides[:, faces, first] in (1, -1):
            corners = sides @ spans
            outward = np.einsum("pfi,pi->pf", corners, centres)
            squares = np.einsum("pfi,pfi->pf", corners, corners) + 2 * np.abs(outward)
            best = squares.argmax(axis=1)
            better = np.flatnonzero(squares[points, best] > longest)
            chosen = better, best[better]
            longest[better] = squares[chosen]
            signs[np.ix_(better, active)] = np.copysign(1.0, outward[chosen])[:, None] * sides[chosen][:, :-1]
    return signs


def errors(
    robot: Source,
    at: Sequence[Any] | None = None,
    errors: Mapping[str, Any] | None = None,
    *,
    tolerances: Mapping[str, Any] | None = None,
    map_points: int = 0,
    tip: str | None = None,
) -> TipErrors:
    """The tip's shift at the axis positions `at`, for `errors` and ± `tolerances` by axis or parameter name."""
    robot, errors, tolerances = open_robot(robot, tip), errors or {}, tolerances or {}
    if not errors and not tolerances:
        raise InputError(f"give an error or a tolerance, such as --error {robot.axis_names[0]}=0.001")
    if not 0 <= map_points <= MOST_MAP_POINTS:
        raise InputError(f"a map has from 1 to {MOST_MAP_POINTS:,} points, not {map_points:,}")
    geometry, q = Geometry(robot, [*errors, *tolerances]), axis_positions(robot, at)
    known, spread = (
        np.array([amount(robot, n, given.get(n, 0)) for n in geometry.names]) for given in (errors, tolerances)
    )
    for index in np.flatnonzero(spread < 0):
        raise InputError(Problem("a tolerance must not be negative", key=geometry.names[index]))
    for axis, value in zip(robot.axes, q, strict=True):
        if not axis.lower <= value <= axis.upper:
            note(f"{axis.name} = {value:g} is outside its range, {axis.lower:g} to {axis.upper:g}")
    found = TipErrors(geometry, q, known, spread, map_points)
    if not np.isfinite([found.position, found.linear]).all():
        raise InputError("the robot's geometry is not a number at these axis positions (--at)")
    if not np.isfinite(found.exact).all():
        raise InputError("with these errors the robot's geometry is not a number; they are too large")
    return found
