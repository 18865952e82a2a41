"""Integrators, transfer functions, state space and delay."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..graph import maths
from ..graph.block import Block, Input, Output, derived
from ..graph.maths import Array, Symbol
from ..graph.settings import Parameter, Samples
from ..graph.signals import Signals
from .nonlinear import Bounded, Shape

HIGHEST_ORDER = 100


def optional_period() -> Parameter:
    return Parameter("s", default=None, above=0, shape="number", help="the time between ticks; continuous without it")


def evolve(s: Signals, name: str, change: Symbol) -> None:
    """`change` is the derivative of a state or, in a block with a period, its next value."""
    setattr(s.rate if s.period is None else s.next, name, change)


class Integrator(Bounded):
    """The integral of the input. It stops at a limit, and leaves it as soon as the input turns.

    Each time `reset` rises above zero, the output jumps back to `initial`.
    """

    initial = Parameter(default=0, help="the output at the start")
    in_ = Input()
    reset = Input(optional=True, help="a rise above zero resets")
    out = Output(like="initial")

    def equations(self, s: Signals) -> None:
        start = maths.clip(s.initial, s.lower, s.upper)
        s.out = s.state("value", start)
        s.rate.value = s.in_
        limits = [(side, limit) for side, limit in ((-1, s.lower), (1, s.upper)) if limit is not None]
        if limits:
            stop = s.state("stop")
            s.rate.value = maths.where(maths.any_of(stop == 0, s.limits_lifted), s.in_, 0)
        for side, limit in limits:
            s.when(side * (s.out - limit) > 0, value=limit, stop=side)
            s.when(maths.all_of(stop == side, maths.any_of(side * s.in_ < 0, s.out != limit)), stop=0)
        if "reset" in s.wired:
            armed = s.state("armed", 1)
            s.when(maths.all_of(armed == 1, s.reset > 0), value=start, armed=0)
            s.when(maths.all_of(armed == 0, s.reset <= 0), armed=1)


class TransferFunction(Block):
    """A ratio of two polynomials in s or, with a period, in z. It starts at rest."""

    numerator = Samples(shape="list", help="coefficients, highest power first")
    denominator = Samples(shape="list", help="coefficients, highest power first")
    period = optional_period()
    in_ = Input()
    out = Output()

    @derived
    def coefficients(self) -> Array:
        """Numerator over denominator, equally long, with the denominator starting at 1."""
        above, below = np.trim_zeros(self.numerator, "f"), np.trim_zeros(self.denominator, "f")
        self.require(len(below) > 0, "denominator", "must not be zero")
        self.require(len(below) <= HIGHEST_ORDER + 1, "denominator", f"may be of order {HIGHEST_ORDER} at most")
        self.require(len(above) <= len(below), "numerator", "must not be of higher order than the denominator")
        scaled: Array = np.vstack([np.pad(above, (len(below) - len(above), 0)), below]) / below[0]
        return scaled

    @derived
    def direct(self) -> bool:
        return bool(self.coefficients[0, 0])

    def equations(self, s: Signals) -> None:
        # The observable form: its first state is the output, which is then what the solver's tolerance is about.
        above, below = s.coefficients[0, :], s.coefficients[1, :]
        states = [*(s.state(f"x{number}") for number in range(1, above.numel())), 0]
        s.out = states[0] + (above[0] * s.in_ if s.direct else 0)
        for number in range(1, above.numel()):
            evolve(s, f"x{number}", states[number] + above[number] * s.in_ - below[number] * s.out)


class StateSpace(Block):
    """`ẋ = a·x + b·u` and `out = c·x + d·u`. With a period, each tick gives the output and then the next x."""

    per_axis = False

    a = Parameter(shape="rows", help="states by states")
    b = Parameter(shape="rows", help="states by inputs")
    c = Parameter(shape="rows", help="outputs by states")
    d = Parameter(shape="rows", default=0, zero_is_structure=True, help="outputs by inputs")
    initial = Parameter(shape="list", default=0, help="x at the start")
    period = optional_period()
    in_ = Input()
    out = Output()

    def check(self) -> None:
        states, inputs, outputs = len(self.a), self.b.shape[1], len(self.c)
        needed = {"a": (states, states), "b": (states, inputs), "c": (outputs, states)}
        if self.d.any():
            needed["d"] = (outputs, inputs)
        for name, (rows, columns) in needed.items():
            found = getattr(self, name).shape
            message = f"must have {rows} rows of {columns}, not {found[0]} of {found[1]}"
            self.require(found == (rows, columns), name, message)
        self.require(len(self.initial) in (1, states), "initial", f"must have an entry for each of {states} states")

    def widths(self, wired: Mapping[str, int]) -> dict[str, int]:
        return {"in": self.b.shape[1], "out": len(self.c)}

    def equations(self, s: Signals) -> None:
        x = s.state("x", s.initial * maths.vector(*[1] * s.a.size1()))
        s.out = s.c @ x + (0 if maths.is_zero(s.d) else s.d @ s.in_)
        evolve(s, "x", s.a @ x + s.b @ s.in_)


class Delay(Shape):
    """A true transport delay: the input as it was `time` ago, sharp edges included."""

    paces = ("time",)  # no step is longer than a delay

    time = Parameter("s", at_least=0, zero_is_structure=True, help="how long the signal travels")
    initial = Parameter(default=0, help="the output until then")

    def equations(self, s: Signals) -> None:
        if maths.is_zero(s.time):
            s.out = s.in_
        else:
            s.out = s.delayed(s.in_, s.time, s.initial)
