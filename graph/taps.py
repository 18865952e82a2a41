"""A diagram with a place at one port where a signal can be added, or the wire cut."""

from __future__ import annotations

from pathlib import Path

from .diagram import Diagram
from .schema import Tables
from .values import Scope
from .wiring import Endpoint, Wire


class TappedDiagram(Diagram):
    """What flows on from `port` is `passing·signal + added`, with 1 and 0 at first, so that nothing changes.

    At an output every reader sees it; at an input only that block does, and the input need not be wired.
    `passing`, `added` and `total` name the three blocks that are spliced in.
    """

    def __init__(self, diagram: Diagram, port: Endpoint) -> None:
        level, slash, name = port.block.rpartition("/")
        self._prefix, self._port = level + slash, Endpoint(name, port.port)
        self._is_input = port.port not in diagram.wiring.outputs[port.block]
        self._stem = f"{name} tap"
        while any(block.startswith(self._prefix + self._stem) for block in diagram.blocks):
            self._stem += "_"
        self.passing, self.added, self.total = (f"{self._prefix}{self._stem} {part}" for part in _PARTS)
        self.tap_width = max(diagram.wiring.width(port), diagram.wiring.widths.get(port, 1))
        super().__init__(diagram.tables | {"simulation": diagram.tables["simulation"] | {"record": []}}, diagram.path)

    def _add_level(self, tables: Tables, path: Path | None, prefix: str, enclosing: tuple[Path, ...]) -> Scope:
        return super()._add_level(self._spliced(tables) if prefix == self._prefix else tables, path, prefix, enclosing)

    def _spliced(self, tables: Tables) -> Tables:
        passing, added, total = (f"{self._stem} {part}" for part in _PARTS)
        wires, tapped = list(map(Wire.parse, tables["wires"])), Endpoint(total, "out")
        if self._is_input:
            source = next((wire.source for wire in wires if wire.target == self._port), Endpoint(f"{added} to", "out"))
            wires = [*(wire for wire in wires if wire.target != self._port), Wire(tapped, self._port)]
        else:
            source = self._port
            wires = [wire._replace(source=tapped) if wire.source == source else wire for wire in wires]
        blocks = {
            passing: {"type": "gain", "gain": [1.0] * self.tap_width},
            added: {"type": "constant", "value": [0.0] * self.tap_width},
            total: {"type": "sum"},
        }
        if source.block not in tables["blocks"]:
            blocks[source.block] = {"type": "constant", "value": 0.0}
        joints = [f"{source} -> {passing}", f"{passing} -> {total}.in1", f"{added} -> {total}.in2"]
        return tables | {"blocks": tables["blocks"] | blocks, "wires": [*map(str, wires), *joints]}


_PARTS = ("passing", "added", "total")
