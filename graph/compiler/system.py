"""All of a diagram's equations side by side, joined by a symbol for each scalar signal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import casadi as ca
import numpy as np

from ..block import Block
from ..diagram import Diagram
from ..errors import InputError, Problem
from ..maths import Symbol
from ..simulation import MOST_OPERATIONS
from ..wiring import Endpoint
from .routines import column
from .template import EXPRESSIONS, SYMBOLS, Template, axis_key
from .trace import Kind, Label

MOST_SIGNALS = 1_000_000


@dataclass
class _Use:
    """The blocks and axes that one template serves."""

    template: Template
    members: list[tuple[str, int]] = field(default_factory=list)


class System:
    """`columns` has the SYMBOLS and EXPRESSIONS of every block; `labels` and `owners` say what and whose each is.

    Blocks are taken in the order of their names, so that their order in the file cannot change a single bit.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.names = sorted(diagram.wiring.working)
        self.t, self.limits_lifted = ca.SX.sym("t"), ca.SX.sym("limits_lifted")
        self.labels: dict[str, list[Label]] = defaultdict(list)
        self.owners: dict[str, list[tuple[str, int]]] = defaultdict(list)
        self._diagram = diagram
        self._number_blocks()
        uses = self._trace_blocks()
        self.routines = [routine for use in uses for routine in use.template.routines]
        self.callers = {name for use in uses if use.template.calls for name, _ in use.members}
        self._number_signals(uses)
        self.signals = ca.SX.sym("signal", len(self.signal_names))
        parts = [self._instantiate(use) for use in uses]
        self.columns = {name: column([part[name] for part in parts]) for name in (*SYMBOLS, *EXPRESSIONS)}
        del self._diagram

    def indexes(self, name: str, *kinds: Kind) -> list[int]:
        return [index for index, label in enumerate(self.labels[name]) if label.kind in kinds]

    def pick(self, name: str, indexes: list[int]) -> Symbol:
        return pick(self.columns[name], indexes)

    def _number_blocks(self) -> None:
        """Give each block its place among the run-time numbers: its values, then where its tables are."""
        self.first_number: dict[str, int] = {}
        count = 0
        for name in self.names:
            block = self._diagram.blocks[name]
            self.first_number[name] = count
            count += sum(np.size(each.values) for each in block.numbers) + 2 * len(block.tables)
        self.numbers = ca.SX.sym("number", count)

    def _trace_blocks(self) -> list[_Use]:
        wiring = self._diagram.wiring
        uses: dict[Hashable, _Use] = {}
        problems: list[Problem] = []
        if sum(wiring.widths[Endpoint(name, p)] for name in self.names for p in wiring.outputs[name]) > MOST_SIGNALS:
            raise InputError(f"has more than the limit of {MOST_SIGNALS:,} scalar signals")
        for name in self.names:
            block, wired = self._diagram.blocks[name], frozenset(wiring.sources[name])
            widths = {p: wiring.widths[Endpoint(name, p)] for p in (*wiring.inputs[name], *wiring.outputs[name])}
            try:
                for axis in range(max(widths.values(), default=1) if block.per_axis else 1):
                    key = block.structure, wired, axis_key(block, axis) if block.per_axis else tuple(widths.values())
                    if key not in uses:
                        uses[key] = _Use(Template(block, axis, widths, wired))
                    uses[key].members.append((name, axis))
            except InputError as error:
                problems += error.at(name).problems
        if problems:
            raise InputError(*problems)
        sizes = [
            (use.template.function.n_instructions() * len(use.members), use.members[0][0]) for use in uses.values()
        ]
        if sum(size for size, _ in sizes) > MOST_OPERATIONS:
            message = f"with the other blocks, its equations have more than the limit of {MOST_OPERATIONS:,} operations"
            raise InputError(Problem(message, max(sizes)[1]))
        return list(uses.values())

    def _number_signals(self, uses: list[_Use]) -> None:
        wiring = self._diagram.wiring
        self.entries: dict[Endpoint, list[int]] = {}
        self.signal_names: list[Endpoint] = []
        for use in uses:
            for name, axis in use.members:
                per_axis = self._diagram.blocks[name].per_axis
                for port in wiring.outputs[name]:
                    end = Endpoint(name, port)
                    entries = self.entries.setdefault(end, [0] * wiring.widths[end])
                    for entry in (axis,) if per_axis else range(len(entries)):
                        entries[entry] = len(self.signal_names)
                        self.signal_names.append(end)

    def _instantiate(self, use: _Use) -> dict[str, Symbol]:
        template, count = use.template, len(use.members)
        starts = {name: len(self.labels[name]) for name in ("stored", "detail")}
        for position, member in enumerate(use.members):
            for name, labels in template.labels.items():
                if related := {"guard": "stored", "alert": "detail"}.get(name):
                    shift = starts[related] + position * template.sizes[related]
                    labels = [replace(label, first=label.first + shift) for label in labels]
                self.labels[name] += labels
                self.owners[name] += [member] * len(labels)

        inputs = pick(self.signals, [index for member in use.members for index in self._inputs_of(*member)])
        numbers = pick(self.numbers, [index for member in use.members for index in self._numbers_of(*member)])
        own = {name: ca.SX.sym(name, template.sizes[name] * count) for name in SYMBOLS}
        arguments = [ca.repmat(self.t, count), ca.repmat(self.limits_lifted, count), inputs, numbers, *own.values()]
        results = template.function.map(count).call([ca.reshape(a, a.numel() // count, count) for a in arguments])
        return own | {name: ca.vec(result) for name, result in zip(EXPRESSIONS, results, strict=True)}

    def _inputs_of(self, name: str, axis: int) -> list[int]:
        wiring, indexes = self._diagram.wiring, []
        for port, source in wiring.sources[name].items():
            entries = self.entries[source]
            wanted = (axis,) if self._diagram.blocks[name].per_axis else range(wiring.widths[Endpoint(name, port)])
            indexes += [entries[entry % len(entries)] for entry in wanted]
        return indexes

    def _numbers_of(self, name: str, axis: int) -> list[int]:
        block: Block = self._diagram.blocks[name]
        start = self.first_number[name]
        indexes: list[int] = []
        for each in block.numbers:
            size = np.size(each.values)
            indexes += [start + axis % size] if block.per_axis and each.per_axis else range(start, start + size)
            start += size
        return indexes + list(range(start, start + 2 * len(block.tables)))


def pick(values: Symbol, indexes: list[int]) -> Symbol:
    return values[indexes, 0] if indexes else ca.SX(0, 1)
