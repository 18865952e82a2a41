"""Finding the robot in a diagram: which signals are its axes, its planned path and its real one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..blocks import ErrorMeter, ForwardKinematics, InverseKinematics, RigidBody
from ..blocks.sources import Constant
from ..blocks.trajectories import InSpace, Trajectory
from ..graph.block import Block
from ..graph.diagram import Diagram
from ..graph.maths import Array
from ..mechanics.kinematics import pose, tabulated
from ..mechanics.robot import Robot

Kind = TypeVar("Kind", bound=Block)

ERROR_SHARE_OF_PATH = 0.15
MOST_MAGNIFICATION = 100_000


@dataclass(frozen=True, eq=False)
class Motion:
    """What a robot did. Each array has a row for each time; `planned` is None if the diagram holds no plan."""

    robot: Robot
    time: Array
    q: Array
    qd: Array
    actual: Array
    planned: Array | None

    @property
    def error(self) -> Array:
        """Planned minus actual, as an error meter has it."""
        return np.zeros_like(self.actual) if self.planned is None else self.planned - self.actual

    @property
    def magnification(self) -> int:
        """1, 2 or 5 times a power of ten: the most that keeps the drawn error small beside the path."""
        largest = np.linalg.norm(self.error, axis=1).max(initial=0)
        if self.planned is None or largest < 1e-9:
            return 1
        room = min(ERROR_SHARE_OF_PATH * np.ptp(self.planned, axis=0).max() / largest, MOST_MAGNIFICATION)
        return max(
            (step * 10**power for power in range(6) for step in (1, 2, 5) if step * 10**power <= room), default=1
        )

    @property
    def magnified(self) -> Array:
        """The real path with its error magnified."""
        return self.actual - (self.magnification - 1) * self.error


@dataclass(frozen=True)
class Scene:
    """The names of the signals that show a robot. A plan is either a point, `planned`, or axes, `planned_q`."""

    robot: Robot
    q: str
    qd: str | None = None
    actual: str | None = None
    planned: str | None = None
    planned_q: str | None = None

    @property
    def probes(self) -> list[str]:
        """What a run must record."""
        return [name for name in (self.q, self.qd, self.actual, self.planned, self.planned_q) if name]

    def motion(self, time: Array, signal: Callable[[str], Array]) -> Motion:
        """From recorded rows, as in `scene.motion(result.time, result.__getitem__)`."""
        axes = len(self.robot.axes)
        tip = tabulated(lambda q: pose(self.robot, q).position, axes)

        def rows(name: str, width: int) -> Array:
            values = signal(name)
            return np.broadcast_to(values if values.ndim > 1 else values[:, None], (len(time), width))

        q = rows(self.q, axes)
        qd = rows(self.qd, axes) if self.qd else np.gradient(q, time, axis=0) if len(time) > 1 else 0 * q
        actual = rows(self.actual, 3) if self.actual else tip(q)
        planned = rows(self.planned, 3) if self.planned else tip(rows(self.planned_q, axes)) if self.planned_q else None
        return Motion(self.robot, time, q, qd, actual, planned)


def find_scene(diagram: Diagram) -> Scene | None:
    """The robot whose tip an error meter watches, else the first one with dynamics, else any that moves."""
    scene = next(_candidates(diagram), None)
    if scene is None:
        return None
    owner, _, port = scene.q.rpartition(".")
    if port == "q" and "qd" in diagram.wiring.outputs[owner]:
        scene = replace(scene, qd=f"{owner}.qd")
    return scene if scene.planned else _with_plan(scene, diagram)


def _blocks(diagram: Diagram, kind: type[Kind]) -> Iterator[tuple[str, Kind]]:
    return ((name, block) for name, block in diagram.blocks.items() if isinstance(block, kind))


def _candidates(diagram: Diagram) -> Iterator[Scene]:
    for name, _ in _blocks(diagram, ErrorMeter):
        actual = diagram.signal(f"{name}.actual")
        tip = diagram.blocks[actual.block]
        if isinstance(tip, ForwardKinematics) and actual.port == "position":
            q, planned = diagram.signal(f"{actual.block}.q"), diagram.signal(f"{name}.reference")
            yield Scene(tip.robot, str(q), actual=str(actual), planned=str(planned))
    for name, body in _blocks(diagram, RigidBody):
        yield Scene(body.robot, f"{name}.q")
    for name, tip in _blocks(diagram, ForwardKinematics):
        yield Scene(tip.robot, str(diagram.signal(f"{name}.q")))
    for name, solver in _blocks(diagram, InverseKinematics):
        yield Scene(solver.robot, f"{name}.q")


def _with_plan(scene: Scene, diagram: Diagram) -> Scene:
    for name, solver in _blocks(diagram, InverseKinematics):
        is_fixed_pose = isinstance(diagram.blocks[diagram.signal(f"{name}.position").block], Constant)
        if solver.robot.published is scene.robot.published and not is_fixed_pose:
            return replace(scene, planned=str(diagram.signal(f"{name}.position")))
    for name, trajectory in _blocks(diagram, Trajectory):
        position = f"{name}.position"
        if isinstance(trajectory, InSpace):
            return replace(scene, planned=position)
        if diagram.width(position) == len(scene.robot.axes) and position != scene.q:
            return replace(scene, planned_q=position)
    return scene
