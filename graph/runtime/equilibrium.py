"""Moving the states to where all rates are zero and every tick repeats the last."""

from __future__ import annotations

import weakref
from typing import Any

import casadi as ca
import numpy as np

from ..compiler.kernel import Kernel
from ..compiler.program import BUILDING, Program
from ..compiler.routines import column
from ..compiler.system import System
from ..compiler.trace import GUESS, PAST, Kind
from ..errors import InputError, Problem, RunError
from ..maths import Array
from .failures import failure
from .runner import Runner
from .state import Outcome

MOST_ITERATIONS = 60
LARGEST_DENSE = 1000
AT_REST = 1e-9
LEAKS = (1, 1e-1, 1e-2, 1e-4, 1e-6, 0)


class _Equations:
    """The unknowns are the continuous and the sampled states, and the delays' pasts.

    In place of the time, the kernels take 0 for the real equations, or 1 plus the gaps' leak for limits lifted.
    """

    def __init__(self, program: Program) -> None:
        system, flow = program.system, program.dataflow
        pasts = {slot: i for slot, i in enumerate(program.modes) if system.labels["state"][i].name.startswith(PAST)}
        self.states = [*flow.continuous, *program.sampled, *pasts.values()]
        self.slots = [*range(program.first_sampled, program.first_stored), *pasts]
        lifted, unknowns = ca.SX.sym("lifted"), system.pick("state", self.states)
        later = column([system.pick("change", flow.continuous + program.sampled), system.columns["delay_input"]])
        changes = later - column([ca.SX.zeros(program.states), system.pick("state", self.states[program.states :])])
        at_start = flow.instant(changes, system.signals, limits_lifted=lifted, live=_with_first_guesses(system))
        residual, signals = ca.substitute(at_start, [system.t], [0])
        memory = ca.SX(program.memory)
        for slot in self.slots:
            memory[slot] = ca.SX.sym("unused")
        self._arguments, self._signals = [lifted, unknowns, memory], signals
        # What no unknown reaches, such as a robot's planned pose, is set aside: CasADi would differentiate it too.
        residual, names, known = ca.extract_parametric(ca.cse(residual), memory)
        jacobian = ca.jacobian(residual, unknowns)
        self.rows, self.columns = (np.array(each, dtype=int) for each in jacobian.sparsity().get_triplet())
        self.kernel = self._compiled(ca.substitute(column([residual, jacobian.nz[:]]), column(names), column(known)))

    def signals(self) -> Kernel:
        with BUILDING:
            return self._compiled(self._signals)

    def _compiled(self, values: Any) -> Kernel:
        return Kernel(ca.Function("equilibrium", self._arguments, [values]), optimised=False)


def _with_first_guesses(system: System) -> Any:
    """The frozen values' expressions, with every search begun where the run begins it. A solution does not depend
    on its guess, and this way it does not seem to depend on the states."""
    live = ca.SX(system.columns["live"])
    for index, label in enumerate(system.labels["stored"]):
        if label == GUESS:
            live[index] = ca.substitute(live[index], system.columns["state"], system.columns["initial"])
    return live


_known: weakref.WeakKeyDictionary[Program, _Equations] = weakref.WeakKeyDictionary()


@np.errstate(all="ignore")  # a trial point may overflow, and is then simply no better
def move_to_equilibrium(runner: Runner) -> None:
    """Limits and friction hide the way, so solve without them first, and then check with them."""
    program = runner.program
    for index in program.system.indexes("alert", Kind.REQUEST):
        message = "runs in Python, so the model cannot start in equilibrium"
        raise InputError(*runner.diagram.located([Problem(message, program.system.owners["alert"][index][0])]))
    if not (program.states or program.sampled or program.delays):
        return
    with BUILDING:
        if program not in _known:
            _known[program] = _Equations(program)
    search = _Search(runner, _known[program])
    start, first_modes = search.point(), runner.run.memory[: program.first_sampled].copy()
    if search.holds(start, first_modes, strict=False):
        return
    unlimited, modes = search.across_gaps(start, first_modes), first_modes
    for lifted, from_start in ((None, False), (True, False), (False, False), (False, True)):
        point = unlimited if lifted is None else search.newton(start if from_start else unlimited, modes, lifted)
        if search.holds(point, modes, strict=lifted is None):
            runner.begin_here()
            return
        # A relay may have switched, which is worth one more try.
        modes = runner.run.memory[: program.first_sampled].copy() if lifted is None else first_modes
    if search.holds(search.newton(search.nudged(start, first_modes), first_modes, False), first_modes, strict=False):
        runner.begin_here()
        return
    raise search.explanation(unlimited, first_modes)


class _Search:
    def __init__(self, runner: Runner, equations: _Equations) -> None:
        self.runner, self.equations, self.size = runner, equations, len(equations.states)
        self.x, self.memory, program = runner.x, runner.run.memory, runner.program
        self.modes = self.memory[: program.first_sampled]

    def point(self) -> Array:
        return np.concatenate([self.x, self.memory[self.equations.slots]])

    def holds(self, point: Array, modes: Array, strict: bool) -> bool:
        """Put the states at `point`, let the blocks take their transitions, and see whether all is at rest."""
        self.modes[:] = modes
        self.x[:], self.memory[self.equations.slots] = point[: len(self.x)], point[len(self.x) :]
        self.runner.set_status(rehearsing=True)
        outcome = self.runner.advance(0.0, 0)
        self.runner.set_status(rehearsing=False)
        if outcome != Outcome.ARRIVED and strict:
            raise failure(self.runner, outcome)
        return outcome == Outcome.ARRIVED and bool((self._unrest(self.point(), lifted=False) <= AT_REST).all())

    def across_gaps(self, point: Array, modes: Array) -> Array:
        """Solve with the limits lifted. Inside a gap nothing shows the way, so a leak does, ever smaller."""
        for leak in LEAKS:
            point = self.newton(point, modes, 1 + leak)
            if (self._unrest(point, lifted=True) <= AT_REST / 1000).all():
                break
        return point

    def nudged(self, point: Array, modes: Array) -> Array:
        """Some way along the rates, to leave a point where the slope is zero or infinite, as of x·|x| or √x."""
        self.modes[:] = modes
        return np.asarray(point + 0.1 * np.sign(np.nan_to_num(self._evaluate(point, False)[0])))

    def newton(self, point: Array, modes: Array, lifted: float) -> Array:
        """Where several points would do, as for a body that nothing holds, each step is the shortest."""
        self.modes[:] = modes
        for _ in range(MOST_ITERATIONS):
            residual, derivatives = self._evaluate(point, lifted)
            if not np.isfinite(residual).all():
                break
            solve = self._solver(np.nan_to_num(derivatives, nan=0, posinf=0, neginf=0))
            step = solve(residual)
            length = np.linalg.norm(step)
            if length <= 1e-13 * np.linalg.norm(point):
                break
            # The next step's length is a measure of progress that does not depend on the equations' units.
            # Where no share shortens it, as across a gap, take the whole step anyway.
            for share in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 32, 1):
                later = self._evaluate(point - share * step, lifted)[0]
                if np.isfinite(later).all() and np.linalg.norm(solve(later)) < length:
                    break
            point = point - share * step
        # A speed of 1e-17 would count as sliding.
        return np.where(np.abs(point) < 1e-12 * min(1, np.abs(point).max()), 0.0, point)

    def explanation(self, unlimited: Array, modes: Array) -> RunError:
        system, self.modes[:] = self.runner.program.system, modes
        unrest = self._unrest(unlimited, lifted=True)
        if (unrest <= AT_REST).all():
            kernel = self.equations.signals()
            needed, allowed = kernel(1.0, unlimited, self.memory), kernel(0.0, unlimited, self.memory)
            for node in self.runner.program.signal_order:
                if not np.isclose(needed[node], allowed[node], rtol=1e-5, atol=1e-9):
                    end = system.signal_names[node]
                    reason = f"{end} would have to be {needed[node]:.6g}, but can only be {allowed[node]:.6g}"
                    return RunError(f"there is no equilibrium within the limits: {reason}", block=end.block)
            self.holds(unlimited, modes, strict=False)
            unrest = np.abs(self.point() - unlimited) + self._unrest(self.point(), lifted=False)
        index = self.equations.states[int(np.argmax(np.nan_to_num(unrest, nan=np.inf)))]
        block, name = system.owners["state"][index][0], system.labels["state"][index].name
        advice = 'Give initial values nearer to one, or set start = "initial"'
        return RunError(f"no equilibrium was found: the {name} of {block} keeps changing. {advice}", block=block)

    def _evaluate(self, point: Array, lifted: float) -> tuple[Array, Array]:
        values = self.equations.kernel(float(lifted), point, self.memory)
        return values[: self.size], values[self.size :]

    def _unrest(self, point: Array, lifted: bool) -> Array:
        """Each residual as a share of the terms that it is made of."""
        residual, derivatives = self._evaluate(point, lifted)
        sizes = np.abs(point) + 1e-3 * min(1, np.abs(point).max())
        terms = np.nan_to_num(np.abs(derivatives) * sizes[self.equations.columns], posinf=0)
        return np.asarray(np.abs(residual) / (np.bincount(self.equations.rows, terms, self.size) + 1e-6))

    def _solver(self, derivatives: Array) -> Any:
        """A function that gives the least-squares step for a residual, with rows and columns scaled alike."""
        rows, columns = self.equations.rows, self.equations.columns
        by_row = _reciprocal_peaks(rows, derivatives, self.size)
        by_column = np.sqrt(_reciprocal_peaks(columns, derivatives * by_row[rows], self.size))
        scaled = derivatives * by_row[rows] * by_column[columns]
        if self.size <= LARGEST_DENSE:
            matrix = np.zeros((self.size, self.size))
            matrix[rows, columns] = scaled
            inverse = np.linalg.pinv(matrix, rcond=1e-13)
            return lambda residual: by_column * (inverse @ (by_row * residual))
        from scipy import sparse

        matrix = sparse.csc_array((scaled, (rows, columns)), shape=(self.size, self.size))
        normal = sparse.linalg.splu((matrix.T @ matrix + 1e-14 * sparse.eye_array(self.size)).tocsc())
        return lambda residual: by_column * normal.solve(matrix.T @ (by_row * residual))


def _reciprocal_peaks(groups: Any, values: Array, count: int) -> Array:
    peaks = np.zeros(count)
    np.maximum.at(peaks, groups, np.abs(values))
    return 1 / np.where(peaks > 1e-300, peaks, 1)
