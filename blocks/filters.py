"""Continuous filters, given by their frequencies. All start at rest."""

from __future__ import annotations

from ..graph import maths
from ..graph.block import Block, Input, Output
from ..graph.maths import Symbol
from ..graph.settings import Choice, Parameter
from ..graph.signals import Signals
from .nonlinear import Shape


def lag(s: Signals, value: Symbol, time_constant: Symbol) -> tuple[Symbol, Symbol]:
    """`value` through `1/(time_constant·s + 1)`, and the slope of that."""
    lagged = s.state("lagged")
    s.rate.lagged = slope = (value - lagged) / time_constant
    return lagged, slope


def resonator(s: Signals) -> tuple[Symbol, Symbol]:
    """The input through `ω²/(s² + 2·damping·ωs + ω²)`, and the slope of that over ω."""
    omega = 2 * maths.pi * s.frequency
    low, band = s.state("low"), s.state("band")
    s.rate.low = omega * band
    s.rate.band = omega * (s.in_ - low - 2 * s.damping * band)
    return low, band


class LowPass(Shape):
    """`ω/(s + ω)`, or in second order `ω²/(s² + 2·damping·ωs + ω²)`."""

    frequency = Parameter("Hz", above=0, help="the corner")
    order = Choice(1, 2, help="how many poles")
    damping = Parameter("1", default="1/sqrt(2)", at_least=0, help="of the second order")

    def equations(self, s: Signals) -> None:
        s.out, _ = lag(s, s.in_, 1 / (2 * maths.pi * s.frequency)) if s.order == 1 else resonator(s)


class Notch(Shape):
    """Removes one frequency: `(s² + 2·depth·damping·ωs + ω²)/(s² + 2·damping·ωs + ω²)`."""

    frequency = Parameter("Hz", above=0, help="the centre")
    damping = Parameter("1", above=0, help="larger is wider")
    depth = Parameter("1", default=0, at_least=0, help="the gain at the centre")

    def equations(self, s: Signals) -> None:
        _, band = resonator(s)
        s.out = s.in_ - 2 * s.damping * (1 - s.depth) * band


class LeadLag(Shape):
    """`gain·(lead_time·s + 1)/(lag_time·s + 1)`."""

    gain = Parameter(default=1, help="at low frequencies")
    lead_time = Parameter("s", at_least=0, zero_is_structure=True, help="the time constant of the zero")
    lag_time = Parameter("s", above=0, help="the time constant of the pole")

    def equations(self, s: Signals) -> None:
        lagged, slope = lag(s, s.in_, s.lag_time)
        s.out = s.gain * (lagged + s.lead_time * slope)


class Derivative(Block):
    """The filtered derivative `s/(filter_time·s + 1)`."""

    filter_time = Parameter("s", above=0, help="shorter is more exact, and passes more noise")
    in_ = Input()
    out = Output()

    def equations(self, s: Signals) -> None:
        _, s.out = lag(s, s.in_, s.filter_time)
