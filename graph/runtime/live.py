"""A run that the caller steps, looks into and changes."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..callback import PythonBlock
from ..compiler.program import Program, program_for
from ..diagram import Diagram
from ..errors import InputError, RunError, quoted
from ..maths import Array
from ..plugins import describe
from ..wiring import Endpoint
from .equilibrium import move_to_equilibrium
from .failures import alert_details, failure, is_request
from .result import Result
from .runner import Runner
from .state import Outcome

SLICE_SECONDS = 0.05
"""How long `work` goes on serving Python blocks."""


@dataclass(frozen=True)
class Snapshot:
    """A moment of a run, with its values and its rows."""

    time: float
    runner: Runner
    python_states: dict[str, Any]


class Live:
    """Rows are recorded as time passes, up to the model's duration. Stepping may go on beyond it."""

    def __init__(self, diagram: Diagram, probes: Iterable[str], began: float) -> None:
        names = [*diagram.recorded, *([probes] if isinstance(probes, str) else probes)]
        measured = [Endpoint(name, port) for name, block in diagram.blocks.items() for port in block.measured]
        origins = [*map(diagram.signal, names), *filter(None, map(diagram.wiring.origin, measured))]
        self._columns: dict[Endpoint, slice] = {}
        width = 1
        for origin in dict.fromkeys(origins):
            self._columns[origin] = slice(width, width + diagram.wiring.widths[origin])
            width += diagram.wiring.widths[origin]
        program = program_for(diagram)
        self._runner = Runner(program, diagram, program.reader(tuple(self._columns)))
        self._python_states: dict[str, Any] = {}
        self._signals: Array | None = None
        self._build_seconds = self._run_seconds = 0.0
        if diagram.simulation.start == "equilibrium":
            try:
                move_to_equilibrium(self._runner)
            except RunError as error:
                raise self._with_rows(error) from None
        self._go(0.0, 0)
        self._build_seconds, self._run_seconds = time.perf_counter() - began, 0.0

    @property
    def diagram(self) -> Diagram:
        return self._runner.diagram

    @property
    def time(self) -> float:
        return float(self._runner.status["t"])

    @property
    def duration(self) -> float:
        return float(self.diagram.simulation.duration)

    @property
    def finished(self) -> bool:
        return self.time >= self._end * (1 - 1e-13) and self._runner.status["rows"] == len(self._runner.run.rows)

    @property
    def _end(self) -> float:
        """The duration, or the last row's time where rounding puts that a little later."""
        return max(self.duration, (len(self._runner.run.rows) - 1) * self.diagram.simulation.row_spacing)

    def __getitem__(self, name: str) -> float | Array:
        """The present value of any signal."""
        entries = self._runner.program.system.entries[self.diagram.signal(name)]
        if self._signals is None:
            self._signals = self._runner.evaluate(self._runner.program.everything)
        return float(self._signals[entries[0]]) if len(entries) == 1 else self._signals[entries]

    def advance(self, seconds: float) -> None:
        """Step exactly that far."""
        if not 0 <= seconds < math.inf:
            raise InputError(f"a run can only advance by a finite time that is not negative, not {quoted(seconds)}")
        # Rounding errors would add up over many small advances, until a tick that was meant is missed.
        until = self.time + seconds
        tidy = float(f"{until:.12g}")
        while not self._go(tidy if abs(tidy - until) < 1e-14 * until else until, self._runner.steps_in_a_slice):
            pass

    def work(self) -> None:
        """Step toward the end for some tens of milliseconds. Slices do not change the result."""
        self._go(self._end, self._runner.steps_in_a_slice)

    def set(self, key: str, value: Any) -> None:
        """Change a value from now on. If that changes the structure, the states are carried over by name."""
        diagram = self.diagram.with_values({key: value})
        if diagram.problems:
            raise InputError(*diagram.problems)
        old, new = self.diagram.simulation, diagram.simulation
        if new.record != old.record or (new.row_spacing != old.row_spacing and new.record_every is not None):
            raise InputError(f"{key} changes what is recorded, so it needs a new run")
        if new.row_spacing != old.row_spacing:
            diagram = diagram.with_values({"simulation.record_every": old.row_spacing})
        program = program_for(diagram)
        if program is self._runner.program:
            self._runner.change_values(diagram)
        elif diagram.wiring.widths == self.diagram.wiring.widths:
            self._runner = _carried_over(self._runner, program, diagram, tuple(self._columns))
        else:
            raise InputError(f"{key} changes the width of a signal, so it needs a new run")
        self._go(self.time, 0)

    def snapshot(self) -> Snapshot:
        return Snapshot(self.time, self._runner.copy(own_rows=False), copy.deepcopy(self._python_states))

    def restore(self, snapshot: Snapshot) -> None:
        """Go back, or forward, to a snapshot of this run: its states, its values and its rows."""
        if snapshot.runner.run.rows.shape[1] != self._runner.run.rows.shape[1]:
            raise InputError("that snapshot is of another run")
        self._runner, self._signals = snapshot.runner.copy(own_rows=True), None
        self._python_states = copy.deepcopy(snapshot.python_states)

    def result(self) -> Result:
        """The rows so far. It copies nothing, and later steps leave it as it is."""
        status = self._runner.status
        timing = {"build_s": self._build_seconds, "run_s": self._run_seconds}
        statistics = {name: int(status[name]) for name in ("steps", "rejections", "events", "implicit_steps")}
        return Result(self.diagram, self._runner.run.rows[: status["rows"]], self._columns, timing, statistics)

    def _go(self, until: float, steps: int) -> bool:
        began, self._signals = time.perf_counter(), None
        try:
            outcome = self._runner.advance(until, steps)
            while outcome == Outcome.ALERT and is_request(self._runner):
                self._answer()
                outcome = self._runner.advance(until, steps if time.perf_counter() - began < SLICE_SECONDS else 0)
        finally:
            self._run_seconds += time.perf_counter() - began
        if outcome not in (Outcome.ARRIVED, Outcome.PAUSED):
            raise self._with_rows(failure(self._runner, outcome))
        return outcome == Outcome.ARRIVED

    def _answer(self) -> None:
        runner, program = self._runner, self._runner.program
        name = program.system.owners["alert"][runner.status["culprit"]][0]
        block = self.diagram.blocks[name]
        assert isinstance(block, PythonBlock)
        widths = {port: self.diagram.wiring.widths[Endpoint(name, port)] for port in block.outputs()}
        try:
            if name not in self._python_states:
                self._python_states[name] = SimpleNamespace()
                block.start(self._python_states[name])
            answer = block.answer(self.time, alert_details(runner), widths, self._python_states[name])
        except Exception as error:
            stop = RunError(f"at t = {self.time:.6g} s, {name}: {describe(error)}", self.time, name)
            raise self._with_rows(stop) from error
        first = program.first_mode_of[name]
        runner.run.memory[first : first + len(answer)] = answer

    def _with_rows(self, error: RunError) -> RunError:
        error.result = self.result()
        return error


def _carried_over(old: Runner, program: Program, diagram: Diagram, recorded: tuple[Endpoint, ...]) -> Runner:
    """A runner for another structure, which goes on where `old` is. States that are new take their initial values."""
    new = Runner(program, diagram, program.reader(recorded))
    if old.program.system.owners["delayed"] == program.system.owners["delayed"]:
        new.run = new.run._replace(history=old.run.history)
        new.set_status(oldest=old.status["oldest"], newest=old.status["newest"])
    values = dict(zip(old.program.state_names, [*old.x, *old.run.memory], strict=False))
    carried = np.concatenate([new.x, new.run.memory[: program.first_guess]])
    carried = np.array([values.get(name, own) for name, own in zip(program.state_names, carried, strict=True)])
    new.x[:], new.run.memory[: program.first_guess] = carried[: program.states], carried[program.states :]
    count = min(old.status["rows"], len(new.run.rows))
    new.run.rows[:count] = old.run.rows[:count]
    new.set_status(t=old.status["t"], rows=count)
    new.begin_here()
    return new
