"""The maths that equations are written in. Every function takes signals as well as plain numbers."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Symbol: TypeAlias = Any
"""A traced value: a scalar, column or matrix of CasADi expressions, or a plain number in place of one."""

Array: TypeAlias = NDArray[np.float64]

RANK_TOLERANCE = 1e-9
"""A direction in which a matrix is this much weaker than in its strongest counts as lost."""

pi = math.pi
sin, cos, tan = ca.sin, ca.cos, ca.tan
asin, acos, atan, atan2 = ca.asin, ca.acos, ca.atan, ca.atan2
sinh, cosh, tanh = ca.sinh, ca.cosh, ca.tanh
asinh, acosh, atanh = ca.asinh, ca.acosh, ca.atanh
exp, log, log10, sqrt, hypot = ca.exp, ca.log, ca.log10, ca.sqrt, ca.hypot
sign, floor, ceil = ca.sign, ca.floor, ca.ceil
dot, cross, norm = ca.dot, ca.cross, ca.norm_2


def minimum(*values: Symbol) -> Symbol:
    return functools.reduce(ca.fmin, values)


def maximum(*values: Symbol) -> Symbol:
    return functools.reduce(ca.fmax, values)


def clip(value: Symbol, lower: Symbol | None, upper: Symbol | None) -> Symbol:
    """`value` held between two bounds, of which either may be None."""
    value = value if lower is None else ca.fmax(value, lower)
    return value if upper is None else ca.fmin(value, upper)


def nearest(value: Symbol) -> Symbol:
    """The nearest whole number; a half rounds away from zero."""
    return sign(value) * floor(ca.fabs(value) + 0.5)


def where(condition: Symbol, then: Symbol, otherwise: Symbol) -> Symbol:
    """What `if` would be, for signals."""
    return ca.if_else(condition, then, otherwise)


def all_of(*conditions: Symbol) -> Symbol:
    return functools.reduce(ca.logic_and, conditions)


def any_of(*conditions: Symbol) -> Symbol:
    return functools.reduce(ca.logic_or, conditions)


def negation(condition: Symbol) -> Symbol:
    return ca.logic_not(condition)


def vector(*parts: Symbol) -> Symbol:
    """Scalars and vectors, one under another."""
    return ca.vertcat(ca.SX(0, 1), *parts)


def entries(value: Symbol) -> list[Symbol]:
    """The scalars of a vector."""
    return list(ca.vertsplit(ca.SX(value)))


def derivative(value: Symbol, variable: Symbol) -> Symbol:
    """The exact derivative of an expression by one of its own symbols, such as the time `s.t`."""
    return ca.densify(ca.jacobian(ca.SX(value), variable))


def least_squares(matrix: Symbol, target: Symbol) -> Symbol:
    """The shortest x that brings `matrix @ x` closest to `target`. It stays finite where the matrix loses rank."""
    matrix = ca.SX(matrix)
    wide = matrix.size1() < matrix.size2()
    tall = matrix.T if wide else matrix
    rows, columns = tall.shape
    damping = RANK_TOLERANCE * ca.sqrt(ca.sumsqr(tall)) + 1e-150
    damped = ca.vertcat(tall, damping * ca.SX.eye(columns))
    if wide:
        q, r = ca.qr(damped)
        return ca.densify(q[:rows, :] @ ca.solve(r.T, target))
    # The target is orthogonalised along with the columns. Multiplying it by Qᵀ would fill a lost direction with noise.
    _, r = ca.qr(ca.horzcat(damped, ca.vertcat(target, ca.SX.zeros(columns))))
    return ca.densify(ca.solve(r[:columns, :columns], r[:columns, columns]))


def is_zero(value: Symbol) -> bool:
    """Whether `value` is known to be zero while tracing, as a zero parameter with `zero_is_structure` is."""
    return bool(ca.SX(value).is_zero())


FUNCTIONS: dict[str, Callable[..., Symbol]] = {
    **{name: getattr(ca, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "hypot")},
    **{name: getattr(ca, name) for name in ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh")},
    **{name: getattr(ca, name) for name in ("exp", "log", "log10", "sqrt", "sign", "floor", "ceil")},
    "abs": ca.fabs,
    "min": minimum,
    "max": maximum,
    "clip": clip,
    "round": nearest,
    "where": where,
    "radians": lambda degrees: degrees * (pi / 180),
    "degrees": lambda radians: radians * (180 / pi),
}
"""The functions that an expression in a file may call."""

OPERATORS: dict[str, Callable[..., Symbol]] = {
    "+": ca.plus,
    "-": ca.minus,
    "*": ca.times,
    "/": ca.rdivide,
    "%": lambda value, step: value - step * floor(ca.rdivide(value, step)),
    "**": ca.power,
    "negative": lambda value: -value,
    "<": ca.lt,
    "<=": ca.le,
    ">": ca.gt,
    ">=": ca.ge,
    "==": ca.eq,
    "!=": ca.ne,
    "and": all_of,
    "or": any_of,
    "not": negation,
}
