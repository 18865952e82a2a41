"""Signals that depend on time alone."""

from __future__ import annotations

import numpy as np

from ..graph import maths
from ..graph.block import Block, Output
from ..graph.settings import Parameter
from ..graph.signals import Signals


class Constant(Block):
    """A fixed value."""

    value = Parameter(help="the output")
    out = Output(like="value")

    def equations(self, s: Signals) -> None:
        s.out = s.value


class Clock(Block):
    """The time."""

    out = Output("s")

    def equations(self, s: Signals) -> None:
        s.out = s.t


class Step(Block):
    """A jump from one value to another."""

    time = Parameter("s", default=0, help="when it jumps")
    before = Parameter(default=0, help="the value until then")
    after = Parameter(default=1, help="the value from then on")
    out = Output(like="after")

    def equations(self, s: Signals) -> None:
        s.out = maths.where(s.reached(s.time), s.after, s.before)


class Ramp(Block):
    """Zero, then a steady rise: `slope·max(t − time, 0)`."""

    slope_ = Parameter(default=1, help="the rise in each second")
    time = Parameter("s", default=0, help="when it starts")
    out = Output()

    def equations(self, s: Signals) -> None:
        s.out = maths.where(s.reached(s.time), s.slope_ * (s.t - s.time), 0)


class Sine(Block):
    """`offset + amplitude·sin(2π·frequency·t + phase)`."""

    amplitude = Parameter(default=1, help="the peak, measured from the offset")
    frequency = Parameter("Hz", at_least=0, help="cycles in each second")
    phase = Parameter("rad", default=0, help="the angle at t = 0")
    offset = Parameter(default=0, help="the mean")
    out = Output(like="amplitude")

    def equations(self, s: Signals) -> None:
        s.out = s.offset + s.amplitude * maths.sin(2 * maths.pi * s.frequency * s.t + s.phase)


class Pulse(Block):
    """High from `time` until just before `time + width`, once or again and again."""

    paces = ("repeat",)

    amplitude = Parameter(default=1, help="the value while high")
    time = Parameter("s", default=0, help="when the first pulse starts")
    width = Parameter("s", above=0, help="how long each lasts")
    repeat = Parameter("s", default=None, above=0, help="from one start to the next; without it there is one pulse")
    out = Output(like="amplitude")

    def equations(self, s: Signals) -> None:
        start = s.time
        if s.repeat is not None:
            count = s.cycle(s.time, s.repeat)
            start += maths.maximum(count, 0) * s.repeat
        started = s.reached(start) if s.repeat is None else count >= 0
        s.out = maths.where(maths.all_of(started, maths.negation(s.reached(start + s.width))), s.amplitude, 0)


class Chirp(Block):
    """A sine from phase zero whose frequency changes at a steady rate, and then stays."""

    amplitude = Parameter(default=1, help="the peak")
    start_frequency = Parameter("Hz", at_least=0, help="at t = 0")
    end_frequency = Parameter("Hz", at_least=0, help="from the end of the sweep on")
    sweep_time = Parameter("s", above=0, help="how long the sweep lasts")
    out = Output(like="amplitude")

    def equations(self, s: Signals) -> None:
        swept = maths.where(s.reached(s.sweep_time), s.sweep_time, s.t)
        rise = (s.end_frequency - s.start_frequency) / s.sweep_time
        cycles = s.start_frequency * swept + rise * swept**2 / 2 + s.end_frequency * (s.t - swept)
        s.out = s.amplitude * maths.sin(2 * maths.pi * cycles)


class Noise(Block):
    """Gaussian noise with a new value at each tick.

    A seed always gives the same series, so give each block its own. The axes of one block are independent.
    """

    per_axis = False

    deviation = Parameter(default=1, at_least=0, help="the standard deviation")
    period = Parameter("s", above=0, shape="number", help="the time between new values")
    seed = Parameter("1", default=0, at_least=0, at_most=2**53, help="picks the series")
    out = Output(like="deviation")

    def check(self) -> None:
        self.require(np.mod(self.seed, 1) == 0, "seed", "must be a whole number")

    def equations(self, s: Signals) -> None:
        seeds = maths.entries(s.seed)
        first = s.cycle(0, s.period) * len(seeds)
        s.out = s.deviation * maths.vector(*(s.gaussian(seed, first + axis) for axis, seed in enumerate(seeds)))
