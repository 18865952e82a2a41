"""The coefficients of the two solvers."""

from __future__ import annotations

import math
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

    def lags(self, count: int) -> Array:
        """For each stage, how its states differ from the solution at its time: as multiples of h² times the second
        derivative, h³ times the third, and so on."""
        a = np.column_stack([self.a, np.zeros(len(self.c))])
        # About the step's start the stage has the Taylor coefficients aᵏ·1. Move them to its own time.
        about_start = [np.linalg.matrix_power(a, k).sum(axis=1) for k in range(count + 2)]
        moved = [
            sum(about_start[k - back] * (-self.c) ** back / math.factorial(back) for back in range(k + 1))
            for k in range(2, count + 2)
        ]
        return np.round(np.column_stack(moved), 13)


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


# Tsitouras's pair of orders 5 and 4. On a lightly damped vibration it errs far less than Dormand and Prince's.
TSITOURAS = RungeKutta(
    c=np.array([0, 0.161, 0.327, 0.9, 0.9800255409045097, 1, 1]),
    a=_triangle(
        [0.161],
        [-0.008480655492356989, 0.335480655492357],
        [2.8971530571054935, -6.359448489975075, 4.3622954328695815],
        [5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525],
        [5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383],
        [0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774],
    ),
    error=np.array(
        [
            *(-0.001780011052225777, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629),
            *(0.5823571654525552, -0.45808210592918697, 1 / 66),
        ]
    ),
    dense=np.array(
        [
            [1, -2.763706197274826, 2.9132554618219126, -1.0530884977290216],
            [0, 0.1317, -0.2234, 0.1017],
            [0, 3.9302962368947516, -5.941033872131505, 2.490627285651253],
            [0, -12.411077166933676, 30.33818863028232, -16.548102889244902],
            [0, 37.50931341651104, -88.1789048947664, 47.37952196281928],
            [0, -27.896526289197286, 65.09189467479366, -34.87065786149661],
            [0, 1.5, -4, 2.5],
        ]
    ).T.copy(),
    error_order=5,
    stability_limit=3.5,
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
