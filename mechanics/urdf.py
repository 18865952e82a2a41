"""URDF files as vendors publish them. Meshes, materials, transmissions and simulator tags are never looked at."""

from __future__ import annotations

import codecs
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import casadi as ca
import numpy as np

from ..graph.errors import InputError, quoted, unknown
from ..graph.expressions import parse
from ..graph.files import decode, encoding_of, read_bytes
from .robot import LARGEST_NUMBER, MOST_AXES, MOST_LINKS, Axis, Inertial, Link, Robot, Shift, inertia_note
from .spatial import Direction, X, Y, Z, rotation_about, snapped

LARGEST_URDF = 10_000_000
JOINT_TYPES = ("revolute", "continuous", "prismatic", "fixed", "floating", "planar")

_XACRO = "is an unexpanded xacro file ({}); expand it first, with: xacro robot.urdf.xacro -o robot.urdf"
_GRIPPER = re.compile("grip|finger|thumb|knuckle|jaw|claw", re.IGNORECASE)
_TIP_WORDS = ("tcp", "tool", "end_?effector|eef|(^|_)ee(_|$)", "flange", "gripper(_frame|_base)?(_link)?$")
_ORIGIN = {"x": X, "y": Y, "z": Z, "yaw": Z, "pitch": Y, "roll": X}


@dataclass(frozen=True, eq=False)
class _Joint:
    name: str
    kind: str
    parent: str
    child: str
    element: Element

    @property
    def label(self) -> str:
        return f"joint {quoted(self.name)}"

    def number(self, tag: str, attribute: str, default: float) -> float:
        return _numbers(self.element.find(tag), attribute, self.label, [default])[0]


def read_urdf(path: Path, tip: str | None = None) -> Robot:
    """The arm from the root link to `tip`. Its parameters are the origins and zero offsets of the joints between."""
    try:
        return _robot(_document(_text(path)), tip, path.stem)
    except InputError as error:
        raise error.at(file=str(path)) from None


def likely_tip(path: Path) -> str:
    """A guess at the end of the longest arm, short of any gripper's joints. A name such as `tool0` settles a tie."""
    try:
        links, joints = _tree(_document(_text(path)))
    except InputError as error:
        raise error.at(file=str(path)) from None
    # A robot that is nothing but a finger has no gripper.
    has_arm = any(_is_axis(joint) and not _GRIPPER.search(joint.name) for joint in joints.values())
    reach = {next(iter(links)): (0, 0)}
    for name in links:
        joint = joints.get(name)
        if joint and joint.parent in reach and not (has_arm and joint.kind != "fixed" and _GRIPPER.search(joint.name)):
            axes, depth = reach[joint.parent]
            reach[name] = axes + _is_axis(joint), depth + 1

    def merit(name: str) -> tuple[int, list[bool], int]:
        return reach[name][0], [bool(re.search(word, name.lower())) for word in _TIP_WORDS], reach[name][1]

    return max(reach, key=merit)


def _text(path: Path) -> str:
    """The bytes decide the encoding, as tools save UTF-8 under any declaration. That only settles a code page."""
    data = read_bytes(path, LARGEST_URDF)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]{1,40})", data)
    if declared and encoding_of(data) == "cp1252":
        with suppress(LookupError, ValueError):
            if not codecs.lookup(declared[1].decode()).name.startswith("utf"):
                return data.decode(declared[1].decode())
    return data.decode("cp1252", "replace") if encoding_of(data) == "cp1252" else decode(data, path)


def bare_xml(text: str) -> str:
    """Without padding at the end, and without the declaration, which not every tool puts first as it must be."""
    return re.sub(r"<\?xml\s[^>]{0,200}>", "", text, count=1).rstrip("\0\x1a")


def _document(text: str) -> Element:
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.startswith("xacro:"):
            raise InputError(_XACRO.format(f"line {parser.CurrentLineNumber} has {quoted(tag)}"))
        builder.start(tag, attributes)

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(f"declares the XML entity {quoted(name)}; entities can expand without bound, so none is read")

    parser.StartElementHandler, parser.EndElementHandler = start, builder.end
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(bare_xml(text).encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"is not valid XML: {error}") from None
    root = builder.close()
    if root.tag != "robot":
        raise InputError(f"is not a URDF: its outermost element is {quoted(root.tag)}, not 'robot'")
    return root


def _attribute(element: Element | None, attribute: str, what: str) -> str:
    text = None if element is None else element.get(attribute)
    if not text:
        raise InputError(f"{what} is missing")
    if "${" in text or "$(" in text:
        raise InputError(_XACRO.format(f"{what} is {quoted(text)}"))
    return text


def _numbers(element: Element | None, attribute: str, owner: str, default: list[float]) -> list[float]:
    if element is None or not element.get(attribute, "").strip():
        return default
    what = f"{owner}: <{element.tag} {attribute}>"
    text = _attribute(element, attribute, what)
    with suppress(ValueError):
        values = [float(word) for word in text.split()]
        if len(values) == len(default) and all(abs(v) < LARGEST_NUMBER or element.tag == "limit" for v in values):
            return values
    wanted = "a finite number" if len(default) == 1 else f"{len(default)} finite numbers"
    raise InputError(f"{what} must be {wanted}{', with a decimal point' * (',' in text)}, not {quoted(text)}")


def _named(root: Element, tag: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in root.findall(tag):
        name = _attribute(element, "name", f"the name of a {tag}")
        if found.setdefault(name, element) is not element:
            raise InputError(f"has two {tag}s named {quoted(name)}")
    if len(found) > MOST_LINKS:
        raise InputError(f"has {len(found)} {tag}s, and the limit is {MOST_LINKS}")
    return found


def _tree(root: Element) -> tuple[dict[str, Element], dict[str, _Joint]]:
    """The links, parents first, and the joint that holds each."""
    links, joints = _named(root, "link"), dict[str, _Joint]()
    children: dict[str, list[str]] = {name: [] for name in links}
    if not links:
        raise InputError("has no links")
    for name, element in _named(root, "joint").items():
        label = f"joint {quoted(name)}"
        kind = _attribute(element, "type", f"the type of {label}")
        parent, child = (_attribute(element.find(end), "link", f"the {end} of {label}") for end in ("parent", "child"))
        if kind not in JOINT_TYPES:
            raise InputError(f"{label}: {unknown('type', kind, JOINT_TYPES)}")
        for end in (parent, child):
            if end not in links:
                raise InputError(f"{label} names a missing link: {unknown('link', end, links)}")
        if child in joints:
            both = f"{joints[child].label} and {label}"
            raise InputError(f"link {quoted(child)} is the child of {both}; a URDF is a tree, with no cycle or loop")
        joints[child] = _Joint(name, kind, parent, child, element)
        children[parent].append(child)
    order = [name for name in links if name not in joints]
    roots = order[:]
    for name in order:
        order += children[name]
    if len(order) < len(links):
        raise InputError(f"its joints form a cycle through the links {_listed(_cycle(joints, set(order)))}")
    if len(roots) > 1:
        raise InputError(f"has several root links, which no joint connects: {_listed(roots)}")
    return {name: links[name] for name in order}, joints


def _cycle(joints: dict[str, _Joint], rooted: set[str]) -> list[str]:
    trail = [next(name for name in joints if name not in rooted)]
    while (parent := joints[trail[-1]].parent) not in trail:
        trail.append(parent)
    return trail[trail.index(parent) :]


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:12])) + (f" and {len(names) - 12} more" if len(names) > 12 else "")


def _is_axis(joint: _Joint) -> bool:
    return joint.kind != "fixed" and joint.element.find("mimic") is None


def _spine(links: dict[str, Element], joints: dict[str, _Joint], tip: str | None) -> list[_Joint]:
    if tip is None:
        parents = {joint.parent for joint in joints.values()}
        tip, *others = leaves = [name for name in links if name not in parents]
        if others:
            raise InputError(f"has several leaves, so `tip` must name the link at the arm's end: {_listed(leaves)}")
    if tip not in links:
        raise InputError(f"tip: {unknown('link', tip, links)}")
    spine, name = [], tip
    while name in joints:
        spine.append(joints[name])
        name = joints[name].parent
    for joint in spine:
        if joint.kind in ("floating", "planar"):
            raise InputError(f"{joint.label} is {joint.kind}; an arm needs a fixed base and joints of one axis each")
    if not any(map(_is_axis, spine)):
        raise InputError(f"has no moving joint between its root {quoted(name)} and the tip {quoted(tip)}")
    if (count := sum(joint.kind != "fixed" for joint in spine)) > MOST_AXES:
        raise InputError(f"has {count} moving joints in a row, and the limit is {MOST_AXES}")
    return spine[::-1]


def _robot(root: Element, tip: str | None, fallback_name: str) -> Robot:
    elements, joints = _tree(root)
    spine = _spine(elements, joints, tip)
    stems = _stems(spine)
    by_name = {joint.name: joint for joint in joints.values()}
    drives = {joint: _drive(joint, by_name) for joint in spine if joint.kind != "fixed"}
    links: dict[str, Link] = {}
    parameters: dict[str, float] = {}
    units: dict[str, str] = {}
    notes: list[str] = []

    def parameter(joint: _Joint, key: str, value: float, slides: bool) -> str:
        name = f"{stems[joint]}_{key}"
        parameters[name], units[name] = value, "m" if slides else "rad"
        return name

    for name, element in elements.items():
        joint, shifts = joints.get(name), []
        for key, value in _origin(joint.element, joint.label).items() if joint else ():
            slides = key in ("x", "y", "z")
            amount = parse(parameter(joint, key, value, slides)) if joint and joint in stems else value
            shifts.append(Shift("slide" if slides else "turn", _ORIGIN[key], amount))
        if joint and joint in drives:
            (leader, multiplier, offset), slides = drives[joint], joint.kind == "prismatic"
            text = parameter(joint, "offset", offset, slides)
            if leader is joint:
                text += f" + {stems[joint]}_q"
            elif leader in stems:
                text += f" + {multiplier!r} * ({stems[leader]}_q + {stems[leader]}_offset)"
            shifts.append(Shift("slide" if slides else "turn", _direction(joint), parse(text)))
        inertial = _inertial(element.find("inertial"), f"link {quoted(name)}")
        notes += inertia_note(name, inertial.inertia) if inertial else []
        links[name] = Link(joint.parent if joint else None, tuple(shifts), inertial)
    axes = tuple(_axis(joint, f"{stems[joint]}_q", drives) for joint in spine if _is_axis(joint))
    return Robot(root.get("name") or fallback_name, axes, links, spine[-1].child, parameters, units, notes=tuple(notes))


def _stems(spine: list[_Joint]) -> dict[_Joint, str]:
    """For each joint, a name of its own that can stand in an expression."""
    stems: dict[str, _Joint] = {}
    for joint in spine:
        stem = re.sub(r"\W|^(?=\d)", "_", joint.name[:200])
        while stem in stems:
            stem += "_"
        stems[stem] = joint
    return {joint: stem for stem, joint in stems.items()}


def _origin(owner: Element, label: str) -> dict[str, float]:
    """The six shifts of an `<origin>`, in the order in which they apply."""
    xyz, rpy = (_numbers(owner.find("origin"), attribute, label, [0.0] * 3) for attribute in ("xyz", "rpy"))
    return dict(zip(_ORIGIN, [*xyz, *reversed(rpy)], strict=True))


def _direction(joint: _Joint) -> Direction:
    given = _numbers(joint.element.find("axis"), "xyz", joint.label, list(X))
    if not any(given):
        raise InputError(f"{joint.label}: its axis has no direction")
    x, y, z = map(float, snapped(np.divide(given, math.hypot(*given))))
    return x, y, z


def _drive(joint: _Joint, by_name: dict[str, _Joint]) -> tuple[_Joint, float, float]:
    """The joint that this one follows in the end, with the multiplier and the offset."""
    seen, multiplier, offset = {joint.name: joint}, 1.0, 0.0
    while joint.kind != "fixed" and (mimic := joint.element.find("mimic")) is not None:
        name = _attribute(mimic, "joint", f"the joint that {joint.label} mimics")
        if name not in by_name:
            raise InputError(f"{joint.label} mimics a missing joint: {unknown('joint', name, by_name)}")
        if name in seen:
            raise InputError(f"these joints mimic one another in a cycle: {_listed(list(seen))}")
        offset += multiplier * joint.number("mimic", "offset", 0.0)
        multiplier *= joint.number("mimic", "multiplier", 1.0)
        if max(abs(multiplier), abs(offset)) > LARGEST_NUMBER:
            raise InputError(f"{joint.label}: its mimic multiplier is out of range")
        joint = seen[name] = by_name[name]
    return joint, multiplier if joint.kind != "fixed" else 0.0, offset


def _axis(joint: _Joint, variable: str, drives: dict[_Joint, tuple[_Joint, float, float]]) -> Axis:
    """Exporters write zeros for the limits that they do not know, so a zero is no limit."""
    lower, upper = joint.number("limit", "lower", 0.0), joint.number("limit", "upper", 0.0)
    speed, effort = (abs(joint.number("limit", key, 0.0)) for key in ("velocity", "effort"))
    if joint.kind == "continuous" or lower == upper == 0:
        lower, upper = -math.inf, math.inf
    if not lower <= upper:
        raise InputError(f"{joint.label}: its lower limit {lower:g} is not below its upper limit {upper:g}")
    followers = [(each, multiplier) for each, (leader, multiplier, _) in drives.items() if leader is joint]
    return Axis(
        joint.name,
        variable,
        "m" if joint.kind == "prismatic" else "rad",
        lower if lower > -1e9 else -math.inf,
        upper if upper < 1e9 else math.inf,
        max_speed=speed if speed > 0 else math.inf,
        max_torque=effort if effort > 0 else math.inf,
        damping=sum(each.number("dynamics", "damping", 0.0) * multiplier**2 for each, multiplier in followers),
        friction=sum(each.number("dynamics", "friction", 0.0) * abs(multiplier) for each, multiplier in followers),
    )


def _inertial(element: Element | None, label: str) -> Inertial | None:
    if element is None:
        return None
    (mass,) = _numbers(element.find("mass"), "value", label, [0.0])
    if mass < 0:
        raise InputError(f"{label}: its mass is negative")
    keys = [["ixx", "ixy", "ixz"], ["ixy", "iyy", "iyz"], ["ixz", "iyz", "izz"]]
    inertia = np.array([[_numbers(element.find("inertia"), key, label, [0.0])[0] for key in row] for row in keys])
    origin = _origin(element, label)
    for key in ("roll", "pitch", "yaw"):
        if origin[key]:
            rotation = ca.DM(rotation_about(_ORIGIN[key], origin[key])).full()
            inertia = rotation @ inertia @ rotation.T
    entries = inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    return Inertial(mass, (origin["x"], origin["y"], origin["z"]), tuple(entries.tolist()))
