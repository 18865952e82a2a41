"""Kinematics and dynamics, judged by an independent library."""

import casadi as ca
import numpy as np
import pinocchio as pin
import pytest
from example_arms import TIPS, urdf

from servowire.mechanics import dynamics, kinematics
from servowire.mechanics.loading import load_robot
from servowire.mechanics.robot import Inertial

WORLD_AXES = pin.LOCAL_WORLD_ALIGNED


def ours(robot, q, qd, qdd, wrench):
    n = len(q)
    x = ca.SX.sym("x", 3 * n + 6)
    sq, sqd, sqdd, swrench = x[:n], x[n : 2 * n], x[2 * n : 3 * n], x[3 * n :]
    pose, motion = kinematics.pose(robot, sq), kinematics.motion(robot, sq, sqd, sqdd)
    torque = dynamics.inverse_dynamics(robot, sq, sqd, sqdd, swrench)
    results = {
        "position": pose.position,
        "rotation": pose.rotation,
        "velocity": ca.vertcat(motion.velocity, motion.angular_velocity),
        "acceleration": ca.vertcat(motion.acceleration, motion.angular_acceleration),
        "jacobian": kinematics.jacobian(robot, sq),
        "torque": torque,
        "mass": dynamics.mass_matrix(robot, sq),
        "reactions": dynamics.reactions(robot, sq, sqd, sqdd, swrench),
        "qdd": dynamics.forward_dynamics(robot, sq, sqd, torque, swrench),
    }
    values = ca.Function("f", [x], list(results.values()))(np.concatenate([q, qd, qdd, wrench]))
    return {name: value.full().squeeze() for name, value in zip(results, values, strict=True)}


def theirs(model, tip, joints, gearing, offsets, q, qd, qdd, wrench):
    """`joints` stand at `gearing @ q + offsets`, and all others at zero."""
    ids = [model.getJointId(name) for name in joints]
    spread = np.zeros((model.nv, len(ids)))
    spread[[model.idx_vs[i] for i in ids], range(len(ids))] = 1
    place = pin.integrate(model, pin.neutral(model), spread @ (gearing @ q + offsets))
    spread = spread @ gearing
    data, frame = model.createData(), model.getFrameId(tip, pin.BODY)
    jacobian = pin.computeFrameJacobian(model, data, place, frame, WORLD_AXES).reshape(6, -1) @ spread
    pin.forwardKinematics(model, data, place, spread @ qd, spread @ qdd)
    pose = pin.updateFramePlacement(model, data, frame)
    results = {
        "position": pose.translation.copy(),
        "rotation": pose.rotation.copy(),
        "velocity": pin.getFrameVelocity(model, data, frame, WORLD_AXES).vector,
        "acceleration": pin.getFrameClassicalAcceleration(model, data, frame, WORLD_AXES).vector,
        "jacobian": jacobian,
    }
    pushes, last = [pin.Force.Zero() for _ in model.joints], model.frames[frame].parentJoint
    pushes[last] = data.oMi[last].actInv(pin.SE3(np.eye(3), pose.translation).act(pin.Force(wrench)))
    results["torque"] = spread.T @ pin.rnea(model, data, place, spread @ qd, spread @ qdd, pushes)
    loads = [(data.oMi[i].rotation @ data.f[i].linear, data.oMi[i].rotation @ data.f[i].angular) for i in ids]
    return results | {"reactions": np.ravel(loads), "mass": spread.T @ pin.crba(model, data, place) @ spread}


def compare(robot, model, joints=None, gearing=None, offsets=0):
    rng, n = np.random.default_rng(1), len(robot.axes)
    state = (*rng.uniform(-2, 2, (3, n)), rng.uniform(-5, 5, 6))
    gearing = np.eye(n) if gearing is None else gearing
    found, expected = (
        ours(robot, *state),
        theirs(model, robot.tip, joints or robot.axis_names, gearing, offsets, *state),
    )
    for name in expected:
        np.testing.assert_allclose(found[name], np.squeeze(expected[name]), rtol=0, atol=1e-9, err_msg=name)
    if not dynamics.massless_axes(robot):
        np.testing.assert_allclose(found["qdd"], state[2], atol=1e-8)


@pytest.mark.parametrize("name", TIPS)
def test_published_arms(name):
    compare(load_robot(urdf(name), TIPS[name]), pin.buildModelFromUrdf(str(urdf(name))))


def words(rng, scale=1.0):
    return " ".join(map(str, rng.uniform(-scale, scale, 3)))


def random_inertia(rng):
    points = rng.normal(size=(5, 3)) * 0.1
    return np.sum(points**2) * np.eye(3) - points.T @ points


def random_urdf(rng, kinds, extra=None):
    """A row of joints, each link with a side branch."""
    parts = ['<link name="l0"/>']

    def add(name, parent, kind, more=""):
        inertia = random_inertia(rng)
        entries = " ".join(
            f'i{a}{b}="{inertia["xyz".index(a), "xyz".index(b)]}"' for a, b in ["xx", "yy", "zz", "xy", "xz", "yz"]
        )
        axis = rng.choice(["", '<axis xyz="0 0 -1"/>', f'<axis xyz="{words(rng, 3)}"/>'])
        parts.append(
            f'<link name="{name}"><inertial><origin xyz="{words(rng, 0.2)}" rpy="{words(rng, 3)}"/>'
            f'<mass value="{rng.uniform(0.5, 5)}"/><inertia {entries}/></inertial></link>'
            f'<joint name="to_{name}" type="{kind}"><parent link="{parent}"/><child link="{name}"/>{axis}{more}'
            f'<origin xyz="{words(rng, 0.3)}" rpy="{words(rng, 3)}"/>'
            '<limit lower="-3" upper="3" effort="1" velocity="1"/></joint>'
        )

    for i, kind in enumerate(kinds, 1):
        add(f"l{i}", f"l{i - 1}", kind, (extra or {}).get(i, ""))
        add(f"side{i}", f"l{i}", rng.choice(["fixed", "revolute", "prismatic"]))
    return f'<robot name="random">{"".join(parts)}</robot>'


@pytest.mark.parametrize("count", [1, 2, 3, 5, 7, 12])
def test_random_urdf(count, tmp_path):
    rng = np.random.default_rng(count)
    kinds = ["revolute", *rng.choice(["revolute", "continuous", "prismatic", "fixed"], count - 1)]
    (path := tmp_path / "random.urdf").write_text(random_urdf(rng, kinds))
    compare(load_robot(path, f"l{count}"), pin.buildModelFromUrdf(str(path)))


def test_mimics_of_mimics_and_of_later_joints(tmp_path):
    mimics = {1: '<mimic joint="to_l2" multiplier="-0.5" offset="0.2"/>', 4: '<mimic joint="to_l1" multiplier="3"/>'}
    text = random_urdf(np.random.default_rng(0), ["revolute", "revolute", "revolute", "prismatic"], mimics)
    (path := tmp_path / "mimic.urdf").write_text(text)
    robot, gearing = load_robot(path, "l4"), np.array([[-0.5, 0], [1, 0], [0, 1], [-1.5, 0]])
    assert robot.axis_names == ["to_l2", "to_l3"]
    joints = [f"to_l{i}" for i in (1, 2, 3, 4)]
    compare(robot, pin.buildModelFromUrdf(str(path)), joints, gearing, np.array([0.2, 0, 0, 0.6]))


def test_payload_and_gravity():
    payload = Inertial(2.5, (0.02, -0.03, 0.08), (0.012, 0.009, 0.006, 0.001, -0.002, 0.0005))
    robot = load_robot(urdf("ur5_robot"), "tool0").mounted([1, 2, -3], payload)
    model = pin.buildModelFromUrdf(str(urdf("ur5_robot")))
    model.gravity.linear = np.array([1.0, 2, -3])
    tensor = np.array(payload.inertia)[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    tool = model.frames[model.getFrameId("tool0")]
    model.appendBodyToJoint(tool.parentJoint, pin.Inertia(2.5, np.array(payload.center), tensor), tool.placement)
    compare(robot, model)


@pytest.mark.parametrize("convention", ["dh", "modified_dh"])
@pytest.mark.parametrize("count", [2, 4, 7])
def test_random_tables(convention, count, tmp_path):
    rng, model = np.random.default_rng(count), pin.Model()
    text, rest, parent = f'convention = "{convention}"\n', pin.SE3.Identity(), 0
    for i in range(count):
        theta, d, a, alpha = rng.uniform(-1, 1, 4).tolist()
        slides, center, inertia = i % 3 == 1, rng.uniform(-0.2, 0.2, 3), random_inertia(rng)
        text += f'[[axes]]\nname = "q{i}"\n[[links]]\na = {a}\nalpha = {alpha}\nmass = 2\ncenter = {center.tolist()}\n'
        text += f'theta = "{theta} + {f"q{i}" * (not slides) or 0}"\nd = "{d} + {f"q{i}" * slides or 0}"\n'
        text += f"inertia = {inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].tolist()}\n"
        turn_z, along_z = pin.SE3(pin.utils.rotate("z", theta), np.zeros(3)), pin.SE3(np.eye(3), np.array([0, 0, d]))
        on_x = pin.SE3(pin.utils.rotate("x", alpha), np.array([a, 0, 0]))
        if convention == "modified_dh":
            before, after = on_x * turn_z * along_z, pin.SE3.Identity()
        else:
            before, after = (turn_z * along_z, on_x) if slides else (turn_z, along_z * on_x)
        parent = model.addJoint(parent, pin.JointModelPZ() if slides else pin.JointModelRZ(), rest * before, f"q{i}")
        model.appendBodyToJoint(parent, pin.Inertia(2.0, center, inertia), after)
        rest = after
    model.addFrame(pin.Frame(f"link{count}", parent, 0, rest, pin.BODY))
    (path := tmp_path / "random.toml").write_text(text)
    compare(load_robot(path), model)


def instructions(robot):
    q, qd, torque = (ca.SX.sym(name, len(robot.axes)) for name in ("q", "qd", "torque"))
    return ca.Function("f", [q, qd, torque], [ca.cse(dynamics.forward_dynamics(robot, q, qd, torque))]).n_instructions()


def test_traced_dynamics_stay_compact(tmp_path):
    assert instructions(load_robot(urdf("ur5_robot"), "tool0")) < 1200
    counts = []
    for axes in (6, 12):
        (path := tmp_path / f"{axes}.urdf").write_text(random_urdf(np.random.default_rng(0), ["revolute"] * axes))
        counts.append(instructions(load_robot(path, f"l{axes}")))
    assert counts[1] < 4 * counts[0]
