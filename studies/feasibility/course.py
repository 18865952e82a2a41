"""What a model asks of an inverse kinematics block, as a function of the progress along it.

Progress is the distance where a path block alone gives the target, and the time in every other case.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...blocks.inverse_kinematics import InverseKinematics
from ...blocks.trajectories import Path, Piecewise, Trajectory
from ...graph.errors import InputError, Problem
from ...graph.maths import Array
from ...graph.model import Model
from ...graph.wiring import Wire
from ...mechanics import kinematics
from ...mechanics.inverse import Task

Flags = NDArray[np.bool_]

INTERVALS = 2000
FEWEST_IN_A_PIECE = 16
RECORDED_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Recorded:
    """Rows of a signal and of its rates, for signals that no trajectory block plans."""

    time: Array
    rows: Array

    @classmethod
    def point(cls, time: Array, positions: Array) -> Recorded:
        positions = np.broadcast_to(positions, (len(time), 3))
        velocity = np.gradient(positions, time, axis=0, edge_order=2)
        return cls(time, np.hstack([positions, velocity, np.gradient(velocity, time, axis=0, edge_order=2)]))

    @classmethod
    def rotation(cls, time: Array, entries: Array) -> Recorded:
        turns = entries.reshape(-1, 3, 3)
        skew = np.gradient(turns - turns[0], time, axis=0, edge_order=2) @ turns.swapaxes(1, 2)
        spin = (skew - skew.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2
        return cls(time, np.hstack([entries, spin, np.gradient(spin, time, axis=0, edge_order=2)]))

    def at(self, times: Array) -> Array:
        return np.column_stack([np.interp(times, self.time, column) for column in self.rows.T])


class Course:
    """A target is a row: position, its two derivatives, rotation row by row, and its two rates."""

    def __init__(self, model: Model, name: str) -> None:
        diagram = model.diagram()
        block, sources = diagram.blocks[name], diagram.wiring.sources[name]
        assert isinstance(block, InverseKinematics)
        self.initial_q = np.zeros(len(block.robot.axes)) + block.initial_q
        self.task = Task(
            block.robot, "orientation" if "rotation" in sources and block.hold == "nothing" else block.hold
        )

        feeder = diagram.blocks[sources["position"].block]
        planned = sources["position"].port == "position" and diagram.width(f"{name}.position") == 3
        self.source = sources["position"].block
        self.trajectory = feeder if isinstance(feeder, Trajectory) and planned else None
        end = float(diagram.simulation.duration)
        if self.trajectory is None:
            self._points = Recorded.point(*_recorded(model, str(sources["position"])))
        if "rotation" in sources:
            time, entries = _recorded(model, str(sources["rotation"]))
            self._turns = Recorded.rotation(time, _rotations(entries, name))
        else:
            held = kinematics.tabulated(lambda q: kinematics.pose(block.robot, q).rotation, len(self.initial_q))
            self._turns = Recorded(np.zeros(1), np.append(held(self.initial_q), np.zeros(6))[None])
        turning = bool(np.ptp(self._turns.rows[:, :9], axis=0).max() > 1e-12)

        self.path = self.trajectory if isinstance(self.trajectory, Path) and not turning else None
        breaks = np.array([0, end]) if self.trajectory is None else self.trajectory.breaks
        breaks = np.where(np.isfinite(breaks), breaks, end)
        self.duration = float(breaks[-1] - breaks[0])
        self.breaks = self.path.route.joins if self.path else np.union1d(breaks, [0, end]) if turning else breaks

    def speed_jump(self) -> float | None:
        """The first time at which the planned velocity changes at once."""
        if not isinstance(self.trajectory, Piecewise):
            return None
        times = self.trajectory.breaks
        before, after = (self.trajectory.sample(times, side).velocity for side in (True, False))
        jumps = np.abs(after - before).max(axis=1) > 1e-6 * max(np.abs(after).max(), 1e-3)
        return float(times[jumps.argmax()]) if jumps.any() else None

    def grid(self) -> tuple[Array, Flags]:
        """Rising progress, and whether each entry is the end of the piece before it. A break is there twice."""
        breaks, spans = self.breaks, np.diff(self.breaks)
        counts = np.maximum(np.ceil(INTERVALS * spans / (spans.sum() or 1)), FEWEST_IN_A_PIECE).astype(int)
        parts = [np.linspace(*ends) for ends in zip(breaks[:-1], breaks[1:], counts + 1, strict=True)]
        if self.path:
            breaks = np.union1d(breaks, self.path.profile.distances)
        starts = np.unique(np.concatenate([breaks, *parts]))
        if len(starts) == 1:
            return starts, np.array([False])
        progress, before = np.concatenate([breaks[1:], starts[:-1]]), np.arange(len(breaks) + len(starts) - 2)
        order = np.argsort(progress, kind="stable")
        return progress[order], before[order] < len(breaks) - 1

    def targets(self, progress: Array, before: Flags) -> Array:
        if self.path:
            return np.hstack([*self.path.sample_along(progress, before), self._turns.at(0 * progress)])
        points = self.trajectory.sample(progress, before) if self.trajectory else [self._points.at(progress)]
        return np.hstack([*points, self._turns.at(progress)])

    def timing(self, progress: Array, before: Flags) -> tuple[Array, Array, Array]:
        """As the model has it: the time at each progress, and the progress's first and second derivatives."""
        if self.path is None:
            return progress, np.ones_like(progress), np.zeros_like(progress)
        profile = self.path.profile
        stretches = np.searchsorted(profile.distances, np.where(before, np.nextafter(progress, -1), progress), "right")
        speeds = np.sqrt(np.interp(progress, profile.distances, profile.speeds**2))
        leaving = ~before & np.isin(progress, self.path.route.stops[1:-1])
        times = self.path.times_at(progress) + self.path.dwell * leaving
        return times, speeds, np.append(profile.accelerations, 0.0)[stretches - 1]


def _rotations(entries: Array, name: str) -> Array:
    matrices = np.broadcast_to(entries, (len(entries), 9)).reshape(-1, 3, 3)
    if np.abs(matrices @ matrices.swapaxes(1, 2) - np.eye(3)).max() > 0.01 or np.linalg.det(matrices).min() < 0:
        raise InputError(Problem("is not a rotation matrix", name, "rotation"))
    return matrices.reshape(-1, 9)


def _recorded(model: Model, signal: str) -> tuple[Array, Array]:
    """A signal over the whole run, from a run of only the blocks that it depends on."""
    wires = [Wire.parse(text) for text in model.wires]
    needed, waiting = set(), {signal.partition(".")[0].partition("/")[0]}
    while waiting:
        needed |= waiting
        waiting = {wire.source.block for wire in wires if wire.target.block in waiting} - needed
    part = model.copy()
    part.blocks = {name: table for name, table in part.blocks.items() if name in needed}
    part.wires = [str(wire) for wire in wires if wire.target.block in needed]
    part.simulation |= {"record": [signal], "record_every": model.diagram().simulation.duration / RECORDED_ROWS}
    result = part.run()
    return result.time, result[signal].reshape(len(result.time), -1)
