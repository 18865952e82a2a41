"""Rotations, placements and mass properties, as CasADi expressions. Constants fold away as they are combined."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeAlias

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..graph.maths import Array, Symbol

Direction: TypeAlias = tuple[float, float, float]

X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
ZERO, IDENTITY = ca.SX.zeros(3), ca.densify(ca.SX.eye(3))

DUST = 1e-11
"""What is left of cos(π/2) when π is written to twelve digits. As an exact zero it costs no arithmetic."""


def snapped(values: ArrayLike) -> Array:
    """Cosines, with those that are 0 or ±1 but for rounding made exactly so."""
    cosines = np.asarray(values, dtype=float)
    whole = np.round(cosines)
    # A cosine within DUST of 1 may belong to an angle of some microradians, so its sine decides.
    return whole + 0.0 if np.abs(cosines - whole).max() <= DUST else np.where(np.abs(cosines) <= DUST, 0.0, cosines)


def rotation_about(direction: Direction, angle: Symbol) -> Symbol:
    if isinstance(angle, float) and math.isfinite(angle):
        cos, sin = map(float, snapped([math.cos(angle), math.sin(angle)]))
    else:
        cos, sin = ca.cos(angle), ca.sin(angle)
    axis = ca.SX(direction)
    along = axis @ axis.T
    return along + cos * (IDENTITY - along) + sin * ca.skew(axis)


def symmetric(matrix: Symbol) -> Symbol:
    """A matrix known to be symmetric, with each pair of equal entries worked out once."""
    return ca.densify(ca.triu2symm(ca.triu(matrix)))


def tensor(entries: Symbol) -> Symbol:
    """The matrix of `xx yy zz xy xz yz`."""
    return ca.reshape(ca.SX(entries)[[0, 3, 4, 3, 1, 5, 4, 5, 2]], 3, 3)


@dataclass(frozen=True, eq=False)
class Placement:
    """Where one frame stands in another."""

    rotation: Symbol = IDENTITY
    position: Symbol = ZERO

    def then(self, inner: Placement) -> Placement:
        return Placement(self.rotation @ inner.rotation, self.position + self.rotation @ inner.position)


@dataclass(frozen=True, eq=False)
class Body:
    """Mass, mass times centre, and inertia about the frame's origin: the form in which bodies simply add up."""

    mass: Symbol = 0.0
    moment: Symbol = ZERO
    inertia: Symbol = 0 * IDENTITY

    def __add__(self, other: Body) -> Body:
        return Body(self.mass + other.mass, self.moment + other.moment, self.inertia + other.inertia)

    def __sub__(self, other: Body) -> Body:
        return Body(self.mass - other.mass, self.moment - other.moment, self.inertia - other.inertia)

    def placed(self, placement: Placement) -> Body:
        """The same body, seen from the frame in which its own stands at `placement`."""
        rotation, position = placement.rotation, placement.position
        moment, shift = rotation @ self.moment, ca.skew(position)
        inertia = rotation @ self.inertia @ rotation.T
        inertia -= self.mass * (shift @ shift) + (shift @ ca.skew(moment) + ca.skew(moment) @ shift)
        return Body(self.mass, moment + self.mass * position, symmetric(inertia))
