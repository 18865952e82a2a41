"""Opening a robot's file, of either kind."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from pathlib import Path

import numpy as np

from ..graph.errors import quoted
from ..graph.files import refusal, stamp
from .kinematics import skeleton
from .robot import Robot
from .robot_file import read_robot_file
from .urdf import read_urdf

URDF_SUFFIXES = (".urdf", ".xml", ".xacro")


def load_robot(path: Path | str, tip: str | None = None) -> Robot:
    """The robot in a `.toml` or `.urdf` file. As long as the file stays the same, so does the object."""
    path = Path(path)
    return _load(path, tip, (path.absolute(), stamp(path)))


@functools.lru_cache(maxsize=64)
def _load(path: Path, tip: str | None, _version: Hashable) -> Robot:
    if path.suffix.lower() in URDF_SUFFIXES:
        return read_urdf(path, tip)
    if path.suffix.lower() != ".toml":
        raise refusal(path, "is not a robot: the file's name must end in .toml or .urdf")
    robot = read_robot_file(path)
    if tip is not None and tip != robot.tip:
        raise refusal(path, f"tip: only a URDF has a choice of tips; here it is the last link, {quoted(robot.tip)}")
    if not np.isfinite(skeleton(robot, robot.scattered(64))).all(axis=(1, 2)).any():
        raise refusal(path, "its geometry is not a number anywhere in the axes' ranges; check each acos, sqrt and /")
    return robot
