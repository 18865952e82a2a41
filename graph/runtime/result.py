"""What a run gives back."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import hooks
from ..block import Recording
from ..diagram import Diagram
from ..errors import InputError, unknown
from ..maths import Array
from ..wiring import Endpoint
from .export import save_result
from .summary import as_html


class Result:
    """The recorded rows, in SI. `result["motor.speed"]` has a value for each of `time`, or a row for a vector."""

    def __init__(
        self,
        diagram: Diagram,
        rows: Array,
        columns: Mapping[Endpoint, slice],
        timing: Mapping[str, float],
        statistics: Mapping[str, int],
    ) -> None:
        self.diagram, self._rows, self._columns = diagram, rows, columns
        self.time: Array = rows[:, 0]
        self.timing = timing
        """`build_s` from the parsed file to ready to run, and `run_s` for stepping and recording."""
        self.statistics = statistics
        """How many `steps`, `rejections`, `events` and `implicit_steps` the solver took."""

    def __repr__(self) -> str:
        return f"<Result: {len(self.time)} rows of {', '.join(self.recorded)}>"

    def __getitem__(self, name: str) -> Array:
        origin = self.diagram.signal(name)
        if origin not in self._columns:
            raise InputError(f"{unknown('recorded signal', name, self.recorded)} (add it to simulation.record)")
        values = self._rows[:, self._columns[origin]]
        return values[:, 0] if values.shape[1] == 1 else values

    def __contains__(self, name: str) -> bool:
        return self.diagram.wiring.origin(Endpoint.parse(name)) in self._columns

    @property
    def recorded(self) -> tuple[str, ...]:
        """The signals that the model records. Probes and the meters' inputs can be read too."""
        return self.diagram.recorded

    @property
    def complete(self) -> bool:
        """Whether the run reached its end."""
        return len(self.time) >= self.diagram.simulation.rows

    @property
    def notes(self) -> list[str]:
        return self.diagram.notes

    def unit(self, name: str) -> str:
        """Of a signal or a metric; "" if it is not known."""
        return self.diagram.unit(name)

    @functools.cached_property
    def metrics(self) -> dict[str, Any]:
        """Every block's figures over the recorded rows, as `block.metric`."""
        metrics: dict[str, Any] = {}
        for name, block in self.diagram.blocks.items():
            if block.metrics:
                origins = {port: self.diagram.wiring.origin(Endpoint(name, port)) for port in block.measured}
                ports = {
                    port: self._broadcast(origin, Endpoint(name, port)) for port, origin in origins.items() if origin
                }
                rows = Recording(self.time, ports, self.diagram.simulation.duration)
                with np.errstate(over="ignore", invalid="ignore"):  # the last rows of an unstable run are huge
                    values = block.measure(rows) if len(self.time) or not ports else {}
                metrics |= {f"{name}.{key}": np.asarray(values.get(key)).tolist() for key in block.metrics}
        return metrics

    @property
    def ok(self) -> bool:
        """Whether no meter's verdict is "no"."""
        blocks = self.diagram.blocks.items()
        verdicts = [
            f"{name}.{key}" for name, block in blocks for key, metric in block.metrics.items() if metric.verdict
        ]
        return all(self.metrics[name] is not False for name in verdicts)

    def save(self, path: Path | str) -> None:
        """Write the recorded signals as .csv, .npz or .mat."""
        save_result(self, path)

    def plot(self, path: Path | str | None = None) -> Any:
        """The matplotlib figure that `servowire run --plot` draws. With a path it is saved as .png, .svg or .pdf."""
        return hooks.plot_result(self, path)

    def _repr_html_(self) -> str:
        return as_html(self)

    def _broadcast(self, origin: Endpoint, port: Endpoint) -> Array:
        values = self._rows[:, self._columns[origin]]
        return np.broadcast_to(values, (len(values), self.diagram.wiring.widths[port]))
