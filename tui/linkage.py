"""What the kinematics view shows: a robot, the knobs on it, and the poses that reach a target. It needs no screen."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ..graph.maths import Array, Symbol
from ..mechanics import kinematics
from ..mechanics.inverse import HOLDS, Task
from ..mechanics.robot import Robot
from ..mechanics.spatial import Placement, Z, rotation_about
from ..studies.accuracy.geometry import Geometry, geometric_parameters
from ..studies.accuracy.identification import scales
from ..studies.accuracy.tip_errors import TipErrors
from ..studies.subject import length_unit
from .numbers import round_step

GUESSES, NEWTON_STEPS, LONGEST_STEP = 48, 40, 0.5
DEGREE = math.pi / 180


@dataclass
class Knob:
    """`factor` turns the number that it shows, in `unit`, into the robot's own."""

    group: str
    name: str
    shown: float
    low: float
    high: float
    step: float
    unit: str = ""
    factor: float = 1.0

    @property
    def value(self) -> float:
        return self.shown * self.factor

    def turn(self, notches: float) -> None:
        self.shown = min(max((round(self.shown / self.step) + notches) * self.step, self.low), self.high)


class Linkage:
    def __init__(self, robot: Robot) -> None:
        self.nominal, self.unit, self.size = robot, length_unit(robot), kinematics.extent(robot)
        self.parameters = geometric_parameters(robot)
        self.hold = next((hold for hold in HOLDS if not Task(robot, hold).redundant), HOLDS[-1])
        lower, upper = robot.ranges()
        start = lower + 0.6 * (upper - lower)
        names = [*robot.axis_names, *self.parameters]
        sizes = dict(zip(names, scales(Geometry(robot, names)).tolist(), strict=True))
        self.axes = [self._knob("Axes", *each) for each in zip(robot.axis_names, start, lower, upper, strict=True)]
        self.lengths = []
        for name in self.parameters:
            value = float(robot.parameters[name])
            reach = abs(value) or sizes[name] / 4
            self.lengths.append(self._knob("Dimensions", name, value, value - reach, value + reach))
        groups = ["Errors in the axes"] * len(self.axes) + ["Errors in the dimensions"] * len(self.lengths)
        self.errors = [
            self._knob(group, name, 0, -sizes[name] / 5, sizes[name] / 5)
            for group, name in zip(groups, names, strict=True)
        ]
        self.errors[min(1, len(robot.axes) - 1)].turn(10)
        self.target: list[Knob] = []
        self.solutions: list[Array] = []
        self._attitude = np.eye(3)
        self._built = functools.lru_cache(maxsize=1)(self._build)

    def _knob(self, group: str, name: str, value: float, low: float, high: float, unit: str | None = None) -> Knob:
        units = {**self.nominal.units, **{axis.name: axis.unit for axis in self.nominal.axes}}
        unit = units.get(name, "") if unit is None else unit
        unit, factor = ("°", DEGREE) if unit == "rad" else (self.unit if unit == "m" else unit, 1.0)
        step = round_step((high - low) / factor / 100) if high > low else 1.0
        return Knob(group, name, float(value) / factor, low / factor, high / factor, step, unit, factor)

    @property
    def knobs(self) -> list[Knob]:
        return [
            *(self.target or self.axes),
            *self.errors[: len(self.axes)],
            *self.lengths,
            *self.errors[len(self.axes) :],
        ]

    @property
    def q(self) -> Array:
        return np.array([knob.value for knob in self.axes])

    @property
    def geometry(self) -> Geometry:
        return self._built(tuple(knob.value for knob in self.lengths))[0]

    def _build(self, lengths: tuple[float, ...]) -> tuple[Geometry, Callable[[Array], Array]]:
        robot = self.nominal.with_parameters(dict(zip(self.parameters, lengths, strict=True)))
        task, count = Task(robot, self.hold), len(self.axes)

        def linearised(given: Symbol) -> Symbol:
            q, target = given[:count], Placement(ca.reshape(given[count + 3 :], 3, 3).T, given[count : count + 3])
            table = ca.horzcat(task.jacobian(q), task.residual(q, target))
            upside_down = ca.horzcat(ca.SX.zeros(1, count), task.upside_down(q, target))
            return ca.vertcat(table[:3, :] / self.size, table[3:, :], upside_down)

        return Geometry(robot, [knob.name for knob in self.errors]), kinematics.tabulated(linearised, count + 12)

    def tip_errors(self) -> TipErrors:
        known = np.array([knob.value for knob in self.errors])
        return TipErrors(self.geometry, self.q, known, 0 * known)

    def toggle_target(self) -> None:
        """The target starts where the tip is, and keeps as much of its rotation as leaves no axis to spare."""
        if self.target:
            self.target, self.solutions = [], []
            return
        tip = kinematics.pose(self.geometry.robot, ca.SX(self.q))
        self._attitude, position = ca.DM(tip.rotation).full(), np.nan_to_num(ca.DM(tip.position).elements())
        self.target = [
            self._knob("Target", *each, -self.size, self.size, "m") for each in zip("xyz", position, strict=True)
        ]
        if self.hold == "orientation":
            self.target.append(self._knob("Target", "turn", 0, -math.pi, math.pi, "rad"))
        self.follow()

    def follow(self) -> None:
        """Find the poses within the axes' ranges that reach the target, and take the nearest."""
        if not self.target:
            return
        robot, (lower, upper) = self.geometry.robot, self.nominal.ranges()
        x, y, z, *turn = (knob.value for knob in self.target)
        rotation = ca.DM(rotation_about(Z, float(sum(turn)))).full() @ self._attitude
        q, paces = np.vstack([self.q, robot.scattered(GUESSES)]), kinematics.axis_scales(self.nominal)
        targets = np.tile([x, y, z, *rotation.ravel()], (len(q), 1))
        linearised = self._built(tuple(knob.value for knob in self.lengths))[1]
        for _ in range(NEWTON_STEPS):
            table = np.nan_to_num(linearised(np.hstack([q, targets])), nan=1.0, posinf=1.0, neginf=1.0)
            step = (np.linalg.pinv(table[..., :-1] * paces, 1e-6) @ table[..., -1:])[..., 0]
            q = np.clip(
                q - paces * step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / LONGEST_STEP), lower, upper
            )
        q = q[np.abs(linearised(np.hstack([q, targets]))[..., -1]).max(axis=1) < 1e-7]
        q = q[np.argsort(np.linalg.norm((q - self.q) / paces, axis=1))]
        shapes = kinematics.skeleton(robot, q)
        alike = np.abs(shapes[:, None] - shapes).max(axis=(2, 3)) < 1e-3 * self.size
        self.solutions = list(q[~np.tril(alike, -1).any(axis=1)])
        self._take_first()

    def next_solution(self) -> None:
        self.solutions = [*self.solutions[1:], *self.solutions[:1]]
        self._take_first()

    def _take_first(self) -> None:
        for knob, value in zip(self.axes, self.solutions[0] if self.solutions else (), strict=False):
            knob.shown = float(value) / knob.factor
