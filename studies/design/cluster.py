"""A sweep's runs on a Dask cluster."""

from __future__ import annotations

import itertools
import secrets
import tempfile
import threading
import time
from collections import OrderedDict
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...graph.block import BLOCK_TYPES
from ...graph.errors import InputError, ServowireError, quoted
from ...graph.model import Values
from ...graph.plugins import describe, load_blocks
from .parcel import Parcel, is_users_own
from .trials import Trial, Trials

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 120
LARGEST_BATCH = 32
BATCHES_FOR_EACH_THREAD = 3
MODELS_KEPT = 4

Point = tuple[int, Values]


def on_cluster(cluster: Any, trials: Trials, parcel: Parcel, points: Iterable[Point]) -> Generator[tuple[int, Trial]]:
    """Like `trials.each`. Dask gives the batch of a worker that dies to another."""
    with _connected(cluster) as client:
        from distributed import KilledWorker

        # A task's result, unlike scattered data, is made again when the worker that holds it is lost.
        shipped = client.submit(_arrived, parcel, key=f"servowire-model-{secrets.token_hex(8)}")
        waiting, signals = iter(points), tuple(trials.signals)
        running: dict[Any, list[Point]] = {}
        seen_workers, news = time.monotonic(), threading.Event()

        def submit(batch: list[Point]) -> None:
            future = client.submit(_run_batch, shipped, signals, _Batch(batch), pure=False)
            future.add_done_callback(lambda _: news.set())
            running[future] = batch

        try:
            while True:
                threads = sum(client.nthreads().values())
                seen_workers = time.monotonic() if threads else seen_workers
                if time.monotonic() - seen_workers > WORKERLESS_SECONDS:
                    raise ServowireError(f"the cluster has had no workers for {WORKERLESS_SECONDS} s")
                room = BATCHES_FOR_EACH_THREAD * max(threads, 1)
                size = min(max((trials.expected - trials.done) // (2 * room), 1), LARGEST_BATCH)
                while len(running) < room and (batch := list(itertools.islice(waiting, size))):
                    submit(batch)
                if not running:
                    return
                news.wait(0.5)
                news.clear()
                trials.pulse()
                for future in [future for future in running if future.done()]:
                    batch = running.pop(future)
                    try:
                        results = future.result()
                    except KilledWorker:
                        if len(batch) > 1:  # one of them may be to blame
                            for point in batch:
                                submit([point])
                            continue
                        results = [Trial(failure="every worker that tried this run died")]
                    yield from ((run, trials.count(trial)) for (run, _), trial in zip(batch, results, strict=True))
        finally:
            if client.status == "running":
                client.cancel([shipped, *running])


@contextmanager
def _connected(cluster: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a cluster needs Dask: pip install "servowire[cluster]"') from None
    connect: Any = Client
    if isinstance(cluster, str) and not cluster.strip():
        raise InputError("the cluster's address is empty; it looks like tcp://HOST:8786")
    try:
        client = (
            cluster if isinstance(cluster, Client) else connect(cluster, timeout=CONNECT_SECONDS, set_as_default=False)
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"there is no Dask scheduler at {quoted(cluster)}: {error}") from None
    try:
        yield client
    except (ServowireError, GeneratorExit, KeyboardInterrupt):
        raise
    except Exception as error:
        hint = "; install servowire there" if isinstance(error, ImportError) else ""
        raise ServowireError(f"the cluster failed: {describe(error)}{hint}") from error
    finally:
        if client is not cluster:
            client.close()


# What follows runs on the workers.


class _Batch:
    """Dask looks through lists and tuples for the keys of its tasks, and leaves other objects alone."""

    def __init__(self, points: list[Point]) -> None:
        self.values = [values for _, values in points]


_unpacking = threading.Lock()
_unpacked: OrderedDict[tuple[str, str, tuple[str, ...]], tuple[Any, Trials]] = OrderedDict()


def _arrived(parcel: Parcel) -> Parcel:
    return parcel


def _run_batch(parcel: Parcel, signals: tuple[str, ...], batch: _Batch) -> list[Trial]:
    scratch, trials = _prepared(parcel, signals)
    folder = Path(scratch.name)
    results = [trials.attempt(parcel.relocated(dict(values), folder)) for values in batch.values]
    copy = str(folder / parcel.place.partition("/")[0])
    return [replace(trial, failure=trial.failure.replace(copy, "")) if trial.failure else trial for trial in results]


def _prepared(parcel: Parcel, signals: tuple[str, ...]) -> tuple[Any, Trials]:
    """A worker unpacks and compiles a model once. Its folder is removed when nothing refers to it any more."""
    key = parcel.digest, parcel.place, signals
    with _unpacking:
        if key not in _unpacked:
            scratch = tempfile.TemporaryDirectory(prefix="servowire-")
            model = parcel.unpack(Path(scratch.name))
            if parcel.block_files:  # they replace the blocks that an earlier sweep brought
                for name in [name for name, kind in BLOCK_TYPES.items() if is_users_own(kind)]:
                    del BLOCK_TYPES[name]
                _unpacked.clear()
            for place in parcel.block_files:
                load_blocks(Path(scratch.name, place))
            _unpacked[key] = scratch, Trials(model, signals, threads=1)
            if len(_unpacked) > MODELS_KEPT:
                _unpacked.popitem(last=False)
        return _unpacked[key]
