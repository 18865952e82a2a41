"""A block as a box of character cells, at each zoom level."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len

Cell = tuple[int, int]
LONGEST_LABEL = 24
# Where the first three letters would read badly.
SHORT_WORDS = {"speed": "spd", "torque": "trq", "voltage": "volt", "measurement": "meas", "feedforward": "ff"}


class Zoom(IntEnum):
    """Zooming out shortens the ports' names. Rows never change, so a straight wire stays straight."""

    BARE = 0
    SHORT = 1
    FULL = 2


@dataclass(frozen=True)
class Shape:
    """What a box shows. `caption` fills a box whose ports need no names."""

    name: str
    kind: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    rate: str = ""
    caption: str = ""

    @property
    def height(self) -> int:
        return max(len(self.inputs), len(self.outputs), 1) + 2

    def input_row(self, port: str) -> int:
        return 1 + self.inputs.index(port)

    def output_row(self, port: str) -> int:
        return 1 + self.outputs.index(port)

    @property
    def is_plain(self) -> bool:
        return bool(self.caption) and {*self.inputs, *self.outputs} <= {"in", "out"}

    def label(self, port: str, zoom: Zoom) -> str:
        if zoom is Zoom.BARE or self.is_plain:
            return ""
        if zoom is Zoom.FULL:
            return port[:LONGEST_LABEL]
        *first, last = port.strip("_").split("_")
        short = SHORT_WORDS.get(last, last if len(last) <= 4 else last[:3])
        return f"{first[0][:1]}.{short}" if first else short


@functools.lru_cache(maxsize=4096)
def box_width(shape: Shape, zoom: Zoom) -> int:
    name = min(cell_len(shape.name), LONGEST_LABEL)
    if zoom is Zoom.BARE:
        return max(min(name, 8), 5 if shape.rate else 3) + 2
    rows = max(len(shape.inputs), len(shape.outputs))
    left, right = (
        [cell_len(shape.label(p, zoom)) for p in side] + [0] * rows for side in (shape.inputs, shape.outputs)
    )
    ports = max(map(sum, zip(left, right, strict=False)), default=0)
    if zoom is Zoom.SHORT:
        return max(ports + 4, min(name + 4, max(name + 2, 12), 16), 9)
    title = name + (len(shape.rate) + 3 if shape.rate else 0)
    return max(ports + 6, title + 4, min(cell_len(shape.kind), LONGEST_LABEL) + 4, 12)


class Box(NamedTuple):
    shape: Shape
    x: int
    y: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.x + self.width - 1

    @property
    def bottom(self) -> int:
        return self.y + self.height - 1

    def inlet(self, port: str) -> Cell:
        return self.x, self.y + self.shape.input_row(port)

    def outlet(self, port: str) -> Cell:
        return self.right, self.y + self.shape.output_row(port)

    def holds(self, cell: Cell) -> bool:
        return self.x <= cell[0] <= self.right and self.y <= cell[1] <= self.bottom

    def touches(self, other: Box, across: int = 0, down: int = 0) -> bool:
        """Whether the two overlap, or come nearer than the given clearances."""
        beside = self.x - across > other.right or other.x - across > self.right
        return not (beside or self.y - down > other.bottom or other.y - down > self.bottom)


def box_at(shape: Shape, place: Cell, zoom: Zoom = Zoom.FULL) -> Box:
    return Box(shape, *place, box_width(shape, zoom), shape.height)


class Squeeze:
    """Maps a layout's columns to the screen's. Boxes shrink with the zoom, and the gaps that wires need do not."""

    def __init__(self, shapes: Iterable[Shape], places: Mapping[str, Cell], zoom: Zoom) -> None:
        far = 10**7
        spans = [(places[s.name][0], box_width(s, Zoom.FULL), box_width(s, zoom)) for s in shapes if zoom < Zoom.FULL]
        self._full = sorted({0, far, *(edge for x, full, _ in spans for edge in (x, x + full))})
        shares = np.zeros(len(self._full) - 1)
        for x, full, narrow in spans:
            covered = shares[slice(*np.searchsorted(self._full, (x, x + full)))]
            np.maximum(covered, narrow / full, out=covered)
        lengths = [(b - a) * (share or 1) for (a, b), share in zip(pairwise(self._full), shares, strict=True)]
        self._narrow = np.concatenate([[0], np.cumsum(lengths)])

    def to_screen(self, columns: Sequence[int]) -> list[int]:
        return [round(x) for x in np.interp(columns, self._full, self._narrow).tolist()]

    def to_layout(self, x: int) -> int:
        return round(float(np.interp(x, self._narrow, self._full)))
