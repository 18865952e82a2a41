"""The robot that a study is about: a file, one that ships, or the robot of a model."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..graph.errors import InputError, quoted, unknown
from ..graph.examples import examples, shipped_robots
from ..graph.files import own_or_shipped, parse_toml, read_text, refusal
from ..graph.maths import Array
from ..graph.values import Scope, quantity
from ..mechanics.kinematics import extent
from ..mechanics.loading import URDF_SUFFIXES, load_robot
from ..mechanics.robot import Robot, moderate
from ..mechanics.urdf import likely_tip

Source: TypeAlias = Robot | Path | str

LARGEST_ROBOT_M = 100
"""A robot whose bare numbers make it longer than this is taken to be in millimetres."""

note = logging.getLogger("servowire").warning


def robot_path(source: Path | str) -> Path:
    is_example = str(source) in examples() and str(source) not in shipped_robots()
    return own_or_shipped(source, "robot", examples() if is_example else shipped_robots())


def open_robot(source: Source, tip: str | None = None, values: Mapping[str, Any] | None = None) -> Robot:
    """`tip` chooses the end of a URDF's arm, and `values` changes parameters."""
    robot = source if isinstance(source, Robot) else _read(robot_path(source), tip)
    if not values:
        return robot
    for name in values:
        if name not in robot.parameters:
            raise InputError(unknown("robot parameter", name, robot.parameters))
    return robot.with_parameters({name: amount(robot, name, raw) for name, raw in values.items()})


def is_model_file(path: Path) -> bool:
    return "blocks" in parse_toml(read_text(path), path)


def files_of_model(source: Path | str) -> list[Path]:
    """The tables and robots that `source` names, if it is a model."""
    path = robot_path(source)
    if path.suffix.lower() != ".toml" or not is_model_file(path):
        return []
    from ..graph.model import load

    return load(path).diagram(strict=False).files


def _read(path: Path, tip: str | None) -> Robot:
    if path.suffix.lower() == ".toml" and is_model_file(path):
        return _robot_of_model(path, tip)
    try:
        return load_robot(path, tip)
    except InputError as error:
        if tip is not None or path.suffix.lower() not in URDF_SUFFIXES or "several leaves" not in str(error):
            raise
    guess = likely_tip(path)
    note(f"the tip is taken to be {quoted(guess)}; --tip names another link")
    return load_robot(path, guess)


def _robot_of_model(path: Path, tip: str | None) -> Robot:
    from ..blocks.robot_table import robot_named
    from ..graph.model import load

    model = load(path)
    if len(model.robots) != 1:
        raise refusal(path, f"is a model with {len(model.robots) or 'no'} robots; name a robot's own file")
    if tip is not None:
        raise refusal(path, "is a model, so its [robots] table chooses the tip")
    try:
        return robot_named(next(iter(model.robots)), model.diagram(strict=False).scope)
    except InputError as error:
        raise error.at(file=str(path)) from None


def length_unit(robot: Robot) -> str:
    """What the robot's lengths count in: "m", or "mm" for a file whose bare numbers can only mean that."""
    return "mm" if "m" not in robot.units.values() and extent(robot.published) > LARGEST_ROBOT_M else "m"


def units_per_metre(robot: Robot) -> float:
    return 1000.0 if length_unit(robot) == "mm" else 1.0


def amount(robot: Robot, name: str, raw: Any) -> float:
    """A value for an axis or a parameter, in the file's own numbers. It may be a quantity, such as "0.1 deg"."""
    units = {**robot.units, **{axis.name: axis.unit for axis in robot.axes}}
    try:
        number = moderate(Scope().number(raw, units.get(name)))
    except InputError as error:
        raise error.at(key=name) from None
    given = quantity(raw) if isinstance(raw, str) else None
    return number * units_per_metre(robot) if given and str(given.unit) == "m" else number


def axis_positions(robot: Robot, given: Sequence[Any] | None) -> Array:
    """One value for each axis; the middle of each range if none is given."""
    if given is None:
        return np.asarray(np.mean(robot.ranges(), axis=0))
    require_one_each(robot, given, "--at")
    return np.array([amount(robot, name, raw) for name, raw in zip(robot.axis_names, given, strict=True)])


def require_one_each(robot: Robot, given: Sequence[Any], option: str) -> None:
    if len(given) != len(robot.axes):
        names = ", ".join(robot.axis_names)
        raise InputError(f"{option} needs {len(robot.axes)} values, one for each axis ({names}), not {len(given)}")
