"""A robot's parameters from measured positions of its tip."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...graph.datafiles import read_table
from ...graph.errors import InputError, quoted
from ...graph.files import refusal
from ...graph.maths import Array
from ...mechanics.kinematics import extent
from ...mechanics.robot import Robot
from ..subject import Source, length_unit, note, open_robot, robot_path, units_per_metre
from .geometry import Geometry, changed, chosen_geometry
from .identification import BASE, Estimate, Frame, Identification

FOLDS = 5
MOST_ROWS_FOLDED = 2000
"""With more rows than this, holding out one part of them is enough."""
MOST_ROWS = 100_000
OUTLIER = 6
"""Times the median distance."""


def rms(distances: Array) -> float | None:
    return float(np.sqrt(np.mean(distances**2))) if len(distances) else None


@dataclass(frozen=True, eq=False)
class Calibration:
    """`before` and `after` are each row's distance. `held_out` has both for rows that a fit did not see."""

    geometry: Geometry
    estimate: Estimate
    before: Array
    after: Array
    held_out: Array
    file: Path | None

    @property
    def robot(self) -> Robot:
        return changed(self.geometry.robot, dict(zip(self.geometry.names, self.estimate.change.tolist(), strict=True)))

    @property
    def unidentifiable(self) -> list[str]:
        return [name for name, is_open in zip(self.geometry.names, self.estimate.open, strict=True) if is_open]

    @property
    def metrics(self) -> dict[str, Any]:
        estimate, values = self.estimate, self.robot.parameters
        metrics: dict[str, Any] = {}
        for name, deviation in zip(self.geometry.names, estimate.deviations.tolist(), strict=True):
            metrics |= {name: values[name], f"{name}.deviation": deviation if np.isfinite(deviation) else None}
        metrics |= {"rms_before": rms(self.before), "rms_after": rms(self.after)}
        metrics |= {"max_before": float(self.before.max()), "max_after": float(self.after.max())}
        metrics |= {"held_out_before": rms(self.held_out[0]), "held_out_after": rms(self.held_out[1])}
        if (frame := estimate.frame) is not BASE:
            metrics |= {"frame.position": frame.position.tolist(), "frame.rotation": frame.rotation.ravel().tolist()}
        return metrics | {"rank": estimate.rank, "unidentifiable": self.unidentifiable}

    def save(self, path: Path | str) -> None:
        """Write a copy of the robot's file with the calibrated values."""
        from .rewriting import save_robot

        if self.file is None:
            raise InputError("this robot was not read from a file, so there is none to copy")
        save_robot(self.robot, self.file, Path(path))


def calibrate(
    robot: Source,
    data: Path | str,
    *,
    only: Sequence[str] | None = None,
    frame: bool = False,
    tip: str | None = None,
) -> Calibration:
    """Fit the parameters to a table with a column for each axis, and the tip's `x`, `y` and `z`.

    With `frame`, the instrument's own place is unknown too.
    """
    file = None if isinstance(robot, Robot) else robot_path(robot)
    geometry = parameters_only(open_robot(robot, tip), only)
    q, measured = _measurements(geometry, Path(data), frame)

    def distances(change: Array | float, seen_from: Frame) -> Array:
        return np.asarray(np.linalg.norm(seen_from.in_base(measured) - geometry.positions(q, change), axis=1))

    def compared(used: np.ndarray) -> tuple[Estimate, Array]:
        problem = Identification(geometry, q[used], measured[used], frame)
        found, nominal = problem.solve(), problem.frame(geometry.positions(q[used]))
        return found, np.array([distances(0.0, nominal), distances(found.change, found.frame)])

    rows = np.arange(len(q))
    estimate, (before, after) = compared(rows)
    folds = np.random.default_rng(0).permutation(rows) % FOLDS
    count = 0 if len(q) < FOLDS else FOLDS if len(q) <= MOST_ROWS_FOLDED else 1
    held_out = np.hstack([np.empty((2, 0)), *(compared(folds != k)[1][:, folds == k] for k in range(count))])
    strays = read_table(data).lines[after > max(OUTLIER * float(np.median(after)), 1e-7 * extent(geometry.robot))]
    if len(strays):
        note(f"these lines of {data} lie far from the fit; check them: {', '.join(map(str, strays[:10]))}")
    if np.isnan(estimate.deviations).all():
        note("the rows are too few, or too alike, to say how certain any parameter is")
    return Calibration(geometry, estimate, before, after, held_out, file)


def parameters_only(robot: Robot, only: Sequence[str] | None) -> Geometry:
    geometry = chosen_geometry(robot, only)
    for name in geometry.names:
        if name not in robot.parameters:
            raise InputError(
                f"--only: {quoted(name)} is an axis; to find its zero, use a parameter that is added to it"
            )
    return geometry


def _measurements(geometry: Geometry, path: Path, unknown_frame: bool) -> tuple[Array, Array]:
    robot, table = geometry.robot, read_table(path)

    def column(name: str, unit: str) -> Array:
        return table.column(name, unit) * (units_per_metre(robot) if unit == "m" and table.unit(name) else 1)

    for name in {"x", "y", "z"} & set(robot.axis_names):
        raise InputError(f"the axis {quoted(name)} would share its column with the tip's {name}; rename the axis")
    q = np.column_stack([column(axis.name, axis.unit) for axis in robot.axes])
    measured = np.column_stack([column(name, "m") for name in "xyz"])
    fewest = 3 if unknown_frame else 1
    if not fewest <= len(q) <= MOST_ROWS:
        raise refusal(path, f"has {len(q):,} rows, and this calibration takes from {fewest} to {MOST_ROWS:,}")
    for row in np.flatnonzero(~np.isfinite(geometry.jacobians(q)).all(axis=(1, 2)))[:1]:
        raise refusal(path, f"{table.row_word} {table.lines[row]}: the robot's geometry is not a number there")
    points, size = geometry.positions(q), extent(robot)
    with np.errstate(over="ignore", invalid="ignore"):
        spread, expected = (np.linalg.norm(each.std(axis=0)) for each in (measured, points))
        far = np.abs(measured).max() > 1e6 * size
    if far or (expected > 0.01 * size and not 0.2 < spread / expected < 5):
        raise refusal(
            path,
            f"x, y and z are far from the size of the robot, whose file is in {length_unit(robot)}; "
            'give the units in the header, as in "x [mm]" and "q1 [deg]"',
        )
    if not unknown_frame and np.linalg.norm(measured - points, axis=1).mean() > 0.1 * size:
        note("the points lie far from the robot's; check the axes' units, or add --frame for an instrument's own frame")
    return q, measured
