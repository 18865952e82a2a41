"""Automatic placement: columns in the order of the signal's flow, and rows that make the most wires straight."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

import networkx as nx

from ...graph.wiring import Endpoint, Wire
from .boxes import Box, Cell, Shape, Zoom, box_at, box_width

LEFT_MARGIN, TOP_MARGIN = 2, 1
ROW_GAP = 1
NARROWEST_GAP = 3
USUAL_GAP = 7
SWEEPS = 3


def arrange(shapes: Mapping[str, Shape], wires: Sequence[Wire]) -> dict[str, Cell]:
    """A place for every block. Parts that no wire joins stand one below another."""
    return dict(_arranged(tuple(shapes.values()), tuple(wires)))


@functools.lru_cache(maxsize=4)
def _arranged(boxes: tuple[Shape, ...], wires: tuple[Wire, ...]) -> dict[str, Cell]:
    shapes, graph = {shape.name: shape for shape in boxes}, nx.DiGraph()
    graph.add_nodes_from(shapes)
    graph.add_edges_from((wire.source.block, wire.target.block) for wire in wires)
    places: dict[str, Cell] = {}
    top = TOP_MARGIN
    for members in nx.weakly_connected_components(graph):
        part = _Part({n: s for n, s in shapes.items() if n in members}, [k for k in wires if k.source.block in members])
        top += part.rows_above
        places |= {name: (x, y + top) for name, (x, y) in part.places().items()}
        top = max(places[name][1] + shapes[name].height for name in members) + part.rows_below + ROW_GAP
    return places


def complete(shapes: Mapping[str, Shape], wires: Sequence[Wire], known: Mapping[str, Cell]) -> dict[str, Cell]:
    """The known places, and for each other block one beside a block that feeds it."""
    places = {name: known[name] for name in shapes if name in known}
    if len(places) < len(shapes) / 2:
        below = max((y + shapes[name].height + 1 for name, (_, y) in places.items()), default=0)
        return {name: (x, y + below) for name, (x, y) in arrange(shapes, wires).items()} | places
    for name, shape in shapes.items():
        if name not in places:
            boxes = {other: box_at(shapes[other], place) for other, place in places.items()}
            feeders = [boxes[k.source.block] for k in wires if k.target.block == name and k.source.block in boxes]
            places[name] = free_place(shape, beside(feeders[0] if feeders else None), boxes.values())
    return places


def beside(box: Box | None) -> Cell:
    return (box.right + 1 + USUAL_GAP, box.y) if box else (LEFT_MARGIN, TOP_MARGIN)


def free_place(shape: Shape, wanted: Cell, others: Iterable[Box]) -> Cell:
    """The first place at or below `wanted` that leaves room for wires."""
    box = box_at(shape, wanted)
    for other in sorted(others, key=lambda each: each.y):
        if box.touches(other, NARROWEST_GAP, ROW_GAP):
            box = box._replace(y=other.bottom + 1 + ROW_GAP)
    return box.x, box.y


class _Part:
    """The layered drawing of connected blocks."""

    def __init__(self, shapes: Mapping[str, Shape], wires: Sequence[Wire]) -> None:
        self.shapes, self.wires = shapes, wires
        self.column = _columns(list(shapes), wires)
        self.columns: list[list[str]] = [[] for _ in range(max(self.column.values()) + 1)]
        for name in shapes:
            self.columns[self.column[name]].append(name)
        # For each block: a neighbour, how far below it the block must stand for a straight wire, and the wire's pull.
        self.before: dict[str, list[tuple[str, int, float]]] = {name: [] for name in shapes}
        self.after: dict[str, list[tuple[str, int, float]]] = {name: [] for name in shapes}
        for wire in wires:
            if self._span(wire) > 0:
                pull = 1 / self._span(wire) ** 2
                self.before[wire.target.block].append((wire.source.block, self._drop(wire), pull))
                self.after[wire.source.block].append((wire.target.block, -self._drop(wire), pull))
        # The rows that a block takes, with those below it for the wires that loop back to or from it.
        self.depth = {name: shape.height + ROW_GAP for name, shape in shapes.items()}
        loops = [wire for wire in wires if self._span(wire) <= 0]
        for name in {end.block for wire in loops for end in wire}:
            own = [wire for wire in loops if name in (wire.source.block, wire.target.block)]
            tallest = max(shapes[end.block].height for wire in own for end in wire)
            self.depth[name] = tallest + len({wire.source for wire in own}) + ROW_GAP
        self.y: dict[str, int] = {}
        self.rows_above = self._most_side_by_side([wire for wire in wires if self._span(wire) > 1])
        self.rows_below = self._most_side_by_side(loops)

    def _span(self, wire: Wire) -> int:
        return self.column[wire.target.block] - self.column[wire.source.block]

    def _drop(self, wire: Wire) -> int:
        source, target = wire
        return self.shapes[source.block].output_row(source.port) - self.shapes[target.block].input_row(target.port)

    def _most_side_by_side(self, wires: list[Wire]) -> int:
        passing = {
            (wire.source, column)
            for wire in wires
            for ends in [sorted(self.column[end.block] for end in wire)]
            for column in range(ends[0], ends[1] + 1)
        }
        return max(Counter(column for _, column in passing).values(), default=0)

    def places(self) -> dict[str, Cell]:
        for _ in range(SWEEPS):
            for names in self.columns:
                self._stack(names, self.before, self.after)
            for names in reversed(self.columns):
                self._stack(names, self.after, self.before)
        for names in self.columns:
            self._stack(names, self.before, self.after)
        tracks = self._tracks()
        top, x = min(self.y.values()), LEFT_MARGIN + tracks[-1]
        places: dict[str, Cell] = {}
        for index, names in enumerate(self.columns):
            places |= {name: (x, self.y[name] - top) for name in names}
            widest = max((box_width(self.shapes[name], Zoom.FULL) for name in names), default=0)
            x += widest + max(NARROWEST_GAP + 1, NARROWEST_GAP + tracks[index])
        return places

    def _stack(self, names: list[str], *sides: Mapping[str, list[tuple[str, int, float]]]) -> None:
        """Order one column by where its neighbours stand. The block with the strongest claim chooses its row first."""
        middle, best, claim = {}, {}, {}
        for name in names:
            votes: dict[int, float] = {}
            ties = next((known for side in sides if (known := [tie for tie in side[name] if tie[0] in self.y])), [])
            for other, drop, pull in ties:
                votes[self.y[other] + drop] = votes.get(self.y[other] + drop, 0) + pull
            votes = votes or {self.y.get(name, 0): 0.01}
            best[name] = max(votes, key=lambda row: (votes[row], -row))
            middle[name] = fmean(votes, votes.values())
            claim[name] = (bool(self.before[name]) + bool(self.after[name]), votes[best[name]])
        names.sort(key=lambda name: (middle[name], -claim[name][0]))
        anchor = names.index(max(names, key=claim.__getitem__))
        floor = ceiling = best[names[anchor]]
        for name in names[anchor:]:
            self.y[name] = max(best[name], floor)
            floor = self.y[name] + self.depth[name]
        for name in reversed(names[:anchor]):
            ceiling = self.y[name] = min(best[name], ceiling - self.depth[name])

    def _tracks(self) -> Counter[int]:
        """The most signals that run up or down side by side after each column."""
        taken: set[tuple[int, int, Endpoint]] = set()
        for wire in self.wires:
            source, target = wire
            start = self.y[source.block] + self.shapes[source.block].output_row(source.port)
            end = self.y[target.block] + self.shapes[target.block].input_row(target.port)
            if self._span(wire) == 1:
                level = end
            elif self._span(wire) > 1:
                level = min(self.y[source.block], self.y[target.block]) - 1
            else:
                level = max(self.y[each.block] + self.depth[each.block] for each in wire) - ROW_GAP - 1
            for gap, row in ((self.column[source.block], start), (self.column[target.block] - 1, end)):
                if row != level:
                    taken |= {(gap, y, source) for y in range(min(row, level), max(row, level) + 1)}
        tracks: Counter[int] = Counter()
        for (gap, _), count in Counter((gap, y) for gap, y, _ in taken).items():
            tracks[gap] = max(tracks[gap], count)
        return tracks


def _columns(names: list[str], wires: Sequence[Wire]) -> dict[str, int]:
    """Each block's column, once the wires that close a loop are set aside."""
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from((wire.source.block, wire.target.block) for wire in wires)
    # The set point is farther from the end of a loop than a disturbance is, so the search starts from it.
    sources = [name for name in names if not graph.in_degree(name)]
    sources.sort(key=lambda name: -max(nx.single_source_shortest_path_length(graph, name).values()))
    start = object()
    graph.add_edges_from((start, name) for name in sources + names)
    order = list(nx.dfs_postorder_nodes(graph, start))[-2::-1]
    graph.remove_node(start)
    rank = {name: index for index, name in enumerate(order)}
    graph.remove_edges_from([(a, b) for a, b in graph.edges if rank[a] >= rank[b]])
    column: dict[str, int] = {}
    for name in order:
        column[name] = max((column[other] + 1 for other in graph.predecessors(name)), default=0)
    for name in reversed(order):
        if graph.out_degree(name) > graph.in_degree(name) or (graph.out_degree(name) and not graph.in_degree(name)):
            column[name] = min(column[other] for other in graph.successors(name)) - 1
    used = {value: index for index, value in enumerate(sorted(set(column.values())))}
    return {name: used[value] for name, value in column.items()}
