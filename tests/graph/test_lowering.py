"""Machine code against CasADi's own interpreter."""

import itertools

import casadi as ca
import numpy as np
import pytest

from servowire.graph import maths
from servowire.graph.compiler.kernel import Kernel
from servowire.graph.compiler.lowering import OPERATIONS

UNARY = {ca.OP_NEG, ca.OP_SQ, ca.OP_TWICE, ca.OP_INV, ca.OP_SIGN, ca.OP_NOT} | {
    getattr(ca, f"OP_{name.upper()}")
    for name in (
        *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
        *("exp", "expm1", "log", "log1p", "sqrt", "floor", "ceil", "fabs", "erf"),
    )
}
T, X, MEMORY = ca.SX.sym("t"), ca.SX.sym("x", 2), ca.SX.sym("memory", 2)


def applied(operation, a, b):
    return ca.SX.unary(operation, a) if operation in UNARY else ca.SX.binary(operation, a, b)


@pytest.mark.parametrize("optimised", [True, False])
@pytest.mark.parametrize("operands", [(X[0], X[1]), (MEMORY[0], MEMORY[1]), (X[0], MEMORY[1])], ids=str)
def test_every_operation_agrees(operands, optimised):
    function = ca.Function("f", [T, X, MEMORY], [ca.vertcat(*(applied(each, *operands) for each in OPERATIONS))])
    kernel = Kernel(function, first_parameter=0, reciprocals=True, optimised=optimised)
    for pair in itertools.product([-2.5, -1, -0.3, 0, 0.7, 1, 3], repeat=2):
        point = np.array(pair, dtype=float)
        np.testing.assert_allclose(kernel(0, point, point), function(0, point, point).full().ravel(), rtol=1e-15)


def test_every_function_of_an_expression_is_lowered():
    arguments = {"atan2": 2, "hypot": 2, "clip": 3, "where": 3, "min": 3, "max": 3}
    values = [f(*[X[0], X[1], T][: arguments.get(name, 1)]) for name, f in maths.FUNCTIONS.items()]
    values += [f(*[X[0], X[1]][: 1 if name in ("not", "negative") else 2]) for name, f in maths.OPERATORS.items()]
    function = ca.Function("f", [T, X, MEMORY], [ca.vertcat(*values)])
    x = np.array([0.4, -1.3])
    np.testing.assert_allclose(Kernel(function)(2.0, x, x), function(2, x, x).full().ravel(), rtol=1e-15)


@pytest.mark.parametrize("seed", range(4))
def test_random_expressions_agree(seed):
    rng = np.random.default_rng(seed)
    smooth = [ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_SIN, ca.OP_COS, ca.OP_FMIN, ca.OP_FMAX, ca.OP_TANH, ca.OP_NEG]
    nodes = [T, X[0], X[1], MEMORY[0], MEMORY[1], ca.SX(0.3)]
    for _ in range(150):
        a, b, c = (nodes[index] for index in rng.integers(len(nodes), size=3))
        nodes.append(maths.where(a < b + 0.123, c, a) if rng.random() < 0.2 else applied(int(rng.choice(smooth)), a, b))
    function = ca.Function("f", [T, X, MEMORY], [ca.vertcat(*nodes)])
    kernel = Kernel(function, first_parameter=1)
    for t, *values in rng.normal(size=(10, 5)):
        x, memory = np.array(values[:2]), np.array(values[2:])
        np.testing.assert_allclose(kernel(t, x, memory), function(t, x, memory).full().ravel(), rtol=1e-9, atol=1e-12)


def test_sine_and_cosine_are_right_to_rounding():
    kernel = Kernel(ca.Function("f", [T, X, MEMORY], [ca.vertcat(ca.sin(T), ca.cos(T))]))
    rng, unused = np.random.default_rng(0), np.zeros(2)
    angles = np.concatenate([rng.normal(size=2000) * 10 ** rng.uniform(-8, 12, 2000), np.arange(-40, 40) * np.pi / 2])
    found = np.array([kernel(angle, unused, unused) for angle in angles])
    np.testing.assert_allclose(found, np.column_stack([np.sin(angles), np.cos(angles)]), rtol=5e-16)
    assert np.isnan([kernel(bad, unused, unused) for bad in (np.inf, np.nan)]).all()


def test_a_limit_does_not_hide_nan():
    kernel = Kernel(ca.Function("f", [T, X, MEMORY], [maths.clip(T, -1, 1)]))
    assert np.isnan(kernel(np.nan, np.zeros(2), np.zeros(2))).all()
