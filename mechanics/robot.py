"""A robot as its file describes it, whatever the kind of file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import casadi as ca
import numpy as np

from ..graph.errors import InputError, quoted, unknown
from ..graph.expressions import Expression
from ..graph.maths import Array, Symbol
from .spatial import Direction

MOST_AXES = 100
MOST_LINKS = 2000
LARGEST_NUMBER = 1e30
"""Dynamics multiplies several of a robot's numbers, and the product must not overflow."""

GRAVITY = (0.0, 0.0, -9.81)

Amount: TypeAlias = Any
"""A number, a symbol, or an `Expression` of the robot's parameters and (in a `Shift`) its axes and definitions."""


@dataclass(frozen=True, eq=False)
class Axis:
    """One entry of `q`. `variable` stands for it in expressions. A limit that is not known is infinite."""

    name: str
    variable: str
    unit: Literal["rad", "m"] = "rad"
    lower: float = -math.inf
    upper: float = math.inf
    max_speed: float = math.inf
    max_acceleration: float = math.inf
    max_torque: float = math.inf
    damping: float = 0.0
    friction: float = 0.0
    formulas: Mapping[str, Expression] = field(default_factory=dict)
    """The limits that follow from parameters."""


@dataclass(frozen=True, eq=False)
class Shift:
    """A turn about, or a slide along, a direction of the frame that the shifts before it have reached."""

    kind: Literal["turn", "slide"]
    direction: Direction
    amount: Amount


@dataclass(frozen=True, eq=False)
class Inertial:
    """Mass, its centre, and the tensor entries `xx yy zz xy xz yz` about that centre."""

    mass: Amount
    center: tuple[Amount, ...] = (0.0,) * 3
    inertia: tuple[Amount, ...] = (0.0,) * 6


@dataclass(frozen=True, eq=False)
class Link:
    """A frame that `shifts` lead to from that of its `parent`, and the mass that it carries."""

    parent: str | None = None
    shifts: tuple[Shift, ...] = ()
    inertial: Inertial | None = None


@dataclass(frozen=True, eq=False)
class Robot:
    """A serial arm. `links` lists parents before children, the base first; only those on the way to `tip` move.

    Parameters and the payload may be symbols. Everything that is a number is folded into the traced equations.
    """

    name: str
    axes: tuple[Axis, ...]
    links: Mapping[str, Link]
    tip: str
    parameters: Mapping[str, Symbol] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """The SI unit of each parameter whose unit is known."""
    formulas: Mapping[str, Expression] = field(default_factory=dict)
    """The parameters that follow from those before them."""
    definitions: Mapping[str, Expression] = field(default_factory=dict)
    gravity: Direction = GRAVITY
    payload: Inertial | None = None
    notes: tuple[str, ...] = ()
    overridden: tuple[str, ...] = ()
    """The parameters that have been given other values than the file's."""
    origin: Robot | None = None

    @property
    def published(self) -> Robot:
        """The robot exactly as its file has it. One file gives one object, so it can serve as a cache's key."""
        return self.origin or self

    @property
    def axis_names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    @property
    def axis_unit(self) -> str:
        """The unit that all axes share, or nothing."""
        units = {axis.unit for axis in self.axes}
        return units.pop() if len(units) == 1 else ""

    @property
    def spine(self) -> list[str]:
        """The links from the base to the tip."""
        names = [self.tip]
        while (parent := self.links[names[-1]].parent) is not None:
            names.append(parent)
        return names[::-1]

    def limits(self, name: str) -> Array:
        """One field of every axis, such as "lower" or "max_speed"."""
        return np.array([getattr(axis, name) for axis in self.axes], dtype=float)

    def ranges(self) -> tuple[Array, Array]:
        """Lower and upper ends to sample between. An axis without an end gets one turn, or two metres."""
        lower, upper = self.limits("lower"), self.limits("upper")
        half = np.array([math.pi if axis.unit == "rad" else 1.0 for axis in self.axes])
        start = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper - 2 * half, -half))
        return start, np.where(np.isfinite(upper), upper, start + 2 * half)

    def scattered(self, count: int) -> Array:
        """Rows of axis positions within the ranges, the same at every call."""
        return np.random.default_rng(0).uniform(*self.ranges(), (count, len(self.axes)))

    def mounted(self, gravity: Iterable[float] | None = None, payload: Inertial | None = None) -> Robot:
        """This robot under another gravity, or with a payload in the tip's frame."""
        x, y, z = map(float, self.gravity if gravity is None else gravity)
        return replace(self, gravity=(x, y, z), payload=payload or self.payload, origin=self.published)

    def with_parameters(self, values: Mapping[str, Symbol]) -> Robot:
        """This robot with other numbers, or symbols, for some parameters. Those that follow from them follow."""
        for name in values:
            if name not in self.parameters:
                raise InputError(unknown("robot parameter", name, self.parameters))
        formulas = {name: formula for name, formula in self.formulas.items() if name not in values}
        parameters = {**self.parameters, **{name: value_of(value, {}) for name, value in values.items()}}
        for name, formula in formulas.items():
            parameters[name] = value_of(formula, parameters)
        axes = []
        for axis in self.axes:
            limits = {key: value_of(formula, parameters) for key, formula in axis.formulas.items()}
            known: dict[str, Any] = {key: limit for key, limit in limits.items() if isinstance(limit, float)}
            axes.append(replace(axis, **known) if known else axis)
        overridden = tuple(dict.fromkeys([*self.overridden, *values]))
        return replace(
            self,
            axes=tuple(axes),
            parameters=parameters,
            formulas=formulas,
            overridden=overridden,
            origin=self.published,
        )


def value_of(amount: Amount, variables: Mapping[str, Symbol]) -> Symbol:
    """A float where the amount is known, else a symbol."""
    value = amount.evaluate(variables) if isinstance(amount, Expression) else amount
    return value if isinstance(value, ca.SX) else float(value)


def moderate(number: float) -> float:
    if not abs(number) < LARGEST_NUMBER:
        raise InputError(f"must be smaller than {LARGEST_NUMBER:g}, not {number:g}")
    return number


def inertia_note(owner: str, entries: Iterable[float]) -> list[str]:
    """A warning if no body has this inertia. Published tables contain such, so it is no error."""
    xx, yy, zz, xy, xz, yz = entries
    least, middle, most = np.linalg.eigvalsh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]).tolist()
    if least + middle >= most - 1e-6 * abs(most):
        return []
    return [
        f"no real body has the inertia of {quoted(owner)}: its principal moments {least:.3g}, {middle:.3g} and "
        f"{most:.3g} kg·m² break the triangle inequality"
    ]
