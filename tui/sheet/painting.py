"""Paints the visible part of a sheet."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len
from rich.style import Style

from ...graph.wiring import Endpoint, Wire
from ..look import Look, ink
from ..surface import Surface, clipped
from .boxes import Box, Cell, Zoom
from .routing import ACROSS, UPRIGHT, arms_of
from .sheet import Sheet

# Indexed by the sum of a cell's sides: east 1, south 2, west 4, north 8.
THIN = " ─│╭──╮┬│╰│├╯┴┤┼"
HEAVY = " ━┃┏━━┓┳┃┗┃┣┛┻┫╋"
DOUBLE = " ═║╔══╗╦║╚║╠╝╩╣╬"


@dataclass
class Marks:
    """What is painted beyond the geometry."""

    selected: Collection[str] = ()
    wire: Wire | None = None
    vectors: Collection[Endpoint] = ()
    optional: Collection[Endpoint] = ()
    faults: Collection[tuple[str | None, str | None]] = ()
    """The place and key of each problem."""
    probes: Mapping[Endpoint, str] = field(default_factory=dict)
    """The colour of each probed output's trace."""
    offered: Collection[object] = ()
    """The ports on which the wire that is being drawn may end."""
    loose_wire: Sequence[Cell] = ()
    reading: Callable[[str, int], str] = lambda block, room: ""


def paint(surface: Surface, sheet: Sheet, marks: Marks, look: Look) -> None:
    painter = _Painter(surface, sheet, marks, look)
    painter.wires()
    for box in sheet.boxes.values():
        in_view = box.right >= surface.left and box.x < surface.left + surface.width
        if in_view and box.bottom >= surface.top and box.y < surface.top + surface.height:
            painter.box(box)
    painter.highlight(marks.loose_wire)
    if marks.loose_wire:
        surface.set(*marks.loose_wire[-1], "▶", ink(look.accent, bold=True))


class _Painter:
    def __init__(self, surface: Surface, sheet: Sheet, marks: Marks, look: Look) -> None:
        self.surface, self.sheet, self.marks, self.look = surface, sheet, marks, look
        self.fed = {wire.target: wire for wire in sheet.wires}
        # Outputs take the hues in turn, so wires that run side by side differ.
        sources = {wire.source for wire in sheet.wires}
        outputs = (Endpoint(name, port) for name, box in sheet.boxes.items() for port in box.shape.outputs)
        self.feeding = {end: index for index, end in enumerate(end for end in outputs if end in sources)}
        self.near = {
            k.source for k in sheet.wires if k.source.block in marks.selected or k.target.block in marks.selected
        }
        self.faulty = {place for place, _ in marks.faults}

    def wire_colour(self, source: Endpoint) -> str:
        colour = self.look.hue(self.feeding.get(source, 0))
        return self.marks.probes.get(source) or (colour if source in self.near else self.look.faded(colour, 0.3))

    def wires(self) -> None:
        surface, inks = self.surface, dict[Endpoint, Style]()
        left, right, top, bottom = surface.left, surface.left + surface.width, surface.top, surface.top + surface.height
        for (x, y), nets in self.sheet.router.arms.items():
            if left <= x < right and top <= y < bottom:
                # At a crossing the upright wire passes over, so that it cannot be taken for a junction.
                net = max(nets, key=lambda each: nets[each] == UPRIGHT)
                if net not in inks:
                    inks[net] = ink(self.wire_colour(net))
                surface.set(x, y, (HEAVY if net in self.marks.vectors else THIN)[nets[net]], inks[net])
        if self.marks.wire in self.sheet.router.paths:
            self.highlight(self.sheet.router.paths[self.marks.wire])

    def highlight(self, path: Sequence[Cell]) -> None:
        for (x, y), sides in arms_of(path).items():
            self.surface.set(x, y, DOUBLE[sides], ink(self.look.accent, bold=True))

    def box(self, box: Box) -> None:
        look, put, shape = self.look, self.surface.put, box.shape
        is_selected, is_faulty = shape.name in self.marks.selected, shape.name in self.faulty
        lines = DOUBLE if is_selected else THIN
        frame = ink(look.accent if is_selected else look.bad if is_faulty else look.muted)
        inner = box.width - 2
        put(box.x, box.y, lines[3] + lines[ACROSS] * inner + lines[6], frame)
        put(box.x, box.bottom, lines[9] + lines[ACROSS] * inner + lines[12], frame)
        for y in range(box.y + 1, box.bottom):
            put(box.x, y, lines[UPRIGHT] + " " * inner + lines[UPRIGHT], frame)
        title = ink(look.accent if is_selected else look.bad if is_faulty else look.text, bold=True)
        after = self.inscribe(box, box.y, shape.name, title)
        if is_faulty:
            put(box.right, box.y, "✗", ink(look.bad, bold=True))
        footnote = self.marks.reading(shape.name, inner - 1)
        rate = f" {shape.rate} " if shape.rate else ""
        if after + len(rate) <= box.right:
            self.surface.put_right(box.right, box.y, rate, ink(look.hues[5]))
        elif rate and not footnote:
            self.inscribe(box, box.bottom, shape.rate, ink(look.hues[5]))
        if footnote:
            put(box.x + 1, box.bottom, f" {footnote} "[:inner], ink(look.good))
        elif self.sheet.zoom is Zoom.FULL and shape.kind != shape.name:
            self.inscribe(box, box.bottom, shape.kind, ink(look.muted))
        if shape.is_plain:
            caption = clipped(shape.caption, inner - 2)
            put(box.x + (box.width - cell_len(caption)) // 2, box.y + 1, caption, ink(look.text))
        self.ports(box, lines, frame)
        self.surface.tint(box.x + 1, box.y + 1, inner, box.height - 2, look.raised if is_selected else look.surface)

    def inscribe(self, box: Box, y: int, text: str, style: Style) -> int:
        room = box.width - 2
        padded = f" {text} " if cell_len(text) + 2 <= room else clipped(text, room)
        return self.surface.put(box.x + 1, y, padded, style)

    def ports(self, box: Box, lines: str, frame: Style) -> None:
        look, marks, put, shape, zoom = self.look, self.marks, self.surface.put, box.shape, self.sheet.zoom
        indent = 2 if zoom is Zoom.FULL else 1
        offered = ink(look.good, bold=True, reverse=True)
        for port in shape.inputs:
            end, (x, y) = Endpoint(shape.name, port), box.inlet(port)
            wire, is_faulty = self.fed.get(end), end in marks.faults
            colour = look.bad if is_faulty else look.muted
            if wire and not is_faulty:
                colour = look.accent if wire == marks.wire else self.wire_colour(wire.source)
            mark = "▶" if wire else "○" if end not in marks.optional else lines[14]
            put(x, y, mark, offered if end in marks.offered else frame if mark == lines[14] else ink(colour))
            put(x + indent, y, shape.label(port, zoom), ink(look.text if wire and not is_faulty else colour))
        for port in shape.outputs:
            end, (x, y) = Endpoint(shape.name, port), box.outlet(port)
            is_used = end in self.feeding or end in marks.probes
            mark = "◆" if end in marks.probes else "●" if is_used else lines[11]
            put(x, y, mark, offered if end in marks.offered else ink(self.wire_colour(end)) if is_used else frame)
            self.surface.put_right(
                x + 1 - indent, y, shape.label(port, zoom), ink(look.text if is_used else look.muted)
            )
