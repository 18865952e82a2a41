"""The values that make one metric least, while others keep their bounds."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...graph.diagram import Diagram
from ...graph.errors import InputError, Problem, quoted
from ...graph.maths import Array
from ...graph.model import Model, Values
from ..common import Progress, title_of, with_values
from .answer import Answer
from .bounds import Bound, Reading, broken, metric_units, parse_bounds, verdicts, worst_excess
from .trials import Trial, Trials, table_of
from .variables import Range, Ranges, ranges_by_key, single_numbers, spread_shares

RUNS_FOR_EACH_KEY = 300
SCOUTS_FOR_EACH_KEY = 12
REACH = 10
"""Without a range, a value may grow or shrink by this factor."""

PRECISION = 1e-5
"""As a share of each range."""

BAD = 30.0
"""What an optimiser is told of a trial that failed: more than asinh makes of any sensible ratio."""

Shares = tuple[float, ...]


@dataclass(kw_only=True, eq=False, repr=False)
class Tuning(Answer):
    """`values` can be passed to `model.run`, and `model` has them set. Unless `ok`, they only come closest."""

    ok: bool
    values: dict[str, Any]
    model: Model
    before: dict[str, Any]
    """The keys and the metrics of the model as it was given."""
    goal: Reading
    sign: float
    """1 if the goal was minimised, and −1 if it was maximised."""
    bounds: list[Bound]
    ranges: list[Range]
    tried: dict[str, list[Any]]
    """Every run in turn, as columns."""

    def save(self, path: Path | str) -> None:
        """Write the tuned model, with the comments of its file."""
        self.model.save(path)


def tune(
    model: Model,
    vary: Ranges,
    minimize: str | None = None,
    keep: str | Iterable[str] = (),
    *,
    maximize: str | None = None,
    values: Values | None = None,
    runs: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Search the ranges in `vary`, such as {"pid.kp": (10, 1000)}, in at most about `runs` runs.

    The answer is the best trial that was run. One that fails, or lacks the metric, is merely a bad one.
    """
    model = with_values(model, values)
    trials = Trials(model, threads=threads, progress=progress)
    diagram = trials.diagram
    if (minimize is None) == (maximize is None):
        raise InputError("name one metric, either to minimize or to maximize")
    goal, bounds = Reading.parse(diagram, minimize or maximize or ""), parse_bounds(diagram, keep)
    ranges = [span for key, ends in ranges_by_key(vary).items() for span in _ranges(diagram, key, ends)]
    if runs is not None and not (isinstance(runs, int) and runs >= 4):
        raise InputError(f"tuning takes at least 4 runs, not {quoted(runs)}")
    trials.expected = runs or RUNS_FOR_EACH_KEY * len(ranges)

    before = trials.one({})
    search = _Search(trials, ranges, goal, 1 if maximize is None else -1, bounds)
    converged = search.run()
    best = search.best()
    found, trial = search.rounded(best)
    ok = search.rank(trial)[0] == 0
    variables = [span.variable for span in ranges]
    units = metric_units(diagram)
    tried = {span.variable.key: [span.at(shares[at]) for shares in search.tried] for at, span in enumerate(ranges)}
    return Tuning(
        title=title_of(model),
        metrics={each.key: each.number(found[each.key]) for each in variables}
        | trial.metrics
        | {"ok": ok, "runs": trials.done},
        units={each.key: each.unit or "" for each in variables} | units,
        timing=trials.timing,
        notes=[*diagram.notes, *search.remarks(best, trial, converged)],
        ok=ok,
        values=found,
        model=model if trial.refused else with_values(model, found),
        before={each.key: each.start for each in variables} | before.metrics,
        goal=goal,
        sign=search.sign,
        bounds=bounds,
        ranges=ranges,
        tried={**tried, **table_of(list(search.tried.values()), units)},
    )


def _ranges(diagram: Diagram, key: str, ends: Sequence[Any] | None) -> Iterator[Range]:
    for variable in single_numbers(diagram, key):
        if ends is not None:
            yield Range.of(variable, ends)
        elif variable.start:
            yield Range.of(
                variable, np.clip([variable.start / REACH, variable.start * REACH], *variable.allowed).tolist()
            )
        else:
            raise InputError(Problem("is zero or has no value, so it needs a range: KEY=A:B", variable.key))


class _OutOfRuns(Exception):
    pass


class _Search:
    def __init__(self, trials: Trials, ranges: list[Range], goal: Reading, sign: float, bounds: list[Bound]) -> None:
        self.trials, self.ranges, self.goal, self.sign, self.bounds = trials, ranges, goal, sign, bounds
        self.tried: dict[Shares, Trial] = {}
        self.box = [(0, 1)] * len(ranges)
        self.scale = 1.0

    def run(self) -> bool:
        """Scout the whole box, descend from the two best places, and look further. Returns whether it settled."""
        count = min(SCOUTS_FOR_EACH_KEY * len(self.ranges), self.trials.expected // 2)
        start = tuple(0.5 if span.variable.start is None else span.share(span.variable.start) for span in self.ranges)
        scouts = [start, *map(tuple, spread_shares(count, len(self.ranges)).tolist())]
        self.tried = dict(zip(scouts, self.trials.all(list(map(self._values, scouts))), strict=True))
        self.trials.require_some_accepted(self.tried.values())
        ranked = sorted(self.tried, key=lambda shares: self.rank(self.tried[shares]))
        cost = self._cost(self.tried[ranked[0]])
        self.scale = abs(cost) if 0 < abs(cost) < math.inf else 1.0
        with contextlib.suppress(_OutOfRuns):
            for shares in ranked[:2]:
                self._descend(shares)
            self._evolve(ranked)
            self._polish(self.best())
            return True
        return False

    def rank(self, trial: Trial) -> tuple[float, float]:
        """Lower is better: first how far the bounds are broken, then the goal."""
        cost = self._cost(trial)
        return max(worst_excess(self.bounds, trial.metrics), 0) if cost < math.inf else math.inf, cost

    def best(self) -> Shares:
        return min(self.tried, key=lambda shares: self.rank(self.tried[shares]))

    def rounded(self, best: Shares) -> tuple[dict[str, Any], Trial]:
        """The values with as few digits as a person would write, if that costs nothing; and their run."""
        excess, cost = self.rank(self.tried[best])
        for digits in (4, 6, 9):
            pairs = [
                (span, span.variable.written(span.at(at), digits)) for span, at in zip(self.ranges, best, strict=True)
            ]
            if all(span.low <= span.variable.number(raw) <= span.high for span, raw in pairs):
                values = {span.variable.key: raw for span, raw in pairs}
                trial = self.trials.one(values)
                if self.rank(trial)[0] <= excess and self._cost(trial) <= cost + PRECISION * abs(cost):
                    return values, trial
        return self._values(best), self.tried[best]

    def remarks(self, best: Shares, trial: Trial, converged: bool) -> Iterator[str]:
        if self._cost(trial) == math.inf:
            yield f"no trial gave a value for {self.goal.text}" + (f": {trial.failure}" if trial.failure else "")
            return
        if faults := broken(self.bounds, trial.metrics):
            yield f"no trial keeps {' and '.join(map(str, self.bounds))}; in the closest, {faults}"
        elif failing := [name for name in verdicts(self.trials.diagram) if trial.metrics[name] is False]:
            yield f"the verdict of {', '.join(failing)} is no with these values; keep it as a bound if it matters"
        if not converged:
            yield f"the search used its {self.trials.expected} runs before it settled; more may give better values"
        for span, share in zip(self.ranges, best, strict=True):
            if min(share, 1 - share) < 10 * PRECISION:
                yield f"{span.variable.key} is at an end of its range, {span}; a wider one may do better"

    def _descend(self, start: Shares) -> None:
        """Quadratic models follow the edge of a bound well. They aim a hair inside it, to end on the kept side."""
        from scipy.optimize import NonlinearConstraint, minimize

        def excesses(shares: Array) -> list[float]:
            return [_squashed(bound.excess(self._trial(shares).metrics)) for bound in self.bounds]

        minimize(
            lambda shares: _squashed(self._cost(self._trial(shares)) / self.scale),
            start,
            method="COBYQA",
            bounds=self.box,
            constraints=[NonlinearConstraint(excesses, -np.inf, -1e-6)] if self.bounds else [],
            options={
                "initial_tr_radius": 0.1,
                "final_tr_radius": PRECISION,
                "maxfev": max(self.trials.expected // 4, 4),
            },
        )

    def _evolve(self, scouts: list[Shares]) -> None:
        """A descent stays in its own valley. Breeding the scouts, with half the runs that are left, finds others."""
        from scipy.optimize import differential_evolution

        def badnesses(columns: Array) -> list[float]:
            fresh = [shares for shares in map(tuple, columns.T.tolist()) if shares not in self.tried]
            self.tried |= zip(fresh, self.trials.all(list(map(self._values, fresh))), strict=True)
            return list(map(self._badness, columns.T))

        generations = (self.trials.expected - self.trials.done) // (2 * len(scouts)) - 1
        if generations > 0 and len(scouts) >= SCOUTS_FOR_EACH_KEY:
            options = {"init": scouts, "maxiter": generations, "tol": 1e-4, "seed": 0, "polish": False}
            differential_evolution(badnesses, self.box, vectorized=True, updating="deferred", **options)

    def _polish(self, start: Shares) -> None:
        """A simplex only compares trials, so it copes where a metric jumps, as a settling time does."""
        from scipy.optimize import minimize

        inward = np.diag(np.where(np.array(start) < 0.5, 0.05, -0.05))
        simplex = np.vstack([start, start + inward])
        options = {"initial_simplex": simplex, "xatol": 10 * PRECISION, "fatol": math.inf, "adaptive": len(start) > 2}
        minimize(self._badness, start, method="Nelder-Mead", bounds=self.box, options=options)

    def _badness(self, point: Array) -> float:
        excess, cost = self.rank(self._trial(point))
        return BAD + _squashed(excess) if excess else _squashed(cost / self.scale)

    def _trial(self, point: Array) -> Trial:
        shares = tuple(np.clip(point, 0, 1).tolist())
        if shares not in self.tried:
            if self.trials.done >= self.trials.expected:
                raise _OutOfRuns
            self.tried[shares] = self.trials.one(self._values(shares))
        return self.tried[shares]

    def _cost(self, trial: Trial) -> float:
        return self.goal.worst(trial.metrics, self.sign)

    def _values(self, shares: Shares) -> dict[str, Any]:
        return {span.variable.key: span.variable.raw(span.at(at)) for span, at in zip(self.ranges, shares, strict=True)}


def _squashed(value: float) -> float:
    """An unstable trial's huge figures would swamp an optimiser's model of the good ones."""
    return min(math.asinh(value), BAD)
