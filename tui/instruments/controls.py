"""The front panel's row of knobs, sliders, switches and gauges."""

from __future__ import annotations

import numpy as np
from textual import events
from textual.geometry import Region

from ...graph.errors import InputError
from .. import panel_table
from ..commands import knobs
from ..dials import Dial, gauge_limits
from ..look import ink
from ..numbers import reading
from ..panel_table import Item
from ..surface import Drawn, Surface
from .cards import CARD_HEIGHT, Face, draw_card, track_of

NARROWEST_CARD, WIDEST_CARD = 18, 26


class Controls(Drawn, can_focus=True):
    place = "controls"

    def __init__(self) -> None:
        super().__init__()
        self.index = self._first = 0
        self._cards: dict[int, Region] = {}
        self._held: int | None = None

    @property
    def items(self) -> list[Item]:
        return [item for item in panel_table.items(self.editor.root.model.panel) if item.kind in panel_table.CARDS]

    @property
    def current(self) -> Item | None:
        items = self.items
        return items[min(self.index, len(items) - 1)] if items else None

    def sync(self) -> None:
        self.index = max(0, min(self.index, len(self.items) - 1))
        self.refresh()

    def face(self, item: Item) -> Face:
        try:
            if item.kind in panel_table.CONTROLS:
                dial = Dial(self.editor.root, item)
                return Face(item.kind, item.label, dial.value, dial.low, dial.high, dial.text, dial.share)
            bench = self.editor.bench
            low, high = gauge_limits(self.editor.root, item, bench.rows)
        except InputError as error:
            return Face(item.kind, item.label, fault=str(error))
        if not bench.rows or item.target not in bench.rows:
            return Face(item.kind, item.label, None, low, high)
        values = bench.rows.at(item.target, bench.cursor)
        largest = values[np.argmax(np.abs(values))]
        text = reading(largest, bench.rows.unit(item.target), 16)
        return Face(item.kind, item.label, float(largest), low, high, text, float(largest - low) / (high - low or 1))

    def draw(self, surface: Surface) -> None:
        items, self._cards = self.items, {}
        if not items:
            surface.put_centred(2, "No knobs yet", ink(self.look.text, bold=True))
            surface.put_centred(3, "k puts any parameter here, and g any signal", ink(self.look.muted))
            return
        fitting = max(1, min(len(items), surface.width // NARROWEST_CARD))
        is_paged = fitting < len(items)
        width = min((surface.width - 2 * is_paged) // fitting, WIDEST_CARD)
        self._first = max(0, min(self._first, self.index, len(items) - fitting), self.index - fitting + 1)
        for slot, index in enumerate(range(self._first, self._first + fitting)):
            self._cards[index] = Region(is_paged + slot * width, 0, width, CARD_HEIGHT)
            is_selected = index == self.index and self.has_focus
            draw_card(surface, self._cards[index], self.face(items[index]), self.look, is_selected)
        if self._first:
            surface.set(0, CARD_HEIGHT // 2, "◂", ink(self.look.accent))
        if self._first + fitting < len(items):
            surface.set(surface.width - 1, CARD_HEIGHT // 2, "▸", ink(self.look.accent))

    def _pick(self, event: events.MouseEvent) -> Item | None:
        x = event.screen_x - self.content_region.x
        under = next((index for index, card in self._cards.items() if x in card.column_range), None)
        if under is not None:
            self.index = under
        elif self._cards:
            self.index = min(self._cards) - 1 if x == 0 else max(self._cards) + 1
        self.editor.sync()
        return None if under is None else self.current

    def on_mouse_down(self, event: events.MouseDown) -> None:
        item = self._pick(event)
        if item and item.kind == "switch":
            self.editor.attempt(lambda: knobs.enter_value(self.editor))
        elif item and item.kind != "gauge":
            self._held = event.screen_x
            self.capture_mouse()
            if item.kind == "slider" and event.y == track_of(self._cards[self.index]).y:
                self._drag(event)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._held is not None and event.screen_x != self._held:
            self._drag(event)

    def _drag(self, event: events.MouseEvent) -> None:
        item, card, held = self.current, self._cards.get(self.index), self._held or 0
        self._held = event.screen_x
        if item and card and item.kind == "slider":
            share = (event.screen_x - self.content_region.x - track_of(card).x) / (track_of(card).width - 1)
            self.editor.attempt(lambda: knobs.slide(self.editor, share))
        else:
            self.editor.attempt(lambda: knobs.turn(self.editor, event.screen_x - held))

    def on_mouse_up(self) -> None:
        self._held = None
        self.release_mouse()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        if self._pick(event):
            self.editor.attempt(lambda: knobs.turn(self.editor, 1))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        if self._pick(event):
            self.editor.attempt(lambda: knobs.turn(self.editor, -1))
