"""A linear model's Bode and Nyquist plots, and its poles."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..graph.wording import printable, readable
from ..studies.design.linear_system import decibels
from ..studies.design.linearize import Linearization
from .panels import use_log_scale
from .style import BLUE, GREEN, MUTED, ORANGE, RED, Picture, new_figure, styled

MOST_CHANNELS = 6
LOOP_VIEW = 2.5
CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 200))


@styled()
def linear_figure(linear: Linearization) -> Picture:
    figure = new_figure(11, 6.6, linear.title)
    mosaic = figure.subplot_mosaic([["gain", "nyquist"], ["phase", "poles"]], width_ratios=(3, 2))
    gain, phase, nyquist = mosaic["gain"], mosaic["phase"], mosaic["nyquist"]
    phase.sharex(gain)
    channels = linear.system.channels(MOST_CHANNELS)
    for channel in channels:
        hertz = channel.frequencies()
        response = channel.response(hertz)[:, 0, 0]
        (line,) = gain.plot(hertz, decibels(response))
        phase.plot(hertz, channel.phase(hertz))
        nyquist.plot(response.real, response.imag, color=line.get_color())
        nyquist.plot(response.real, -response.imag, color=line.get_color(), alpha=0.3)
    use_log_scale(phase, "x")
    gain.set(title=printable(linear.subject), ylabel="gain, dB")
    phase.set(ylabel="phase, degrees", xlabel="frequency, Hz")
    phase.locator_params(axis="y", steps=[1.5, 3, 4.5, 9])
    nyquist.set(title="Nyquist", xlabel="real", ylabel="imaginary")
    nyquist.margins(0.05)
    if len(channels) > 1:
        names = [printable(f"{each.inputs[0]} → {each.outputs[0]}") for each in channels]
        gain.legend(gain.get_lines(), names, fontsize=8)
    elif linear.is_loop:
        _margins(linear, gain, phase, nyquist)
    elif linear["bandwidth"]:
        gain.axvline(linear["bandwidth"], color=GREEN, label=f"bandwidth {readable(linear['bandwidth'], 'Hz')}")
        gain.legend()
    _poles(mosaic["poles"], linear)
    return figure


def _margins(linear: Linearization, gain: Axes, phase: Axes, nyquist: Axes) -> None:
    gain.axhline(0, color=MUTED, linewidth=0.7)
    for axes, other, margin, where, unit, colour in (
        (gain, phase, "gain_margin", "phase_crossover", " dB", ORANGE),
        (phase, gain, "phase_margin", "crossover", "°", GREEN),
    ):
        if linear[where]:
            label = f"{margin.replace('_', ' ')} {linear[margin]:.1f}{unit} at {readable(linear[where], 'Hz')}"
            axes.axvline(linear[where], color=colour, label=label)
            other.axvline(linear[where], color=colour, linestyle=":")
            axes.legend(loc="lower left")
    nyquist.plot(CIRCLE.real, CIRCLE.imag, color=MUTED, linewidth=0.7, linestyle=":")
    nyquist.plot(-1, 0, "+", color=RED, markersize=10)
    nyquist.set(xlim=(-LOOP_VIEW, LOOP_VIEW - 1), ylim=(-1.5, 1.5), aspect="equal")


def _poles(axes: Axes, linear: Linearization) -> None:
    poles = np.reshape(linear["closed_loop_poles" if linear.is_loop else "poles"], (-1, 2))
    if linear.system.period:
        axes.plot(CIRCLE.real, CIRCLE.imag, color=MUTED, linewidth=0.7)
        axes.set_aspect("equal", "datalim")
    else:
        axes.axvline(0, color=MUTED, linewidth=0.7)
    axes.plot(*poles.T, "x", color=BLUE, markersize=7)
    axes.margins(0.08)
    title = "Poles of the closed loop" if linear.is_loop else "Poles"
    unit = "" if linear.system.period else ", 1/s"
    axes.set(title=title + (" in z" if linear.system.period else ""), xlabel=f"real{unit}", ylabel=f"imaginary{unit}")
