"""The linear model of a diagram at one moment of a run, from the exact derivatives of its equations."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from ...graph.callback import PythonBlock
from ...graph.compiler.program import program_for
from ...graph.compiler.tangent import tangent_for
from ...graph.diagram import Diagram
from ...graph.errors import InputError, Problem, RunError, unknown
from ...graph.maths import Array
from ...graph.overrides import split_key
from ...graph.runtime.live import Live
from ...graph.taps import TappedDiagram
from ...graph.wiring import Endpoint
from ...graph.wording import listed, readable
from ..common import model_fault
from .linear_system import LinearSystem, Mask, on_the_way

PADE_ORDER = 6


class Port:
    """A port with all its entries, or one of them, as in `joint.torque[3]`."""

    def __init__(self, diagram: Diagram, text: str) -> None:
        name, indexes = split_key(text)
        self.end, wiring = Endpoint.parse(name), diagram.wiring
        if self.end.port not in {**wiring.inputs.get(self.end.block, {}), **wiring.outputs.get(self.end.block, {})}:
            own = [port for port in diagram.outputs if port.startswith(f"{self.end.block}.")]
            raise InputError(unknown("port", name, own or diagram.outputs))
        width = max(wiring.width(self.end), wiring.widths.get(self.end, 1))
        if len(indexes) > 1 or (indexes and indexes[0] >= width):
            raise InputError(f"{text}: {self.end} is {width} wide, and entries count from 0")
        self.entries = list(indexes or range(width))
        self.names = tuple(f"{self.end}[{entry}]" if width > 1 else str(self.end) for entry in self.entries)


class OperatingPoint:
    """Small signals are added at `source` and read at `target`. Without a target the wire is cut at `source`,
    and what comes back there is read with its sign turned, as is usual for a loop's gain.

    Derivatives are kept as one matrix, whose rows are the states' changes and then the outputs, and whose columns are
    the states and then the inputs. Delays come first among the states, as those of Padé approximants.
    """

    def __init__(self, diagram: Diagram, source: Port, target: Port | None, at: float, with_limits: bool) -> None:
        for name, block in diagram.blocks.items():
            if isinstance(block, PythonBlock) and diagram.wiring.sources[name] and block.outputs():
                raise InputError(*diagram.located([Problem("runs in Python, so it has no derivatives", name)]))
        self.source, self.target, self.with_limits = source, target, with_limits
        self.diagram = tapped = TappedDiagram(diagram, source.end)
        try:
            self.program = program = program_for(tapped)
        except InputError:
            program_for(diagram)  # says the same without the tap's blocks
            raise
        live = Live(tapped, (), time.perf_counter())
        live.advance(at)
        run = live.snapshot().runner.run
        self.t, self.x, self.memory = live.time, run.x, run.memory

        passing, added = (
            program.first_number + program.system.first_number[name] for name in (tapped.passing, tapped.added)
        )
        self.tangent = tangent_for(program, tapped, [added + entry for entry in source.entries])
        inputs, self.delay_times = self.tangent.delays(self.t, self.x, self.memory)
        self.memory[program.first_delayed : program.first_delayed + program.delays] = inputs
        if target is None:
            self.memory[added + source.entries[0]] = np.atleast_1d(live[tapped.total])[source.entries[0]]
            self.memory[passing + source.entries[0]] = 0
        read = (
            f"{tapped.passing}.in" if target is None else tapped.total if target.end == source.end else str(target.end)
        )
        signals = program.system.entries[tapped.signal(read)]
        self.read = [signals[entry % len(signals)] for entry in (target or source).entries]

        delays = [name for name, _ in program.system.owners["delayed"]]
        self.owners = np.array([name for name in delays for _ in range(PADE_ORDER)] + self.tangent.owners, dtype=object)
        numbers = [
            f"{name}.pade[{delays[:at].count(name) * PADE_ORDER + k}]"
            for at, name in enumerate(delays)
            for k in range(PADE_ORDER)
        ]
        self.names = np.array(numbers + self.tangent.names, dtype=object)
        self.flows = np.arange(len(self.owners)) < len(numbers) + program.states
        self.periods = {name: block.sample_period for name, block in tapped.blocks.items() if block.sample_period}
        self.notes: list[str] = []

    def system(self) -> LinearSystem:
        flow, tick = self._matrix(set()), self._matrix(set(self.periods))
        clocks = [{name for name in self.periods if self.periods[name] == each} for each in set(self.periods.values())]
        # A block that ticks alone reads what the others hold, which is how a chain through several rates shows.
        links = sum((self._matrix(clock) != 0 for clock in clocks if len(clocks) > 1), (flow != 0) | (tick != 0))
        kept = on_the_way(*self._quarters(links, len(self.owners))[:3])
        for name in self.tangent.at(self.t, self.x, self.memory, set(), self.with_limits).using_slopes:
            if name in self.owners[kept]:
                raise InputError(Problem("follows a signal's slope here, which a linear model cannot hold", name))
        period = self._period(self.owners[kept & ~self.flows])
        rows, columns = (np.append(kept, np.ones(size - len(kept), dtype=bool)) for size in flow.shape)
        flow, tick = flow[rows][:, columns], tick[rows][:, columns]
        if not (np.isfinite(flow).all() and np.isfinite(tick).all()):
            culprits = [*self.owners[kept], *[(self.target or self.source).end.block] * len(self.read)]
            culprit = culprits[int(np.argmin(np.isfinite(flow + tick).all(axis=1)))]
            raise RunError(f"at t = {self.t:.6g} s, the equations that lead to {culprit} have no finite derivative")

        count = int(kept.sum())
        a, b, c, d = self._sampled(flow, tick, self.flows[kept], period) if period else self._quarters(flow, count)
        sign, outputs = (-1, self.source.names) if self.target is None else (1, self.target.names)
        system = LinearSystem(
            a, b, sign * c + 0.0, sign * d + 0.0, period, tuple(self.names[kept]), self.source.names, outputs
        )
        self.notes += [*self._about_delays(kept), *self._about_limits(kept)]
        return system.pruned()

    def _matrix(self, ticking: set[str], with_limits: bool | None = None) -> Array:
        limits = self.with_limits if with_limits is None else with_limits
        found = self.tangent.at(self.t, self.x, self.memory, ticking, limits)
        matrix = np.vstack([found.changes, found.signals[self.read]])
        count, delays = len(found.changes), len(self.delay_times)
        if not delays:
            return matrix
        a, b, c, d = (linalg.block_diag(*parts) for parts in zip(*map(_pade, self.delay_times), strict=True))
        direct = np.r_[:count, count + delays : matrix.shape[1]]
        inputs = np.nan_to_num(found.delay_inputs)
        by_delayed, by_others = inputs[:, count : count + delays], inputs[:, direct]
        try:
            delayed = np.linalg.solve(np.eye(delays) - d @ by_delayed, np.hstack([c, d @ by_others]))
        except np.linalg.LinAlgError:
            raise RunError("a loop of delays with a gain of one has no linear model") from None
        own = np.hstack([a, b @ by_others]) + b @ by_delayed @ delayed
        others = np.hstack([np.zeros((len(matrix), len(a))), matrix[:, direct]])
        return np.vstack([own, others + np.nan_to_num(matrix[:, count : count + delays]) @ delayed])

    @staticmethod
    def _quarters(matrix: Array, count: int) -> tuple[Array, Array, Array, Array]:
        return matrix[:count, :count], matrix[:count, count:], matrix[count:, :count], matrix[count:, count:]

    def _period(self, sampled: Array) -> float | None:
        by_period = {float(f"{self.periods[name]:.12g}"): name for name in sampled}
        if len(by_period) > 1:
            rates = listed([f"{name} every {readable(period, 's')}" for period, name in by_period.items()])
            message = f"a linear model needs one sample period, but these tick differently: {rates}. Set them alike"
            raise model_fault(self.diagram, message)
        return next(iter(by_period), None)

    def _sampled(self, flow: Array, tick: Array, flows: Mask, period: float) -> tuple[Array, Array, Array, Array]:
        """From just before one tick to just before the next: the tick's map, then the flow's exponential."""
        count, size = len(flows), flow.shape[1]
        jump = np.eye(size)
        jump[:count][~flows] = tick[:count][~flows]
        # The states, the inputs, and how much each input rises over the period.
        rates = np.zeros((2 * size - count,) * 2)
        rates[:count, :size][flows] = period * flow[:count][flows]
        rates[count:size, size:] = np.eye(size - count)
        with np.errstate(all="ignore"):
            spread = linalg.expm(rates)[:count]
        if not np.isfinite(spread).all():
            raise RunError("the model grows beyond all bounds within one sample period")
        a, b, c, d = self._quarters(np.vstack([spread[:, :size] @ jump, tick[count:]]), count)
        rise = spread[:, size:]
        if self.target is None and flow[count:, :count][:, flows].any() and rise.any():
            # Holding the signal would put half a period of lag into a loop that has none here.
            self.notes.append(
                f"{self.source.names[0]} changes between ticks, and is taken as straight from one to the next. "
                "The margins are close well below half the sampling rate; at a sampled block's port they are exact"
            )
            return a, b - rise + a @ rise, c, d + c @ rise
        return a, b, c, d

    def _about_delays(self, kept: Mask) -> Iterator[str]:
        used = kept[: PADE_ORDER * len(self.delay_times) : PADE_ORDER]
        if used.any():
            names = listed(list(dict.fromkeys(self.owners[: len(used) * PADE_ORDER : PADE_ORDER][used])))
            good_to = readable(0.8 / self.delay_times[used].max(), "Hz")
            yield f"{names}: a delay is taken as a Padé approximant of order {PADE_ORDER}, within 0.1° up to {good_to}"

    def _about_limits(self, kept: Mask) -> Iterator[str]:
        if self.with_limits:
            return
        everything, system = set(self.periods), self.program.system
        free, limited = (self.tangent.at(self.t, self.x, self.memory, everything, limits) for limits in (False, True))
        differs = (np.abs(free.signals - limited.signals) > 1e-9 * np.abs(free.signals)).sum(axis=1)
        rows, columns = (np.append(kept, np.ones(size - len(kept), dtype=bool)) for size in self._matrix(set()).shape)
        used, actual = (self._matrix(everything, limits)[rows][:, columns] for limits in (False, True))
        if not np.allclose(used, actual, rtol=1e-9, atol=0):
            culprit = next(
                (system.signal_names[node].block for node in self.program.signal_order if differs[node]), "a block"
            )
            yield (
                f"{culprit} is at a limit, in a gap, stuck or quantised here; "
                "the linear model leaves all of those out, unless it is made with limits"
            )


def _pade(delay: float) -> tuple[Array, Array, Array, Array]:
    """A state-space form of the ratio of polynomials that matches exp(−s·delay) best near s = 0."""
    from scipy.signal import tf2ss

    powers = np.arange(PADE_ORDER, -1, -1)
    below = np.array([math.comb(PADE_ORDER, k) / math.perm(2 * PADE_ORDER, k) for k in powers]) * PADE_ORDER**powers
    a, b, c, d = tf2ss(below * (-1) ** powers, below)
    return a * PADE_ORDER / delay, b * PADE_ORDER / delay, c, d
