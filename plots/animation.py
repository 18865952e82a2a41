"""A robot on its path, as an animated GIF."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ..graph.files import writing
from ..mechanics.kinematics import skeleton
from ..studies.scene import Motion
from .robot import MOST_PATH_POINTS, draw_errors, draw_paths
from .silhouette import VIEWS, draw_arm
from .style import MUTED, draw_curves, legend_above, new_figure, styled

FRAME_MS = 50
FEWEST_FRAMES, MOST_FRAMES = 20, 200


@styled()
def save_animation(motion: Motion, path: Path, title: str = "") -> None:
    """It plays in real time if that takes from 1 to 10 s, and is slowed or hastened to fit otherwise."""
    count = int(np.clip((motion.time[-1] - motion.time[0]) * 1000 / FRAME_MS, FEWEST_FRAMES, MOST_FRAMES))
    rows = np.linspace(0, len(motion.time) - 1, count + 1).round().astype(int)
    poses, real = skeleton(motion.robot, motion.q[rows]), motion.magnified

    figure = new_figure(9.6, 5.4, title)
    figure.set_dpi(90)
    upper, lower = figure.subfigures(2, 1, height_ratios=(2.3, 1), squeeze=False).flat
    projections, strip = list(upper.subplots(1, 3)), lower.subplots()
    trails = draw_paths(projections, motion, poses)
    upper.legend(handles=projections[0].get_legend_handles_labels()[0], loc="outside lower center", ncols=2)
    if motion.planned is None:
        draw_curves(strip, motion.time, list(zip("xyz", motion.actual.T, strict=True)), "m")
    else:
        draw_errors(strip, motion)
    legend_above(strip)
    strip.set_xlabel("time, s")
    cursor = strip.axvline(motion.time[0], color=MUTED, lw=1, animated=True)
    for trail in trails:
        trail.set_animated(True)

    # What stands still is drawn once, and each frame paints only what moves over a copy of it.
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    background = canvas.copy_from_bbox(figure.bbox)  # type: ignore[no-untyped-call]

    def frame(row: int, joints: np.ndarray) -> Image.Image:
        canvas.restore_region(background)  # type: ignore[no-untyped-call]
        for axes, view, trail in zip(projections, VIEWS, trails, strict=True):
            for part in draw_arm(axes, view.of(joints)):
                axes.draw_artist(part)
                part.remove()
            trail.set_data(*view.of(real[: row + 1 : 1 + len(real) // MOST_PATH_POINTS]).T)
            axes.draw_artist(trail)
        cursor.set_xdata([motion.time[row]] * 2)
        strip.draw_artist(cursor)
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]

    palette = frame(rows[-1], poses[-1]).quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *others = (
        frame(row, joints).quantize(palette=palette, dither=Image.Dither.NONE)
        for row, joints in zip(rows, poses, strict=True)
    )
    with writing(path) as stream:
        first.save(stream, "GIF", save_all=True, append_images=others, duration=FRAME_MS, loop=0)
