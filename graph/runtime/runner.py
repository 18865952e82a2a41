"""Making the arrays of a run, and serving the scheduler when it comes back to Python."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..compiler.kernel import Kernel
from ..compiler.program import BUILDING, Program
from ..diagram import Diagram
from ..errors import InputError, Problem
from ..maths import Array
from ..native import LANES, NativeFunction, Table
from ..simulation import MOST_RECORDED_NUMBERS, too_many_rows
from .state import (
    DEGREE,
    FASTEST,
    KEPT,
    NO_HISTORY,
    NO_SPARSE,
    SAMPLES,
    STAGES,
    STATUS,
    Guards,
    Kernels,
    Outcome,
    Run,
    Solver,
    Step,
    empty_history,
    enlarged,
    sparse_for,
)

_PARTS = ("basics", "explicit", "guards", "history", "implicit", "recording", "state", "stepping", "tableaux")
_RUN_SLICE = NativeFunction(
    "graph.runtime.scheduler",
    "run_slice",
    uses=["graph.compiler.trace", "graph.lanes", *(f"graph.runtime.{part}" for part in _PARTS)],
    notice="Compiling the scheduler. This happens once, and takes some seconds.",
)

LOCAL_TOLERANCE = 0.7
"""The share of the tolerance that one step may use."""

FIRST_STEP = 1e-6
FIRST_PATIENCE = 15
FIRST_HISTORY = 256
LARGEST_HISTORY = 100_000_000
WORK_IN_A_SLICE = 100_000_000
"""In machine instructions, roughly: some tens of milliseconds."""

FREE_WORK, FEWEST_STEPS, MOST_FREE_STEPS = 10_000_000, 100, 2000
"""Nobody notices a millisecond, so a run takes at least the steps that fit into one. That spares a short run
the errors that add up over an undamped vibration, and those of a small twist between two large angles."""


class Runner:
    """Owns `run`, whose arrays it replaces when they have to grow or the parameters change."""

    def __init__(self, program: Program, diagram: Diagram, reader: Kernel) -> None:
        self.program, self.diagram, self.reader = program, diagram, reader
        simulation, n, guards = diagram.simulation, program.states, len(program.corners)
        if simulation.rows * reader.outputs > MOST_RECORDED_NUMBERS:
            problem = Problem(too_many_rows(simulation.rows, reader.outputs), "simulation", "record_every")
            raise InputError(*diagram.located([problem]))
        memory = program.filled_memory(diagram)
        initial = program.start(0.0, memory[:0], memory)
        memory[: program.first_stored] = initial[n:]
        scratch = np.zeros((8 + STAGES + DEGREE, -(-n // LANES) * LANES))
        watched = np.zeros((SAMPLES + 2, guards + 2 * program.delays))
        scratch[0, :n] = initial[:n]
        self.run = Run(
            status=np.zeros(1, STATUS),
            x=scratch[0],
            memory=memory,
            extent=scratch[1:5],
            instant=np.empty(program.instant.outputs),
            rows=np.empty((simulation.rows, reader.outputs)),
            kernels=self._bound_kernels(memory, with_jacobian=False),
            step=Step(scratch[8:-DEGREE], scratch[5], scratch[6], scratch[7], scratch[-DEGREE:]),
            guards=Guards(
                program.corners, np.ones(guards), np.zeros(guards), np.zeros(guards), watched[1:], watched[0]
            ),
            history=empty_history(program.delays, FIRST_HISTORY) if program.delays else NO_HISTORY,
            sparse=NO_SPARSE,
        )
        self._table: Table | None = None
        self._work_in_a_step = STAGES * (program.rates.size + 50) + program.instant.size
        self.steps_in_a_slice = 1 + WORK_IN_A_SLICE // self._work_in_a_step
        self._configure()
        self.set_status(
            h=FIRST_STEP * simulation.duration,
            h_after_event=np.inf,
            row_spacing=simulation.row_spacing,
            patience=FIRST_PATIENCE,
            states=n,
            modes=program.first_sampled,
            kept=program.first_guess - program.first_sampled,
            transitions=len(program.system.labels["fired"]),
            first_delayed=program.first_delayed,
            first_lag=program.first_lag,
            newest=-1,
        )
        self.begin_here()

    @property
    def status(self) -> Any:
        return self.run.status[0]

    @property
    def x(self) -> Array:
        return self.run.x[: self.program.states]

    def set_status(self, **fields: float) -> None:
        status = self.run.status[0]
        for name, value in fields.items():
            status[name] = value

    def begin_here(self) -> None:
        """Take the present states as the start, from which their ranges are measured."""
        self.run.extent[:FASTEST] = self.run.x
        self.set_status(scale_floor=1e-6 if self.run.x.any() else 1e-12)

    def advance(self, until: float, steps: int) -> Outcome:
        while True:
            if self._table is None or self._table.arrays is not self.run:
                self._table = Table(self.run)
            outcome = Outcome(int(_RUN_SLICE(self._table, until, steps, brief=steps == 0)))
            if outcome == Outcome.NEEDS_JACOBIAN:
                with BUILDING:
                    sparse = sparse_for(self.program.jacobian[1])
                self.run = self.run._replace(sparse=sparse, kernels=self._bound_kernels(self.run.memory, True))
                self.set_status(has_jacobian=True)
            elif outcome == Outcome.NEEDS_HISTORY and self.run.history.polynomials.size < LARGEST_HISTORY:
                past = enlarged(self.run.history, self.status["oldest"], self.status["newest"])
                self.run = self.run._replace(history=past)
            else:
                return outcome

    def change_values(self, diagram: Diagram) -> None:
        """Go on with the numbers of another diagram of the same structure."""
        self.diagram, memory = diagram, self.program.filled_memory(diagram)
        memory[: self.program.first_number] = self.run.memory[: self.program.first_number]
        self.run = self.run._replace(memory=memory, kernels=self._bound_kernels(memory, self.status["has_jacobian"]))
        rows, count = diagram.simulation.rows, self.status["rows"]
        if rows != len(self.run.rows):
            self.run = self.run._replace(rows=_with_room(self.run.rows, count, max(rows, count)))
        self._configure()

    def copy(self, own_rows: bool) -> Runner:
        """Rows are only ever added to, so a copy that will not be stepped can share them."""
        twin = object.__new__(Runner)
        vars(twin).update(vars(self))
        rows = self.run.rows
        twin.run = _copied(self.run._replace(rows=rows[:0]))
        twin.run = twin.run._replace(rows=_with_room(rows, self.status["rows"], len(rows)) if own_rows else rows)
        return twin

    def evaluate(self, kernel: Kernel) -> Array:
        return kernel(self.status["t"], self.run.x, self.run.memory)

    def instant_results(self) -> Array:
        return self.run.instant[KEPT : KEPT + self.status["kept"]]

    def _configure(self) -> None:
        simulation = self.diagram.simulation
        solver = Solver[simulation.solver.upper()] if self.program.states else Solver.EXPLICIT
        self.set_status(
            duration=simulation.duration, tolerance=LOCAL_TOLERANCE * simulation.tolerance, solver=solver, at_event=True
        )
        steps = min(max(FREE_WORK // self._work_in_a_step, FEWEST_STEPS), MOST_FREE_STEPS)
        self.set_status(longest_step=simulation.duration / steps)
        if solver != Solver.AUTO:
            self.set_status(implicit=solver == Solver.STIFF)

    def _bound_kernels(self, memory: Array, with_jacobian: bool) -> Kernels:
        program = self.program
        rates = program.rates.bound(memory)
        return Kernels(
            rates=rates,
            watch=program.watch.bound(memory) if len(program.corners) or program.delays else rates,
            instant=program.instant.bound(memory),
            reader=self.reader.bound(memory),
            jacobian=program.jacobian[0].bound(memory) if with_jacobian else rates,
        )


def _with_room(rows: Array, count: int, room: int) -> Array:
    larger = np.empty((room, rows.shape[1]))
    larger[:count] = rows[:count]
    return larger


def _copied(arrays: Any) -> Any:
    return arrays.copy() if isinstance(arrays, np.ndarray) else type(arrays)(*map(_copied, arrays))
