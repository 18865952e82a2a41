"""The arm's silhouette with its planned and real path, seen from three sides."""

from __future__ import annotations

import numpy as np
from textual.geometry import Region

from ...graph.maths import Array
from ...graph.wording import readable
from ...mechanics.kinematics import skeleton
from ...studies.scene import Motion
from ..look import ink
from ..surface import Drawn, Surface
from .braille import Dots

VIEWS = {"side": [0, 2], "front": [1, 2], "top": [0, 1]}
MOST_ROWS = 800


class RobotView(Drawn, can_focus=True):
    place = "robot"
    BORDER_TITLE = "Robot"

    def __init__(self) -> None:
        super().__init__(classes="instrument")
        self.turns = 0
        """How often the user has asked for the next view to be the large one."""
        self.magnifies = False

    def _measured(self) -> tuple[Motion, Array, int] | None:
        """The motion at a bounded number of rows, the arm's joints at each, and which of them is now."""
        bench = self.editor.bench
        rows, scene = bench.rows, bench.shown.scene if bench.shown else None
        if rows is None or scene is None:
            return None
        now = rows.index(bench.cursor)
        picked = np.union1d(np.linspace(0, len(rows.time) - 1, MOST_ROWS).astype(np.intp), [now])
        motion = scene.motion(rows.time[picked], lambda name: np.nan_to_num(rows[name][picked]))
        return motion, skeleton(motion.robot, motion.q), int(np.searchsorted(picked, now))

    def draw(self, surface: Surface) -> None:
        look, bench, measured = self.look, self.editor.bench, self._measured()
        if measured is None or bench.shown is None or surface.height < 4 or surface.width < 12:
            surface.put_centred(surface.height // 2, "the arm appears with a run", ink(look.muted))
            return
        motion, poses, now = measured
        plan = motion.planned if bench.shown.plan is None or bench.shown.was_steered else bench.shown.plan
        real = motion.magnified if self.magnifies else motion.actual
        path = real if plan is None else plan
        everything = np.vstack([poses.reshape(-1, 3), real, path])
        extent = np.ptp(path, axis=0) + 1e-3 * np.ptp(everything, axis=0)
        names = sorted(VIEWS, key=lambda name: -float(np.prod(extent[VIEWS[name]])))
        names = names[self.turns % 3 :] + names[: self.turns % 3]
        wide, high = np.ptp(everything, axis=0)[VIEWS[names[0]]]
        for name, area in zip(names, _areas(surface.width, surface.height - 1, high < 0.6 * wide), strict=False):
            across, up = VIEWS[name]
            dots = framed(area, everything[:, VIEWS[name]])
            self._draw_arm(dots, poses[now][:, VIEWS[name]])
            if plan is not None:
                dots.curve(plan[:, across], plan[:, up], ink(look.hues[0]), dashed=True)
            dots.curve(real[: now + 1, across], real[: now + 1, up], ink(look.hues[2]))
            dots.stamp(surface, area.x, area.y)
            for joint, mark in ((poses[now][0], "▲"), (real[now], "●")):
                x, y = dots.cell_of(*joint[VIEWS[name]])
                surface.set(area.x + x, area.y + y, mark, ink(look.accent if mark == "●" else look.muted))
            surface.put(area.x, area.y, name, ink(look.muted))
        y, times = surface.height - 1, motion.magnification if self.magnifies else 1
        x = surface.put(0, y, "⠒⠒ real" + f" (error ×{times})" * (times > 1), ink(look.hues[2]))
        if plan is not None:
            error = f"off by {readable(float(np.linalg.norm(motion.error[now])), 'm')}"
            start = surface.put_right(surface.width, y, error, ink(look.text))
            surface.put(x + 2, y, "⠂⠂ planned" * (x + 13 <= start), ink(look.hues[0]))

    def _draw_arm(self, dots: Dots, joints: Array) -> None:
        """Bars that narrow toward the tip."""
        dot = (dots.x_limits[1] - dots.x_limits[0]) / (2 * dots.width)
        thickest = min(2.0, dots.height / 7)
        strokes = []
        for start, end, half in zip(joints, joints[1:], np.linspace(thickest, 0.3, len(joints)), strict=False):
            along = (end - start) / (np.linalg.norm(end - start) or 1.0)
            offsets = np.linspace(-half, half, 1 + 2 * round(2 * half))[:, None] * dot * np.array([-along[1], along[0]])
            strokes += [point + offset for offset in offsets for point in (start, end)]
        line = np.reshape(strokes, (-1, 2))
        dots.curve(line[:, 0], line[:, 1], ink(self.look.muted))


def _areas(width: int, height: int, is_flat: bool) -> list[Region]:
    """A large view, and two small ones beside or below it if there is room."""
    if height >= (0.3 if is_flat else 0.55) * width:
        large, half = 5 * height // 9, width // 2
        return [Region(0, 0, width, large), *(Region(x, large, half - 1, height - large) for x in (0, half))]
    if height < 8:
        return [Region(x, 0, width // 3 - 1, height) for x in (0, width // 3, 2 * width // 3)]
    large, half = 3 * width // 5, height // 2
    return [Region(0, 0, large - 1, height), *(Region(large, y, width - large, half) for y in (0, half))]


def framed(area: Region, points: Array) -> Dots:
    """Room for all the points, at one scale across and up."""
    low, high, dots = points.min(axis=0), points.max(axis=0), np.array([2 * area.width, 4 * area.height])
    half = 0.56 * dots * (float(((high - low) / dots).max()) or 1e-3)
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    return Dots(area.width, area.height, (left, right), (bottom, top))
