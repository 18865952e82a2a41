"""The exact derivatives of a program's equations by everything that it remembers."""

from __future__ import annotations

import weakref
from collections import Counter
from dataclasses import dataclass

import casadi as ca
import numpy as np

from .. import maths
from ..diagram import Diagram
from ..errors import InputError
from ..maths import Array, Symbol
from ..signals import LINEARIZING
from .program import BUILDING, Program
from .routines import column
from .system import pick
from .trace import NEXT_TICK, Kind

MOST_VARIABLES = 2000


@dataclass(frozen=True)
class Derivatives:
    """Each has a column for every variable: the states, the delayed signals, then the numbers that were asked for.

    `changes` has a row for every state: a continuous one's rate, or the value that a sampled one keeps.
    """

    changes: Array
    delay_inputs: Array
    signals: Array
    using_slopes: list[str]
    """The blocks with a rate that depends on `s.slope` here, which these derivatives leave out."""


class Tangent:
    """The states are the continuous ones, the sampled ones, then the held outputs; `owners` names their blocks."""

    def __init__(self, program: Program, diagram: Diagram, numbers: list[int]) -> None:
        system, flow = program.system, program.dataflow
        columns, held = system.columns, system.indexes("stored", Kind.HELD)
        parts = [("state", index) for index in flow.continuous + program.sampled] + [("stored", at) for at in held]
        if len(parts) > MOST_VARIABLES:
            raise InputError(f"has {len(parts):,} states, and a linear model may have {MOST_VARIABLES:,}")
        self.owners = [system.owners[group][index][0] for group, index in parts]
        self.names = _numbered([f"{system.owners[g][i][0]}.{system.labels[g][i].name}" for g, i in parts])
        self._clocks = [
            (program.first_stored + index, system.owners["stored"][index][0])
            for index, label in enumerate(system.labels["stored"])
            if label == NEXT_TICK
        ]
        self._sizes = np.cumsum([len(parts), program.delays]).tolist()

        lifted, time = ca.SX.sym("lifted"), ca.SX.sym("time")
        states = flow.continuous + program.sampled
        values = [system.pick("change", states), system.pick("frozen", held), columns["delay_input"], system.signals]
        live = _past_start(program, diagram)
        variables = [system.pick("state", states), system.pick("stored", held), columns["delayed"]]
        by_slopes = ca.sum2(ca.fabs(ca.jacobian(column(values[:2]), columns["slope"])))
        results, by_slopes = flow.instant(
            column(values), ca.SX.zeros(len(parts)) + by_slopes, limits_lifted=lifted, live=live
        )
        jacobian = ca.jacobian(results, column([*variables, pick(program.memory, numbers)]))
        self._shape, self._places = jacobian.shape, tuple(jacobian.sparsity().get_triplet())
        entries = ca.substitute(column([by_slopes, jacobian.nz[:]]), system.t, time)
        self._kernel = program.kernel(entries, x=ca.vertcat(lifted, flow.x), t=time, optimised=False)
        self._delays = program.kernel(column(flow.flow(columns["delay_input"], columns["delay_time"])), optimised=False)

    def at(self, t: float, x: Array, memory: Array, ticking: set[str], with_limits: bool) -> Derivatives:
        """Just after an instant, for blocks in `ticking` as if they ticked once more, and the others as they hold."""
        memory = memory.copy()
        for place, owner in self._clocks:
            memory[place] = -1 if owner in ticking else np.inf
        jacobian = np.zeros(self._shape)
        values = self._kernel(t, np.append(0 if with_limits else LINEARIZING, x), memory)
        by_slopes, jacobian[self._places] = np.split(values, [len(self.owners)])
        changes, delay_inputs, signals = np.split(jacobian, self._sizes)
        return Derivatives(changes, delay_inputs, signals, [self.owners[at] for at in np.flatnonzero(by_slopes)])

    def delays(self, t: float, x: Array, memory: Array) -> tuple[Array, Array]:
        """What goes into each delay, and how long it takes."""
        inputs, times = np.split(self._delays(t, x, memory), 2)
        return inputs, times


_known: weakref.WeakKeyDictionary[Program, dict[tuple[int, ...], Tangent]] = weakref.WeakKeyDictionary()


def tangent_for(program: Program, diagram: Diagram, numbers: list[int]) -> Tangent:
    """`numbers` are places in the memory."""
    with BUILDING:
        known = _known.setdefault(program, {})
        if tuple(numbers) not in known:
            known[tuple(numbers)] = Tangent(program, diagram, numbers)
        return known[tuple(numbers)]


def _past_start(program: Program, diagram: Diagram) -> Symbol:
    """The frozen values' expressions once a block's start is over: a first tick takes no differences, and a delay
    passes nothing at first. Sources keep the present time."""
    system = program.system
    times = zip(system.owners["delayed"], maths.entries(system.columns["delay_time"]), strict=True)
    waits = dict(times)
    live = ca.SX(system.columns["live"])
    labelled = list(enumerate(zip(system.labels["stored"], system.owners["stored"], strict=True)))
    # At t = 0, a block's next tick is its period.
    waits |= {
        owner: ca.substitute(live[index], system.t, 0) for index, (label, owner) in labelled if label == NEXT_TICK
    }
    for index, (label, owner) in labelled:
        if label.kind == Kind.TIMED and label != NEXT_TICK and owner in waits and diagram.wiring.sources[owner[0]]:
            live[index] = ca.substitute(live[index], system.t, maths.maximum(system.t, waits[owner]))
    return live


def _numbered(names: list[str]) -> list[str]:
    """A name that several states share gets an index."""
    totals, seen, numbered = Counter(names), Counter[str](), []
    for name in names:
        numbered.append(f"{name}[{seen[name]}]" if totals[name] > 1 else name)
        seen[name] += 1
    return numbered
