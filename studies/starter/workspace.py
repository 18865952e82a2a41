"""Finding a test cube that a robot can follow everywhere, well clear of its limits and its singular positions."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ...graph.maths import Array
from ...mechanics import kinematics
from ...mechanics.inverse import HOLDS, LONGEST_TURN, Task
from ...mechanics.robot import Robot
from ...mechanics.spatial import Placement

SAMPLES, TRIED, FINALISTS = 3000, 300, 30
LARGEST_EDGE, SMALLEST_EDGE = 0.34, 0.03
"""As shares of the robot's extent."""
RANGE_MARGIN = 0.1
"""Kept free at each end of an axis's range, in radians."""
LEAST_STRENGTH = 0.35
"""The weakest singular value allowed in the cube, as a share of that in the best places."""

_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_SURFACE = np.array([point for point in itertools.product((-0.5, 0, 0.5), repeat=3) if any(point)])
_START = _SURFACE.tolist().index([0, 0.5, 0])
_UPRIGHT = np.array(
    [
        matrix
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
        if np.linalg.det(matrix := np.eye(3)[list(order)] * signs) > 0
    ]
)


@dataclass(frozen=True)
class Cube:
    center: Array
    edge: float
    hold: str
    start_q: Array
    """The axes' positions where a `cube_path` starts."""
    axis_travel: Array
    """For each axis, the most that it moves for a metre of the tip's motion, anywhere in the cube."""


def round_down(value: float) -> float:
    """The largest number up to `value` that a person might have chosen."""
    exponent = math.floor(math.log10(value) + 1e-9)
    return max(each for number in _ROUND_NUMBERS if (each := float(f"{number}e{exponent}")) <= value * (1 + 1e-8))


def find_cube(robot: Robot) -> Cube | None:
    """A large cube, with as much of the tip's rotation held as the robot can; None if the tip cannot fill one."""
    tasks = [Task(robot, hold) for hold in reversed(HOLDS if len(robot.axes) > 3 else HOLDS[:1])]
    return next((cube for task in tasks if _moves_freely(task) and (cube := _Search(task).best_cube())), None)


def _moves_freely(task: Task) -> bool:
    """Whether the tip can still move in all three directions while its rotation is held."""
    rows = np.nan_to_num(kinematics.tabulated(task.jacobian, len(task.robot.axes))(task.robot.scattered(16)))
    held = rows.reshape(16, -1, len(task.robot.axes))[:, 3:]
    return bool(task.rank - (np.linalg.matrix_rank(held, 1e-9).max() if held.size else 0) == 3)


class _Search:
    """Newton's method on many targets at once. Lengths count as shares of the extent, and axes as joint angles."""

    def __init__(self, task: Task) -> None:
        self.task, self.robot = task, task.robot
        self.extent, self.scales = kinematics.extent(self.robot), kinematics.axis_scales(self.robot)
        axes = len(self.scales)

        def linearised(given: ca.SX) -> ca.SX:
            q, target = given[:axes], Placement(ca.reshape(given[axes + 3 :], 3, 3).T, given[axes : axes + 3])
            table = ca.horzcat(task.jacobian(q) @ ca.diag(ca.SX(self.scales)), task.residual(q, target))
            return ca.vertcat(table[:3, :] / self.extent, table[3:, :])

        def pose(q: ca.SX) -> ca.SX:
            tip = kinematics.pose(self.robot, q)
            return ca.vertcat(tip.position, ca.vec(tip.rotation.T))

        self._linearised, self._pose = kinematics.tabulated(linearised, axes + 12), kinematics.tabulated(pose, axes)
        lower, upper = self.robot.limits("lower"), self.robot.limits("upper")
        margin = np.minimum(RANGE_MARGIN * self.scales, (upper - lower) / 20)
        self.lower, self.upper = lower + margin, upper - margin

    def linearised(self, q: Array, targets: Array) -> tuple[Array, Array]:
        table = np.nan_to_num(self._linearised(np.concatenate([q, targets], axis=-1)), nan=1.0)
        return table[..., :-1], table[..., -1:]

    def solve(self, q: Array, targets: Array, steps: int) -> tuple[Array, Array]:
        """The solutions, and the weakest singular value at each: zero where there is none within the ranges."""
        for _ in range(steps):
            jacobian, residual = self.linearised(q, targets)
            transposed = jacobian.swapaxes(-1, -2)
            normal = transposed @ jacobian + 1e-9 * np.eye(len(self.scales))
            step = np.linalg.solve(normal, transposed @ residual)[..., 0]
            q = q - self.scales * step / np.maximum(1, np.abs(step).max(axis=-1, keepdims=True) / LONGEST_TURN)
        jacobian, residual = self.linearised(q, targets)
        good = (np.abs(residual).max(axis=(-1, -2)) < 1e-6) & ((self.lower <= q) & (q <= self.upper)).all(axis=-1)
        return q, good * np.linalg.svd(jacobian, compute_uv=False)[..., self.task.rank - 1]

    def centres(self) -> tuple[Array, Array, Array, float]:
        """The most promising poses, with round coordinates and an upright tool where that can be had.

        Each comes with its axes' positions and its merit; the last result is the best singular value among them.
        """
        lower, upper = self.robot.ranges()
        middle, half = (lower + upper) / 2, np.minimum((upper - lower) / 2, np.pi * self.scales)
        q = middle + half * np.random.default_rng(0).uniform(-0.9, 0.9, (SAMPLES, len(middle)))
        poses = np.nan_to_num(self._pose(q))
        chosen = np.argsort(-self.merit(q, poses, self.solve(q, poses, 0)[1]))[:TRIED]
        q, poses = q[chosen], poses[chosen]
        grid = 10.0 ** math.floor(math.log10(self.extent / 20))
        poses[:, :3] = np.round(poses[:, :3] / grid) * grid
        tidy = poses.copy()
        tidy[:, 1] *= np.abs(tidy[:, 1]) > 0.2 * self.extent
        tidy[:, 3:] = _UPRIGHT.reshape(-1, 9)[np.argmax(poses[:, 3:] @ _UPRIGHT.reshape(-1, 9).T, axis=1)]
        poses = np.concatenate([tidy, poses])
        q, strength = self.solve(np.concatenate([q, q]), poses, 10)
        merits = self.merit(q, poses, strength) * np.repeat([2, 1], TRIED)
        chosen = np.argsort(-merits)[:FINALISTS]
        return poses[chosen], q[chosen], merits[chosen], float(strength[chosen].max())

    def merit(self, q: Array, poses: Array, strength: Array) -> Array:
        """Far from singular positions and limits; and by preference in front, with elbow up and tool down."""
        room = (np.minimum(q - self.lower, self.upper - q) / self.scales).min(axis=1)
        x, y, z = poses[:, :3].T / self.extent
        heights = np.nan_to_num(kinematics.skeleton(self.robot, q)[..., 2]) / self.extent
        looks = np.where(x > np.abs(y), 1, 0.5) * np.where((z > 0.15) & (heights.min(axis=1) > -0.02), 1, 0.4)
        looks *= np.where(np.hypot(x, y) > 0.25, 1, 0.3) * np.where(heights.max(axis=1) > z + 0.02, 1, 0.7)
        looks *= np.where(poses[:, -1] < -0.8, 1, 0.6) * (0.5 + heights.mean(axis=1).clip(0, 1))
        return np.asarray(strength * np.clip(room, 0, 0.7) * looks)

    def best_cube(self) -> Cube | None:
        """Grows a cube about each centre in small steps, so that its surface is reached on one branch."""
        poses, q, merits, strength = self.centres()
        q, cube, best = np.repeat(q[:, None], len(_SURFACE), axis=1), None, 0.0
        for edge in self.edges():
            targets = poses[:, None] + np.pad(edge * _SURFACE, ((0, 0), (0, 9)))
            q, found = self.solve(q, targets, 4)
            fits = found.min(axis=1) > LEAST_STRENGTH * strength
            if not fits.any():
                break
            q, poses, merits = q[fits], poses[fits], merits[fits]
            if merits[0] * edge < best:
                continue
            best = merits[0] * edge
            inverses = np.linalg.pinv(self.linearised(q[0], targets[fits][0])[0], 1e-9)
            travel = np.linalg.norm(inverses[..., :3], axis=-1).max(axis=0) * self.scales / self.extent
            cube = Cube(poses[0, :3], edge, self.task.hold, q[0, _START], travel)
        return cube

    def edges(self) -> list[float]:
        edges = [round_down(LARGEST_EDGE * self.extent)]
        while edges[-1] > SMALLEST_EDGE * self.extent:
            edges.append(round_down(edges[-1] * 0.99))
        return edges[::-1]
