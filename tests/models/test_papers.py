"""The LabVIEW arm and the hydraulic loader, against closed forms."""

import numpy as np
import pytest

import servowire as sw
from servowire.studies.scene import find_scene


def test_the_three_steps_are_the_best_fit_and_keep_the_papers_bounds():
    model = sw.load("labview-arm")
    result = model.run(probes=["curve.position", "angle"])
    (x, y, z), time = result["curve.position"].T, result.time
    out, up = np.hypot(x, y), z - 0.3
    elbow = np.arccos((out**2 + up**2 - 0.25**2 - 0.2**2) / (2 * 0.25 * 0.2))
    shoulder = np.arctan2(out, up) - np.arctan2(0.2 * np.sin(elbow), 0.25 + 0.2 * np.cos(elbow))
    exact = np.column_stack([np.arctan2(x, -y), shoulder, elbow])
    steps = np.column_stack(
        [np.interp(time, start + np.array([0, 0.2, 0.6, 0.8]), [0, 1, 1, 0]) for start in (0, 0.6, 1.2)]
    )
    travels = (np.cumsum(steps, axis=0) - steps / 2) * 0.005
    shipped = [[model.parameters[f"{joint}{step}"] for joint in ("base", "shoulder", "elbow")] for step in (1, 2, 3)]
    assert shipped == pytest.approx(np.linalg.lstsq(travels, exact - exact[0])[0], abs=1e-4)
    percent = 100 * (exact - result["angle.out"]) / np.abs(exact[-1] - exact[0])
    assert result["joint_percent.out"] == pytest.approx(percent, abs=1e-5)
    assert result.ok and np.abs(percent).max() < 10 and result["path_percent.out"].max() < 15


def test_the_loader_passes_in_ten_seconds_and_fails_in_six():
    model = sw.load("hydraulic-loader")
    slow = model.run(probes=["load.position", "load.rotation"])
    assert slow.ok and slow["load.rotation"][:, 8] == pytest.approx(1)
    assert slow["load.position"][::500] == pytest.approx(np.array([model.parameters[pose] for pose in "SME"]))
    weight = 9.81 * (260 + 150 + 90 + 25 + 45 + 1000)
    assert np.trapezoid(slow["dynamic.reactions"][:, 2], slow.time) / 10 == pytest.approx(weight, rel=1e-5)
    assert model.run({"time": 1000}).ok
    fast = model.run({"time": 6})
    assert not fast.metrics["strength.ok"] and not fast.metrics["pump.ok"]
    panels = {axes.get_title("left"): axes for axes in fast.plot().axes}
    boom, pump = panels["strength[1]"], panels["pump"]
    assert [line.get_label() for line in boom.get_lines()] == ["torque", "at_rest", "limit"]
    assert pump.get_lines()[-1].get_ydata() == pytest.approx(60) and pump.get_ylabel() == "L/min"
    assert fast["flow.out"] == pytest.approx(slow["flow.out"] * 10 / 6, abs=1e-12)
    inertial = [each["torque.out"] - each["at_rest.out"] for each in (fast, slow)]
    assert inertial[0] == pytest.approx(inertial[1] * (10 / 6) ** 2, abs=1e-6)


def test_the_loaders_fixed_poses_are_not_drawn_as_a_planned_path():
    assert find_scene(sw.load("hydraulic-loader").diagram()).planned is None
