import numpy as np
import pytest

import servowire as sw
from servowire.studies.scene import Motion, find_scene


def without(model, *names):
    for name in names:
        del model.blocks[name]
    model.wires = [wire for wire in model.wires if not any(f"{name}." in wire for name in names)]
    model.simulation |= {"record": ["arm.q"], "duration": 0.3}
    return model


def test_a_model_without_a_robot_has_no_scene():
    assert find_scene(sw.load("servo").diagram()) is None


def test_the_same_motion_is_found_with_and_without_a_meter():
    motions = []
    for model in (without(sw.load("irb60-cube")), without(sw.load("irb60-cube"), "meter", "tip")):
        scene = find_scene(model.diagram())
        assert (scene.q, scene.qd, scene.planned) == ("arm.q", "arm.qd", "path.position")
        result = model.run(probes=scene.probes)
        motions.append(scene.motion(result.time, result.__getitem__))
    assert motions[1].error == pytest.approx(motions[0].error, abs=1e-9)
    assert np.abs(motions[0].error).max() > 1e-3


@pytest.mark.parametrize(("error", "times"), [(0, 1), (0.016, 5), (0.0008, 100), (0.3, 1)])
def test_the_magnification_is_round_and_modest(error, times):
    planned = np.array([[0, 0, 0], [0.6, 0, 0]])
    motion = Motion(None, np.arange(2), None, None, planned + np.array([0, error, 0]), planned)
    assert motion.magnification == times
    assert motion.magnified[:, 1] == pytest.approx(times * error)
