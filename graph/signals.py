"""`s`, the one argument of a block's equations: its ports, settings and states, as symbols."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import casadi as ca

from . import maths
from .compiler import routines
from .compiler.trace import GUESS, SAME_INSTANT, Trace
from .errors import InputError, unknown
from .maths import Symbol

LINEARIZING = 2
"""The value of `limits_lifted` while a linear model is made. It closes gaps too."""


class Signals:
    """Read inputs and settings as attributes, and assign each output. A setting without a value is None."""

    t: Symbol
    """The time."""

    inputs: Mapping[str, Symbol]
    """The inputs by name, for blocks whose ports depend on their settings."""

    wired: frozenset[str]
    """The names of the inputs that have a wire."""

    rate: Any
    """`s.rate.x = ...` gives the state `x` its derivative."""

    next: Any
    """`s.next.x = ...` gives the state `x` of a sampled block its value for the next tick."""

    limits_lifted: Symbol
    """True only while a linear model is made or an equilibrium is sought, which are both done without limits."""

    _trace: Trace
    _readers: Mapping[str, Callable[[], Any]]

    def __init__(
        self,
        trace: Trace,
        readers: Mapping[str, Callable[[], Any]],
        inputs: Mapping[str, Symbol],
        wired: frozenset[str],
    ) -> None:
        own = {"t": trace.t, "inputs": inputs, "wired": wired, "limits_lifted": trace.limits_lifted}
        own |= {"rate": _Assignments(trace.set_rate), "next": _Assignments(trace.set_next)}
        vars(self).update(own, _trace=trace, _readers=readers)

    def __getattr__(self, name: str) -> Any:
        if name in self._trace.outputs:
            return self._trace.outputs[name]
        if name in self._trace.output_widths:
            raise InputError(f"s.{name} is read before it is set")
        if name not in self._readers:
            raise InputError(f"s.{name}: {unknown('port or setting', name, self._readers)}")
        return self._readers[name]()

    def __setattr__(self, name: str, value: Symbol) -> None:
        self._trace.set_output(name, value)

    # States

    def state(self, name: str, initial: Symbol = 0) -> Symbol:
        """A value that the block remembers, as wide as `initial`. It changes by `s.rate`, `s.next` or `s.when`."""
        return self._trace.add_state(name, initial)

    def when(self, condition: Symbol, /, **new_values: Symbol) -> None:
        """At the very moment that `condition` turns true, set these states. They must make it false again.

        Of several that hold at once, the first is taken, and the others are then looked at anew.
        """
        self._trace.add_transition(condition, new_values)

    def fail(self, condition: Symbol, message: str, /, **values: Symbol) -> None:
        """End the run as soon as `condition` holds. `values` fill the `{names}` in the message."""
        self._trace.add_failure(condition, message, values)

    def limited(self, value: Symbol, lower: Symbol | None, upper: Symbol | None) -> Symbol:
        """`value` between two bounds that the search for an equilibrium may lift."""
        return maths.where(self.limits_lifted, value, maths.clip(value, lower, upper))

    def inside_gap(self, value: Symbol, lower: Symbol, upper: Symbol) -> Symbol:
        """The part of `value` that a gap swallows. The search for an equilibrium opens the gap by degrees."""
        return maths.clip(value, lower, upper) * maths.minimum(2 - self.limits_lifted, 1)

    # Time

    def reached(self, time: Symbol) -> Symbol:
        """Whether `time` has come. The solver lands on it exactly."""
        passed = self._trace.now >= time
        self._trace.alarms.append(maths.where(passed, float("inf"), time))
        return self._trace.freeze(passed)

    def cycle(self, start: Symbol, period: Symbol) -> Symbol:
        """How many whole periods have passed since `start`; negative before it. The solver lands on each."""
        count = maths.floor((self._trace.now + SAME_INSTANT * abs(start) - start) / period)
        self._trace.alarms.append(start + maths.maximum(count + 1, 0) * period)
        return self._trace.freeze(count)

    def delayed(self, value: Symbol, time: Symbol, initial: Symbol = 0) -> Symbol:
        """What the scalar `value` was `time` ago. Before the start it was `initial`, which an equilibrium moves."""
        delayed, past = self._trace.add_delay(value, time, initial)
        return maths.where(self.reached(time), delayed, past)

    def slope(self, value: Symbol) -> Symbol:
        """The time derivative of the scalar `value` along the solution. Only rates may depend on it."""
        return self._trace.add_slope(value)

    # Work that formulas alone cannot do

    def solve(
        self, residual: Callable[[Symbol], Symbol], guess: Symbol, longest_step: float = float("inf")
    ) -> tuple[Symbol, Symbol]:
        """The values near `guess` at which `residual` is zero, and whether there are any.

        If there are none, it gives those that come closest. No iteration moves a value by more than
        `longest_step`, which keeps the search on the branch where it began.
        """
        unknowns = ca.SX.sym("unknown", ca.SX(guess).numel())
        trace = self._trace
        guess = trace.freeze(ca.SX(guess), GUESS) if trace.sampled else guess
        return routines.solve(trace.routines, unknowns, residual(unknowns), guess, trace.active, longest_step)

    def gaussian(self, seed: Symbol, index: Symbol) -> Symbol:
        """Entry `index` of the series of standard normal numbers that `seed` stands for."""
        return routines.GAUSSIAN.call(seed, index)


class Table:
    """What equations see of `Pieces`: the row that applies, as a vector."""

    def __init__(self, trace: Trace, address: Symbol, count: Symbol, width: int) -> None:
        self._trace, self._address, self._count, self._width = trace, address, count, width

    def now(self) -> Symbol:
        """The row for the present time. The solver lands on every break."""
        _, end, row = routines.piece(self._address, self._count, self._width, self._trace.now)
        self._trace.alarms.append(end)
        return self._trace.freeze(row)

    def at(self, place: Symbol) -> Symbol:
        """The row for the value of a signal. The solver locates the moments at which it passes a break."""
        start, end, row = routines.piece(self._address, self._count, self._width, place)
        frozen = self._trace.freeze_switch(
            ca.vertcat(start, end, row), lambda held: maths.any_of(place < held[0], place >= held[1])
        )
        return frozen[2:]


class _Assignments:
    def __init__(self, assign: Callable[[str, Symbol], None]) -> None:
        vars(self)["assign"] = assign

    def __setattr__(self, name: str, value: Symbol) -> None:
        vars(self)["assign"](name, value)
