"""What the editor needs to know of a model, however faulty: its boxes, its wires and its problems."""

from __future__ import annotations

import copy
import functools
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..graph.diagram import Diagram
from ..graph.errors import InputError, Problem
from ..graph.model import Model
from ..graph.units import pretty_unit
from ..graph.wiring import Endpoint, Wire
from . import numbers, panel_table, typed
from .sheet import placement
from .sheet.boxes import Shape


@functools.lru_cache(maxsize=8192)
def parsed(text: str) -> Wire | None:
    with suppress(InputError):
        return Wire.parse(text)
    return None


def arrow(wire: Wire) -> str:
    return f"{wire.source} → {wire.target}"


class Outline:
    def __init__(self, model: Model, earlier: Outline | None = None) -> None:
        """Blocks that are as they were in an `earlier` outline are not evaluated again."""
        self.diagram: Diagram
        try:
            self.diagram = _revised(earlier.diagram, model) if earlier else model.diagram(strict=False)
            problems = self.diagram.problems
        except InputError as error:
            self.diagram, problems = Model().diagram(strict=False), error.problems
        self.problems = [local(problem, model) for problem in problems]
        wires = dict.fromkeys(filter(None, map(parsed, model.wires)))
        # A block of an unknown type is drawn with the ports that its wires name.
        inputs: dict[str, dict[str, None]] = defaultdict(dict)
        outputs: dict[str, dict[str, None]] = defaultdict(dict)
        for source, target in wires:
            outputs[source.block][source.port] = inputs[target.block][target.port] = None
        wiring = self.diagram.wiring
        self.shapes = {
            name: Shape(
                name,
                str(table.get("type", "?")),
                tuple(wiring.inputs.get(name, inputs[name])),
                tuple(wiring.outputs.get(name, outputs[name])),
                numbers.rate(period) if (period := self._period(name)) else "",
                self._caption(name, table),
            )
            for name, table in model.blocks.items()
        }
        self.wires = [wire for wire in wires if self._is_drawn(wire)]
        self.feeding = {wire.source for wire in self.wires}
        self.fed = {wire.target: wire for wire in self.wires}
        self.vectors = {end for end in self.feeding if wiring.width(end) > 1}
        self.optional = {
            Endpoint(name, port) for name, ports in wiring.inputs.items() for port in ports if ports[port].optional
        }
        self.places = placement.complete(self.shapes, self.wires, panel_table.places(model.layout))

    def laid_out(self, model: Model) -> Outline:
        """This outline for a model that differs in its layout alone."""
        twin = copy.copy(self)
        twin.places = placement.complete(self.shapes, self.wires, panel_table.places(model.layout))
        return twin

    def _period(self, name: str) -> float | None:
        return self.diagram.blocks[name].sample_period if name in self.diagram.blocks else None

    def _caption(self, name: str, table: Mapping[str, Any]) -> str:
        """The value of a block that needs just one, such as a gain."""
        settings = self.diagram.blocks[name].settings if name in self.diagram.blocks else {}
        needed = [key for key, setting in settings.items() if setting.required]
        text = typed.text_of(table.get(needed[0])) if len(needed) == 1 else ""
        return Path(text).stem if needed == ["file"] else text

    def _is_drawn(self, wire: Wire) -> bool:
        source, target = (self.shapes.get(end.block) for end in wire)
        return bool(source and target and wire.source.port in source.outputs and wire.target.port in target.inputs)

    def unit(self, end: Endpoint) -> str:
        unit = self.diagram.wiring.unit(end)
        return "" if unit == "1" else pretty_unit(unit)

    def describe(self, end: Endpoint) -> str:
        width = self.diagram.wiring.width(end)
        return " ".join(filter(None, (f"{width} ×" * (width > 1 and bool(self.unit(end))), self.unit(end)))) or (
            f"{width} wide" if width > 1 else ""
        )

    def fits(self, wire: Wire) -> bool:
        """Whether the input can take a signal of that width. One that is still scalar may yet widen."""
        wiring = self.diagram.wiring
        given, needed = wiring.width(wire.source), wiring.widths.get(wire.target, 1)
        port = wiring.inputs.get(wire.target.block, {}).get(wire.target.port)
        return given in (1, needed) or (needed == 1 and not (port and port.width)) or self._takes_any(wire)

    def _takes_any(self, wire: Wire) -> bool:
        block = self.diagram.blocks.get(wire.target.block)
        return block is not None and not block.declared_inputs and not block.per_axis

    def fitting_wires(self, name: str) -> list[Wire]:
        """The wires that could be added from or to a block, likeliest first."""
        shapes = self.shapes
        sources = [Endpoint(block, port) for block, shape in shapes.items() for port in shape.outputs]
        free = [
            end for b, shape in shapes.items() for port in shape.inputs if (end := Endpoint(b, port)) not in self.fed
        ]
        wires = [Wire(source, target) for source in sources if source.block == name for target in free]
        wires += [Wire(source, target) for target in free if target.block == name for source in sources]

        def unlikeliness(wire: Wire) -> tuple[bool, bool, bool, bool, bool, int]:
            units = {self.unit(end) for end in wire} - {""}
            across = self.places[wire.target.block][0] - self.places[wire.source.block][0]
            optional, is_used = wire.target in self.optional, wire.source in self.feeding
            return wire.source.block == wire.target.block, len(units) > 1, optional, across <= 0, is_used, abs(across)

        return sorted(filter(self.fits, dict.fromkeys(wires)), key=unlikeliness)


def _revised(old: Diagram, model: Model) -> Diagram:
    """A diagram takes over from an older one what it finds in the very same tables."""

    def shared(new: Any, known: Any) -> Any:
        return known if repr(new) == repr(known) else new

    if old.path != model.path or not old.is_current():
        return model.diagram(strict=False)
    tables = {key: shared(getattr(model, key), known) for key, known in old.tables.items() if key != "blocks"}
    blocks = {name: shared(table, old.tables["blocks"].get(name)) for name, table in model.blocks.items()}
    return Diagram(tables | {"blocks": blocks}, model.path, old)


def local(problem: Problem, model: Model) -> Problem:
    """The problem as this diagram shows it. One inside a subsystem or another file is laid at its block's door."""
    if problem.file == (model.path and str(model.path)):
        problem = replace(problem, file=None)
    outer, slash, _ = (problem.place or "").partition("/")
    return Problem(str(problem), outer) if slash else problem
