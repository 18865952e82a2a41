"""The shipped robot models do what their comments say."""

import numpy as np
import pinocchio as pin
import pytest

import servowire as sw
from servowire.graph.examples import FOLDER


def test_irb60_errs_less_when_slower_or_stiffer():
    model = sw.load("irb60-cube")

    def error(values):
        return model.run(values).metrics["meter.max_distance"]

    assert error({}) == pytest.approx(15.77e-3, abs=1e-5)
    assert error({"speed": 0.1}) == pytest.approx(0.80e-3, abs=1e-5)
    assert error({"joint.stiffness[3]": 25000}) < error({}) / 3


@pytest.mark.parametrize("load", [0, 3])
def test_six_axis_sags_by_its_weight_over_its_stiffness(load):
    model = sw.load("six-axis")
    result = model.run({"load": load}, probes=["joint.deflection", "ik.q"])
    judge = pin.buildModelFromUrdf(str(FOLDER / "robots/six-axis.urdf"))
    tool = judge.frames[judge.getFrameId("tool0")].placement
    judge.appendBodyToJoint(6, pin.Inertia(load, np.array([0, 0, 0.05]), np.zeros((3, 3))), tool)
    weight = pin.computeGeneralizedGravity(judge, judge.createData(), result["arm.q"][0])
    np.testing.assert_allclose(result["joint.deflection"][0], weight / model.blocks["joint"]["stiffness"], atol=1e-9)
    assert result.metrics["meter.max_distance"] < 3e-3


def test_irb60_against_scipy_and_pinocchio():
    """The values come from an independent solution at a tolerance of 1e-10."""
    result = sw.load("irb60-cube").run(probes=["tip.position", "arm.q", "control.voltage"])
    rows = np.array([900, 2200, 4500])
    np.testing.assert_allclose(
        result["tip.position"][rows, 0], [1.99997998767, 1.84533846059, 1.53035274452], atol=1e-7
    )
    np.testing.assert_allclose(
        result["tip.position"][rows, 2], [0.99428472836, 1.00682903914, 0.999175678287], atol=1e-7
    )
    np.testing.assert_allclose(
        result["arm.q"][rows, 3], [-0.0137102499673, 0.016930044173, -0.00186490617153], atol=1e-7
    )
    # That solution gives the voltage held up to each row, which is that of the tick before.
    held = [-11.600083067, -35.2182874623, 25.2360371737]
    np.testing.assert_allclose(result["control.voltage"][rows - 1, 1], held, atol=1e-5)
