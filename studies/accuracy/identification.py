"""Least squares for a robot's geometry, which moves only in the directions that the measurements determine."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...graph.maths import Array
from ...mechanics.kinematics import extent
from .geometry import Geometry

LOST = 1e-8
"""A direction this much weaker than the strongest has no effect at all."""
LEAST_ERROR, MOST_ERROR = 0.001, 0.02
"""How far robots are from their drawings, in `scales`."""
SIGNIFICANT = 5
"""In standard deviations."""
MOST_ROUNDS, MOST_STEPS, MOST_HALVINGS = 6, 50, 12


@dataclass(frozen=True, eq=False)
class Frame:
    """The robot's base, as the instrument sees it."""

    rotation: Array
    position: Array

    @classmethod
    def between(cls, points: Array, measured: Array) -> Frame:
        """The one that brings `points` closest to `measured` (Kabsch)."""
        left, _, right = np.linalg.svd((measured - measured.mean(axis=0)).T @ (points - points.mean(axis=0)))
        rotation = left @ np.diag([1, 1, np.sign(np.linalg.det(left @ right))]) @ right
        return cls(rotation, measured.mean(axis=0) - rotation @ points.mean(axis=0))

    def in_base(self, measured: Array) -> Array:
        return (measured - self.position) @ self.rotation


BASE = Frame(np.eye(3), np.zeros(3))


@dataclass(frozen=True, eq=False)
class Estimate:
    """`change` and `deviations` have an entry for each parameter. Where it is `open`, the deviation is NaN."""

    change: Array
    frame: Frame
    deviations: Array
    open: np.ndarray
    rank: int


def scales(geometry: Geometry) -> Array:
    """How far each parameter must change to turn the tip by a radian, or to move it by the robot's size."""
    jacobians = np.nan_to_num(geometry.jacobians(geometry.robot.scattered(64)), posinf=0, neginf=0)
    jacobians[:, :3] /= extent(geometry.robot)
    effects = np.sqrt((jacobians**2).sum(axis=1).mean(axis=0))
    return np.asarray(1 / np.where(effects > 1e-12 * effects.max(), effects, 1))


def rigid_motions(points: Array) -> Array:
    """How each point follows the three shifts and the three turns of a frame."""
    turns = np.cross(np.eye(3), (points - points.mean(axis=0))[:, None]).swapaxes(1, 2)
    return np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)


def without(columns: Array, others: Array) -> Array:
    """What is left of each column when `others` explain all that they can."""
    return np.asarray(columns - others @ np.linalg.lstsq(others, columns)[0])


def involved(kept: Array, share: float) -> np.ndarray:
    """The parameters of which more than `share` lies outside the orthonormal rows of `kept`."""
    return np.asarray(1 - (kept**2).sum(axis=0) > share**2)


class Identification:
    """Unknowns count in `scales`, so the shortest solution is the one nearest to the nominal robot.

    An unknown frame is fitted afresh at every step, so it takes all that it can explain from the parameters.
    """

    def __init__(self, geometry: Geometry, q: Array, measured: Array, unknown_frame: bool) -> None:
        self.geometry, self.q, self.measured, self.unknown_frame = geometry, q, measured, unknown_frame
        self.scales, self.size = scales(geometry), extent(geometry.robot)
        seen = np.linalg.norm(self.residual(0 * self.scales)) / np.sqrt(len(q)) / self.size
        self.plausible = np.clip(2 * seen, LEAST_ERROR, MOST_ERROR)
        """How far this robot may be from its drawing. An estimate less certain than that would be arbitrary."""

    def frame(self, points: Array) -> Frame:
        return Frame.between(points, self.measured) if self.unknown_frame and np.isfinite(points).all() else BASE

    def residual(self, x: Array) -> Array:
        points = self.geometry.positions(self.q, x * self.scales)
        return (self.frame(points).in_base(self.measured) - points).ravel()

    def jacobian(self, x: Array) -> Array:
        rows = self.geometry.jacobians(self.q, x * self.scales)[:, :3].reshape(-1, len(x)) * self.scales
        if not self.unknown_frame:
            return rows
        return without(rows, rigid_motions(self.geometry.positions(self.q, x * self.scales)).reshape(-1, 6))

    def solve(self) -> Estimate:
        """A better fit shows less noise, which may determine more directions; so choose and fit in turns."""
        x, rank = np.zeros(len(self.scales)), -1
        for _ in range(MOST_ROUNDS):
            directions = self._determined(x)[0]
            x = self._fit(directions.T, x)
            if rank == (rank := len(directions)):
                break
        directions, spreads, seen = self._determined(x)
        is_open = involved(seen, 1e-3) | involved(directions, 0.1)
        deviations = np.where(is_open, np.nan, np.linalg.norm(directions.T * spreads, axis=1) * self.scales)
        frame = self.frame(self.geometry.positions(self.q, x * self.scales))
        return Estimate(x * self.scales, frame, deviations, is_open, len(directions))

    def _determined(self, x: Array) -> tuple[Array, Array, Array]:
        """The directions that the data determine, the deviation along each, and all that have any effect."""
        jacobian, residual = self.jacobian(x), self.residual(x)
        left, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
        strongest = self.size * np.sqrt(len(self.q))
        seen = strengths > LOST * strongest
        left, strengths, directions = left[:, seen], strengths[seen], directions[seen]
        spare = len(residual) - len(strengths) - 6 * self.unknown_frame
        unexplained = np.linalg.norm(without(residual, left)) / np.sqrt(spare) if spare > 0 else residual.std() / 10
        spreads = max(float(unexplained), 1e-13 * self.size) / strengths
        sizes = np.abs(left.T @ (residual + jacobian @ x) / strengths)
        # A weak direction would soak up errors that the model lacks, so it is trusted only with a small value.
        evident = (sizes > SIGNIFICANT * spreads) & ((strengths > 1e-2 * strongest) | (sizes < MOST_ERROR))
        kept = (spreads < self.plausible) | evident
        return directions[kept], spreads[kept] * (1 if spare > 0 else np.nan), directions

    def _fit(self, basis: Array, start: Array) -> Array:
        """Gauss and Newton's method within the columns of `basis`."""
        x = basis @ (basis.T @ start)
        x = x if np.isfinite(self.residual(x)).all() else 0 * x
        residual = self.residual(x)
        for _ in range(MOST_STEPS if basis.size else 0):
            step = basis @ np.linalg.lstsq(self.jacobian(x) @ basis, residual)[0]
            for _ in range(MOST_HALVINGS):
                trial = self.residual(x + step)
                if trial @ trial < residual @ residual:
                    break
                step /= 2
            else:
                break
            settled = trial @ trial > (1 - 1e-10) * (residual @ residual)
            x, residual = x + step, trial
            if settled:
                break
        return x
