"""The scrolling view of the diagram: what is selected, and what the mouse does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from textual import events
from textual.geometry import Region, Size, Spacing
from textual.scroll_view import ScrollView

from ...graph.wiring import Endpoint, Wire
from ..commands import editing
from ..look import ink
from ..numbers import reading
from ..outline import Outline
from ..surface import Drawn, Surface
from .boxes import Cell, Zoom
from .painting import Marks, paint
from .routing import elbow
from .sheet import Sheet, widest_zoom

WELCOME = (
    ("a", "add a block"),
    ("w", "wire it to another"),
    ("p", "probe a signal"),
    ("r", "run"),
    ("o", "open an example"),
)


@dataclass
class Drag:
    kind: Literal["boxes", "wire", "band"]
    start: Cell
    now: Cell
    corners: dict[str, Cell]
    port: Endpoint | None = None
    offered: frozenset[Endpoint] = frozenset()


class Canvas(Drawn, ScrollView, can_focus=True, inherit_bindings=False):
    place = "diagram"

    def __init__(self) -> None:
        super().__init__()
        self.sheet = Sheet()
        self._sheets: dict[Zoom, Sheet] = {}
        self.selected: list[str] = []
        self.wire: Wire | None = None
        self.pointed: tuple[str, str] | None = None
        """The input that a problem has led to."""
        self.hub = ""
        """The block whose wires are being selected in turn."""
        self.chosen_zoom: Zoom | None = None
        """None follows the window's width."""
        self._shown: tuple[Outline, Zoom | None, int] | None = None
        self._drag: Drag | None = None
        self._proposed: list[Cell] = []

    @property
    def current(self) -> str | None:
        """The block that was selected last."""
        return self.selected[-1] if self.selected else None

    def reset(self) -> None:
        """Begin on another diagram."""
        self._sheets, self._shown, self.chosen_zoom, self.wire = {}, None, None, None
        self.selected = list(self.editor.document.outline.shapes)[:1]
        self.editor.diagram_page.share_width()
        self.scroll_to(0, 0, animate=False, immediate=True)

    def reroute(self) -> None:
        self._sheets, self._shown = {}, None

    def sync(self) -> None:
        """Follow the document."""
        outline = self.editor.document.outline
        self.selected = [name for name in self.selected if name in outline.shapes]
        self.wire = self.wire if self.wire and self.wire in outline.wires else None
        room = self.editor.diagram_page.room_for_diagram
        if self._shown != (outline, self.chosen_zoom, room) and not self._drag:
            self._shown = outline, self.chosen_zoom, room
            zoom = widest_zoom(outline.shapes, outline.places, room) if self.chosen_zoom is None else self.chosen_zoom
            self.sheet = self._sheets.setdefault(zoom, Sheet(zoom))
            self.sheet.show(outline.shapes, outline.wires, outline.places)
            self.virtual_size = Size(*self.sheet.size)
        self.refresh()

    def select(self, *names: str, wire: Wire | None = None) -> None:
        self.selected, self.wire, self.pointed = list(names), wire, None
        self.editor.sync()
        self.reveal()

    def propose(self, wire: Wire | None) -> None:
        """Show where a wire would run."""
        self._proposed = self.sheet.router.trial(wire) if wire else []
        self.refresh()

    def reveal(self) -> None:
        name = self.wire.target.block if self.wire else self.current
        if name in self.sheet.boxes:
            region = Region(*self.sheet.boxes[name][1:]).grow(Spacing(1, 4, 1, 4))
            self.scroll_to_region(region, animate=False, immediate=True, force=True)

    def on_resize(self) -> None:
        self.sync()
        self.reveal()

    def blank_surface(self) -> Surface:
        return Surface(*self.size, *self.scroll_offset)

    def draw(self, surface: Surface) -> None:
        editor, drag = self.editor, self._drag
        outline = editor.document.outline
        if not outline.shapes:
            for row, (key, text) in enumerate(WELCOME, max(0, (surface.height - len(WELCOME)) // 2)):
                surface.put(surface.width // 2 - 11, row, key, ink(self.look.accent, bold=True))
                surface.put(surface.width // 2 - 8, row, text, ink(self.look.muted))
        marks = Marks(
            selected=self._banded(drag) if drag and drag.kind == "band" else self.selected,
            wire=self.wire,
            vectors=outline.vectors,
            optional=outline.optional,
            faults={(problem.place, problem.key) for problem in editor.document.problems},
            probes={end: self.look.hue(index) for end, index in editor.probed_ends().items()},
            offered=drag.offered if drag else {self.pointed} - {*outline.fed},
            loose_wire=elbow(drag.start, drag.now) if drag and drag.kind == "wire" else self._proposed,
        )
        marks.reading = lambda name, room: self._reading(name, room, marks)
        paint(surface, self.sheet, marks, self.look)
        if drag and drag.kind == "band":
            surface.tint(*_spanned(drag), self.look.raised)

    def _reading(self, name: str, room: int, marks: Marks) -> str:
        """The live value of a block's probed output, or else of the first that is wired."""
        outline = self.editor.document.outline
        outputs = [Endpoint(name, port) for port in outline.shapes[name].outputs]
        for end in sorted(outputs, key=lambda end: (end not in marks.probes, end not in outline.feeding)):
            if (values := self.editor.live_value(end)) is not None:
                return reading(values, outline.unit(end), room)
        return ""

    def _cell(self, event: events.MouseEvent) -> Cell:
        x, y = event.screen_offset - self.content_region.offset + self.scroll_offset
        return x, y

    def _banded(self, drag: Drag) -> list[str]:
        return [name for name, box in self.sheet.boxes.items() if _spanned(drag).overlaps(Region(*box[1:]))]

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if event.button != 1:
            return
        cell = self._cell(event)
        self.editor.attempt(self.editor.inspector.finish)
        sheet, outline = self.sheet, self.editor.document.outline
        self.capture_mouse()
        box, outlet, inlet = sheet.box_at(cell), sheet.outlet_at(cell), sheet.inlet_at(cell)
        wire = sheet.wire_at(cell)
        if not wire and (port := outlet or inlet):
            offered = frozenset(end for fit in outline.fitting_wires(port.block) if port in fit for end in fit) - {port}
            start = sheet.boxes[port.block].outlet(port.port) if outlet else sheet.boxes[port.block].inlet(port.port)
            self._drag = Drag("wire", start, start, {}, port, offered)
            self.selected, self.wire = [port.block], None
        elif box:
            name = box.shape.name
            others = [other for other in self.selected if other != name]
            if event.shift or event.ctrl:
                self.selected = others if name in self.selected else [*others, name]
            else:
                self.selected = [*others, name] if name in self.selected else [name]
            self.wire = None
            self._drag = Drag("boxes", cell, cell, {each: sheet.boxes[each][1:3] for each in self.selected})
        else:
            self.selected, self.wire = [], wire
            self._drag = None if wire else Drag("band", cell, cell, {})
        self.editor.sync()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        drag = self._drag
        if drag and drag.now != self._cell(event):
            drag.now = self._cell(event)
            if drag.kind == "boxes" and drag.corners.keys() <= self.sheet.boxes.keys():
                dx, dy = _shift(drag)
                self.sheet.nudge({name: (x + dx, y + dy) for name, (x, y) in drag.corners.items()})
                self._shown = None
            self.refresh()

    def cancel_drag(self) -> None:
        if self._drag:
            self._drag = None
            self.release_mouse()
            self.sync()

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self.release_mouse()
        drag, self._drag = self._drag, None
        if drag:
            drag.now = self._cell(event)
            self.editor.attempt(lambda: self._drop(drag))

    def _drop(self, drag: Drag) -> None:
        if drag.now == drag.start:
            return
        if drag.kind == "band":
            self.selected = self._banded(drag)
        elif drag.kind == "boxes" and drag.corners:
            (dx, dy), (x, _) = _shift(drag), drag.corners[self.selected[-1]]
            editing.move(self.editor, self.sheet.squeeze.to_layout(x + dx) - self.sheet.squeeze.to_layout(x), dy)
        elif drag.port:
            self._end_wire(drag.port, drag)

    def _end_wire(self, port: Endpoint, drag: Drag) -> None:
        """On a port, or anywhere in a box: then the nearest port that fits is meant."""
        sheet, box = self.sheet, self.sheet.box_at(drag.now)
        from_output = sheet.outlet_at(drag.start) == port
        other = sheet.inlet_at(drag.now) if from_output else sheet.outlet_at(drag.now)
        if other is None and box and box.shape.name != port.block:
            cell_of = box.inlet if from_output else box.outlet
            fitting = sorted(end for end in drag.offered if end.block == box.shape.name)
            other = min(fitting, key=lambda end: abs(cell_of(end.port)[1] - drag.now[1]), default=None)
        if other:
            editing.connect(self.editor, Wire(port, other) if from_output else Wire(other, port))

    def on_click(self, event: events.Click) -> None:
        cell = self._cell(event)
        if event.button == 3:
            box = self.sheet.box_at(cell)
            name = box.shape.name if box else None
            if name not in self.selected:
                self.select(*filter(None, [name]), wire=self.sheet.wire_at(cell))
            self.editor.perform("commands")
        elif event.chain == 2 and (self.wire or self.current):
            self.editor.perform("probe" if self.wire else "open_block")
        elif event.chain == 2:
            self.editor.attempt(lambda: editing.add(self.editor, (self.sheet.squeeze.to_layout(cell[0]), cell[1])))


def _spanned(drag: Drag) -> Region:
    return Region.from_union([Region(*drag.start, 1, 1), Region(*drag.now, 1, 1)])


def _shift(drag: Drag) -> Cell:
    """How far the dragged boxes go, none of them past the top or the left edge."""
    left, top = (min(corner[axis] for corner in drag.corners.values()) for axis in (0, 1)) if drag.corners else (0, 0)
    return max(drag.now[0] - drag.start[0], 1 - left), max(drag.now[1] - drag.start[1], -top)
