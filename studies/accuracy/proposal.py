"""Where to measure, so that few poses determine the parameters well."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...graph.errors import InputError
from ...graph.maths import Array
from ...mechanics.kinematics import extent
from ...mechanics.robot import Robot
from .calibration import parameters_only
from .identification import LOST, involved, rigid_motions, scales, without

CANDIDATES = 3000
MOST_POSES = 500


@dataclass(frozen=True, eq=False)
class Proposal:
    """`gain` is how many times smaller the deviations are than from as many random poses, as a geometric mean."""

    q: Array
    unidentifiable: list[str]
    gain: float | None

    @property
    def metrics(self) -> dict[str, Any]:
        return {"poses": self.q.tolist(), "gain": self.gain, "unidentifiable": self.unidentifiable}


def propose(robot: Robot, count: int, only: Sequence[str] | None = None, unknown_frame: bool = False) -> Proposal:
    """Each pose in turn is the one that adds most to the determinant of the information (a D-optimal design)."""
    geometry, q = parameters_only(robot, only), robot.scattered(CANDIDATES)
    effects = geometry.jacobians(q)[:, :3] * scales(geometry) / extent(robot)
    possible = np.isfinite(effects).all(axis=(1, 2))
    q, effects = q[possible], effects[possible].reshape(-1, len(geometry.names))
    motions = rigid_motions(geometry.positions(q)).reshape(-1, 6)[:, : 6 * unknown_frame]
    left, strengths, directions = np.linalg.svd(without(effects, motions), full_matrices=False)
    seen = strengths > LOST * np.sqrt(len(q))
    if not seen.any():
        raise InputError("no measurement of the tip's position can determine these parameters")
    rows = np.linalg.qr(np.hstack([left[:, seen], motions]))[0].reshape(len(q), 3, -1) * np.sqrt(len(q))
    unknowns = rows.shape[2]
    fewest, most = -(-unknowns // 3), min(MOST_POSES, len(q))
    if not fewest <= count <= most:
        raise InputError(f"--propose takes from {fewest} to {most} poses for these {unknowns} unknowns, not {count}")

    def information(chosen: Any) -> Array:
        stacked = rows[chosen].reshape(-1, unknowns)
        return np.asarray(stacked.T @ stacked + 1e-6 * np.eye(unknowns))

    chosen: list[int] = []
    for _ in range(count):
        merits = np.linalg.det(np.eye(3) + rows @ np.linalg.inv(information(chosen)) @ rows.swapaxes(1, 2))
        merits[chosen] = 0
        chosen.append(int(merits.argmax()))
    draws = [np.random.default_rng(seed).choice(len(q), count, replace=False) for seed in range(20)]
    best, *usual = (np.linalg.slogdet(information(each))[1] for each in (chosen, *draws))
    names = [name for name, is_open in zip(geometry.names, involved(directions[seen], 1e-3), strict=True) if is_open]
    return Proposal(q[chosen], names, float(np.exp((best - np.median(usual)) / (2 * unknowns))))
