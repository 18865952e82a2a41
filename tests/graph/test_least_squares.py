import casadi as ca
import numpy as np
import pytest

from servowire.graph import maths


@pytest.mark.parametrize(
    ("rows", "columns", "rank"), [(3, 3, 3), (5, 3, 3), (3, 5, 3), (3, 3, 2), (5, 4, 2), (3, 5, 2)]
)
def test_it_is_the_shortest_solution_whatever_the_rank(rows, columns, rank):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, columns))
    target = matrix @ rng.normal(size=columns)
    found = ca.evalf(maths.least_squares(matrix, ca.SX(target))).full().ravel()
    np.testing.assert_allclose(found, np.linalg.pinv(matrix, 1e-12) @ target, atol=1e-9)
