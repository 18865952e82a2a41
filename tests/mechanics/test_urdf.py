import math

import casadi as ca
import numpy as np
import pytest

from servowire.graph.errors import InputError
from servowire.mechanics import dynamics, kinematics
from servowire.mechanics.loading import load_robot

MASS = '<inertial><origin xyz="0.2 0 0"/><mass value="2"/><inertia ixx="0.01" iyy="0.03" izz="0.03"/></inertial>'


def joint(name, parent, child, inside="", kind="revolute"):
    return f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>{inside}</joint>'


def arm(first="", second="", extra="", last=MASS):
    """Two links in the x-y plane, with the elbow 0.4 m from the shoulder and the hand 0.3 m from the elbow."""
    return (
        f'<robot name="arm"><link name="ground"/><link name="upper">{MASS}</link><link name="fore">{last}</link>'
        '<link name="hand"><visual><geometry><mesh filename="package://gone/hand.stl"/></geometry></visual></link>'
        + joint("shoulder", "ground", "upper", first + '<axis xyz="0 0 1"/>')
        + joint("elbow", "upper", "fore", second + '<origin xyz="0.4 0 0"/><axis xyz="0 0 1"/>')
        + joint("flange", "fore", "hand", '<origin xyz="0.3 0 0"/>', "fixed")
        + f"{extra}</robot>"
    )


@pytest.fixture
def load(tmp_path):
    def load(content, tip=None):
        path = tmp_path / "arm.urdf"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_robot(path, tip)

    return load


def test_skeleton_of_many_positions(load):
    robot, q = load(arm()), np.random.default_rng(0).uniform(-3, 3, (50, 2))
    points = kinematics.skeleton(robot, q)
    elbow = 0.4 * np.exp(1j * q[:, 0])
    assert points.shape == (50, 4, 3)
    np.testing.assert_allclose(
        points[:, 2:, 0] + 1j * points[:, 2:, 1], np.c_[elbow, elbow + 0.3 * np.exp(1j * q.sum(1))]
    )
    np.testing.assert_array_equal(kinematics.skeleton(robot, q[7]), points[7])
    assert kinematics.skeleton(robot, q[:0]).shape == (0, 4, 3)


def test_origins_and_zero_offsets_are_parameters(load):
    errors = ca.SX.sym("error", 3)
    robot = load(arm()).with_parameters({"elbow_x": errors[0], "elbow_offset": errors[1], "flange_z": errors[2]})
    shift = ca.jacobian(kinematics.pose(robot, [0, 0]).position, errors)
    np.testing.assert_allclose(ca.Function("f", [errors], [shift])([0.4, 0, 0]), np.diag([1, 0.3, 1]))
    assert (robot.units["elbow_x"], robot.units["elbow_offset"]) == ("m", "rad")


def test_limits_and_zeros_in_place_of_limits(load):
    known = '<limit lower="-1" upper="2" effort="30" velocity="4"/><dynamics damping="0.5"/>'
    first, second = load(arm(known, '<limit lower="0" upper="0" effort="0" velocity="0"/>')).axes
    assert (first.lower, first.upper, first.max_torque, first.max_speed, first.damping) == (-1, 2, 30, 4, 0.5)
    assert (second.lower, second.upper, second.max_torque, second.max_speed) == (-math.inf, *[math.inf] * 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("declared", ["utf-8", "UTF-16", "windows-1252"])
def test_encodings_whatever_is_declared(load, encoding, declared):
    text = f'\r\n<?xml version="1.0" encoding="{declared}"?>\r\n' + arm().replace('"elbow"', '"1. Gelenk ü"')
    assert load(text.encode(encoding)).axis_names == ["shoulder", "1. Gelenk ü"]


def test_a_declared_code_page(load):
    text = '<?xml version="1.0" encoding="Shift_JIS"?>' + arm().replace('"elbow"', '"肘"')
    assert load(text.encode("shift_jis")).axis_names == ["shoulder", "肘"]


def test_an_impossible_inertia_is_only_noted(load):
    assert load(arm()).notes == ()
    assert "'fore'" in load(arm(last=MASS.replace('izz="0.03"', 'izz="0.5"'))).notes[0]


def test_axes_that_move_no_mass(load):
    assert dynamics.massless_axes(load(arm())) == []
    assert dynamics.massless_axes(load(arm(last=""))) == ["elbow"]
    on_one_line = arm().replace(MASS, "", 1).replace("0.4 0 0", "0 0 0.4")
    assert dynamics.massless_axes(load(on_one_line)) == ["shoulder"]


LAUGHS = "".join(f'<!ENTITY e{i} "{f"&e{i - 1};" * 10}">' for i in range(1, 12))
RING = '<link name="a"/><link name="b"/>' + joint("ab", "a", "b") + joint("ba", "b", "a")
LONG = "".join(f'<link name="l{i}"/>' + joint(f"j{i}", f"l{i - 1}" if i else "hand", f"l{i}") for i in range(150))

BROKEN = {
    "entity": f'<!DOCTYPE robot [<!ENTITY e0 "ha">{LAUGHS}]><robot name="&e11;"/>',
    "entity 'outside'": '<!DOCTYPE robot [<!ENTITY outside SYSTEM "other.txt">]><robot>&outside;</robot>',
    "cycle through the links .*'a'": arm(extra=RING),
    "cycle or loop": arm(extra=joint("back", "hand", "upper")),
    "missing link.*did you mean 'hand'": arm(extra=joint("more", "hnd", "upper")),
    "several root links.*'stray'": arm(extra='<link name="stray"/>'),
    "several leaves.*tip.*'camera'": arm(extra='<link name="camera"/>' + joint("pan", "upper", "camera")),
    "two links named 'hand'": arm(extra='<link name="hand"/>'),
    "xacro file .line 1": arm(extra="<xacro:include/>"),
    "xacro file .joint 'shoulder'": arm('<origin xyz="${length} 0 0"/>'),
    "'shoulder'.*decimal point": arm('<origin xyz="0,5 0 0"/>'),
    "'shoulder'.*finite": arm('<origin rpy="nan 0 0"/>'),
    "'shoulder'.*no direction": arm('<axis xyz="0 0 0"/>'),
    "'shoulder'.*lower limit": arm('<limit lower="1" upper="-1"/>'),
    "mimic one another": arm('<mimic joint="elbow"/>', '<mimic joint="shoulder"/>', "").replace(
        '"fixed"', '"revolute"'
    ),
    "mimics a missing joint": arm('<mimic joint="knee"/>'),
    "'fore'.*negative": arm(last=MASS.replace('"2"', '"-2"')),
    "'shoulder' is floating": arm().replace("revolute", "floating", 1),
    "did you mean 'revolute'": arm().replace("revolute", "revolve", 1),
    "no moving joint": arm().replace("revolute", "fixed"),
    "152 moving joints": arm(extra=LONG),
    "not valid XML": arm()[:-20],
    "no element found": "",
    "not a URDF": "<sdf/>",
    "has no links": "<robot>" + "<a>" * 50_000 + "</a>" * 50_000 + "</robot>",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_refusals_name_the_file_and_the_cause(load, cause):
    with pytest.raises(InputError, match=f"arm.urdf: .*{cause}"):
        load(BROKEN[cause])


def test_a_wrong_tip_gets_a_suggestion(load):
    with pytest.raises(InputError, match="tip: unknown link 'Hand'; did you mean 'hand'"):
        load(arm(), "Hand")
