"""A robot reduced to what its equations need: a row of elementary joints, with everything fixed merged.

Each shift that depends on an axis is a joint of its own, whose coordinate is a function of the axes. So parallel
linkages, ball screws and joints that mimic others need no algorithms of their own.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import casadi as ca

from ..graph import maths
from ..graph.errors import InputError, unknown
from ..graph.maths import Symbol
from .robot import Inertial, Robot, Shift, value_of
from .spatial import Body, Placement, rotation_about, tensor


@dataclass(frozen=True, eq=False)
class Joint:
    """`mount` is its place on the joint before it. `link` is the link that it moves."""

    link: str
    mount: Placement
    shift: Shift

    @property
    def turns(self) -> bool:
        return self.shift.kind == "turn"

    @functools.cached_property
    def axis(self) -> Symbol:
        return ca.SX(self.shift.direction)

    def placement(self, coordinate: Symbol) -> Placement:
        return self.mount.then(displacement(self.shift, coordinate))


def displacement(shift: Shift, amount: Symbol) -> Placement:
    if shift.kind == "turn":
        return Placement(rotation=rotation_about(shift.direction, amount))
    return Placement(position=amount * ca.SX(shift.direction))


class Chain:
    joints: list[Joint]

    seats: dict[str, tuple[int, Placement]]
    """For each link, how many joints come before it, and its place on the last of them."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self.joints, self.seats = robot, [], {}
        self._q = ca.SX.sym("q", len(robot.axes))
        variables = dict(robot.parameters)
        variables.update(zip((axis.variable for axis in robot.axes), maths.entries(self._q), strict=True))
        for name, definition in robot.definitions.items():
            variables[name] = value_of(definition, variables)
        coordinates = []
        for name, link in robot.links.items():
            count, place = (0, Placement()) if link.parent is None else self.seats[link.parent]
            for shift in link.shifts:
                amount = value_of(shift.amount, variables)
                if not isinstance(amount, float) and ca.depends_on(amount, self._q):
                    self.joints.append(Joint(name, place, shift))
                    coordinates.append(amount)
                    count, place = len(self.joints), Placement()
                elif not isinstance(amount, float) or amount != 0:
                    place = place.then(displacement(shift, amount))
            self.seats[name] = count, place
        self._coordinates = maths.vector(*coordinates)
        self._gearing = maths.derivative(self._coordinates, self._q)

    def seat(self, link: str | None) -> tuple[int, Placement]:
        """That of the tip, unless a link is named."""
        if link is not None and link not in self.seats:
            raise InputError(unknown("link", link, self.seats))
        return self.seats[self.robot.tip if link is None else link]

    def coordinates(self, q: Symbol) -> Symbol:
        return ca.substitute(self._coordinates, self._q, ca.SX(q))

    def gearing(self, q: Symbol) -> Symbol:
        """The derivative of each joint's coordinate (rows) by each axis."""
        return ca.substitute(self._gearing, self._q, ca.SX(q))

    def rates(self, q: Symbol, qd: Symbol, qdd: Symbol) -> tuple[Symbol, Symbol]:
        """The speeds and accelerations of the joints."""
        axes = len(self.robot.axes)
        qd, qdd, speed = ca.SX.zeros(axes) + qd, ca.SX.zeros(axes) + qdd, ca.SX.sym("qd", axes)
        bend = maths.derivative(self._gearing @ speed, self._q) @ speed
        gearing = self.gearing(q)
        return gearing @ qd, gearing @ qdd + ca.substitute(bend, ca.vertcat(self._q, speed), ca.vertcat(q, qd))

    def placements(self, q: Symbol) -> list[Placement]:
        """Where each joint's frame stands in the one before it."""
        coordinates = maths.entries(self.coordinates(q))
        return [joint.placement(coordinate) for joint, coordinate in zip(self.joints, coordinates, strict=True)]

    @functools.cached_property
    def bodies(self) -> list[Body]:
        """All that each joint carries rigidly, in its frame."""
        robot, bodies = self.robot, [Body() for _ in self.joints]
        for name, inertial in [*((n, link.inertial) for n, link in robot.links.items()), (robot.tip, robot.payload)]:
            count, place = self.seats[name]
            if inertial and count:
                bodies[count - 1] += self._body(inertial, place)
        return bodies

    def _body(self, inertial: Inertial, place: Placement) -> Body:
        amounts = (inertial.mass, *inertial.center, *inertial.inertia)
        values = maths.vector(*(value_of(amount, self.robot.parameters) for amount in amounts))
        return Body(values[0], inertia=tensor(values[4:])).placed(place.then(Placement(position=values[1:4])))


@functools.lru_cache(maxsize=32)
def chain_of(robot: Robot) -> Chain:
    return Chain(robot)
