"""Which figure a run gets."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..graph.runtime.result import Result
from ..studies.scene import Motion, find_scene
from .hydraulics import has_hydraulic_limits, hydraulics_figure
from .robot import robot_figure
from .signals import signals_figure
from .style import Picture, save_figure

FARTHEST_DRAWN = 1e9


def robot_motion(result: Result) -> Motion | None:
    """None if the model has no robot, or its signals were not recorded, or it was lost from the start."""
    scene = find_scene(result.diagram)
    if scene and scene.qd and scene.qd not in result:
        scene = replace(scene, qd=None)
    if scene is None or not all(name in result for name in scene.probes):
        return None
    sound = np.ones(len(result.time), dtype=bool)
    for name in scene.probes if len(sound) else ():
        sound &= (np.abs(result[name]) < FARTHEST_DRAWN).reshape(len(sound), -1).all(axis=1)
    return scene.motion(result.time[sound], lambda name: result[name][sound]) if sound.any() else None


def plot_result(result: Result, path: Path | str | None = None) -> Picture:
    """A hydraulic machine's limits, a robot's paths and errors, or else the signals. It is saved if given a path."""
    motion, title = robot_motion(result), result.diagram.title
    if has_hydraulic_limits(result):
        figure = hydraulics_figure(result, title)
    else:
        figure = robot_figure(motion, title) if motion else signals_figure(result, title)
    if path is not None:
        save_figure(figure, Path(path))
    return figure
