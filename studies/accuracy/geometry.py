"""The tip's pose as a function of small changes in a robot's axes and parameters."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ...graph import maths
from ...graph.errors import InputError, quoted, unknown
from ...graph.maths import Array, Symbol
from ...mechanics import kinematics
from ...mechanics.robot import Robot


class Geometry:
    """`names` are axes or parameters, and a change is one number for each of them, added to its value."""

    def __init__(self, robot: Robot, names: Sequence[str]) -> None:
        known = [*robot.axis_names, *robot.parameters]
        for name in names:
            if name not in known:
                raise InputError(unknown("axis or parameter", name, known))
        self.robot, self.names = robot, list(dict.fromkeys(names))
        self.q, self.change = ca.SX.sym("q", len(robot.axes)), ca.SX.sym("change", len(self.names))
        changes = dict(zip(self.names, maths.entries(self.change), strict=True))
        shifted = self.q + maths.vector(*(changes.get(name, 0) for name in robot.axis_names))
        self.tip = kinematics.pose(changed(robot, changes), shifted)

    @functools.cached_property
    def jacobian(self) -> Symbol:
        """By each name: the tip's shift, then its small rotation about the base axes."""
        rotation = self.tip.rotation
        rates = maths.derivative(ca.vertcat(self.tip.position, ca.vec(rotation)), self.change)
        turns = [ca.inv_skew(ca.reshape(column[3:], 3, 3) @ rotation.T) for column in ca.horzsplit(rates)]
        return ca.vertcat(rates[:3, :], ca.horzcat(*turns))

    def nominal_jacobian(self, q: Symbol) -> Symbol:
        """`jacobian` where nothing is changed, which leaves far less to work out."""
        unchanged = ca.vertcat(q, ca.SX.zeros(len(self.names)))
        return ca.substitute(self.jacobian, ca.vertcat(self.q, self.change), unchanged)

    def positions(self, q: ArrayLike, change: ArrayLike = 0.0) -> Array:
        """Of the tip, for rows of `q` or of `change`."""
        return self._positions(self._rows(q, change))

    def jacobians(self, q: ArrayLike, change: ArrayLike = 0.0) -> Array:
        rows = self._rows(q, change)
        return self._jacobians(rows).reshape(*rows.shape[:-1], 6, len(self.names))

    def _rows(self, q: ArrayLike, change: ArrayLike) -> Array:
        shape = np.broadcast_shapes(np.shape(q)[:-1], np.shape(change)[:-1])
        parts = (np.broadcast_to(q, (*shape, self.q.numel())), np.broadcast_to(change, (*shape, len(self.names))))
        return np.concatenate(parts, axis=-1, dtype=float)

    @functools.cached_property
    def _positions(self) -> Callable[[ArrayLike], Array]:
        return self._tabulated(self.tip.position)

    @functools.cached_property
    def _jacobians(self) -> Callable[[ArrayLike], Array]:
        return self._tabulated(self.jacobian)

    def _tabulated(self, value: Symbol) -> Callable[[ArrayLike], Array]:
        given = ca.vertcat(self.q, self.change)
        return kinematics.tabulated(lambda row: ca.substitute(value, given, row), given.numel())


def changed(robot: Robot, changes: dict[str, Symbol]) -> Robot:
    """One at a time and in the file's order, so that a parameter keeps what it gains from those before it."""
    for name in robot.parameters:
        if name in changes:
            robot = robot.with_parameters({name: robot.parameters[name] + changes[name]})
    return robot


def geometric_parameters(robot: Robot) -> list[str]:
    """Those that the tip's pose depends on, less any that follow from others."""
    free = Geometry(robot, [name for name in robot.parameters if name not in robot.formulas])
    pose = ca.vertcat(free.tip.position, ca.vec(free.tip.rotation))
    used = ca.which_depends(pose, free.change, 1, False) if free.names else []
    return [name for name, matters in zip(free.names, used, strict=True) if matters]


def chosen_geometry(robot: Robot, only: Sequence[str] | None) -> Geometry:
    """Of the parameters that are named, or else of all that place the tip."""
    names = [only] if isinstance(only, str) else list(only or geometric_parameters(robot))
    if not names:
        raise InputError(
            f"the geometry of {quoted(robot.name)} has no parameters; name its lengths and offsets in [parameters], "
            'and use them in [[links]], as in a = "upper_arm" or theta = "q2 + offset2"'
        )
    return Geometry(robot, names)
