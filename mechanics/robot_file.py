"""Robot files in TOML: a Denavit-Hartenberg table whose entries are expressions."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any, Literal

import pydantic

from ..graph import expressions
from ..graph.errors import InputError, Problem, quoted
from ..graph.expressions import Expression
from ..graph.files import parse_toml, read_text, validate
from ..graph.values import Scope
from .robot import MOST_AXES, MOST_LINKS, Amount, Axis, Inertial, Link, Robot, Shift, inertia_note, moderate, value_of
from .spatial import X, Z

BASE = "base"

# A turn and a slide on one line commute. These orders put each joint's frame at its hinge.
_ORDER = {"dh": ("theta", "d", "a", "alpha"), "modified_dh": ("alpha", "a", "d", "theta")}
_TURNS = ("theta", "alpha")
_LIMIT_UNITS = {"lower": "{}", "upper": "{}", "max_speed": "{}/s", "max_acceleration": "{}/s^2", "max_torque": "N*m/{}"}


class _Table(pydantic.BaseModel, extra="forbid", defer_build=True):
    pass


class _AxisTable(_Table):
    name: str
    unit: Literal["rad", "m"] | None = None
    lower: Any = None
    upper: Any = None
    max_speed: Any = None
    max_acceleration: Any = None
    max_torque: Any = None


class _LinkTable(_Table):
    name: str | None = None
    theta: Any = 0.0
    d: Any = 0.0
    a: Any = 0.0
    alpha: Any = 0.0
    mass: Any = 0.0
    center: list[Any] = pydantic.Field(default=[0.0] * 3)
    inertia: list[Any] = pydantic.Field(default=[0.0] * 3)


class _RobotFile(_Table):
    format: int = 1
    name: str = ""
    convention: Literal["dh", "modified_dh"] = "dh"
    parameters: dict[str, Any] = pydantic.Field(default={})
    definitions: dict[str, Any] = pydantic.Field(default={})
    axes: list[_AxisTable] = pydantic.Field(min_length=1, max_length=MOST_AXES)
    links: list[_LinkTable] = pydantic.Field(min_length=1, max_length=min(MOST_LINKS, 2 * MOST_AXES))


def read_robot_file(path: Path) -> Robot:
    tables = parse_toml(read_text(path), path)
    if "blocks" in tables:
        raise InputError(Problem("is a model, not a robot file", file=str(path)))
    try:
        return _Reader(validate(_RobotFile, tables, path)).robot(path.stem)
    except InputError as error:
        raise error.at(file=str(path)) from None


class _Reader:
    """Reads on past a fault, so that all of them are reported at once."""

    def __init__(self, file: _RobotFile) -> None:
        self.file, self.scope = file, Scope()
        self.problems = self.scope.define(file.parameters)
        self.axes_in: dict[str, set[str]] = {name: set() for name in file.parameters}
        """For each name that an expression may use, the axes that it depends on."""
        self.axes_moving: dict[str, set[str]] = {"turn": set(), "slide": set()}
        self.notes: list[str] = []

    def robot(self, fallback_name: str) -> Robot:
        self.stop_at_faults()
        values = self.scope.parameters
        self.parameters = {name: self.amount(raw, None, "parameters", name) for name, raw in values.items()}
        given = {name: self.amount(raw, None, "parameters", name) for name, raw in self.file.parameters.items()}
        for index, axis in enumerate(self.file.axes):
            self.declare(axis.name, {axis.name}, f"axes[{index}]", "name")
        definitions = {name: self.definition(name, raw) for name, raw in self.file.definitions.items()}
        links = {BASE: Link()}
        for index, table in enumerate(self.file.links):
            name = table.name or f"link{index + 1}"
            if name in links:
                self.problems.append(Problem(f"{quoted(name)} is taken", f"links[{index}]", "name"))
            links[name] = self.link(table, name, next(reversed(links)), f"links[{index}]")
        self.stop_at_faults()
        axes = tuple(self.axis(table, f"axes[{index}]") for index, table in enumerate(self.file.axes))
        self.stop_at_faults()
        return Robot(
            self.file.name or fallback_name,
            axes,
            links,
            tip=next(reversed(links)),
            parameters=self.parameters,
            units={name: str(value.unit) for name, value in values.items() if value.unit and value.certain},
            formulas={name: amount for name, amount in given.items() if isinstance(amount, Expression)},
            definitions=definitions,
            notes=tuple(self.notes),
        )

    def stop_at_faults(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def declare(self, name: str, axes: set[str], place: str, key: str) -> None:
        if not re.fullmatch(expressions.NAME, name) or name in expressions.RESERVED_NAMES:
            self.problems.append(Problem(f"{quoted(name)} is not a usable name: use letters, digits and _", place, key))
        elif name in self.axes_in:
            self.problems.append(Problem(f"{quoted(name)} already names an axis or a parameter", place, key))
        self.axes_in[name] = axes

    def amount(self, raw: Any, unit: str | None, place: str, key: str, *, geometry: bool = False) -> Amount:
        """A number, or an expression if there are names in it. Only `geometry` may use axes and definitions."""
        try:
            try:
                expression = expressions.parse(raw if isinstance(raw, str) else "")
            except InputError:
                return moderate(self.scope.number(raw, unit))
            expression.require(self.axes_in if geometry else self.scope.parameters)
            if all(name in self.scope.parameters for name in expression.names):
                number = moderate(self.scope.number(raw, unit))
                return expression if expression.names else number
            expression.evaluate(dict.fromkeys(expression.names, 1.0))
        except InputError as error:
            self.problems += error.at(place, key).problems
            return 0.0
        return expression

    def axes_of(self, amount: Amount) -> set[str]:
        names = amount.names if isinstance(amount, Expression) else ()
        return {axis for name in names for axis in self.axes_in[name]}

    def definition(self, name: str, raw: Any) -> Amount:
        amount = self.amount(raw, None, "definitions", name, geometry=True)
        self.declare(name, self.axes_of(amount), "definitions", name)
        return amount

    def link(self, table: _LinkTable, name: str, parent: str, place: str) -> Link:
        shifts = []
        for key in _ORDER[self.file.convention]:
            amount = self.amount(getattr(table, key), "rad" if key in _TURNS else "m", place, key, geometry=True)
            shifts.append(Shift("turn" if key in _TURNS else "slide", Z if key in ("theta", "d") else X, amount))
            self.axes_moving[shifts[-1].kind] |= self.axes_of(amount)
        return Link(parent, tuple(shifts), self.inertial(table, name, place))

    def inertial(self, table: _LinkTable, name: str, place: str) -> Inertial:
        mass = self.amount(table.mass, "kg", place, "mass")
        center = tuple(self.amount(raw, "m", place, "center") for raw in table.center)
        inertia = tuple(self.amount(raw, "kg*m^2", place, "inertia") for raw in table.inertia)
        if value_of(mass, self.parameters) < 0:
            self.problems.append(Problem("must not be negative", place, "mass"))
        if len(center) != 3:
            self.problems.append(Problem("must be three numbers: x, y, z", place, "center"))
        if len(inertia) not in (3, 6):
            self.problems.append(Problem("must be three numbers, or six: xx, yy, zz, xy, xz, yz", place, "inertia"))
        inertia = (*inertia, *(0.0,) * 6)[:6]
        self.notes += inertia_note(name, (value_of(entry, self.parameters) for entry in inertia))
        return Inertial(mass, center, inertia)

    def axis(self, table: _AxisTable, place: str) -> Axis:
        turns = table.name in self.axes_moving["turn"]
        if not turns and table.name not in self.axes_moving["slide"]:
            self.problems.append(Problem(f"no link's theta, d, a or alpha uses the axis {quoted(table.name)}", place))
        unit: Literal["rad", "m"] = table.unit or ("rad" if turns else "m")
        amounts = {
            key: self.amount(raw, pattern.format(unit), place, key)
            for key, pattern in _LIMIT_UNITS.items()
            if (raw := getattr(table, key)) not in (None, -math.inf if key == "lower" else math.inf)
        }
        limits = {key: value_of(amount, self.parameters) for key, amount in amounts.items()}
        faulty = {problem.key for problem in self.problems if problem.place == place}
        for key, limit in limits.items():
            if key.startswith("max") and limit <= 0 and key not in faulty:
                self.problems.append(Problem(f"must be above 0, not {limit:g}", place, key))
        formulas = {key: amount for key, amount in amounts.items() if isinstance(amount, Expression)}
        axis = Axis(table.name, table.name, unit, formulas=formulas, **limits)
        if axis.lower > axis.upper and not faulty:
            self.problems.append(Problem("must not be below lower", place, "upper"))
        return axis
