"""A complete model for a robot that has none yet: a test motion, drives and a meter."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomlkit

from ...blocks.robots import require_mass
from ...graph.errors import InputError, quoted
from ...graph.examples import FOLDER, PREFIX, shipped_robots
from ...graph.files import own_or_shipped
from ...graph.maths import Array
from ...mechanics.kinematics import axis_scales
from ...mechanics.loading import URDF_SUFFIXES, load_robot
from ...mechanics.robot import Robot
from ...mechanics.urdf import likely_tip
from . import drive_sizing
from .workspace import Cube, find_cube, round_down

SHARE_OF_LIMITS = 0.7

_MODEL = """\
# A test of the robot's accuracy: it follows a planned motion, and a meter measures how far its tip strays.
#
# The links come from the robot's file. Every value of a motor, gear, joint or controller is a GUESS, sized from
# the links' inertias and limits. Replace them with those of your data sheets before you trust a result.
#
# Lists have one entry for each axis:
{axes}
format = 1
title = {title}

wires = [
{motion.wires}
  "motor.angle -> control.angle",
  "motor.speed -> control.speed",
  "motor.acceleration -> control.acceleration",
  "control.voltage -> motor.voltage",
  "motor.angle -> joint.motor_angle",
  "motor.speed -> joint.motor_speed",
  "arm.q -> joint.link_angle",
  "arm.qd -> joint.link_speed",
  "joint.torque -> motor.load",
  "joint.torque -> arm.torque",
  "arm.q -> tip.q",
  "tip.position -> meter.actual",
]

[parameters]
{motion.parameters}

[simulation]
duration = "{motion.duration}"
record_every = {period}
start = "equilibrium"
record = ["path.position", "tip.position", "arm.q", "control.voltage", "meter.distance"]

[robots.robot]
{robot}
# payload = {{mass = 1, center = [0, 0, 0.05]}}

{motion.blocks}

# GUESS: a PID controller in increments, tuned to the motors below. Tune it again when you change them.
[blocks.control]
type = "voltage_controller"
{controller}
limit = {supply:g}
period = {period}

# GUESS: motors that reach each axis's top speed at 3000 rpm, and whose rotors seem as heavy as their links.
[blocks.motor]
type = "dc_motor"
{motor}
initial_angle = "start_q"

# GUESS: gears on which the outstretched, loaded links ring at 20 Hz. These decide most of the error.
[blocks.joint]
type = "elastic_joint"
{joint}

[blocks.arm]
type = "rigid_body"
robot = "robot"
initial_q = "start_q"

[blocks.tip]
type = "forward_kinematics"
robot = "robot"

[blocks.meter]
type = "error_meter"
"""

_CUBE = """\
# A cube that fits within the robot's reach and ranges. Nothing here knows about collisions.
[blocks.path]
type = "cube_path"
center = {center}
edge = "edge"
radius = "edge / 10"
section = "middle"
speed = "speed"
acceleration = "4 * speed**2 / edge"
start_time = 0.1

[blocks.ik]
type = "inverse_kinematics"
robot = "robot"
hold = "{hold}"
initial_q = "start_q"
period = {period}"""

_CUBE_WIRES = [
    "path.position -> ik.position",
    "path.velocity -> ik.velocity",
    "path.acceleration -> ik.acceleration",
    "path.position -> meter.reference",
    "ik.q -> control.set_angle",
    "ik.qd -> control.set_speed",
    "ik.qdd -> control.set_acceleration",
]

_MOVE = """\
# The tip of this robot cannot fill a cube, so the test is a move of all axes.
[blocks.move]
type = "joint_move"
start = "start_q"
goal = {goal}
max_speed = "pace * move_speed"
max_acceleration = "pace**2 * move_acceleration"
start_time = 0.1

# Where that move would take the tip of a perfect robot.
[blocks.path]
type = "forward_kinematics"
robot = "robot\""""

_MOVE_WIRES = [
    "move.position -> path.q",
    "path.position -> meter.reference",
    "move.position -> control.set_angle",
    "move.velocity -> control.set_speed",
    "move.acceleration -> control.set_acceleration",
]


@dataclass(frozen=True)
class Starter:
    """The text of a model file, and what its reader should be told."""

    text: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Motion:
    wires: str
    parameters: str
    duration: str
    blocks: str
    note: str


def starter_model(name: Path | str, folder: Path, tip: str | None = None) -> Starter:
    """A model of the robot in the file `name`, to be saved in `folder`."""
    robot_file, notes = own_or_shipped(name, "robot", shipped_robots()), []
    if tip is None and robot_file.suffix.lower() in URDF_SUFFIXES:
        tip = likely_tip(robot_file)
        notes.append(f"the arm is taken to end at the link {quoted(tip)}; --tip names another")
    robot = load_robot(robot_file, tip)
    try:
        require_mass(robot)
    except InputError as error:
        raise error.at(file=str(robot_file)) from None
    cube, drives = find_cube(robot), drive_sizing.size_drives(robot)
    motion = _joint_move(robot) if cube is None else _cube_path(robot, cube)
    ships = robot_file.is_relative_to(FOLDER)
    file = PREFIX + robot_file.relative_to(FOLDER).as_posix() if ships else _name_from(folder, robot_file)
    table = {"file": file, **({"tip": tip} if tip else {})}
    text = _MODEL.format(
        axes="\n".join(f"#   {quoted(axis.name)}, in {axis.unit}" for axis in robot.axes),
        title=tomlkit.string(f"{robot.name} with guessed drives").as_string(),
        robot=tomlkit.dumps(table).strip(),
        motion=motion,
        controller=_lines(drives.controller),
        motor=_lines(drives.motor),
        joint=_lines(drives.joint),
        period=drive_sizing.PERIOD,
        supply=drive_sizing.SUPPLY,
    )
    return Starter(text, (*notes, motion.note, "the motors, joints and gains are guesses: replace them with your own"))


def _cube_path(robot: Robot, cube: Cube) -> _Motion:
    travel = np.maximum(cube.axis_travel, 1e-9) / SHARE_OF_LIMITS
    # In the arcs, of a tenth of the edge, the tip accelerates at about 11·speed²/edge.
    by_acceleration = np.sqrt(_top_accelerations(robot) / travel * cube.edge / 11).min()
    speed = round_down(min(cube.edge / 0.8, (drive_sizing.top_speeds(robot) / travel).min(), by_acceleration))
    center = _listed(cube.center, 6)
    return _Motion(
        _wires(_CUBE_WIRES),
        f"speed = {speed:g} # along the path, in m/s\nedge = {cube.edge:g} # of the cube, in m\n"
        f"start_q = {_listed(cube.start_q.round(6), 9)} # where the path starts",
        "5 * edge / speed + 0.6",
        _CUBE.format(center=center, hold=cube.hold, period=drive_sizing.PERIOD),
        f'the test is a {cube.edge:g} m cube about {center} at {speed:g} m/s, with hold = "{cube.hold}"',
    )


def _joint_move(robot: Robot) -> _Motion:
    lower, upper = robot.ranges()
    middle, half = (lower + upper) / 2, np.minimum((upper - lower) / 4, axis_scales(robot) / 2)
    speeds = SHARE_OF_LIMITS * np.minimum(drive_sizing.top_speeds(robot), 2 * half)
    accelerations = np.minimum(SHARE_OF_LIMITS * _top_accelerations(robot), speeds / drive_sizing.RUN_UP_TIME)
    seconds = (2 * half / speeds).max() + (speeds / accelerations).max()
    return _Motion(
        _wires(_MOVE_WIRES),
        f"pace = 1 # 2 runs the same move in half the time\nstart_q = {_listed(middle - half)}\n"
        + _lines({"move_speed": speeds, "move_acceleration": accelerations}),
        f"{seconds:.2g} / pace + 0.6",
        _MOVE.format(goal=_listed(middle + half)),
        "the tip cannot fill a cube, so the test is a move of all axes",
    )


def _top_accelerations(robot: Robot) -> Array:
    """Those of the file, and no more than the drives can give from rest with voltage to spare."""
    return np.minimum(robot.limits("max_acceleration"), 2 * drive_sizing.top_speeds(robot) / drive_sizing.RUN_UP_TIME)


def _name_from(folder: Path, file: Path) -> str:
    """Relative, so that the two can move together; but absolute for a file that lies far away."""
    try:
        relative = Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve()))
    except ValueError:  # on another drive
        return file.absolute().as_posix()
    return (relative if relative.parts.count("..") <= 2 else file.parent.resolve() / file.name).as_posix()


def _wires(wires: list[str]) -> str:
    return "\n".join(f'  "{wire}",' for wire in wires)


def _lines(values: Mapping[str, Array]) -> str:
    return "\n".join(f"{name} = {_listed(entries)}" for name, entries in values.items())


def _listed(values: Array, digits: int = 3) -> str:
    rounded = (float(f"{value:.{digits}g}") + 0.0 for value in values)
    return "[" + ", ".join(repr(value).removesuffix(".0") for value in rounded) + "]"
