"""A model's linear behaviour about one moment: between two ports, or around a loop."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...graph.errors import InputError
from ...graph.model import Model, Values
from ..common import title_of
from . import margins
from .answer import Answer
from .linear_system import LinearSystem
from .operating_point import OperatingPoint, Port


@dataclass(kw_only=True, eq=False, repr=False)
class Linearization(Answer):
    """`system` has the matrices. For a loop it is the open loop L, which closes as 1/(1 + L)."""

    system: LinearSystem
    is_loop: bool
    subject: str

    def save(self, path: Path | str) -> None:
        """Write A, B, C and D as .npz, .mat or .csv."""
        self.system.save(path)

    def to_scipy(self) -> Any:
        return self.system.to_scipy()

    def to_control(self) -> Any:
        return self.system.to_control()


def linearize(
    model: Model,
    input: str | None = None,
    output: str | None = None,
    *,
    loop: str | None = None,
    at: float | str = 0,
    with_limits: bool = False,
    values: Values | None = None,
) -> Linearization:
    """From a signal added at the port `input` to the port `output`, or around the `loop` that is cut at a port.

    The model starts as its `simulation.start` says, and runs until `at`. Limits, gaps, dry friction and
    quantisation are left out, unless `with_limits` asks for the slopes that they have at that moment.
    """
    began = time.perf_counter()
    diagram = model.diagram(values)
    if (bool(input), bool(output)) != (not loop, not loop):
        raise InputError("name both an input and an output, or else only a loop")
    source, target = Port(diagram, loop or input or ""), Port(diagram, output) if output else None
    if loop and len(source.entries) > 1:
        raise InputError(f"{source.end} is {len(source.entries)} wide; cut one entry, as in {source.names[0]}")
    try:
        moment = diagram.scope.number(at, "s")
        if not 0 <= moment <= diagram.simulation.duration:
            raise InputError(f"must lie within the run, from 0 to {diagram.simulation.duration:g} s")
    except InputError as error:
        raise error.at("at") from None
    point = OperatingPoint(diagram, source, target, moment, with_limits)
    system = point.system()
    built = time.perf_counter()

    notes = [*diagram.notes, *point.notes]
    if not system.states and not system.d.any():
        if loop and not with_limits:
            raise InputError(f"{loop} is not on a loop: nothing that leaves it comes back")
        notes.append(f"no small change at {loop or input} reaches {loop or output}")
    metrics: dict[str, Any] = {"poles": _pairs(system)}
    if loop:
        judged, units = system.closed(), margins.UNITS
        metrics |= margins.margins(system) | {"closed_loop_poles": _pairs(judged)}
        if not judged.stable:
            notes.append("the closed loop is not stable, whatever the margins' signs")
    else:
        judged, units = system, {"dc_gain": "", "bandwidth": "Hz"}
        metrics["dc_gain"] = _by_channel(system, LinearSystem.dc_gain)
        metrics["bandwidth"] = _by_channel(system, LinearSystem.bandwidth)
    modes = judged.modes()
    metrics |= {"frequencies": [each for each, _ in modes], "dampings": [each for _, each in modes]}
    return Linearization(
        title=title_of(model),
        metrics=metrics | {"stable": judged.stable, "period": system.period, "states": list(system.states)},
        units=dict(units),
        timing={"build_s": built - began, "run_s": time.perf_counter() - built},
        notes=notes,
        system=system,
        is_loop=bool(loop),
        subject=f"The loop cut at {loop}" if loop else f"From {input} to {output}",
    )


def _pairs(system: LinearSystem) -> list[list[float]]:
    return [[float(pole.real) + 0.0, float(pole.imag) + 0.0] for pole in system.poles]


def _by_channel(system: LinearSystem, figure: Callable[[LinearSystem], float | None]) -> Any:
    """One figure, or a row of them for each output."""
    rows = [[figure(system.channel(i, j)) for j in range(len(system.inputs))] for i in range(len(system.outputs))]
    return rows[0][0] if np.size(system.d) == 1 else rows
