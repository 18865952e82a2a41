"""A copy of a robot's file with other values for its parameters. Comments and all else stay."""

from __future__ import annotations

import math
from pathlib import Path
from xml.dom import minidom

import casadi as ca
import tomlkit

from ...graph.files import read_text, refusal, writing
from ...mechanics.chain import displacement
from ...mechanics.loading import URDF_SUFFIXES
from ...mechanics.robot import Robot, value_of
from ...mechanics.spatial import Placement
from ...mechanics.urdf import bare_xml
from ..subject import is_model_file


def require_same_kind(source: Path, target: Path) -> None:
    is_urdf = source.suffix.lower() in URDF_SUFFIXES
    if not is_urdf and is_model_file(source):
        raise refusal(source, "is a model; to save a calibrated robot, name the robot's own file")
    if target.suffix.lower() not in (URDF_SUFFIXES if is_urdf else (".toml",)):
        raise refusal(target, f"will be a copy of {source.name}, so end its name with {source.suffix}")


def save_robot(robot: Robot, source: Path, target: Path) -> None:
    require_same_kind(source, target)
    text = (_urdf if source.suffix.lower() in URDF_SUFFIXES else _toml)(robot, read_text(source))
    with writing(target) as stream:
        stream.write(text.encode())


def _toml(robot: Robot, text: str) -> str:
    document = tomlkit.parse(text)
    for name in robot.overridden:
        value, unit = robot.parameters[name], robot.units.get(name)
        document["parameters"][name] = f"{value!r} {unit}" if unit and unit != "1" else value
    return tomlkit.dumps(document)


def _urdf(robot: Robot, text: str) -> str:
    """A URDF has no place for a joint's zero offset, so that becomes part of its origin."""
    document = minidom.parseString(bare_xml(text))
    zeros = {axis.variable: 0.0 for axis in robot.axes}
    old, new = ({**each.parameters, **zeros} for each in (robot.published, robot))
    for joint in _children(_children(document, "robot")[0], "joint"):
        link = _children(joint, "child")[0].getAttribute("link")
        shifts = robot.links[link].shifts
        before, after = ([value_of(shift.amount, values) for shift in shifts] for values in (old, new))
        if before == after:
            continue
        place = Placement()
        for shift, amount in zip(shifts, [*after[:6], after[-1] - before[-1]], strict=False):
            place = place.then(displacement(shift, amount))
        origins = _children(joint, "origin") or [joint.appendChild(document.createElement("origin"))]
        origins[0].setAttribute("xyz", " ".join(map(repr, ca.DM(place.position).elements())))
        origins[0].setAttribute("rpy", " ".join(map(repr, _roll_pitch_yaw(ca.DM(place.rotation).full().tolist()))))
    return document.toxml() + "\n"


def _children(parent: minidom.Document | minidom.Element, tag: str) -> list[minidom.Element]:
    return [node for node in parent.childNodes if isinstance(node, minidom.Element) and node.tagName == tag]


def _roll_pitch_yaw(r: list[list[float]]) -> tuple[float, float, float]:
    """Roll is found from the yaw, so the two stay consistent where the pitch is a right angle."""
    yaw = math.atan2(r[1][0], r[0][0])
    cos, sin = math.cos(yaw), math.sin(yaw)
    roll = math.atan2(sin * r[0][2] - cos * r[1][2], cos * r[1][1] - sin * r[0][1])
    return roll, math.atan2(-r[2][0], cos * r[0][0] + sin * r[1][0]), yaw
