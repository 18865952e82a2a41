import math

import numpy as np
import pytest

import servowire as sw

PISTON, RING = math.pi * 0.05**2, math.pi * (0.05**2 - 0.03**2)


def cylinder(rod=0.06, **inputs):
    model = sw.Model(duration=1, record_every=1)
    model.add("ram", sw.blocks.HydraulicCylinder(base_arm=4, link_arm=3, bore=0.1, rod=rod, max_pressure="100 bar"))
    for port, value in inputs.items():
        model.wire(model.add(port, sw.blocks.Constant(value=value)), f"ram.{port}")
    return model.run()


def test_a_three_four_five_triangle():
    """The lever is 2.4. Beyond the dead centre, on the third axis, pushing turns the joint the other way."""
    result = cylinder(angle=[math.pi / 2, math.pi / 2, -math.pi / 2], speed=[1, -1, 1], torque=[24, -24, 24])
    areas = np.array([PISTON, RING, RING])
    expected = {"length": [5] * 3, "force": [10, -10, -10], "pressure": 10 / areas, "flow": 2.4 * areas}
    for port, values in (expected | {"torque_limit": 2.4e7 * areas}).items():
        assert result[f"ram.{port}"][0] == pytest.approx(values), port


def test_a_dead_centre_gives_no_torque():
    result = cylinder(angle=0)
    assert (result["ram.force"][0], result["ram.torque_limit"][0], result["ram.length"][0]) == (0, 0, 1)


def test_the_rod_must_fit_the_bore():
    with pytest.raises(sw.InputError, match=r"ram\.rod"):
        cylinder(rod=0.1, angle=1)
