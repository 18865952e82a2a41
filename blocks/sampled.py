"""Blocks that tick, and hold their output in between."""

from __future__ import annotations

from ..graph.maths import Symbol
from ..graph.settings import Parameter
from ..graph.signals import Signals
from .nonlinear import Shape


def tick_period() -> Parameter:
    return Parameter("s", above=0, shape="number", help="the time between ticks")


def difference_quotient(s: Signals, value: Symbol, from_first: bool) -> Symbol:
    """The slope of `value` between ticks, smoothed over `s.filter_time`. It starts from zero, or the first value."""
    change = value - s.state("previous")
    if from_first:
        change *= s.reached(s.period)
    slope = (s.filter_time * s.state("slope") + change) / (s.filter_time + s.period)
    s.next.previous, s.next.slope = value, slope
    return slope


class Hold(Shape):
    """Sample and hold."""

    period = tick_period()

    def equations(self, s: Signals) -> None:
        s.out = s.in_


class UnitDelay(Shape):
    """The input of the tick before."""

    period = tick_period()
    initial = Parameter(default=0, help="the output of the first tick")

    def equations(self, s: Signals) -> None:
        s.out = s.state("previous", s.initial)
        s.next.previous = s.in_


class RateLimit(Shape):
    """Follows the input, moving at most `rate·period` in a tick."""

    rate_ = Parameter(above=0, help="the largest change in a second")
    period = tick_period()
    initial = Parameter(default=0, help="the output before the first tick")

    def equations(self, s: Signals) -> None:
        previous, stride = s.state("previous", s.initial), s.rate_ * s.period
        s.next.previous = s.out = s.limited(s.in_, previous - stride, previous + stride)
