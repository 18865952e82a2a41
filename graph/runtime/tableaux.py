"""The coefficients of the two solvers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..maths import Array


def _triangle(*rows: list[float]) -> Array:
    return np.array([[*row, *[0.0] * (len(rows) - len(row))] for row in ([], *rows)])


class RungeKutta(NamedTuple):
    """The last row of `a` gives the new state. `dense` gives the coefficients of θ, θ², θ³ and θ⁴ within the step."""

    c: Array
    a: Array
    error: Array
    dense: Array
    error_order: int
    stability_limit: float


class Rosenbrock(NamedTuple):
    """Each stage solves `(I/(γh) − J)·u = f(t + c·h, x + a·u) + coupling·u/h + drift·h·∂f/∂t`.

    The last stage is the error estimate. `dense` gives p and q in `x + θ·(Δx + (1 − θ)·(p + θ·q))`.
    """

    gamma: float
    c: Array
    a: Array
    coupling: Array
    drift: Array
    dense: Array
    error_order: int


# Dormand and Prince's pair of orders 5 and 4, with Shampine's interpolant.
DORMAND_PRINCE = RungeKutta(
    c=np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1]),
    a=_triangle(
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ),
    error=np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40]),
    dense=np.array(
        [
            [1, -8048581381 / 2820520608, 8663915743 / 2820520608, -12715105075 / 11282082432],
            [0, 0, 0, 0],
            [0, 131558114200 / 32700410799, -68118460800 / 10900136933, 87487479700 / 32700410799],
            [0, -1754552775 / 470086768, 14199869525 / 1410260304, -10690763975 / 1880347072],
            [0, 127303824393 / 49829197408, -318862633887 / 49829197408, 701980252875 / 199316789632],
            [0, -282668133 / 205662961, 2019193451 / 616988883, -1453857185 / 822651844],
            [0, 40617522 / 29380423, -110615467 / 29380423, 69997945 / 29380423],
        ]
    ).T.copy(),
    error_order=5,
    stability_limit=3.3,
)

# Hairer and Wanner's RODAS: order 4, L-stable and stiffly accurate.
_LATE_STAGES = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950]
RODAS = Rosenbrock(
    gamma=0.25,
    c=np.array([0, 0.386, 0.21, 0.63, 1, 1]),
    a=_triangle(
        [1.544],
        [0.9466785280815826, 0.2557011698983284],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817],
        _LATE_STAGES,
        [*_LATE_STAGES, 1],
    ),
    coupling=_triangle(
        [-5.6688],
        [-2.430093356833875, -0.2063599157091915],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ),
    drift=np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0]),
    dense=np.array(
        [
            [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662],
            [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872],
        ]
    ),
    error_order=4,
)
