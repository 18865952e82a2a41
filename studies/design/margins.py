"""How far a loop is from instability."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .linear_system import LinearSystem, decibels

UNITS = {
    "gain_margin": "dB",
    "phase_crossover": "Hz",
    "phase_margin": "deg",
    "crossover": "Hz",
    "delay_margin": "s",
    "peak_sensitivity": "",
}
LARGEST_MARGIN_DB = 200
"""Beyond this, a crossing is rounding noise or a pole on the axis."""


def margins(loop: LinearSystem) -> dict[str, Any]:
    """For the negative feedback of `loop`. Of several crossings the nearest counts; without one a margin is None."""
    hertz = loop.frequencies(3)

    def at(frequency: float) -> complex:
        return complex(loop.response(frequency).item())

    # The response is real at zero and at half the sampling rate, so it can reach the axis there without crossing it.
    real = [(frequency, at(frequency)) for frequency in loop.crossings(lambda gain: np.sin(np.angle(gain)), hertz)]
    real += [(0.0, complex(loop.dc_gain() or 0))] + ([(hertz[-1], at(hertz[-1]))] if loop.period else [])
    gains = [
        (-float(decibels(gain)), float(frequency))
        for frequency, gain in real
        if abs(gain.imag) < -1e-6 * gain.real and abs(decibels(gain)) < LARGEST_MARGIN_DB
    ]
    phases = [(math.degrees(np.angle(at(each))) % 360 - 180, each) for each in loop.crossings(decibels, hertz)]
    gain_margin, phase_crossover = min(gains, key=lambda pair: abs(pair[0]), default=(None, None))
    phase_margin, crossover = min(phases, key=lambda pair: abs(pair[0]), default=(None, None))
    delays = [margin % 360 / 360 / frequency for margin, frequency in phases if loop.closed().stable]
    figures = gain_margin, phase_crossover, phase_margin, crossover, min(delays, default=None), _peak(loop, hertz)
    return dict(zip(UNITS, figures, strict=True))


def _peak(loop: LinearSystem, hertz: Any) -> float | None:
    """The largest |1/(1 + L)|, from a second, finer look around the nearest approach to −1."""
    nearest = int(np.nanargmin(np.abs(1 + loop.response(hertz))))
    finer = np.linspace(hertz[max(nearest - 1, 0)], hertz[min(nearest + 1, len(hertz) - 1)], 201)
    distance = float(np.nanmin(np.abs(1 + loop.response(finer))))
    return 1 / distance if distance else None
