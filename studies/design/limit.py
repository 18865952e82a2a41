"""The largest, or smallest, value that keeps a bound."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...graph.errors import InputError, Problem, quoted
from ...graph.model import Model, Values
from ..common import Progress, title_of, with_values
from .answer import Answer, save_table
from .bounds import Bound, broken, metric_units, parse_bounds, verdicts, worst_excess
from .trials import Trial, Trials, table_of
from .variables import Range, Variable

SCAN_POINTS = 13
MOST_SCAN_POINTS = 100_000
PRECISION = 1e-6
RUNS_IN_A_DIP = 12
USUAL_HALVINGS = 18


@dataclass(kw_only=True, eq=False, repr=False)
class Limit(Answer):
    """`value` is None if nothing in the range keeps the bounds. `tried` holds every run, as columns."""

    value: float | None
    range: Range
    bounds: list[Bound]
    tried: dict[str, list[Any]]

    @property
    def ok(self) -> bool:
        return self.value is not None

    def save(self, path: Path | str) -> None:
        """Write every run's value and metrics as .csv, .npz or .mat."""
        save_table(self.tried, path)


def limit(
    model: Model,
    key: str,
    between: Sequence[Any],
    keep: str | Iterable[str] = (),
    *,
    smallest: bool = False,
    values: Values | None = None,
    points: int = SCAN_POINTS,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Limit:
    """The largest value of `key` that keeps bounds such as "meter.max_distance<=0.4 mm"; without any, the verdicts.

    The range is scanned at `points` values, and the last change from kept to broken is then narrowed down.
    The value returned was run, and kept the bounds. A run that fails keeps none.
    """
    trials = Trials(with_values(model, values), threads=threads, progress=progress)
    variable = Variable(trials.diagram, key)
    if not variable.is_numeric:
        raise InputError(Problem("does not take any number, so it has no limit; sweep its values", key))
    span = Range.of(variable, between)
    bounds = parse_bounds(trials.diagram, keep) or parse_bounds(trials.diagram, verdicts(trials.diagram))
    if not bounds:
        raise InputError('there is no bound to keep: give one such as "meter.max_distance<=1 mm", or add a limit_check')
    if not (isinstance(points, int) and 2 <= points <= MOST_SCAN_POINTS):
        raise InputError(f"the scan takes from 2 to {MOST_SCAN_POINTS:,} points, not {quoted(points)}")

    search = _Search(trials, span, bounds, smallest)
    search.scan(points)
    search.look_into_dips()
    best = search.narrow()
    value = None if best is None else search.value(best)
    metrics = {key: value, "ok": best is not None, "monotonic": search.monotonic, "runs": trials.done}
    units = metric_units(trials.diagram)
    order = sorted(search.tried, key=search.value)
    return Limit(
        title=title_of(model),
        metrics=metrics | ({} if best is None else search.tried[best].metrics),
        units={key: variable.unit or ""} | units,
        timing=trials.timing,
        notes=[*trials.diagram.notes, *search.remarks(best, points)],
        value=value,
        range=span,
        bounds=bounds,
        tried={key: list(map(search.value, order)), **table_of([search.tried[at] for at in order], units)},
    )


class _Search:
    """A *place* runs from 0 to 1, toward the end of the range that is wanted."""

    def __init__(self, trials: Trials, span: Range, bounds: list[Bound], smallest: bool) -> None:
        self.trials, self.span, self.bounds, self.smallest = trials, span, bounds, smallest
        self.tried: dict[float, Trial] = {}
        self.monotonic = True

    def value(self, place: float) -> float:
        return self.span.at(1 - place if self.smallest else place)

    def excess(self, place: float) -> float:
        if place not in self.tried:
            self.tried[place] = self.trials.one(self._values(place))
        return worst_excess(self.bounds, self.tried[place].metrics)

    def scan(self, points: int) -> None:
        places = np.linspace(0, 1, points).tolist()
        self.trials.expected = points + USUAL_HALVINGS
        self.tried = dict(zip(places, self.trials.all(list(map(self._values, places))), strict=True))
        self.trials.require_some_accepted(self.tried.values())

    def look_into_dips(self) -> None:
        """Where the excess dips between two points of the scan, a narrow stretch may keep the bounds."""
        from scipy.optimize import minimize_scalar

        places = sorted(self.tried)
        for before, place, after in reversed(list(zip(places, places[1:], places[2:], strict=False))):
            if place <= max(self._kept(), default=-1):
                break
            if self.excess(place) < (1 - PRECISION) * min(self.excess(before), self.excess(after)):
                minimize_scalar(
                    lambda at: math.atan(self.excess(float(at))),
                    bounds=(before, after),
                    options={"maxiter": RUNS_IN_A_DIP},
                )

    def narrow(self) -> float | None:
        """By halving, which a metric that jumps, a verdict or a failed run cannot mislead."""
        good = max(self._kept(), default=None)
        if good is None:
            return None
        self.monotonic = all(self.excess(place) <= 0 for place in self.tried if 0 < place < good)
        self.monotonic &= self.excess(0.0) <= 0 or self.tried[0.0].refused
        bad = min((place for place in self.tried if place > good), default=good)
        while bad - good > PRECISION**2 and not math.isclose(self.value(good), self.value(bad), rel_tol=PRECISION):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if self.excess(middle) <= 0 else (good, middle)
        return good

    def remarks(self, best: float | None, points: int) -> Iterable[str]:
        key, wanted = self.span.variable.key, " and ".join(map(str, self.bounds))
        if best is None:
            nearest = min(self.tried, key=self.excess)
            yield f"no value of {key} that was tried from {self.span} keeps {wanted}; at best, {self._fault(nearest)}"
            return
        beyond = min((place for place in self.tried if place > best), default=None)
        if beyond is None:
            yield f"the bound is still kept at the end of the range, so the limit of {key} lies beyond it"
        elif self.tried[beyond].failure:
            yield f"it is a failed run that sets the limit: {self._fault(beyond)}"
        if not self.monotonic:
            faults = itertools.takewhile(lambda place: place < best, sorted(self.tried))
            last = [place for place in faults if self.excess(place) > 0][-1]
            yield (
                f"not monotonic: the bound is also broken at {'larger' if self.smallest else 'smaller'} values "
                f"({self._fault(last)}). A scan of {points} points can miss a narrow stretch; more would show it"
            )

    def _kept(self) -> list[float]:
        return [place for place in self.tried if self.excess(place) <= 0]

    def _values(self, place: float) -> Values:
        return {self.span.variable.key: self.span.variable.raw(self.value(place))}

    def _fault(self, place: float) -> str:
        trial, variable = self.tried[place], self.span.variable
        setting = f"{variable.key} = {variable.shown(self.value(place))}"
        return f"with {setting}, {trial.failure or broken(self.bounds, trial.metrics)}"
