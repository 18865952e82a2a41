import math

import numpy as np
import pytest

from servowire.studies.subject import open_robot
from servowire.tui.linkage import Linkage


def test_a_target_has_both_elbows():
    linkage = Linkage(open_robot("planar"))
    linkage.toggle_target()
    (q1, q2, q3), (_, other) = linkage.q, linkage.solutions
    swing = 2 * math.atan2(0.4 * math.sin(q2), 0.5 + 0.4 * math.cos(q2))
    assert other == pytest.approx([q1 + swing, -q2, q3 + 2 * q2 - swing])
    linkage.next_solution()
    assert np.allclose(linkage.q, other)


async def test_knobs_redraw_the_shift_and_the_reach(editing, loop_file):
    async with editing(loop_file) as user:
        await user.press("K", "0", "down", "0", "down", "0")
        await user.sees(f"{700 * math.radians(5):.1f}")
        await user.press("t", "shift+right", "down", "shift+right")
        await user.sees("out of reach")
        await user.press("escape")
        await user.until(lambda: "Jacobian" not in user.screen)


async def test_it_shows_the_models_robot_in_a_small_window(editing):
    async with editing("hydraulic-loader", size=(60, 16)) as user:
        await user.press("K", "t", "right", "e", "v", "up")
        await user.sees("Kinematics · Hydraulic loader")
