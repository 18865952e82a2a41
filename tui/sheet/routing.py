"""Orthogonal wires by A*. Wires from one output share a trunk; others cross at right angles and never overlap."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product

from ...graph.wiring import Endpoint, Wire
from .boxes import Box, Cell

EAST, SOUTH, WEST, NORTH = 1, 2, 4, 8
ACROSS, UPRIGHT = EAST | WEST, NORTH | SOUTH
STEPS = {EAST: (1, 0), SOUTH: (0, 1), WEST: (-1, 0), NORTH: (0, -1)}
OPPOSITE = {EAST: WEST, WEST: EAST, NORTH: SOUTH, SOUTH: NORTH}
_HEADINGS = {step: heading for heading, step in STEPS.items()}
_ONWARD = {h: [(turn, *step) for turn, step in STEPS.items() if turn != OPPOSITE[h]] for h in STEPS}

# Costs, in columns. A cell is twice as high as it is wide.
ROW, BEND, CROSSING, BESIDE_A_BOX, WRONG_SIDE, OVERLAP = 2, 4, 9, 2, 1, 60
# Overrating the distance left gives up a little length for a far smaller search.
HASTE = 1.15
MOST_STEPS = 12_000
MOST_WIRES_POLISHED = 40


class Router:
    """Keeps the routes of a changing diagram, and finds anew only those that a change has spoiled."""

    def __init__(self) -> None:
        self.paths: dict[Wire, list[Cell]] = {}
        self.arms: dict[Cell, dict[Endpoint, int]] = {}
        """For each cell, the sides through which each signal leaves it."""
        self._nets: dict[Endpoint, list[Wire]] = {}
        self._boxes: dict[str, Box] = {}
        self._solid: Counter[Cell] = Counter()
        self._doorsteps: dict[Cell, Endpoint] = {}
        self._makeshift: set[Endpoint] = set()

    def update(self, boxes: Mapping[str, Box], wires: Sequence[Wire]) -> None:
        afresh = not self.paths
        covered = self._move_boxes(boxes)
        nets: dict[Endpoint, list[Wire]] = {}
        self._doorsteps = {}
        for wire in wires:
            nets.setdefault(wire.source, []).append(wire)
            (x0, y0), (x1, y1) = self._ends(wire)
            self._doorsteps[x0 + 1, y0] = self._doorsteps[x1 - 1, y1] = wire.source
        spoiled = {net for cell in self.arms.keys() & covered for net in self.arms[cell]} | self._makeshift
        spoiled |= {net for cell, owner in self._doorsteps.items() for net in self.arms.get(cell, ()) if net != owner}
        for net, old in list(self._nets.items()):
            same = nets.get(net) == old and all((self.paths[k][0], self.paths[k][-1]) == self._ends(k) for k in old)
            if net in spoiled or not same:
                self._lift(net)
        waiting = sorted((net for net in nets if net not in self._nets), key=lambda net: self._urgency(nets[net]))
        self._nets |= {net: nets[net] for net in waiting}
        for wire in sorted((wire for net in waiting for wire in nets[net]), key=lambda wire: self._urgency([wire])):
            self._lay(wire)
        if afresh and len(wires) <= MOST_WIRES_POLISHED:
            # The first wires were laid without knowing of the later ones.
            for net in waiting:
                self._lift(net)
                self._nets[net] = nets[net]
                for wire in sorted(nets[net], key=lambda wire: self._urgency([wire])):
                    self._lay(wire)

    def _move_boxes(self, boxes: Mapping[str, Box]) -> list[Cell]:
        """Returns the cells that a box has come to cover."""
        for name, box in self._boxes.items():
            if name not in boxes or boxes[name][1:] != box[1:]:
                for cell in _cells(box):
                    self._solid[cell] -= 1
                    if not self._solid[cell]:
                        del self._solid[cell]
        covered = []
        for name, box in boxes.items():
            old = self._boxes.get(name)
            if old is None or old[1:] != box[1:]:
                self._solid.update(cells := _cells(box))
                covered += cells
        self._boxes = dict(boxes)
        return covered

    def _ends(self, wire: Wire) -> tuple[Cell, Cell]:
        source, target = wire
        return self._boxes[source.block].outlet(source.port), self._boxes[target.block].inlet(target.port)

    def _urgency(self, wires: list[Wire]) -> tuple[int, int, int]:
        """Short wires go first, and of those that loop back the lowest, so that they nest."""
        (x0, y0), (x1, y1) = self._ends(wires[0])
        return (0, x1 - x0, abs(y1 - y0)) if x1 > x0 else (1, x0 - x1, -y1)

    def _lift(self, net: Endpoint) -> None:
        self._makeshift.discard(net)
        for wire in self._nets.pop(net):
            for cell in self.paths.pop(wire):
                if cell in self.arms:
                    self.arms[cell].pop(net, None)
                    if not self.arms[cell]:
                        del self.arms[cell]

    def trial(self, wire: Wire) -> list[Cell]:
        """The path that a wire would take."""
        return self._find(wire) or elbow(*self._ends(wire))

    def _find(self, wire: Wire) -> list[Cell] | None:
        start, goal = self._ends(wire)
        trunks = [self.paths[other] for other in self._nets.get(wire.source, ()) if other in self.paths]
        if start[1] == goal[1] and start[0] + 1 < goal[0] and not trunks:
            line = [(x, start[1]) for x in range(start[0], goal[0] + 1)]
            if not any(c in self._solid or c in self.arms or c in self._doorsteps for c in line[2:-2]):
                return line
        return self._search(wire.source, trunks or [[start, (start[0] + 1, start[1]), goal]], goal)

    def _lay(self, wire: Wire) -> None:
        path = self._find(wire)
        if path is None:
            path = elbow(*self._ends(wire))
            self._makeshift.add(wire.source)
        self.paths[wire] = path
        for cell, sides in arms_of(path).items():
            here = self.arms.setdefault(cell, {})
            here[wire.source] = here.get(wire.source, 0) | sides

    def _search(self, net: Endpoint, trunks: list[list[Cell]], inlet: Cell) -> list[Cell] | None:
        """The cheapest way from any cell of the trunks to the inlet."""
        solid, arms, doorsteps = self._solid, self.arms, self._doorsteps
        goal_x, goal_y = goal = inlet[0] - 1, inlet[1]
        start_x, start_y = trunks[0][0]
        if goal in solid or trunks[0][1] in solid or goal_x < 0:
            return None
        loops_back, level = goal_x <= start_x, min(start_y, goal_y)
        queue: list[tuple[float, int, Cell, int, tuple[Cell, int] | None]] = []
        stems: dict[Cell, tuple[list[Cell], int]] = {}
        for trunk in trunks:
            for index, (x, y) in enumerate(trunk[1:-1], 1):
                if (x, y) not in stems and not arms.get((x, y), {}).keys() - {net}:
                    stems[x, y] = trunk, index
                    heading = _HEADINGS[x - trunk[index - 1][0], y - trunk[index - 1][1]]
                    queue.append((HASTE * (abs(goal_x - x) + ROW * abs(goal_y - y)), 0, (x, y), heading, None))
        heapq.heapify(queue)
        came_from: dict[tuple[Cell, int], tuple[Cell, int] | None] = {}
        while queue and len(came_from) < MOST_STEPS + 4 * abs(goal_x - start_x):
            _, cost, cell, heading, parent = heapq.heappop(queue)
            state = cell, heading
            if state in came_from:
                continue
            came_from[state] = parent
            if cell == goal:
                branch = [inlet, cell]
                while parent is not None:
                    branch.append(parent[0])
                    parent = came_from[parent]
                trunk, index = stems[branch[-1]]
                return trunk[:index] + branch[::-1]
            is_crossing = cell in arms and net not in arms[cell]
            for turn, dx, dy in _ONWARD[heading]:
                x, y = ahead = cell[0] + dx, cell[1] + dy
                if x < 0 or y < 0 or ahead in solid or ahead in stems or (ahead, turn) in came_from:
                    continue
                total = cost + (ROW if dy else 1)
                if turn != heading:
                    total += OVERLAP if is_crossing else BEND
                if dy:
                    total += BESIDE_A_BOX * ((x - 1, y) in solid or (x + 1, y) in solid)
                elif loops_back and y < level:
                    total += WRONG_SIDE
                if doorsteps.get(ahead, net) != net:
                    total += OVERLAP
                elif ahead in arms:
                    crosses = all(sides == (ACROSS if dy else UPRIGHT) for sides in arms[ahead].values())
                    total += CROSSING if crosses and net not in arms[ahead] else OVERLAP
                bends = (y != goal_y) + (turn != EAST) + (x > goal_x)
                left = HASTE * (abs(goal_x - x) + ROW * abs(goal_y - y)) + BEND * bends
                heapq.heappush(queue, (total + left, total, ahead, turn, state))
        return None


def _cells(box: Box) -> list[Cell]:
    return list(product(range(box.x, box.right + 1), range(box.y, box.bottom + 1)))


def elbow(start: Cell, goal: Cell) -> list[Cell]:
    """Across, up or down, and across again, whatever is in the way."""
    middle = (start[0] + goal[0]) // 2
    path = [start]
    for corner in ((middle, start[1]), (middle, goal[1]), goal):
        while (here := path[-1]) != corner:
            x, y = (a + (b > a) - (b < a) for a, b in zip(here, corner, strict=True))
            path.append((x, y))
    return path


def arms_of(path: Iterable[Cell]) -> dict[Cell, int]:
    """The sides through which a path leaves each cell between its ends."""
    cells = list(path)
    headings = [_HEADINGS[b[0] - a[0], b[1] - a[1]] for a, b in pairwise(cells)]
    return {cell: OPPOSITE[came] | goes for cell, (came, goes) in zip(cells[1:], pairwise(headings), strict=False)}
