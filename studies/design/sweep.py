"""A model's metrics over a grid of values, and over random draws within tolerances."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...graph.errors import InputError
from ...graph.files import require_not_read, require_writable
from ...graph.maths import Array
from ...graph.model import Model, Values
from ...graph.suffixes import TABLES, suffix_among
from ..common import Progress, title_of, with_values
from .answer import Answer, save_table
from .bounds import metric_units
from .journal import Journal
from .parcel import Parcel
from .plan import Plan
from .trials import Trial, Trials

SAMPLES = 100
MOST_CURVES = 1000
FEWEST_FOR_AN_EXPONENT = 3


@dataclass(kw_only=True, eq=False, repr=False)
class Sweep(Answer):
    """`metrics` has a list for each varied key and each of the model's metrics; `failure` says why a run has none."""

    plan: Plan
    measured: list[str]
    """The names of the model's metrics."""
    curves: dict[str, list[tuple[Array, Array] | None]]
    """For each signal that was asked for, every run's times and values."""

    def __len__(self) -> int:
        return self.plan.count

    @property
    def failed(self) -> int:
        return sum(failure is not None for failure in self.metrics["failure"])

    @property
    def table(self) -> dict[str, list[Any]]:
        return {name: column for name, column in self.metrics.items() if isinstance(column, list)}

    def save(self, path: Path | str) -> None:
        """Write a row for each run as .csv, .npz or .mat."""
        save_table(self.table, path)

    def numbers(self, name: str) -> dict[str, Array]:
        """A column as floats, with NaN where a run has none; one array for each entry if its cells are lists."""
        if any(isinstance(cell, str) for cell in self[name]):
            return {}
        rows = [np.array(cell, dtype=float).ravel() for cell in self[name]]
        table = np.full((len(rows), max(map(len, rows))), np.nan)
        for target, row in zip(table, rows, strict=True):
            target[: len(row)] = row
        return {name if table.shape[1] == 1 else f"{name}[{at}]": column for at, column in enumerate(table.T)}

    def power_law(self, metric: str) -> tuple[float, float] | None:
        """The factor and exponent that fit `metric = factor·keyᵉˣᵖᵒⁿᵉⁿᵗ` on logarithmic scales, for a single key."""
        if len(self.plan.variables) > 1:
            raise InputError("an exponent can be fitted only to a sweep of one key")
        columns = [*self.numbers(self.plan.variables[0].key).values(), *self.numbers(metric).values()]
        if len(columns) != 2:
            return None
        usable = np.all([(column > 0) & np.isfinite(column) for column in columns], axis=0)
        if len(set(columns[0][usable])) < FEWEST_FOR_AN_EXPONENT:
            return None
        exponent, offset = np.polyfit(np.log(columns[0][usable]), np.log(columns[1][usable]), 1)
        return float(np.exp(offset)), float(exponent)


def sweep(
    model: Model,
    vary: Mapping[str, Any] | None = None,
    *,
    tolerances: Mapping[str, Any] | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
    signals: Iterable[str] = (),
    values: Values | None = None,
    out: Path | str | None = None,
    threads: int | None = None,
    cluster: Any = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of the lists in `vary`, the last key changing fastest.

    With `tolerances` such as {"load.inertia": "20%", "joint.stiffness": "300:normal"}, each is run `samples` times.
    With `out`, runs stream to disk, and the same call goes on after an interruption. `cluster` is a Dask scheduler's
    address or a client.
    """
    trials = Trials(with_values(model, values), [signals] if isinstance(signals, str) else signals, threads, progress)
    plan = Plan(trials.diagram, vary or {}, tolerances or {}, samples, seed)
    if trials.signals and plan.count > MOST_CURVES:
        raise InputError(f"signals are kept for at most {MOST_CURVES:,} runs, and this sweep has {plan.count:,}")
    trials.expected = plan.count
    rows = _Rows(plan.count, metric_units(trials.diagram), trials.signals)
    parcel = Parcel.of(trials.model, plan.files()) if out or cluster is not None else None
    journal = _journal(Path(out), plan, parcel) if out and parcel else None
    with ExitStack() as stack:
        if journal:
            stack.callback(journal.close)
            # Curves are not on disk, so a sweep that wants them makes every run.
            for run, trial in () if trials.signals else journal.earlier(plan.count):
                rows.add(run, trial)
        resumed = trials.done = sum(rows.done)
        points = ((run, plan.values(run)) for run in range(plan.count) if not rows.done[run])
        if cluster is None or parcel is None:
            finished = trials.each(points)
        else:
            from .cluster import on_cluster

            finished = on_cluster(cluster, trials, parcel, points)
        for run, trial in stack.enter_context(closing(finished)):
            rows.add(run, trial)
            if journal:
                journal.add(run, trial)

    if not rows.accepted:
        if journal:
            journal.remove()
        trials.require_some_accepted([Trial(failure=rows.failures[0], refused=True)])
    keys = zip(*map(plan.shown, range(plan.count)), strict=True)
    answer = Sweep(
        title=title_of(model),
        metrics={each.key: list(column) for each, column in zip(plan.variables, keys, strict=True)}
        | rows.metrics
        | {"failure": rows.failures},
        units={each.key: each.unit or "" for each in plan.variables}
        | metric_units(trials.diagram)
        | {text: trials.diagram.unit(signal.port) for text, signal in trials.signals.items()},
        timing=trials.timing,
        notes=[*trials.diagram.notes, *rows.remarks(resumed)],
        plan=plan,
        measured=list(rows.metrics),
        curves=rows.curves,
    )
    if out and journal:
        answer.save(out)
        journal.remove()
    return answer


def _journal(out: Path, plan: Plan, parcel: Parcel) -> Journal:
    suffix_among(out, TABLES)
    require_writable(out)
    require_not_read(out, plan.files(), "the model reads this file", "the sweep")
    summary = hashlib.sha256(repr([parcel.digest, [(axis.variable.key, axis.raws) for axis in plan.axes]]).encode())
    for each in plan.tolerances:
        summary.update(repr((each.variable.key, each.relative)).encode() + each.shifts.tobytes())
    return Journal(out, summary.hexdigest())


class _Rows:
    """All that is kept of the runs, as columns."""

    def __init__(self, count: int, metrics: Iterable[str], signals: Iterable[str]) -> None:
        self.done, self.accepted = bytearray(count), False
        self.metrics: dict[str, list[Any]] = {name: [None] * count for name in metrics}
        self.failures: list[str | None] = [None] * count
        self.curves: dict[str, list[tuple[Array, Array] | None]] = {name: [None] * count for name in signals}

    def add(self, run: int, trial: Trial) -> None:
        self.done[run], self.failures[run] = True, trial.failure
        self.accepted |= not trial.refused
        for name, column in self.metrics.items():
            column[run] = trial.metrics.get(name)
        for name, curves in self.curves.items():
            curves[run] = None if trial.time is None else (trial.time, trial.signals[name])

    def remarks(self, resumed: int) -> Iterator[str]:
        if resumed:
            yield f"resumed: {resumed:,} of {len(self.done):,} runs were already on disk"
        if failures := [failure for failure in self.failures if failure]:
            yield f"{len(failures):,} of {len(self.done):,} runs failed; the first: {failures[0]}"
        if not self.metrics and not self.curves:
            yield "the model has no metrics; add a meter such as error_meter or step_meter, or ask for a signal"
