"""A diagram's structure as kernels, and the layout of the memory that they share."""

from __future__ import annotations

import functools
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeVar

import casadi as ca
import numpy as np

from .. import maths
from ..diagram import Diagram
from ..errors import InputError
from ..maths import Array, Symbol
from ..wiring import Endpoint
from .dataflow import Dataflow
from .kernel import Kernel
from .routines import column, packed
from .system import System, pick
from .trace import Kind

T = TypeVar("T")

PROGRAMS_KEPT = 16
READERS_KEPT = 64

BUILDING = threading.RLock()
"""Held while symbols are made or read: CasADi's expressions are not safe to share between threads."""

_programs: OrderedDict[Hashable, Program] = OrderedDict()


def program_for(diagram: Diagram) -> Program:
    """The traced program for a diagram's structure. Its kernels are compiled when they are first asked for."""
    program: Program | None = diagram.wiring.program
    if program is None:
        with BUILDING:
            try:
                program = _programs.pop(diagram.structure, None) or Program(diagram)
            except InputError as error:
                raise InputError(*diagram.located(error.problems)) from None
            _programs[diagram.structure] = diagram.wiring.program = program
            if len(_programs) > PROGRAMS_KEPT:
                _programs.popitem(last=False)
    return program


class built_once(Generic[T]):  # a decorator, so it is named like one
    """Like `functools.cached_property`, under the lock for building."""

    def __init__(self, build: Callable[[Any], T]) -> None:
        self.build, self.__doc__ = build, build.__doc__

    def __get__(self, program: object, owner: type) -> T:
        with BUILDING:
            if self.build.__name__ not in vars(program):
                vars(program)[self.build.__name__] = self.build(program)
            value: T = vars(program)[self.build.__name__]
            return value


class Program:
    """The continuous states are an array of their own, x. The memory holds, in this order: modes, sampled states,
    stored values, guesses for algebraic loops, delayed signals and their slopes, the lags of the solver's stage,
    the blocks' numbers, and tables."""

    def __init__(self, diagram: Diagram) -> None:
        self.system = system = System(diagram)
        self.dataflow = flow = Dataflow(system)
        self.modes, self.sampled = system.indexes("state", Kind.MODE), system.indexes("state", Kind.SAMPLED)
        sections = [
            system.pick("state", self.modes),
            system.pick("state", self.sampled),
            system.columns["stored"],
            column(flow.guesses),
            system.columns["delayed"],
            flow.delayed_slopes,
            flow.lags,
            system.numbers,
        ]
        self.memory = column(sections)
        starts = np.cumsum([section.numel() for section in sections]).tolist()
        self.first_sampled, self.first_stored, self.first_guess, self.first_delayed = starts[:4]
        self.first_lag, self.first_number, self.memory_size = starts[-3:]
        self.states, self.delays = len(flow.continuous), len(system.labels["delayed"])
        self.corners = np.array([system.labels["guard"][i].kind == Kind.CORNER for i in flow.guard_indexes], dtype=bool)
        self._readers: dict[tuple[Endpoint, ...], Kernel] = {}
        self._filled: tuple[Sequence[object], Array] = ([None] * len(system.names), np.zeros(self.memory_size))

    def kernel(self, values: Symbol, x: Symbol = None, t: Symbol = None, **options: Any) -> Kernel:
        """Compile expressions of the time, the states and the memory; or of another `x` and `t` in their place."""
        arguments = [self.system.t if t is None else t, self.dataflow.x if x is None else x, self.memory]
        outputs = values if isinstance(values, list) else [values]
        with BUILDING:
            return Kernel(ca.Function("kernel", arguments, ca.cse(outputs)), self.first_number, **options)

    @built_once
    def rate_expressions(self) -> list[Symbol]:
        """The rates of the continuous states in the flow, and the loops' next guesses."""
        flow = self.dataflow
        return flow.flow(self.system.pick("change", flow.continuous), column(flow.new_guesses))

    @built_once
    def start(self) -> Kernel:
        """The initial states: continuous ones, modes, then sampled ones."""
        initial = self.system.pick("initial", self.dataflow.continuous + self.modes + self.sampled)
        return self.kernel(self.dataflow.flow(initial), optimised=False)

    @built_once
    def rates(self) -> Kernel:
        rates, guesses = self.rate_expressions
        values = [self.dataflow.with_lagging_sources(rates), guesses]
        return self.kernel(values, stores=range(self.first_guess, self.first_delayed), reciprocals=True)

    @built_once
    def watch(self) -> Kernel:
        """The guards, the delays' inputs, then their times."""
        columns = self.system.columns
        delays = self.dataflow.flow(columns["delay_input"], columns["delay_time"]) if self.delays else []
        return self.kernel(column([self.dataflow.guards, *delays]))

    @built_once
    def instant(self) -> Kernel:
        """The number of a block with a transition to take and of a raised alert (from 1; 0 for none), the next alarm,
        the sampled and stored values to keep, and, if there are transitions, the modes and states after them."""
        system, columns = self.system, self.system.columns
        # Python's answers come first and in data order, since what follows them may depend on them.
        place = {system.signal_names[node].block: at for at, node in enumerate(self.signal_order)}
        alerts = sorted(
            range(len(system.labels["alert"])),
            key=lambda i: (system.labels["alert"][i].kind != Kind.REQUEST, place.get(system.owners["alert"][i][0], 0)),
        )
        values = [
            _first_true(columns["fired"], range(columns["fired"].numel())),
            _first_true(columns["alert"], alerts),
            ca.mmin(ca.vertcat(columns["alarm"], float("inf"))),
            system.pick("change", self.sampled),
            columns["frozen"],
            system.pick("reset", self.modes + self.dataflow.continuous if columns["fired"].numel() else []),
        ]
        return self.kernel(self.dataflow.instant(column(values)))

    @built_once
    def instant_details(self) -> Kernel:
        """Every signal at an instant, then the values that alerts report."""
        values = ca.vertcat(self.system.signals, self.system.columns["detail"])
        return self.kernel(self.dataflow.instant(values), optimised=False)

    @built_once
    def everything(self) -> Kernel:
        """Every signal in the flow."""
        return self.kernel(self.dataflow.flow(self.system.signals), optimised=False)

    @built_once
    def jacobian(self) -> tuple[Kernel, Any]:
        """The rates' derivatives by time, then by the states, column by column; and the sparsity of those."""
        rates = self.rate_expressions[0]
        by_states = ca.jacobian(rates, self.dataflow.x)
        values = column([self.dataflow.time_derivative(rates), by_states.nz[:]])
        return self.kernel(values, reciprocals=True), by_states.sparsity()

    @functools.cached_property
    def signal_order(self) -> list[int]:
        return [node for node in self.dataflow.order if node < len(self.system.signal_names)]

    @functools.cached_property
    def first_mode_of(self) -> dict[str, int]:
        owners = self.system.owners["state"]
        return {owners[index][0]: slot for slot, index in reversed(list(enumerate(self.modes)))}

    @functools.cached_property
    def state_names(self) -> list[Hashable]:
        """For x and then the memory's states and stored values: names that outlast a change of structure."""
        system, seen = self.system, Counter[Hashable]()
        order = [("state", index) for index in self.dataflow.continuous + self.modes + self.sampled]
        names: list[Hashable] = []
        for group, index in order + [("stored", index) for index in range(len(system.labels["stored"]))]:
            name = system.owners[group][index], system.labels[group][index]
            names.append((name, seen[name]))
            seen[name] += 1
        return names

    def reader(self, signals: tuple[Endpoint, ...]) -> Kernel:
        """The time and these signals, as one row. The time is NaN unless all the signals are finite."""
        with BUILDING:
            if signals not in self._readers:
                if len(self._readers) >= READERS_KEPT:
                    self._readers.clear()
                chosen = pick(self.system.signals, [index for end in signals for index in self.system.entries[end]])
                time = maths.where(abs(ca.sum1(chosen)) < float("inf"), self.system.t, float("nan"))
                self._readers[signals] = self.kernel(self.dataflow.flow(ca.vertcat(time, chosen)))
            return self._readers[signals]

    def filled_memory(self, diagram: Diagram) -> Array:
        """A memory with the diagram's numbers and tables, and all else zero."""
        blocks = [diagram.blocks[name] for name in self.system.names]
        before, known = self._filled
        memory, tables, address = known.copy(), [], self.memory_size
        for name, block, earlier in zip(self.system.names, blocks, before, strict=True):
            if block is earlier and not block.tables:
                continue
            at = self.first_number + self.system.first_number[name]
            for each in block.numbers:
                if isinstance(each.values, float):
                    memory[at] = each.values
                    at += 1
                else:
                    memory[at : at + each.values.size] = each.values.ravel()
                    at += each.values.size
            for pieces in block.tables.values():
                tables.append(packed(pieces))
                memory[at], memory[at + 1] = address, len(pieces.rows)
                at, address = at + 2, address + len(tables[-1])
        self._filled = blocks, memory
        return np.concatenate([memory, *tables])


def _first_true(flags: Symbol, order: Sequence[int]) -> Symbol:
    number: Symbol = 0
    entries = maths.entries(flags)
    for index in reversed(order):
        number = maths.where(entries[index], index + 1, number)
    return number
