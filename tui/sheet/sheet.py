"""Boxes and routed wires at one zoom level, and what lies where."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...graph.wiring import Endpoint, Wire
from .boxes import Box, Cell, Shape, Squeeze, Zoom, box_at, box_width
from .routing import Router


class Sheet:
    def __init__(self, zoom: Zoom = Zoom.FULL) -> None:
        self.zoom = zoom
        self.router = Router()
        self.boxes: dict[str, Box] = {}
        self.wires: Sequence[Wire] = ()
        self.squeeze = Squeeze((), {}, zoom)

    def show(self, shapes: Mapping[str, Shape], wires: Sequence[Wire], places: Mapping[str, Cell]) -> None:
        self.squeeze = Squeeze(shapes.values(), places, self.zoom)
        columns = self.squeeze.to_screen([places[name][0] for name in shapes])
        self.boxes = {
            name: box_at(shape, (x, places[name][1]), self.zoom)
            for (name, shape), x in zip(shapes.items(), columns, strict=True)
        }
        self.wires = wires
        self.router.update(self.boxes, wires)

    def nudge(self, corners: Mapping[str, Cell]) -> None:
        """Move boxes on the screen alone, as while they are dragged."""
        self.boxes |= {name: self.boxes[name]._replace(x=x, y=y) for name, (x, y) in corners.items()}
        self.router.update(self.boxes, self.wires)

    @property
    def size(self) -> Cell:
        corners = [(box.right, box.bottom) for box in self.boxes.values()]
        columns, rows = zip((0, 0), *corners, *self.router.arms, strict=True)
        return max(columns) + 1, max(rows) + 1

    def box_at(self, cell: Cell) -> Box | None:
        return next((box for box in reversed(self.boxes.values()) if box.holds(cell)), None)

    def outlet_at(self, cell: Cell) -> Endpoint | None:
        """The output at a cell, give or take a column."""
        for name, box in self.boxes.items():
            if abs(cell[0] - box.right) <= 1 and 0 <= (row := cell[1] - box.y - 1) < len(box.shape.outputs):
                return Endpoint(name, box.shape.outputs[row])
        return None

    def inlet_at(self, cell: Cell) -> Endpoint | None:
        for name, box in self.boxes.items():
            if abs(cell[0] - box.x) <= 1 and 0 <= (row := cell[1] - box.y - 1) < len(box.shape.inputs):
                return Endpoint(name, box.shape.inputs[row])
        return None

    def wire_at(self, cell: Cell) -> Wire | None:
        nets = self.router.arms.get(cell, {})
        return next((wire for wire in self.wires if wire.source in nets and cell in self.router.paths[wire]), None)

    def neighbour(self, name: str, dx: int, dy: int) -> str | None:
        """The nearest box in a direction, preferring those straight ahead."""
        here = self.boxes[name]

        def offsets(box: Box) -> tuple[float, float]:
            across = (box.x + box.right - here.x - here.right) / 2
            down = box.y + box.bottom - here.y - here.bottom
            if dx:
                return across * dx, 2 * max(0, box.y - here.bottom, here.y - box.bottom) + abs(down) / 8
            return down * dy, max(0, box.x - here.right, here.x - box.right) + abs(across) / 8

        def is_ahead(box: Box) -> bool:
            return box.x > here.right or box.right < here.x if dx else box.y > here.bottom or box.bottom < here.y

        ahead = [
            (not is_ahead(box), along + 3 * aside, other)
            for other, box in self.boxes.items()
            for along, aside in [offsets(box)]
            if along > 0
        ]
        return min(ahead)[2] if ahead else None


def width_at(shapes: Mapping[str, Shape], places: Mapping[str, Cell], zoom: Zoom) -> int:
    columns = Squeeze(shapes.values(), places, zoom).to_screen([places[name][0] for name in shapes])
    return max((x + box_width(shape, zoom) + 1 for shape, x in zip(shapes.values(), columns, strict=True)), default=0)


def widest_zoom(shapes: Mapping[str, Shape], places: Mapping[str, Cell], width: int) -> Zoom:
    """The most detailed level at which every box is in view. If there is none, scrolling beats squinting."""
    return next((zoom for zoom in reversed(Zoom) if width_at(shapes, places, zoom) <= width), Zoom.SHORT)
