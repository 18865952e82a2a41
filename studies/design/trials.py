"""Running one model many times, on every core."""

from __future__ import annotations

import os
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...graph.diagram import Diagram
from ...graph.errors import InputError, RunError, quoted
from ...graph.maths import Array
from ...graph.model import Model, Values
from ...graph.overrides import split_key
from ...graph.runtime.result import Result
from ..common import Progress, with_values

MOST_THREADS = 1024
PULSE_SECONDS = 0.1
REST_SECONDS = 0.02
RUNS_BEFORE_RESTING = 100


@dataclass(frozen=True)
class Trial:
    """What is kept of one run. One that failed has only its `failure`, and is `refused` if it could not start."""

    metrics: dict[str, Any] = field(default_factory=dict)
    failure: str | None = None
    refused: bool = False
    time: Array | None = None
    signals: dict[str, Array] = field(default_factory=dict)
    build_s: float = 0.0
    run_s: float = 0.0


@dataclass(frozen=True)
class Signal:
    """A port, or one entry of a vector port, as in `arm.q[3]`."""

    port: str
    entry: int | None

    @classmethod
    def parse(cls, diagram: Diagram, text: str) -> Signal:
        port, indexes = split_key(text)
        diagram.signal(port)
        width = diagram.width(port)
        if len(indexes) > 1 or (indexes and indexes[0] >= width):
            raise InputError(f"{text}: {port} is {width} wide, and entries count from 0")
        if not indexes and width > 1:
            raise InputError(f"{port} is {width} wide; name one entry, as in {port}[0]")
        return cls(port, indexes[0] if width > 1 else None)

    def of(self, result: Result) -> Array:
        return np.array(result[self.port] if self.entry is None else result[self.port][:, self.entry])


class _Abandoned(Exception):
    """Nobody waits for this run any more."""


class Trials:
    """Runs a model with changed values. Only the metrics and the named `signals` are recorded."""

    def __init__(
        self, model: Model, signals: Iterable[str] = (), threads: int | None = None, progress: Progress | None = None
    ) -> None:
        if threads is not None and not (isinstance(threads, int) and 1 <= threads <= MOST_THREADS):
            raise InputError(f"threads must be from 1 to {MOST_THREADS}, not {quoted(threads)}")
        self.model = with_values(model, {"simulation.record": []})
        self.diagram = self.model.diagram()
        self.signals = {text: Signal.parse(self.diagram, text) for text in signals}
        self.threads, self._progress = threads or _cores(), progress
        self.done, self.expected = 0, 1
        self.timing = {"build_s": 0.0, "run_s": 0.0}
        self.measures = True
        """Whether the model's metrics are wanted."""

    def one(self, values: Values) -> Trial:
        return self.count(self.attempt(values, self.pulse))

    def all(self, points: Sequence[Values]) -> list[Trial]:
        with closing(self.each(enumerate(points))) as finished:
            found = dict(finished)
        return [found[index] for index in range(len(points))]

    def each(self, points: Iterable[tuple[int, Values]]) -> Generator[tuple[int, Trial]]:
        """Each numbered point's trial, as they finish. Close the generator to abandon the rest."""
        if self.threads == 1:
            yield from ((index, self.one(values)) for index, values in points)
            return
        waiting, taking, stop = iter(points), threading.Lock(), threading.Event()
        finished: queue.SimpleQueue[tuple[int, Trial] | BaseException | None] = queue.SimpleQueue()

        def unless_stopped() -> None:
            if stop.is_set():
                raise _Abandoned

        def work() -> None:
            try:
                while not stop.is_set():
                    with taking:
                        point = next(waiting, None)
                    if point is None:
                        break
                    finished.put((point[0], self.attempt(point[1], unless_stopped)))
                finished.put(None)
            except BaseException as error:
                finished.put(error)

        workers = [threading.Thread(target=work, name="servowire trial") for _ in range(self.threads)]
        try:
            for worker in workers:
                worker.start()
            rests_from = self.done + RUNS_BEFORE_RESTING
            for _ in workers:
                while (item := self._next(finished)) is not None:
                    yield item[0], self.count(item[1])
                    if self.done > rests_from and finished.empty():
                        time.sleep(REST_SECONDS)  # waking for every short run would take the GIL from the workers
        finally:
            stop.set()
            for worker in workers:
                if worker.is_alive():
                    worker.join()

    def attempt(self, values: Values, between_slices: Callable[[], None] = lambda: None) -> Trial:
        try:
            live = self.model.start(values, probes=[signal.port for signal in self.signals.values()])
            live.work()
            while not live.finished:
                between_slices()
                live.work()
            result = live.result()
            with np.errstate(all="ignore"):  # an unstable trial may overflow in a meter
                metrics = result.metrics if self.measures else {}
        except RunError as error:
            return Trial(failure=str(error))
        except InputError as error:
            own_file = str(self.model.path)
            problems = (replace(each, file=None) if each.file == own_file else each for each in error.problems)
            return Trial(failure="; ".join(map(str, problems)), refused=True)
        signals = {text: signal.of(result) for text, signal in self.signals.items()}
        times = np.array(result.time) if signals else None
        return Trial(metrics, None, False, times, signals, result.timing["build_s"], result.timing["run_s"])

    def count(self, trial: Trial) -> Trial:
        self.done += 1
        self.timing["build_s"] += trial.build_s
        self.timing["run_s"] += trial.run_s
        self.pulse()
        return trial

    def pulse(self) -> None:
        if self._progress:
            self._progress(self.done, max(self.expected, self.done))

    def require_some_accepted(self, trials: Iterable[Trial]) -> None:
        """If the model refused every trial, the fault is in the question."""
        first = None
        for trial in trials:
            if not trial.refused:
                return
            first = first or trial.failure
        if first:
            raise InputError(*self.diagram.located(InputError(first).problems))

    def _next(self, finished: queue.SimpleQueue[Any]) -> tuple[int, Trial] | None:
        while True:
            try:
                item: tuple[int, Trial] | BaseException | None = finished.get(timeout=PULSE_SECONDS)
            except queue.Empty:
                self.pulse()
                continue
            if isinstance(item, BaseException):
                raise item
            return item


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def table_of(trials: Sequence[Trial], names: Iterable[str]) -> Mapping[str, list[Any]]:
    """The trials' metrics as columns, and why each failed that did."""
    columns = {name: [trial.metrics.get(name) for trial in trials] for name in names}
    return columns | {"failure": [trial.failure for trial in trials]}
