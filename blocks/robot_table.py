"""A model's `[robots.NAME]` table, and the setting by which a block names one."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..graph import maths
from ..graph.block import Block, Input, Output, Port
from ..graph.errors import InputError, Problem, quoted, unknown
from ..graph.maths import Array, Symbol
from ..graph.settings import Configurable, File, Parameter, Setting, Text
from ..graph.units import pretty_unit
from ..graph.values import Scope
from ..mechanics.loading import load_robot
from ..mechanics.robot import GRAVITY, Inertial, Robot, inertia_note, value_of


class Entries(Setting[Mapping[str, Any]]):
    """A table inside a table. If its keys are known beforehand, `form` declares them."""

    def __init__(self, form: type[Configurable] | None = None, *, help: str) -> None:
        super().__init__(default=None, help=help)
        self.form = form

    @property
    def accepts(self) -> str:
        return "{" + ", ".join(f"{key} = …" for key in (self.form.settings if self.form else ["name"])) + "}"

    def resolve(self, raw: Any, scope: Scope) -> Mapping[str, Any]:
        if not isinstance(raw, Mapping):
            raise InputError(f"must be a table, {self.accepts}, not {quoted(raw)}")
        return raw


class Payload(Configurable):
    """A body that the tip carries, in the tip's frame."""

    mass = Parameter("kg", at_least=0, shape="number", help="of the payload")
    center = Parameter("m", default=[0, 0, 0], shape="list", help="of its mass: x, y, z")
    inertia = Parameter("kg*m^2", default=[0, 0, 0], shape="list", help="about that centre: xx, yy, zz[, xy, xz, yz]")

    def check(self) -> None:
        self.require(len(self.center) == 3, "center", "must be three numbers: x, y, z")
        self.require(len(self.inertia) in (3, 6), "inertia", "must be three numbers, or six: xx, yy, zz, xy, xz, yz")

    @property
    def inertial(self) -> Inertial:
        return Inertial(self.mass, tuple(self.center.tolist()), (*self.inertia.tolist(), 0.0, 0.0, 0.0)[:6])


class RobotTable(Configurable):
    """A robot's file, and how the robot is set up in this model."""

    file = File(help="a robot file (.toml) or a URDF, relative to the model")
    tip = Text(default=None, help="the URDF link at the arm's end; needed if there are several leaves")
    gravity = Parameter("m/s^2", default=list(GRAVITY), shape="list", help="in base axes")
    payload = Entries(Payload, help="a body that the tip carries")
    parameters = Entries(help="other values for the robot file's parameters")

    def check(self) -> None:
        self.require(len(self.gravity) == 3, "gravity", "must be three numbers: x, y, z")


def robot_named(name: str, scope: Scope) -> Robot:
    """The robot of the table `[robots.NAME]`, with its gravity, payload and parameters."""
    if name not in scope.robots:
        hint = "" if scope.robots else f"; add a table [robots.{name}] with its file"
        raise InputError(unknown("robot", name, scope.robots) + hint)
    place = f"robots.{name}"
    table = _resolved(RobotTable(**scope.robots[name]), scope, place)
    try:
        robot = load_robot(table.file, table.tip)
    except InputError as error:
        raise error.at(place, "file") from None
    payload = None if table.payload is None else _resolved(Payload(**table.payload), scope, f"{place}.payload").inertial
    robot = _overridden(robot.mounted(table.gravity, payload), table.parameters or {}, scope, f"{place}.parameters")
    return replace(robot, notes=(*robot.notes, *inertia_note("payload", payload.inertia))) if payload else robot


def _resolved(table: Configurable, scope: Scope, place: str) -> Any:
    resolved, problems = table.resolved(scope)
    if problems:
        raise InputError(*problems).at(place)
    return resolved


def _overridden(robot: Robot, given: Mapping[str, Any], scope: Scope, place: str) -> Robot:
    if not given:
        return robot
    values, problems = {}, []
    for name, raw in given.items():
        try:
            if name not in robot.parameters:
                raise InputError(unknown("parameter", name, robot.parameters))
            values[name] = scope.number(raw, robot.units.get(name))
        except InputError as error:
            problems += error.at(place, name).problems
    if problems:
        raise InputError(*problems)
    robot = robot.with_parameters(values)
    for name, link in robot.links.items():
        if link.inertial and value_of(link.inertial.mass, robot.parameters) < 0:
            raise InputError(Problem(f"make the mass of {quoted(name)} negative", place))
    return robot


class RobotName(Setting[Robot]):
    """The name of one of the model's robots. Its payload and overridden parameters stay run-time numbers."""

    @property
    def accepts(self) -> str:
        return "robot's name"

    def resolve(self, raw: Any, scope: Scope) -> Robot:
        if not isinstance(raw, str):
            raise InputError(f"must be a robot's name in quotes, not {quoted(raw)}")
        return robot_named(raw, scope)

    def numbers(self, value: Robot) -> Sequence[float | Array]:
        load = value.payload
        carried = [np.array([load.mass, *load.center, *load.inertia])] if load else []
        return [*(value.parameters[name] for name in value.overridden), *carried]

    def structure(self, value: Robot) -> Hashable:
        return value.published, value.gravity, value.overridden, value.payload is None

    def traced(self, value: Robot, symbols: list[Symbol]) -> Robot:
        payload = None
        if value.payload:
            mass, *rest = maths.entries(symbols[-1])
            payload = Inertial(mass, tuple(rest[:3]), tuple(rest[3:]))
        varied = dict(zip(value.overridden, symbols, strict=False))
        return value.published.mounted(value.gravity, payload).with_parameters(varied)


class RobotBlock(Block, abstract=True):
    """A block about one robot. A port without a width has one entry for each axis, and is declared for turning axes."""

    per_axis = False
    robot = RobotName(help="a name from [robots]")

    def axes(self) -> int | None:
        robot = vars(self).get("robot")
        return len(robot.axes) if robot else None

    def inputs(self) -> Mapping[str, Input]:
        return {name: replace(port, unit=self._unit(port)) for name, port in self.declared_inputs.items()}

    def outputs(self) -> Mapping[str, Output]:
        return {name: replace(port, unit=self._unit(port)) for name, port in self.declared_outputs.items()}

    def _unit(self, port: Port) -> str:
        robot = vars(self).get("robot")
        return port.unit if port.width or not robot else _unit_on(robot.axis_unit, port.unit)

    def resolved(self, scope: Scope) -> tuple[Self, list[Problem]]:
        block, problems = super().resolved(scope)
        for name, setting in () if problems else self.settings.items():
            try:
                if isinstance(setting, AxisValues) and name in self.given:
                    setting.check_units(self.given[name], scope, block.robot)
            except InputError as error:
                problems += error.at(key=name).problems
        return block, problems


class AxisValues(Parameter):
    """A number for each axis, in `turning` where the axis turns and in the matching unit where it slides."""

    def __init__(self, turning: str, **common: Any) -> None:
        super().__init__(**common)
        self.turning = turning

    @property
    def accepts(self) -> str:
        return f"{pretty_unit(self.turning)} or {pretty_unit(_unit_on('m', self.turning))}"

    def check_units(self, raw: Any, scope: Scope, robot: Robot) -> None:
        one_each = isinstance(raw, list | tuple) and len(raw) == len(robot.axes)
        for index, axis in enumerate(robot.axes):
            if isinstance(entry := raw[index] if one_each else raw, str):
                unit = _unit_on(axis.unit, self.turning)
                if np.any(scope.numbers(entry, unit) != scope.numbers(entry)):
                    raise InputError(f"must be in {pretty_unit(unit)} or rpm, not in hertz")


def _unit_on(axis_unit: str, turning: str) -> str:
    """What the unit `turning` becomes on axes in `axis_unit`; nothing if they are of both kinds."""
    return {"rad": turning, "m": turning.replace("N*m", "N").replace("rad", "m")}.get(axis_unit, "")
