"""The files in format1/ are frozen: every release must open them whole and give these closed forms. Never edit one;
add another."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy import cos, exp, pi, sin, where

import servowire as sw

FOLDER = Path(__file__).parent / "format1"
t = np.arange(81) * 0.0125
ticks = np.arange(81) // 8
wave = 1 + 2 * sin(4 * pi * t + pi / 6)
rising = np.maximum(t - 0.2, 0)
contact = 10 * np.maximum(t - 0.2, 0)

SIGNALS = {
    "signals": {
        "step": where(t < 0.26, -1, pi / 2),
        "ramp": 2 * np.maximum(t - 0.5, 0),
        "sine": wave,
        "pulse": 3 * ((t > 0.11) & ((t - 0.11) % 0.3 < 0.1)),
        "chirp": 2 * sin(2 * pi * (t + t**2)),
        "table": where(t < 0.51, 1, 2),
        "logged": 0.0025 * t,
        "gain": np.outer(t, [2, 3]),
        "sum": t - wave,
        "formula": t[:, None] ** 2 / 2 + np.maximum(np.outer(t, [2, 3]), 1),
        "select": np.outer(t, [3, 1]),
        "saturation": np.clip(t, 0.2, 0.7),
        "dead_zone": t - np.clip(t, 0.2, 0.7),
        "quantizer": 0.33 * np.floor(t / 0.33 + 0.5 + 1e-9),
        "wrap_angle": np.angle(exp(9j * t)),
        "lookup": np.interp(t, [0.2, 0.6], [1, 3]),
        "relay": where(t > 0.61, 5, -5),
        "switch": where(t > 0.41, wave, t),
        "hold": 0.1 * ticks,
        "unit_delay": where(ticks == 0, 4, 0.1 * (ticks - 1)),
        "delay": where(t < 0.21, 4, t - 0.21),
        "rate_limit": np.minimum(-0.5 + 0.2 * (ticks + 1), 1),
        "part.y": 6 * t,
        "part/gain.out": 6 * t,
    },
    "dynamics": {
        "integrator": np.minimum(0.5 + t, 1.2),
        "transfer_function": 1 - exp(-10 * t),
        "sampled_sum": ticks,
        "state_space": 3 + sin(t),
        "sampled_space": 0.5**ticks,
        "low_pass": 1 - (1 + 5 * t) * exp(-5 * t),
        "notch": 1 - 7.5 * t * exp(-5 * t),
        "lead_lag": 2 + 4 * exp(-10 * t),
        "derivative": 5 * exp(-5 * t),
        "pid": 3 + 4 * t + 2 * exp(-20 * t),
        "sampled_pid": where(ticks == 0, 0, -2),
        "voltage.voltage": np.minimum(1.75 * (ticks + 1), 12),
        "compensator": (2 + exp(-4 * t**2)) * np.tanh(5 * t) + 3 * t,
        "body.angle": 1 + 1.5 * t + exp(-t),
        "motor.angle": 1 + 1.75 * t,  # it starts where voltage and torque are in balance
        "motor.current": 0.15,
        "joint.torque": 1 + contact + np.minimum(contact, 0.5),
        "encoder.count": np.round(0.1 * ticks * 100 / (2 * pi)),
        "amplifier.voltage": 0.5 + 10 * t,
        "cylinder.length": np.sqrt(1.25 - cos(t + 0.5)),
        "cylinder.torque_limit": 1e7 * pi * 0.025**2 * 0.5 * sin(t + 0.5) / np.sqrt(1.25 - cos(t + 0.5)),
    },
    "paths": {
        "along": where(rising < 0.5, rising**2, rising - 0.25),
        "profiled.position": np.outer(t**2, [1, 0, 0]),
        "curve.velocity": np.column_stack([t**0, cos(t), 0 * t]),
        "spline.position": 6 * t**2 - 4 * t**3,
        "steps.velocity": np.interp(t, [0.1, 0.2, 0.4, 0.5, 0.6, 0.7], [0, 2, 2, 4, 4, 0]),
    },
    "robots": {
        "forward.position": [1, 0.5, 0],
        "jacobian.matrix": [-0.5, -0.5, 1, 0],
        "torques.torque": [10 * (2 * 0.5 + 3 + 1), 0],
        "inverse.q": [0, pi / 2],
        "slide.q": 1 - 9.81 * t + 11.81 * (1 - exp(-t)),
    },
}
METRICS = {
    "signals": {"meter.max_distance": 0.3, "check.peak_ratio": 0.25},
    "dynamics": {"meter.overshoot": 0},
    "paths": {
        "line.duration": 2 * 10.5 + 3,
        "cube.length": 4 * 0.4 + 2 * pi * 0.05,
        "profiled_cube.duration": 2 / 0.5,
        "move.duration": 10 / 2 + 2 / 4 + 4 / 16,
        "steps.duration": 0.6,
    },
    "robots": {},
}


@pytest.mark.parametrize("name", SIGNALS)
def test_a_frozen_model_gives_its_closed_forms(name):
    result = sw.load(FOLDER / f"{name}.toml").run()
    for signal, expected in SIGNALS[name].items():
        assert result[signal] == pytest.approx(np.broadcast_to(expected, result[signal].shape), 1e-6, 1e-6), signal
    assert {metric: result.metrics[metric] for metric in METRICS[name]} == pytest.approx(METRICS[name])


@pytest.mark.parametrize("name", SIGNALS)
def test_a_frozen_model_opens_whole(name):
    path = FOLDER / f"{name}.toml"
    model, written = sw.load(path), tomllib.loads(path.read_text("utf-8"))
    assert {key: getattr(model, key) for key in written} == written
    assert model.text() == path.read_bytes().decode()
