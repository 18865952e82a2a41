import math

import numpy as np
import pytest
from scipy.special import ellipj, ellipk

import servowire as sw
from servowire.graph.compiler.program import program_for
from servowire.graph.errors import InputError

PENDULUM = """
[parameters]
length = "0.5 m"
[[axes]]
name = "swing"
[[links]]
theta = "swing"
a = "length"
mass = 2
"""

SLIDE = """
<robot name="slide">
  <link name="rail"/>
  <link name="car"><inertial><mass value="4"/></inertial></link>
  <joint name="travel" type="prismatic"><parent link="rail"/><child link="car"/><dynamics damping="2"/></joint>
</robot>
"""


@pytest.fixture
def build(tmp_path):
    """A model of one robot block, with a constant on each of the given inputs."""
    (tmp_path / "pendulum.toml").write_text(PENDULUM)
    (tmp_path / "slide.urdf").write_text(SLIDE)

    def build(block, inputs, file="pendulum.toml", **table):
        model = sw.Model(duration=1, record_every=0.1)
        model.robots["arm"] = {"file": str(tmp_path / file), "gravity": [9.81, 0, 0], **table}
        model.blocks["it"] = {"robot": "arm", **block}
        for port, value in inputs.items():
            model.blocks[port] = {"type": "constant", "value": value}
            model.wire(port, f"it.{port}")
        return model

    return build


def test_a_pendulum_swings_as_elliptic_functions_say(build):
    result = build({"type": "rigid_body", "initial_q": "120 deg"}, {"torque": 0}).run()
    modulus = math.sin(math.radians(60))
    sine = ellipj(ellipk(modulus**2) - math.sqrt(9.81 / 0.5) * result.time, modulus**2)[0]
    np.testing.assert_allclose(result["it.q"], 2 * np.arcsin(modulus * sine), atol=1e-5)


def test_payload_and_parameters_change_without_compiling(build):
    table = {"payload": {"mass": "load", "center": [0.1, 0, 0]}, "parameters": {"length": "size"}}
    model = build({"type": "inverse_dynamics"}, {"q": math.pi / 2, "qdd": 3}, **table)
    model.parameters |= {"load": 0, "size": "400 mm"}
    for load, size in [(0, 0.4), (1.5, 0.7)]:
        values = {"load": load, "size": size}
        moment, inertia = 2 * size + load * (size + 0.1), 2 * size**2 + load * (size + 0.1) ** 2
        result = model.run(values)
        assert result["it.torque"][0] == pytest.approx(9.81 * moment + 3 * inertia)
        assert result["it.reactions"][0, 0] == pytest.approx(-9.81 * (2 + load) - 3 * moment)
        assert program_for(model.diagram(values)) is program_for(model.diagram())


def test_a_wrench_pushes_the_tip(build):
    model = build({"type": "rigid_body"}, {"torque": 0, "wrench": [0, 4, 0, 0, 0, 1]})
    assert model.run()["it.qdd"][0] == pytest.approx((4 * 0.5 + 1) / (2 * 0.5**2))


def test_a_urdfs_damping_applies_only_on_request(build):
    model = build({"type": "rigid_body", "initial_qd": "1 m/s"}, {"torque": 0}, "slide.urdf", gravity=[0, 0, -9.81])
    assert model.run()["it.qd"][-1] == pytest.approx(1)
    assert "not applied" in str(model.diagram().notes)
    assert model.run({"it.damping": "file"})["it.qd"][-1] == pytest.approx(math.exp(-2 / 4))
    assert not model.diagram({"it.damping": "file"}).notes


def test_forward_kinematics_on_a_circle(build):
    result = build({"type": "forward_kinematics"}, {"q": math.pi / 2, "qd": 2, "qdd": 3}).run()
    expected = {
        "position": [0, 0.5, 0],
        "velocity": [-1, 0, 0],
        "acceleration": [-1.5, -2, 0],
        "rotation": [0, -1, 0, 1, 0, 0, 0, 0, 1],
        "angular_velocity": [0, 0, 2],
        "angular_acceleration": [0, 0, 3],
    }
    for port, value in expected.items():
        np.testing.assert_allclose(result[f"it.{port}"][0], value, atol=1e-14)


@pytest.mark.parametrize(("rows", "matrix", "manipulability"), [(["x"], -0.25, 0.25), (["rz", "x"], [1, -0.25], 0)])
def test_rows_of_the_jacobian(build, rows, matrix, manipulability):
    result = build({"type": "jacobian", "rows": rows}, {"q": math.pi / 6}).run()
    assert result["it.matrix"][0] == pytest.approx(matrix)
    assert result["it.manipulability"][0] == pytest.approx(manipulability)


def test_ports_of_sliding_axes_are_in_metres_and_newtons(build):
    block = build({"type": "rigid_body"}, {"torque": 0}, "slide.urdf").diagram().blocks["it"]
    assert (block.outputs()["qd"].unit, block.inputs()["torque"].unit) == ("m/s", "N")


@pytest.mark.parametrize(
    ("block", "table", "message"),
    [
        ({"robot": "am"}, {}, "it.robot: unknown robot 'am'; did you mean 'arm'"),
        ({"initial_q": [0, 1]}, {}, "it.initial_q: has 2 entries"),
        ({"initial_q": "3 mm"}, {}, "it.initial_q: must be in rad"),
        ({}, {"gravty": 0}, "robots.arm.*did you mean 'gravity'"),
        ({}, {"gravity": 9.81}, "robots.arm.gravity: must be three numbers"),
        ({}, {"payload": 5}, "robots.arm.payload: must be a table"),
        ({}, {"payload": {"mass": -1}}, "robots.arm.payload.mass: must be at least 0"),
        ({}, {"payload": {"mass": 1, "centre": [0, 0, 0]}}, "robots.arm.payload.*did you mean 'center'"),
        ({}, {"parameters": {"lenght": 1}}, "robots.arm.parameters.*did you mean 'length'"),
        ({}, {"parameters": {"length": "1 kg"}}, "robots.arm.parameters.length: must be in m"),
        ({}, {"file": "gone.urdf"}, "robots.arm.file: .*gone.urdf: cannot be read"),
    ],
)
def test_refusals(build, block, table, message):
    with pytest.raises(InputError, match=message):
        build({"type": "rigid_body", **block}, {"torque": 0}, **table).run()


def test_a_massless_axis_needs_a_payload(build, tmp_path):
    (tmp_path / "bare.toml").write_text(PENDULUM.replace("mass = 2", ""))
    with pytest.raises(InputError, match="'swing' moves no mass"):
        build({"type": "rigid_body"}, {"torque": 1}, "bare.toml").run()
    loaded = build({"type": "rigid_body"}, {"torque": 1}, "bare.toml", payload={"mass": 8})
    assert loaded.run()["it.qdd"][0] == pytest.approx(1 / (8 * 0.5**2))
