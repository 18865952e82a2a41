"""Where on a grid of axis positions the tip's pose depends most on the robot's parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ...graph.errors import InputError, quoted
from ...graph.maths import Array, Symbol
from ...mechanics.kinematics import tabulated
from ...mechanics.robot import Robot
from ..common import Progress
from ..subject import Source, note, open_robot, require_one_each
from .geometry import chosen_geometry

ROWS_AT_ONCE = 16_384
COMPILED_FROM = 50_000
"""With fewer points, compiling takes longer than it saves."""
MOST_POINTS = 2_000_000_000
MOST_RANKED = 1_000_000
SAMPLE_POINTS = 40_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Evenly spaced over each axis's range, ends included. Points are numbered, the last axis changing fastest."""

    robot: Robot
    counts: tuple[int, ...]

    def __len__(self) -> int:
        return math.prod(self.counts)

    def at(self, numbers: NDArray[np.int64]) -> Array:
        q = np.empty((len(numbers), len(self.counts)))
        for axis, (count, lower, upper) in reversed(
            list(enumerate(zip(self.counts, *self.robot.ranges(), strict=True)))
        ):
            rest = numbers // count
            share = (numbers - rest * count) / (count - 1) if count > 1 else 0.5
            q[:, axis], numbers = lower * (1 - share) + upper * share, rest
        return q


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """`shares` gives, for rows of axis positions, each parameter's part of the sensitivity."""

    grid: Grid
    names: list[str]
    shares: Callable[[Array], Array]
    top_axes: Array
    least: float
    means: Array
    skipped: int

    @property
    def top(self) -> Array:
        return np.asarray(self.shares(self.top_axes).sum(axis=1))

    def relative(self, values: Array) -> Array:
        """As a share of the range over the grid: 0 at the least sensitive point, and 1 at the most."""
        most = float(self.shares(self.top_axes[:1]).sum())
        return (values - self.least) / (most - self.least) if most > self.least * (1 + 1e-12) else np.ones_like(values)

    def sample(self) -> tuple[Array, Array]:
        """Axis positions and their sensitivities: all of a small grid, or a fixed random part of a large one."""
        size = len(self.grid)
        numbers = np.random.default_rng(0).integers(0, size, SAMPLE_POINTS) if size > SAMPLE_POINTS else np.arange(size)
        q = np.concatenate([self.top_axes[:1], self.grid.at(numbers)])
        values = self.shares(q).sum(axis=1)
        return q[np.isfinite(values)], values[np.isfinite(values)]

    def columns(self) -> dict[str, Array]:
        """The ranked configurations as a table."""
        columns = dict(zip(self.grid.robot.axis_names, self.top_axes.T, strict=True))
        columns |= {"sensitivity": self.top, "relative": self.relative(self.top)}
        return columns | {f"share.{n}": s for n, s in zip(self.names, self.shares(self.top_axes).T, strict=True)}

    @property
    def metrics(self) -> dict[str, Any]:
        top = self.top
        metrics = {"max": float(top[0]), "min": self.least, "points": len(self.grid), "skipped": self.skipped}
        lists = {"top": top.tolist(), "top_relative": self.relative(top).tolist(), "top_axes": self.top_axes.tolist()}
        by_name = {"share": self.shares(self.top_axes[:1])[0], "mean": self.means}
        each = {f"{key}.{n}": float(v) for key, row in by_name.items() for n, v in zip(self.names, row, strict=True)}
        return {**metrics, **lists, **each}


def sensitivity(
    robot: Source,
    grid: int | Sequence[int],
    *,
    top: int = 10,
    weights: Sequence[float] = (1, 1, 1, 1, 1, 1),
    only: Sequence[str] | None = None,
    tip: str | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """`S = Σ wᵢ·(∂poseᵢ/∂p)²` over the parameters p and the pose's x, y, z, rx, ry, rz, at each point of a grid.

    `grid` is the number of points along each axis. The points stream through, so memory does not grow with them.
    """
    robot = open_robot(robot, tip)
    points, geometry = _grid(robot, grid), chosen_geometry(robot, only)
    if len(weights) != 6 or not all(0 <= weight < math.inf for weight in weights) or not any(weights):
        raise InputError("--weights takes six numbers, for x, y, z, rx, ry and rz: none negative, and not all zero")
    if not 1 <= top <= MOST_RANKED:
        raise InputError(f"--top must be from 1 to {MOST_RANKED:,}, not {top}")

    def formula(q: Symbol) -> Symbol:
        return (geometry.nominal_jacobian(q) ** 2).T @ ca.SX([float(weight) for weight in weights])

    shares = (_compiled if len(points) >= COMPILED_FROM else tabulated)(formula, len(robot.axes))
    leaders, totals, least, skipped = _Leaders(top), np.zeros(len(geometry.names)), math.inf, 0
    for start in range(0, len(points), ROWS_AT_ONCE):
        numbers = np.arange(start, min(start + ROWS_AT_ONCE, len(points)))
        parts = shares(points.at(numbers))
        values = np.einsum("ij->i", parts)
        if not (possible := np.isfinite(values)).all():
            skipped += int((~possible).sum())
            numbers, parts, values = numbers[possible], parts[possible], values[possible]
        leaders.offer(numbers, values)
        totals += np.einsum("ij->j", parts)
        least = float(values.min(initial=least))
        if progress:
            progress(start, len(points))
    if skipped == len(points):
        raise InputError("the sensitivity is not a number at any point of the grid; check the axes' ranges")
    if skipped:
        note(f"{skipped:,} points are left out, because the robot's geometry is not a number there")
    means = totals / (len(points) - skipped)
    return Sensitivity(points, geometry.names, shares, points.at(leaders.ranked()), least, means, skipped)


def _grid(robot: Robot, given: int | Sequence[int]) -> Grid:
    counts = np.atleast_1d(np.array(given, dtype=object)).tolist()
    counts *= len(robot.axes) if len(counts) == 1 else 1
    require_one_each(robot, counts, "--grid")
    for count in counts:
        if not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"--grid takes whole numbers from 1 up, not {quoted(count)}")
    if math.prod(map(int, counts)) > MOST_POINTS:
        raise InputError(f"--grid has more points than the limit of {MOST_POINTS:,}")
    return Grid(robot, tuple(map(int, counts)))


class _Leaders:
    """The highest values so far. Of two that differ only by rounding, the earlier point leads."""

    def __init__(self, count: int) -> None:
        self.count, self.floor, self.waiting = count, -math.inf, 0
        self.batches: list[tuple[NDArray[np.int64], Array]] = []

    def offer(self, numbers: NDArray[np.int64], values: Array) -> None:
        high = values > self.floor
        if high.any():
            self.batches.append((numbers[high], values[high]))
            self.waiting += len(self.batches[-1][0])
        if self.waiting >= self.count:
            self.ranked()

    def ranked(self) -> NDArray[np.int64]:
        numbers, values = (np.concatenate(part) for part in zip(*self.batches, strict=True))
        fraction, exponent = np.frexp(values)
        order = np.lexsort((numbers, -np.ldexp(fraction.round(13), exponent)))[: self.count]
        self.batches, self.waiting = [(numbers[order], values[order])], 0
        if len(order) == self.count:
            self.floor = values[order[-1]]
        return np.asarray(numbers[order])


class _Rows(NamedTuple):
    kernel: Array
    given: Array
    results: Array


def _compiled(formula: Callable[[Symbol], Symbol], width: int) -> Callable[[Array], Array]:
    """As `tabulated`, in machine code."""
    from ...graph.compiler.kernel import Kernel
    from ...graph.native import NativeFunction, Table

    time, q, memory = ca.SX.sym("t"), ca.SX.sym("q", width), ca.SX.sym("memory")
    kernel = Kernel(ca.Function("shares", [time, q, memory], [ca.densify(formula(q))], {"cse": True}))
    loop = NativeFunction("studies.accuracy.row_loop", "fill_rows")

    def evaluate(given: Array) -> Array:
        rows = _Rows(kernel.bound(np.zeros(1)), np.array(given, order="C"), np.empty((len(given), kernel.outputs)))
        loop(Table(rows))
        return rows.results

    return evaluate
