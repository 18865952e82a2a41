"""The errors before and after a calibration."""

from __future__ import annotations

import numpy as np

from ..studies.accuracy.calibration import Calibration
from ..studies.subject import units_per_metre
from .style import Picture, draw_curves, legend_above, new_figure, styled


@styled()
def calibration_figure(found: Calibration) -> Picture:
    robot = found.geometry.robot
    figure, metre = new_figure(10, 5.5, f"Calibration: {robot.name}"), units_per_metre(robot)
    both, close_up = figure.subplots(2, sharex=True)
    rows, dots = np.arange(1, len(found.after) + 1), {"marker": "o", "ms": 3.5, "ls": "", "clip_on": False}
    draw_curves(both, rows, [("after", found.after / metre), ("before", found.before / metre)], "m", **dots)
    draw_curves(close_up, rows, [("after", found.after / metre)], "m", **dots)
    both.set(title="Distance from the model's tip to the measured one", ylim=(0, None))
    close_up.set(title="What is left", xlabel="row of the data", ylim=(0, None))
    legend_above(both)
    return figure
