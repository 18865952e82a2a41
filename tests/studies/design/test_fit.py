from pathlib import Path

import numpy as np
import pytest

import servowire as sw

SHAFT = """
wires = ["push -> shaft.torque"]
simulation = { duration = 0.1 }
blocks.push = { type = "constant", value = 2 }
blocks.shaft = { type = "inertia", inertia = "1000 kg cm²", damping = 0 }
blocks.idle = { type = "constant", value = 1 }
"""
TIME = np.linspace(0, 2, 401)


def speed(time, inertia=0.3, damping=0.8):
    return 2 / damping * (1 - np.exp(-damping * time / inertia))


def noise(deviation, seed=0):
    return np.random.default_rng(seed).normal(0, deviation, len(TIME))


def test_values_and_deviations_are_those_of_a_curve_fit():
    from scipy.optimize import curve_fit

    measured = speed(TIME) + noise(0.02)
    values, covariance = curve_fit(speed, TIME, measured, [0.3, 0.8])
    keys = ["shaft.inertia", "shaft.damping"]
    found = sw.fit(sw.Model.parse(SHAFT), {"time": TIME, "v": measured}, {"shaft.speed": "v"}, keys)
    assert [found[key] for key in keys] == pytest.approx(values, rel=1e-5)
    assert [found[f"{key}.deviation"] for key in keys] == pytest.approx(np.sqrt(covariance.diagonal()), rel=1e-3)
    assert found["rms"] == pytest.approx(np.sqrt(np.mean((measured - speed(TIME, *values)) ** 2)))
    assert not found.notes


def test_parameters_that_only_act_together_are_named():
    keys = ["shaft.inertia", "shaft.damping", "push.value", "idle.value"]
    found = sw.fit(sw.Model.parse(SHAFT), {"time": TIME, "v": speed(TIME) + noise(0.01)}, {"shaft.speed": "v"}, keys)
    assert found["unidentifiable"] == keys and found["push.value.deviation"] is None
    assert "cannot tell apart shaft.inertia, shaft.damping and push.value" in found.notes[1]
    assert "do not depend on idle.value" in found.notes[0] and found["idle.value"] == pytest.approx(1, abs=1e-3)
    assert found["push.value"] / found["shaft.damping"] == pytest.approx(2.5, rel=0.005)


def test_a_wrong_model_shows_in_its_residuals():
    found = sw.fit(sw.Model.parse(SHAFT), {"time": TIME, "v": speed(TIME)}, {"shaft.speed": "v"}, "shaft.inertia")
    assert "not random" in found.notes[0]


def test_a_log_with_units_and_uneven_times(cli):
    times = np.sort(np.random.default_rng(1).uniform(0, 2, 80))
    Path("log.csv").write_text("t (ms),n (rpm)\n" + "".join(f"{1e3 * t},{speed(t) * 30 / np.pi}\n" for t in times))
    Path("shaft.toml").write_text(SHAFT)
    line = "fit shaft.toml --data log.csv --match shaft.speed=n --vary shaft.inertia --vary shaft.damping=0:5"
    assert cli(f"{line} --out fitted.toml --plot fit.png").status == 0
    fitted = sw.load("fitted.toml")
    assert fitted.diagram().value("shaft.inertia") == pytest.approx(0.3, rel=1e-5)
    assert fitted.blocks["shaft"]["inertia"].endswith("kg cm²") and fitted.simulation == {"duration": 0.1}
    assert "must not replace" in cli(f"{line} --out log.csv").err
    assert "unknown column 'm'" in cli(line.replace("=n", "=m")).err


def test_a_range_leads_out_of_a_local_minimum(spring):
    ringing = 30 * np.sqrt(1 - 0.02**2)
    measured = 1 - np.exp(-0.6 * TIME) * (np.cos(ringing * TIME) + 0.6 / ringing * np.sin(ringing * TIME))
    found = sw.fit(spring, {"time": TIME, "x": measured}, {"plant": "x"}, {"w": (5, 40)}, values={"zeta": 0.02})
    assert found["w"] == pytest.approx(30, rel=1e-6)
