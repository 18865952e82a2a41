"""Limits, gaps and steps."""

from __future__ import annotations

from ..graph import maths
from ..graph.block import Block, Input, Output
from ..graph.settings import Choice, Parameter
from ..graph.signals import Signals


class Shape(Block, abstract=True):
    """One input, and an output in the same unit."""

    in_ = Input()
    out = Output(like="in")


class Bounded(Shape, abstract=True):
    lower = Parameter(default=None, help="the lowest output; none if left out")
    upper = Parameter(default=None, help="the highest output; none if left out")

    def check(self) -> None:
        if self.lower is not None and self.upper is not None:
            self.require(self.lower <= self.upper, "lower", "must not be above upper")


class Saturation(Bounded):
    """The input, held between two limits."""

    def equations(self, s: Signals) -> None:
        s.out = s.limited(s.in_, s.lower, s.upper)


class DeadZone(Bounded):
    """Zero while the input is between two bounds, and slope 1 outside them."""

    lower = Parameter(help="where the zone begins")
    upper = Parameter(help="where it ends")

    def equations(self, s: Signals) -> None:
        s.out = s.in_ - s.inside_gap(s.in_, s.lower, s.upper)


class Quantizer(Shape):
    """Rounds to the nearest multiple of a step; halves round away from zero."""

    step = Parameter(above=0, help="the resolution")

    def equations(self, s: Signals) -> None:
        s.out = maths.where(s.limits_lifted, s.in_, s.step * maths.nearest(s.in_ / s.step))


class WrapAngle(Block):
    """The same angle within (−π, π]."""

    in_ = Input("rad")
    out = Output("rad")

    def equations(self, s: Signals) -> None:
        turn = 2 * maths.pi
        s.out = s.in_ - turn * maths.ceil(s.in_ / turn - 0.5)


class Relay(Block):
    """A switch with hysteresis: on once the input is above one level, and off once it is below another."""

    on_above = Parameter(default=0, help="the input that turns it on")
    off_below = Parameter(default=0, help="the input that turns it off")
    on = Parameter(default=1, help="the output while on")
    off = Parameter(default=0, help="the output while off")
    initial = Choice("off", "on", help="how it starts, if the input is between the levels")
    in_ = Input()
    out = Output(like="on")

    def check(self) -> None:
        self.require(self.off_below <= self.on_above, "off_below", "must not be above on_above")

    def equations(self, s: Signals) -> None:
        was_on = s.state("on", float(s.initial == "on"))
        s.when(maths.all_of(was_on == 0, s.in_ > s.on_above), on=1)
        s.when(maths.all_of(was_on == 1, s.in_ < s.off_below), on=0)
        s.out = maths.where(was_on, s.on, s.off)
