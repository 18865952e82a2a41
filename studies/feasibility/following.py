"""The axes' positions all along a course, in steps that shorten wherever the axes swing fast."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Literal

import casadi as ca
import numpy as np

from ...graph import maths
from ...graph.maths import Array, Symbol
from ...mechanics.inverse import Task
from ...mechanics.kinematics import Motion, extent, tabulated
from ...mechanics.spatial import Placement
from .course import Course, Flags

TARGET_WIDTH = 24
LONGEST_SWING = 0.04
"""From one sample to the next, as a share of the task's longest step: a hundredth of a radian."""

SHORTEST_STEP = 1e-10
MOST_SAMPLES_ADDED = 30_000
NEARLY_LOST = 1e-3
LOST = 1e-6
"""A direction that is this much weaker than the Jacobian's strongest is lost."""

Obstacle = Literal["start", "reach", "singular", "jump", "undefined"]


@dataclass(frozen=True, eq=False)
class Followed:
    """A row for each sample. `slopes` and `bends` are the first and second derivatives of `q` by the progress."""

    progress: Array
    before: Flags
    points: Array
    q: Array
    slopes: Array
    bends: Array
    obstacle: Obstacle | None
    """What ended it early, at the last sample."""
    grazes_edge: bool = False
    """Whether the axes swing fastest at the edge of the workspace, though they get past it."""


class Solver:
    def __init__(self, task: Task) -> None:
        self.task, self.axes = task, len(task.robot.axes)
        self._tolerance = 1e-11 * max(extent(task.robot.published), 1)
        self._newton = tabulated(self._newton_step, self.axes + TARGET_WIDTH)
        self._rates = tabulated(self._rates_at, self.axes + TARGET_WIDTH)
        self._leaps = tabulated(lambda both: task.leaps(both[: self.axes], both[self.axes :]), 2 * self.axes)
        self._jacobian = tabulated(lambda q: ca.vec(task.jacobian(q).T), self.axes)

    def _parts(self, row: Symbol) -> tuple[Symbol, Placement, Motion]:
        q, position, velocity, acceleration, rotation, spin, spin_rate = ca.vertsplit(
            row, [0, *(self.axes + offset for offset in (0, 3, 6, 9, 18, 21, TARGET_WIDTH))]
        )
        return q, Placement(ca.reshape(rotation, 3, 3).T, position), Motion(velocity, acceleration, spin, spin_rate)

    def _newton_step(self, row: Symbol) -> Symbol:
        q, target, _ = self._parts(row)
        residual = self.task.residual(q, target)
        step = maths.least_squares(ca.jacobian(residual, row)[:, : self.axes], -residual)
        return ca.vertcat(ca.norm_2(residual) + self.task.upside_down(q, target), step)

    def _rates_at(self, row: Symbol) -> Symbol:
        return ca.horzcat(*self.task.rates(*self._parts(row))).T

    def solve(self, guess: Array, target: Array, iterations: int) -> Array | None:
        row, longest = np.concatenate([guess, target]), self.task.longest_step
        for _ in range(iterations):
            found = self._newton(row)
            if found[0] <= self._tolerance:
                return row[: self.axes]
            row[: self.axes] += found[1:] * (longest / max(np.abs(found[1:]).max(), longest))
        return None

    def rates(self, q: Array, target: Array) -> Array:
        return self._rates(np.concatenate([q, target])).reshape(2, self.axes)

    def first_singular(self, q: Array) -> int | None:
        """The first of these rows that is on a singular position, or across one from the row before."""
        strengths = np.linalg.svd(self.jacobians(q), compute_uv=False)
        singular = strengths[:, self.rank - 1] < LOST * strengths[:, 0]
        singular[1:] |= self._leaps(np.hstack([q[:-1], q[1:]]))[:, 0] > 0
        return int(singular.argmax()) if singular.any() else None

    def jacobians(self, q: Array) -> Array:
        return self._jacobian(q).reshape(*q.shape[:-1], -1, self.axes)

    @functools.cached_property
    def rank(self) -> int:
        usual = self.jacobians(self.task.robot.scattered(32))
        return int(np.linalg.matrix_rank(np.nan_to_num(usual), rtol=maths.RANK_TOLERANCE).max())

    def trouble_at(self, q: Array, target: Array) -> Obstacle | None:
        """Whether a pose is near the edge of the workspace, near another singular position, or neither.

        At the edge, the tip cannot go a little further in the direction that is being lost, however the axes turn.
        """
        directions, strengths, _ = np.linalg.svd(self.jacobians(q))
        weakest = self.rank - 1
        if strengths[weakest] > NEARLY_LOST * strengths[0]:
            return None
        nudges = np.random.default_rng(0).normal(size=(8, self.axes)) * self.task.longest_step
        for sign in (-1, 1):
            probe = target.copy()
            probe[:3] += sign * 1e-4 * extent(self.task.robot.published) * directions[:3, weakest]
            if all(self.solve(q + nudge, probe, 60) is None for nudge in nudges):
                return "reach"
        return "singular"


def follow(course: Course) -> Followed:
    solver = Solver(course.task)
    grid, sides = course.grid()
    targets = course.targets(grid, sides)
    waiting = list(zip(grid, sides, targets, strict=True))[::-1]
    shortest, most = SHORTEST_STEP * (grid[-1] - grid[0]), len(grid) + MOST_SAMPLES_ADDED
    longest = LONGEST_SWING * course.task.longest_step

    place, before, target = waiting.pop()
    q = solver.solve(course.initial_q, target, 200)
    obstacle: Obstacle | None = None if np.isfinite(target).all() else "undefined"
    if q is None:
        q, obstacle = np.full(solver.axes, np.nan), obstacle or "start"
    slope, bend = solver.rates(q, target)
    samples = [(place, before, target, q, slope, bend)]
    while waiting and obstacle is None:
        ahead, before, next_target = waiting[-1]
        step = ahead - place
        lead = np.clip(step * (slope + step / 2 * bend), -longest, longest)
        defined = np.isfinite(next_target).all()
        found = solver.solve(q + lead, next_target, 8) if defined else None
        if found is not None and np.abs(found - q).max() <= longest:
            waiting.pop()
            place, target, q, (slope, bend) = ahead, next_target, found, solver.rates(found, next_target)
            samples.append((place, before, target, q, slope, bend))
        elif step > shortest and len(samples) < most:
            middle = place + step / 2
            waiting.append((middle, np.False_, course.targets(np.array([middle]), np.array([False]))[0]))
        elif not defined:
            obstacle = "undefined"
        else:
            reachable = solver.solve(q, next_target, 200) is not None
            obstacle = solver.trouble_at(q, target) or ("jump" if reachable else "reach")

    progress, sides, targets, rows, slopes, bends = map(np.array, zip(*samples, strict=True))
    kept = slice(None)
    if np.isfinite(rows).all() and (first := solver.first_singular(rows)) is not None:
        kept, obstacle = slice(first + 1), solver.trouble_at(rows[first], targets[first]) or "singular"
    wildest = np.abs(bends).max(axis=1).argmax()
    grazes = obstacle is None and solver.trouble_at(rows[wildest], targets[wildest]) == "reach"
    return Followed(
        progress[kept], sides[kept], targets[kept, :3], rows[kept], slopes[kept], bends[kept], obstacle, grazes
    )
