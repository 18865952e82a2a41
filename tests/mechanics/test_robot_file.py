import math

import casadi as ca
import numpy as np
import pytest

from servowire.graph.errors import InputError
from servowire.mechanics import dynamics, kinematics
from servowire.mechanics.loading import load_robot

LINKAGE = """
[parameters]
length = "500 mm"
half = "length / 2"
pitch = 0.01
[definitions]
rise = "asin(0.3 * sin(crank))"
[[axes]]
name = "crank"
lower = "-90 deg"
upper = 2
[[axes]]
name = "screw"
max_speed = "3000 rpm"
[[axes]]
name = "ram"
unit = "m"
upper = "half"
[[links]]
theta = "crank"
d = "pitch * screw"
alpha = "90 deg"
mass = 3
inertia = [0.1, 0.2, 0.15]
[[links]]
theta = "rise + screw**2 / 10"
a = "length + ram"
alpha = "crank * ram"
mass = 2
center = ["-half", 0.1, 0]
inertia = [0.1, 0.2, 0.25, 0.01, 0.02, -0.01]
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (path := tmp_path / "robot.toml").write_text(text)
        return load_robot(path)

    return load


def test_units_and_limits(load):
    crank, screw, ram = load(LINKAGE).axes
    assert (crank.unit, screw.unit, ram.unit) == ("rad", "rad", "m")
    assert load('[[axes]]\nname = "lift"\n[[links]]\nd = "lift"').axis_unit == "m"
    assert (crank.lower, screw.max_speed, ram.upper) == pytest.approx((-math.pi / 2, 100 * math.pi, 0.25))


def test_what_follows_from_a_parameter_follows_its_new_value(load):
    robot = load(LINKAGE).with_parameters({"length": 0.8})
    assert (robot.parameters["half"], robot.axes[2].upper) == (0.4, 0.4)
    np.testing.assert_allclose(kinematics.skeleton(robot, [0, 0, 0.1])[-1], [0.9, 0, 0])
    assert robot.with_parameters({"half": 0.1}).with_parameters({"length": 2}).parameters["half"] == 0.1


def test_any_geometry_obeys_lagrange(load):
    robot = load(LINKAGE)
    q, qd, qdd = (ca.SX.sym(name, 3) for name in ("q", "qd", "qdd"))

    def rate(value):
        return ca.jtimes(value, ca.vertcat(q, qd), ca.vertcat(qd, qdd))

    lagrangian = 0
    for name, mass, center, inertia in [
        ("link1", 3, [0, 0, 0], np.diag([0.1, 0.2, 0.15])),
        ("link2", 2, [-0.25, 0.1, 0], np.array([[0.1, 0.01, 0.02], [0.01, 0.2, -0.01], [0.02, -0.01, 0.25]])),
    ]:
        pose = kinematics.pose(robot, q, name)
        point = pose.position + pose.rotation @ ca.DM(center)
        spin = ca.inv_skew(pose.rotation.T @ ca.reshape(rate(ca.vec(pose.rotation)), 3, 3))
        lagrangian += mass * ca.sumsqr(rate(point)) / 2 + ca.bilin(ca.DM(inertia), spin) / 2 - mass * 9.81 * point[2]
    torque = rate(ca.gradient(lagrangian, qd)) - ca.gradient(lagrangian, q)
    differences = ca.vertcat(
        dynamics.inverse_dynamics(robot, q, qd, qdd) - torque,
        dynamics.forward_dynamics(robot, q, qd, torque) - qdd,
        ca.gradient(dynamics.potential_energy(robot, q), q) - dynamics.inverse_dynamics(robot, q),
        kinematics.motion(robot, q, qd, qdd).acceleration - rate(rate(pose.position)),
        ca.vec(kinematics.jacobian(robot, q)[:3, :] - ca.jacobian(pose.position, q)),
    )
    found = ca.Function("f", [q, qd, qdd], [differences])(*np.random.default_rng(0).uniform(-1, 1, (3, 3)))
    np.testing.assert_allclose(found, 0, atol=1e-11)


def test_a_file_is_read_again_only_when_it_changes(load, tmp_path):
    first = load(LINKAGE)
    assert load_robot(tmp_path / "robot.toml") is first
    assert load(LINKAGE.replace("500 mm", "0.75 m")).parameters["length"] == 0.75


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"length + ram"', '"lenght + ram"', r"links\[1\].a: unknown name 'lenght'; did you mean 'length'"),
        ('"90 deg"', '"90 mm"', r"links\[0\].alpha: must be in rad"),
        ('"90 deg"', '"length"', r"links\[0\].alpha: must be in rad"),
        ('"90 deg"', '"__import__(1)"', "unknown function"),
        ('"90 deg"', '"crank[2]"', "no entry"),
        ("mass = 3", "mas = 3", "did you mean 'mass'"),
        ("mass = 3", "mass = -3", "mass: must not be negative"),
        ("mass = 3", 'mass = "crank"', "mass: unknown name 'crank'"),
        ("[0.1, 0.2, 0.15]", "[0.1, 0.2]", "inertia: must be three numbers, or six"),
        ("upper = 2", "upper = -2", "upper: must not be below lower"),
        ('"3000 rpm"', "0", "max_speed: must be above 0"),
        ('name = "ram"', 'name = "pitch"', "already names"),
        ('name = "ram"', 'name = "ram"\n[[axes]]\nname = "idle"', "uses the axis 'idle'"),
        ("pitch = 0.01", "pitch = [1, 2]", "parameters.pitch: must be one number"),
        ("0.3 * sin(crank)", "3 + sin(crank)", "not a number anywhere"),
        ("[parameters]", 'convention = "hayati"\n[parameters]', "convention: should be 'dh' or 'modified_dh'"),
    ],
)
def test_refusals(load, old, new, message):
    with pytest.raises(InputError, match=f"robot.toml: .*{message}"):
        load(LINKAGE.replace(old, new))
