"""Whether a planned motion keeps a robot's limits, how much slower it would, and why."""

from __future__ import annotations

import numpy as np

from ...graph.wording import readable
from ...mechanics.robot import Robot
from .following import Followed
from .timing import AxisMotion

SLOWEST_SCALE = 0.01
"""A motion that would have to be slower than this is taken to pass a singular position."""

ROUNDING = 1e-9

_OBSTACLES = {
    "start": "the start is out of reach {where}, or initial_q is too far from a pose that reaches it",
    "reach": "the path goes out of reach {where}",
    "singular": "the path meets a singular position {where}",
    "jump": "the target jumps {where}",
    "undefined": "the target or its rates are not finite {where}",
}


def verdict(robot: Robot, planned: AxisMotion, followed: Followed) -> tuple[float | None, str]:
    """The slow-down that fits, and why."""

    def where(row: int) -> str:
        point = ", ".join(f"{round(value, 4) + 0:g}" for value in followed.points[row])
        return f"at t = {round(planned.time[row], 3):g} s, [{point}] m"

    faults = []
    for axis, q in zip(robot.axes, planned.q.T, strict=True):
        row = int(np.maximum(q - axis.upper, axis.lower - q).argmax())
        end = min(max(q[row], axis.lower), axis.upper)
        if abs(q[row] - end) > ROUNDING:
            needs = f"needs {readable(q[row], axis.unit)} and ends at {readable(float(end), axis.unit)}"
            faults.append(f"{axis.name} leaves its range: it {needs}, {where(row)}")
    if followed.obstacle:
        return None, "; ".join([*faults, _OBSTACLES[followed.obstacle].format(where=where(-1))])

    demands = np.array(
        [np.abs(planned.qd) / robot.limits("max_speed"), np.abs(planned.qdd) / robot.limits("max_acceleration")]
    )
    demands[1] **= 0.5
    kind, row, index = map(int, np.unravel_index(demands.argmax(), demands.shape))
    demand, axis = float(demands.max()), robot.axes[index]
    limit, unit = [(axis.max_speed, f"{axis.unit}/s"), (axis.max_acceleration, f"{axis.unit}/s^2")][kind]
    need = float(abs((planned.qd, planned.qdd)[kind][row, index]))
    tightest = f"{axis.name} needs {readable(need, unit)} and has {readable(limit, unit)}, {where(row)}"
    if demand > 1 / SLOWEST_SCALE:
        cause = (
            "the edge of reach, which is singular" if followed.grazes_edge else "a singular position, or far too fast"
        )
        faults.append(f"the path is too near {cause}: {tightest}")
    if faults:
        return None, "; ".join(faults)
    if demand > 1 + ROUNDING:
        return 1 / demand, f"too fast: {tightest}"
    return 1.0, f"it fits; nearest to a limit, {tightest}" if demand else "it fits"
