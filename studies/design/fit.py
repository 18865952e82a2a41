"""A model's parameters from a measured log, by least squares."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...graph.errors import InputError, Problem, RunError
from ...graph.maths import Array
from ...graph.model import Model, Values
from ...graph.runtime.export import save_columns
from ...graph.settings import Parameter
from ...graph.wording import listed
from ..common import Progress, title_of, with_values
from .answer import Answer
from .log import Log
from .trials import Trial, Trials
from .uncertainty import Uncertainty
from .variables import Range, Ranges, Variable, ranges_by_key, single_numbers, spread_shares

SOLVER_TOLERANCE = 1e-8
"""Differences between nearby runs must stand well above the solver's own error."""

STEP = 1e-4
NOISE_FLOOR = 1e-6
"""As a share of a signal's size: no fit is taken to be better than this."""

ANCHOR = 0.02
"""The weight of a pull toward the starting values, which decides only where the data do not."""

MOST_ITERATIONS = 80
MOST_WEIGHINGS = 4
SCOUTS_FOR_EACH_KEY = 16
CORRELATED_RESIDUALS = 0.5


@dataclass(kw_only=True, eq=False, repr=False)
class Fit(Answer):
    """`values` can be passed to `model.run`, and `model` has them set. Signals are at the log's `time`."""

    values: dict[str, Any]
    model: Model
    variables: list[Variable]
    time: Array
    measured: dict[str, Array]
    fitted: dict[str, Array]
    before: dict[str, Array]
    """With the values that the model had; empty if it did not run with them."""

    def save(self, path: Path | str) -> None:
        """Write the fitted model as .toml, or the measured and fitted signals as .csv, .npz or .mat."""
        if Path(path).suffix.lower() == ".toml":
            self.model.save(path)
            return
        columns = {"time": self.time}
        for name, measured in self.measured.items():
            columns |= {f"{name}.measured": measured, f"{name}.fitted": self.fitted[name]}
        save_columns(columns, path)


def fit(
    model: Model,
    data: Path | str | Mapping[str, Any],
    match: Mapping[str, str],
    vary: Ranges,
    *,
    time_column: str | None = None,
    values: Values | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Find the keys in `vary` with which the signals in `match` come closest to their columns of `data`.

    `data` is a file, or arrays by name. Each signal is weighted by its own noise, as the residuals show it.
    """
    model = with_values(model, values)
    diagram = model.diagram()
    until = diagram.simulation.duration if "simulation.duration" in (values or {}) else math.inf
    log = Log.read(diagram, data, match, time_column, until)
    settings = log.simulation() | {"simulation.tolerance": min(diagram.simulation.tolerance, SOLVER_TOLERANCE)}
    trials = Trials(with_values(model, settings), match, threads, progress)
    trials.measures = False
    unknowns = [
        _Unknown(variable, ends)
        for key, ends in ranges_by_key(vary).items()
        for variable in single_numbers(diagram, key)
    ]
    if log.measured.size <= len(unknowns):
        raise InputError(f"the log has {log.measured.size} values, too few to find {len(unknowns)} parameters")
    trials.expected = 20 * (2 * len(unknowns) + 1)

    search = _Search(trials, log, unknowns)
    point, converged = search.run()
    fitted = search.simulated([point])[0]
    residuals = log.measured - fitted
    keys = [unknown.variable.key for unknown in unknowns]
    spread = Uncertainty(keys, search.jacobian(point)[: -len(point)], log.measured.size)
    metrics: dict[str, Any] = {}
    units = {f"{name}.rms": log.units[name] for name in match} | log.units
    for unknown, place, deviation in zip(unknowns, point, spread.deviations, strict=True):
        key, known = unknown.variable.key, math.isfinite(deviation)
        metrics |= {key: unknown.value(place), f"{key}.deviation": deviation * unknown.slope(place) if known else None}
        units |= dict.fromkeys((key, f"{key}.deviation"), unknown.variable.unit or "")
    metrics["rms"] = float(np.sqrt(np.mean(residuals**2)))
    metrics |= {f"{name}.rms": float(np.sqrt(np.mean(row**2))) for name, row in zip(match, residuals, strict=True)}
    units["rms"] = next(iter(log.units.values())) if len(set(log.units.values())) == 1 else ""
    found = {each.variable.key: each.variable.written(metrics[each.variable.key], 7) for each in unknowns}
    remarks = [*spread.remarks(), *search.remarks(point, residuals, metrics, converged)]
    return Fit(
        title=title_of(model),
        metrics=metrics | {"unidentifiable": spread.unidentifiable, "runs": trials.done},
        units=units,
        timing=trials.timing,
        notes=[*diagram.notes, *log.notes, *remarks],
        values=found,
        model=with_values(model, found),
        variables=[unknown.variable for unknown in unknowns],
        time=log.time,
        measured=dict(zip(match, log.measured, strict=True)),
        fitted=dict(zip(match, fitted, strict=True)),
        before=dict(zip(match, search.first, strict=True)) if np.isfinite(search.first).all() else {},
    )


class _Unknown:
    """The optimiser moves a *place*, which is 1 at the start and changes by about 1 when the value doubles.
    It is logarithmic for a value that must be positive."""

    def __init__(self, variable: Variable, ends: Sequence[Any] | None) -> None:
        self.variable, self.range = variable, None if ends is None else Range.of(variable, ends)
        low, high = (self.range.low, self.range.high) if self.range else variable.allowed
        if variable.start is not None:
            self.start = float(min(max(variable.start, low), high))
        elif self.range:
            self.start = self.range.at(0.5)
        else:
            raise InputError(Problem("has no value to start from; set one, or give it a range", variable.key))
        must_be_positive = isinstance(variable.setting, Parameter) and variable.setting.above == 0
        self.logarithmic = self.start > 0 and (low > 0 or must_be_positive)
        self.scale = abs(self.start) or ((high - low) / 4 if self.range else 1.0)
        self.lowest, self.highest = self.place(low), self.place(high)

    def place(self, value: float) -> float:
        if self.logarithmic:
            return 1 + math.log(value / self.start) if value > 0 else -math.inf
        return 1 + (value - self.start) / self.scale

    def value(self, place: float) -> float:
        if self.logarithmic:
            return self.start * math.exp(min(place - 1, 200))
        return float(self.start + (place - 1) * self.scale)

    def slope(self, place: float) -> float:
        return self.value(place) if self.logarithmic else self.scale

    def step(self, place: float) -> float:
        """For a derivative: a small share of the value, even where that has moved far from its start."""
        return STEP if self.logarithmic else STEP * max(abs(self.value(place)) / self.scale, 1e-3)


class _Search:
    def __init__(self, trials: Trials, log: Log, unknowns: list[_Unknown]) -> None:
        self.trials, self.log, self.unknowns = trials, log, unknowns
        self.box = np.array([[each.lowest, each.highest] for each in unknowns]).T
        self.sizes = np.abs(log.measured).max(axis=1, keepdims=True)
        self.sizes[self.sizes == 0] = 1
        self.noise: Array = np.maximum(log.measured.std(axis=1, keepdims=True), 1e-3 * self.sizes)
        self.latest = Trial()
        self.start = np.ones(len(unknowns))
        self.first = self.simulated([self.start])[0]

    def run(self) -> tuple[Array, bool]:
        """The best places, and whether the search settled there."""
        starts = [self.start] if np.isfinite(self.first).all() else []
        first_trial = self.latest
        starts += self._scouted()
        if not starts:
            self.trials.require_some_accepted([first_trial])
            raise RunError(f"the model does not run with its starting values: {first_trial.failure}")
        found = [self._descend(start) for start in starts]
        # Where several answers fit alike, the one from the model's own values is meant.
        best = found[-1] if found[-1].cost < (1 - 1e-3) * found[0].cost else found[0]
        for weighing in range(MOST_WEIGHINGS + 1):
            residuals = best.fun[: -len(self.start)].reshape(self.log.measured.shape) * self.noise
            noise = np.maximum(np.sqrt(np.mean(residuals**2, axis=1, keepdims=True)), NOISE_FLOOR * self.sizes)
            settled, self.noise = np.allclose(noise, self.noise, rtol=0.02, atol=0), noise
            if settled or weighing == MOST_WEIGHINGS:
                break
            best = self._descend(best.x)
        return best.x, best.status > 0

    def simulated(self, points: Sequence[Array]) -> list[Array]:
        """The signals at the log's times, a row each; infinite for a run that fails."""
        values = [
            {
                each.variable.key: each.variable.raw(each.value(at))
                for each, at in zip(self.unknowns, point, strict=True)
            }
            for point in points
        ]
        tables = {}
        with closing(self.trials.each(enumerate(values))) as finished:
            for index, self.latest in finished:
                time, signals = self.latest.time, self.latest.signals.values()
                rows = None if time is None else [np.interp(self.log.time, time, signal) for signal in signals]
                tables[index] = np.full(self.log.measured.shape, np.inf) if rows is None else np.array(rows)
        return [tables[index] for index in range(len(points))]

    def residuals(self, points: Sequence[Array]) -> list[Array]:
        with np.errstate(over="ignore"):
            misses = [((table - self.log.measured) / self.noise).ravel() for table in self.simulated(points)]
        tamed = (np.where(np.abs(miss) < 1e100, miss, np.inf) for miss in misses)
        return [np.append(miss, ANCHOR * (point - 1)) for miss, point in zip(tamed, points, strict=True)]

    def jacobian(self, point: Array) -> Array:
        """By central differences, or to one side where the other is out of range or fails."""
        steps = np.diag([each.step(place) for each, place in zip(self.unknowns, point, strict=True)])
        ends = [np.clip(point + sign * step, *self.box) for step in steps for sign in (-1, 1)]
        found, columns = self.residuals(ends), []
        for at in range(len(point)):
            sides = [(ends[side][at], found[side]) for side in (2 * at, 2 * at + 1) if np.isfinite(found[side]).all()]
            if len(sides) < 2:
                sides.append((point[at], self.residuals([point])[0]))
            (one, below), (other, above) = sides[0], sides[-1]
            columns.append((above - below) / ((other - one) or 1))
        return np.column_stack(columns)

    def remarks(self, point: Array, residuals: Array, metrics: Mapping[str, Any], converged: bool) -> Iterator[str]:
        if not converged:
            yield "the search had not settled when it stopped; start from these values, or from better guesses"
        for each, place in zip(self.unknowns, point, strict=True):
            key = each.variable.key
            if min(place - each.lowest, each.highest - place) < 1e-6:
                yield f"{key} is at an end of its range, so its deviation means little"
            elif (metrics[f"{key}.deviation"] or 0) > abs(metrics[key]):
                yield f"the data barely determine {key}: its deviation is larger than its value"
        patterned = [
            name
            for name, row, size in zip(self.log.units, residuals, self.sizes[:, 0], strict=True)
            if row.std() > 10 * NOISE_FLOOR * size and row[1:] @ row[:-1] > CORRELATED_RESIDUALS * (row @ row)
        ]
        if patterned:
            yield (
                f"the residuals of {listed(patterned)} are not random, so the deviations are too small: "
                "the model lacks something, the noise is filtered, or this is only a local best"
            )

    def _scouted(self) -> list[Array]:
        """The best of some points spread over the ranges, since a swinging signal has many local minima."""
        ranged = [(at, each, each.range) for at, each in enumerate(self.unknowns) if each.range]
        if not ranged:
            return []
        shares = spread_shares(SCOUTS_FOR_EACH_KEY * len(ranged), len(ranged))
        points = np.ones((len(shares), len(self.unknowns)))
        for column, (at, each, span) in zip(shares.T, ranged, strict=True):
            points[:, at] = [each.place(span.at(share)) for share in column]
        self.trials.expected += len(points)
        costs = [miss @ miss for miss in self.residuals(list(points))]
        return [points[int(np.argmin(costs))]] if min(costs) < math.inf else []

    def _descend(self, start: Array) -> Any:
        from scipy.optimize import least_squares

        return least_squares(
            lambda point: self.residuals([point])[0],
            np.clip(start, *self.box),
            self.jacobian,
            bounds=self.box,
            xtol=1e-8,
            ftol=1e-9,
            gtol=None,
            max_nfev=MOST_ITERATIONS,
        )
