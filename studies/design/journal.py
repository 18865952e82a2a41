"""A sweep's finished runs on disk, so that an interrupted one goes on where it stopped."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ...graph.files import refusal
from .trials import Trial


class Journal:
    """A line of JSON for each run. The file's name has the sweep's fingerprint, so another sweep leaves it alone."""

    def __init__(self, out: Path, fingerprint: str) -> None:
        self.path = out.with_name(f"{out.name[:180]}.{fingerprint[:12]}.partial")
        self._stream: BinaryIO | None = None

    def earlier(self, runs: int) -> Iterator[tuple[int, Trial]]:
        """A line that a crash tore is passed over, and its run is made again."""
        with self._reporting():
            if self.path.exists():
                with self.path.open("rb") as stream:
                    for line in stream:
                        try:
                            run, metrics, failure, refused = json.loads(line)
                        except (ValueError, TypeError):
                            continue
                        if isinstance(run, int) and 0 <= run < runs and isinstance(metrics, dict):
                            yield run, Trial(metrics, failure, refused)

    def add(self, run: int, trial: Trial) -> None:
        with self._reporting():
            self._stream = self._stream or self.path.open("ab", buffering=0)
            # The line break comes first, so that it also ends a torn line.
            self._stream.write(b"\n" + json.dumps([run, trial.metrics, trial.failure, trial.refused]).encode())

    def close(self) -> None:
        if self._stream:
            self._stream.close()

    def remove(self) -> None:
        with self._reporting():
            self.path.unlink(missing_ok=True)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise refusal(self.path, f"cannot keep the finished runs: {error.strerror or error}") from None
