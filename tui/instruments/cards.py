"""How a knob, a slider, a switch and a gauge look."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len
from textual.geometry import Region

from ..look import Look, ink
from ..numbers import brief
from ..sheet.painting import DOUBLE, THIN
from ..surface import Surface, clipped, wrapped
from .braille import Dots

CARD_HEIGHT = 7
KNOB_SWEEP = math.radians(270)
GAUGE_SWEEP = math.radians(180)


@dataclass(frozen=True)
class Face:
    """What a card shows. `value` is None before a gauge has a reading."""

    kind: str
    label: str
    value: float | None = None
    low: float = 0.0
    high: float = 1.0
    text: str = "–"
    share: float = 0.0
    """How far along its scale the value is."""
    fault: str = ""


def track_of(card: Region) -> Region:
    """Where a slider's handle runs."""
    return Region(card.x + 2, card.y + 2, card.width - 4, 1)


def draw_card(surface: Surface, card: Region, face: Face, look: Look, is_selected: bool) -> None:
    lines, frame = (DOUBLE, ink(look.accent)) if is_selected else (THIN, ink(look.line))
    inner = card.width - 2
    surface.put(card.x, card.y, lines[3] + lines[5] * inner + lines[6], frame)
    surface.put(card.x, card.bottom - 1, lines[9] + lines[5] * inner + lines[12], frame)
    for y in range(card.y + 1, card.bottom - 1):
        surface.put(card.x, y, lines[10] + " " * inner + lines[10], frame)
    title = ink(look.accent if is_selected else look.text, bold=True)
    surface.put(card.x + 1, card.y, f" {clipped(face.label, inner - 2)} ", title)
    if face.fault:
        for y, line in zip(range(card.y + 1, card.bottom - 1), wrapped(face.fault, inner - 2), strict=False):
            surface.put(card.x + 2, y, line, ink(look.bad))
        return
    is_over = face.kind == "gauge" and face.value is not None and not face.low <= face.value <= face.high
    colour = look.bad if is_over else look.good if face.kind == "gauge" else look.hues[0]
    {"slider": _slider, "switch": _switch}.get(face.kind, _dial)(surface, card, face, look, colour)
    _centre(surface, card, card.bottom - 2, face.text, look.bad if is_over else look.text)
    if face.kind != "switch":
        surface.put(card.x + 1, card.bottom - 1, f" {brief(face.low, 3)} ", ink(look.muted))
        surface.put_right(card.right - 1, card.bottom - 1, f" {brief(face.high, 3)} ", ink(look.muted))


def _clamped(share: float) -> float:
    return max(0.0, min(share, 1.0))


def _centre(surface: Surface, card: Region, y: int, text: str, colour: str) -> None:
    text = clipped(text, card.width - 2)
    surface.put(card.x + (card.width - cell_len(text)) // 2, y, text, ink(colour, bold=True))


def _dial(surface: Surface, card: Region, face: Face, look: Look, colour: str) -> None:
    """An arc that fills up to a needle: three quarters of a turn for a knob, a wider half for a gauge."""
    is_gauge = face.kind == "gauge"
    width, sweep = (14, GAUGE_SWEEP) if is_gauge else (10, KNOB_SWEEP)
    dots = Dots(width, 4, (-1, 1), (-0.11, 1)) if is_gauge else Dots(width, 4, (-1.06, 1.06), (-0.72, 1))
    angles = np.linspace(-sweep / 2, sweep / 2, 61)
    needle = sweep * (_clamped(face.share) - 0.5)
    origin = sweep * (_clamped(-face.low / (face.high - face.low or 1)) - 0.5)
    filled = np.linspace(origin, needle, 41)
    dots.curve(np.sin(angles), np.cos(angles), ink(look.line))
    if face.value is not None:
        for radius in (1, 0.94, 0.88):
            dots.curve(radius * np.sin(filled), radius * np.cos(filled), ink(colour))
        reach = np.array([0, 0.62])
        dots.curve(reach * math.sin(needle), reach * math.cos(needle), ink(look.text))
    dots.stamp(surface, card.x + (card.width - width) // 2, card.y + 1)


def _slider(surface: Surface, card: Region, face: Face, look: Look, colour: str) -> None:
    track = track_of(card)
    filled = round(_clamped(face.share) * (track.width - 1))
    surface.put(track.x, track.y, "─" * track.width, ink(look.line))
    surface.put(track.x, track.y, "━" * filled + "█", ink(colour))
    for quarter in range(5):
        surface.set(track.x + round(quarter * (track.width - 1) / 4), track.y + 1, "'", ink(look.line))


def _switch(surface: Surface, card: Region, face: Face, look: Look, colour: str) -> None:
    is_on = _clamped(face.share) > 0.5
    x, style = card.x + (card.width - 10) // 2, ink(look.good if is_on else look.muted, bold=is_on)
    for row, text in enumerate(("╭────────╮", "│ on  ██ │" if is_on else "│ ██ off │", "╰────────╯")):
        surface.put(x, card.y + 1 + row, text, style)
