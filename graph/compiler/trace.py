"""What one call of a block's equations leaves behind."""

from __future__ import annotations

import enum
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import casadi as ca

from .. import maths
from ..errors import InputError, unknown
from ..maths import Symbol
from .routines import Routine, column
from .switches import freeze_jumps, margins

SAME_INSTANT = 2.0**-46
"""Times that differ by less than this share are one instant, as 3·0.1 and 0.3 are."""

LAGS = 3
"""How many derivatives of a source, from the second on, make it lag with the explicit solver's stages."""

PAST = "past of delay"
"""Begins the name of the mode in which a delay keeps its input from before the start."""


class Kind(enum.Enum):
    CONTINUOUS = "a state with a rate"
    SAMPLED = "a state that changes at ticks"
    MODE = "a state that changes only at transitions"

    TIMED = "a value that changes at known times"
    HELD = "the output of a sampled block"
    SWITCH = "a value that changes when a signal passes a threshold, or the guard that watches for it"

    EVENT = "the guard of a transition or a failure"
    CORNER = "a guard whose sign changes where an equation has a corner"

    FAILURE = "an alert that ends the run"
    REQUEST = "an alert that asks Python for a block's outputs"


@dataclass(frozen=True)
class Label:
    """What one scalar is. `first` and `count` point at a switch's frozen values or an alert's details."""

    kind: Kind | None = None
    name: str = ""
    first: int = 0
    count: int = 0
    details: tuple[tuple[str, int], ...] = ()


NEXT_TICK = Label(Kind.TIMED, "next tick")
GUESS = Label(Kind.TIMED, "guess")
_TIMED = Label(Kind.TIMED)


@dataclass
class _State:
    symbol: Symbol
    initial: Symbol
    kind: Kind = Kind.MODE
    change: Symbol = 0


@dataclass
class Columns:
    """Lists of symbols and expressions by what they are for, with a label for each scalar of some."""

    values: dict[str, list[Symbol]] = field(default_factory=dict)
    labels: dict[str, list[Label]] = field(default_factory=dict)

    def add(self, label: Label | None = None, /, **columns: Symbol) -> None:
        """The label goes with the first column named."""
        for name, value in columns.items():
            self.values.setdefault(name, []).append(ca.SX(value))
        if label:
            name, value = next(iter(columns.items()))
            self.labels.setdefault(name, []).extend([label] * ca.SX(value).numel())

    def __getitem__(self, name: str) -> Symbol:
        return column(self.values.get(name, []))

    def count(self, name: str) -> int:
        return len(self.labels.get(name, ()))


class Trace:
    """A *frozen* value is worked out from its *live* expression at events, and read from its *stored* copy between."""

    def __init__(self, output_widths: Mapping[str, int], period: Symbol | None) -> None:
        self.t, self.limits_lifted = ca.SX.sym("t"), ca.SX.sym("limits_lifted")
        self.now = self.t * (1 + SAME_INSTANT)
        self.output_widths, self.sampled = output_widths, period is not None
        self.outputs: dict[str, Symbol] = {}
        self.alarms: list[Symbol] = []
        self.routines: list[Routine] = []
        self.columns = Columns()
        self._states: dict[str, _State] = {}
        self._transitions: list[tuple[Symbol, Mapping[str, Symbol]]] = []
        self.active: Symbol = 1
        if period is not None:
            self.next_tick = (maths.floor(self.now / period) + 1) * period
            awaited, _ = self._add_frozen(NEXT_TICK, lambda stored: self.next_tick)
            self.active = maths.all_of(self.next_tick != awaited, self.now * (1 + SAME_INSTANT) >= awaited)
            self.alarms.append(self.next_tick)

    def set_output(self, name: str, value: Symbol) -> None:
        if name not in self.output_widths:
            raise InputError(f"s.{name} cannot be set: {unknown('output', name, self.output_widths)}")
        self.outputs[name] = _fitted(value, self.output_widths[name], f"s.{name}")

    def add_state(self, name: str, initial: Symbol) -> Symbol:
        if name in self._states:
            raise InputError(f"the state {name!r} is made twice")
        initial = _fitted(initial, None, f"the initial value of {name!r}")
        self._states[name] = _State(ca.SX.sym(name, initial.numel()), initial)
        return self._states[name].symbol

    def set_rate(self, name: str, value: Symbol) -> None:
        self._require_continuous(f"s.rate.{name}", f"write s.next.{name}")
        self._set_change(name, Kind.CONTINUOUS, value)

    def set_next(self, name: str, value: Symbol) -> None:
        if not self.sampled:
            raise InputError(f"s.next.{name} needs a parameter named period; in continuous time write s.rate.{name}")
        self._set_change(name, Kind.SAMPLED, value)

    def add_transition(self, condition: Symbol, new_values: Mapping[str, Symbol]) -> None:
        self._require_continuous("s.when", "write s.next.x = maths.where(condition, new, x)")
        condition = _fitted(condition, 1, "the condition of s.when")
        fitted = {name: _fitted(value, self._state(name).symbol.numel(), name) for name, value in new_values.items()}
        self._transitions.append((condition, fitted))
        self.columns.add(Label(Kind.EVENT), guard=column(margins(condition)))

    def add_failure(self, condition: Symbol, message: str, values: Mapping[str, Symbol]) -> None:
        condition = _fitted(condition, 1, "the condition of s.fail")
        self.add_alert(Kind.FAILURE, maths.all_of(self.active, condition), message, values)
        if not self.sampled:
            self.columns.add(Label(Kind.EVENT), guard=column(margins(condition)))

    def add_alert(self, kind: Kind, condition: Symbol, message: str, values: Mapping[str, Symbol]) -> None:
        details = {name: _fitted(value, None, name) for name, value in values.items()}
        shape = tuple((name, value.numel()) for name, value in details.items())
        self.columns.add(Label(kind, message, self.columns.count("detail"), details=shape), alert=condition)
        self.columns.add(Label(), detail=column(list(details.values())))

    def add_delay(self, value: Symbol, time: Symbol, initial: Symbol) -> tuple[Symbol, Symbol]:
        """The delayed value, and what stands in for it until the start has come through."""
        self._require_continuous("s.delayed", "keep the past in states")
        delayed = ca.SX.sym("delayed")
        self.columns.add(Label(), delayed=delayed, delay_input=_fitted(value, 1, "s.delayed"), delay_time=time)
        return delayed, self.add_state(f"{PAST} {self.columns.count('delayed')}", _fitted(initial, 1, "s.delayed"))

    def add_slope(self, value: Symbol) -> Symbol:
        self._require_continuous("s.slope", "take the difference between ticks")
        slope = ca.SX.sym("slope")
        self.columns.add(Label(), slope=slope, sloped=_fitted(value, 1, "s.slope"))
        return slope

    def add_corner(self, side: Symbol) -> None:
        self.columns.add(Label(Kind.CORNER), guard=side)

    def freeze(self, live: Symbol, label: Label = _TIMED) -> Symbol:
        """A value that changes only at the alarms."""
        return self._add_frozen(label, lambda stored: live, live.numel())[1]

    def freeze_switch(self, live: Symbol, stale: Callable[[Symbol], Symbol]) -> Symbol:
        """A value that changes only where `stale`, given the value as it is held, turns true."""
        if self.sampled:
            return live
        first = self.columns.count("stored")
        _, frozen = self._add_frozen(Label(Kind.SWITCH), lambda stored: live, live.numel())
        self.columns.add(Label(Kind.SWITCH, first=first, count=live.numel()), guard=column(margins(stale(frozen))))
        return frozen

    def finish(self, inputs: Symbol) -> Columns:
        """Hold a sampled block's outputs or freeze a continuous one's jumps, and lay everything out in columns."""
        for name in self.output_widths.keys() - self.outputs.keys():
            raise InputError(f"equations() does not set s.{name}")
        columns, states = self.columns, self._states
        for name, state in states.items():
            reset, change = state.symbol, _fitted(state.change, state.symbol.numel(), name)
            for condition, new_values in reversed(self._transitions):
                reset = maths.where(condition, new_values.get(name, state.symbol), reset)
            if state.kind == Kind.SAMPLED:
                change = maths.where(self.active, change, state.symbol)
            columns.add(Label(state.kind, name), state=state.symbol, initial=state.initial, change=change, reset=reset)
        for name in self.output_widths:
            columns.add(signal=self._held(name) if self.sampled else self.outputs[name])
        if not self.sampled:
            moving = [state.symbol for state in states.values() if state.kind == Kind.CONTINUOUS]
            parts = {name: columns[name] for name in ("signal", "change", "delay_input", "sloped")}
            varying = column([self.t, inputs, *moving, columns["delayed"], columns["slope"]])
            smooth, start = freeze_jumps(column(list(parts.values())), varying, self), 0
            for name, part in parts.items():
                columns.values[name] = [smooth[start : start + part.numel(), 0]]
                start += part.numel()
        if self._transitions:
            columns.add(Label(), fired=maths.any_of(*(condition for condition, _ in self._transitions)))
        columns.add(alarm=column(self.alarms))
        return columns

    def _held(self, name: str) -> Symbol:
        new = self.outputs[name]
        return self._add_frozen(Label(Kind.HELD, name), lambda old: maths.where(self.active, new, old), new.numel())[1]

    def _add_frozen(self, label: Label, live: Callable[[Symbol], Symbol], width: int = 1) -> tuple[Symbol, Symbol]:
        stored, frozen = ca.SX.sym("stored", width), ca.SX.sym("frozen", width)
        self.columns.add(label, stored=stored, frozen=frozen, live=live(stored))
        return stored, frozen

    def _state(self, name: str) -> _State:
        if name not in self._states:
            raise InputError(f"{unknown('state', name, self._states)} (make it with s.state first)")
        return self._states[name]

    def _set_change(self, name: str, kind: Kind, value: Symbol) -> None:
        state = self._state(name)
        state.kind, state.change = kind, _fitted(value, state.symbol.numel(), f"the change of {name!r}")

    def _require_continuous(self, what: str, instead: str) -> None:
        if self.sampled:
            raise InputError(f"{what} is not for a block with a period; {instead}")


def _fitted(value: Symbol, width: int | None, what: str) -> Symbol:
    """`value` as a dense column of that width, to which a scalar is broadcast."""
    try:
        value = column(value) if isinstance(value, list | tuple) else ca.densify(ca.vec(ca.SX(value)))
    except (NotImplementedError, TypeError):
        raise InputError(f"{what} must be a number or a signal, not {type(value).__name__}") from None
    if width is None or value.numel() == width:
        return value
    if value.numel() != 1:
        raise InputError(f"{what} must be {width} wide, not {value.numel()}")
    return ca.repmat(value, width)
