"""Lines in braille dots, two across and four down in each cell."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from rich.style import Style

from ...graph.maths import Array
from ..surface import Surface

_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], dtype=np.uint8)
MOST_POINTS = 4000

Limits = tuple[float, float]


def envelope(time: Array, values: Array, span: Limits, columns: int) -> tuple[Array, Array]:
    """The lowest and highest value of a curve in each of `columns` equal parts of `span`; NaN where there is none.

    Every row counts, so a spike one row long still shows among a million.
    """
    edges = np.linspace(*span, columns + 1)
    if len(time) == 0:
        return np.full(columns, np.nan), np.full(columns, np.nan)
    starts = np.searchsorted(time, edges)
    before, after = np.maximum(starts - 1, 0), np.minimum(starts, len(time) - 1)
    with np.errstate(all="ignore"):
        share = np.nan_to_num((edges - time[before]) / (time[after] - time[before]), posinf=0, neginf=0)
        at_edges = values[before] * (1 - share) + values[after] * share
    at_edges[(edges < time[0]) | (edges > time[-1])] = np.nan
    low, high = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
    filled = np.flatnonzero(np.diff(starts))
    if len(filled):
        inside, offsets = values[starts[0] : starts[-1]], starts[filled] - starts[0]
        low[filled] = np.fmin(low[filled], np.minimum.reduceat(inside, offsets))
        high[filled] = np.fmax(high[filled], np.maximum.reduceat(inside, offsets))
    return low, high


class Dots:
    """A plot area of `width` by `height` cells. A cell takes the style of the last curve through it."""

    def __init__(self, width: int, height: int, x_limits: Limits, y_limits: Limits) -> None:
        self.width, self.height, self.x_limits, self.y_limits = width, height, x_limits, y_limits
        self._bits = np.zeros((height, width), dtype=np.uint8)
        self._owner = np.zeros((height, width), dtype=np.intp)
        self._styles: list[Style] = []
        self._backdrop = 0

    def recede(self) -> None:
        """What is drawn so far gives way in any cell that a later curve enters, so as not to thicken it."""
        self._backdrop = len(self._styles)

    def column_of(self, x: Array | float) -> Array:
        """In dots, and not rounded."""
        low, high = self.x_limits
        return np.asarray((x - low) / (high - low) * (2 * self.width - 1))

    def row_of(self, y: Array | float) -> Array:
        low, high = self.y_limits
        return np.asarray((high - y) / (high - low) * (4 * self.height - 1))

    def cell_of(self, x: float, y: float) -> tuple[int, int]:
        return round(float(self.column_of(x))) // 2, round(float(self.row_of(y))) // 4

    def band(self, low: Array, high: Array, style: Style) -> None:
        """A curve as `envelope` gives it."""
        rows = np.arange(4 * self.height)[:, None]
        with np.errstate(all="ignore"):
            top, bottom = np.rint(self.row_of(high)), np.rint(self.row_of(low))
        # Neighbouring columns share an edge's value; drawing it in one of them keeps a slope one dot thick.
        self._add((rows >= np.minimum(top + 1, bottom)) & (rows <= bottom), style)

    def curve(self, x: Array, y: Array, style: Style, dashed: bool = False) -> None:
        """Straight lines through the points."""
        picked = np.linspace(0, len(x) - 1, min(len(x), MOST_POINTS)).astype(np.intp)
        with np.errstate(all="ignore"):
            points = np.stack([self.column_of(x[picked]), self.row_of(y[picked])])
        points = np.clip(points[:, np.isfinite(points).all(axis=0)], -1e4, 1e4)
        if points.size == 0:
            return
        travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)).max(axis=0))])
        stops = np.linspace(0, travelled[-1], int(min(travelled[-1] * (0.34 if dashed else 1), 200_000)) + 2)
        columns, rows = (np.rint(np.interp(stops, travelled, each)).astype(np.intp) for each in points)
        inside = (columns >= 0) & (columns < 2 * self.width) & (rows >= 0) & (rows < 4 * self.height)
        lit = np.zeros((4 * self.height, 2 * self.width), dtype=bool)
        lit[rows[inside], columns[inside]] = True
        self._add(lit, style)

    def _add(self, lit: NDArray[np.bool_], style: Style) -> None:
        bits = (lit.reshape(self.height, 4, self.width, 2) * _BITS[:, None, :]).sum(axis=(1, 3), dtype=np.uint8)
        self._bits[(bits > 0) & (self._owner < self._backdrop)] = 0
        self._bits |= bits
        self._owner[bits > 0] = len(self._styles)
        self._styles.append(style)

    def stamp(self, surface: Surface, left: int, top: int) -> None:
        rows, columns = np.nonzero(self._bits)
        cells = (each.tolist() for each in (columns, rows, self._bits[rows, columns], self._owner[rows, columns]))
        for x, y, bits, owner in zip(*cells, strict=True):
            surface.set(left + x, top + y, chr(0x2800 + bits), self._styles[owner])


def padded_limits(*arrays: Array) -> Limits:
    """A range that holds every finite value, and is never empty."""
    finite = [each[np.isfinite(each)] for each in arrays]
    values = np.clip(np.concatenate(finite), -1e300, 1e300)
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    size = max(abs(low), abs(high))
    margin = (high - low) * 0.03 if high - low > max(size * 1e-10, 1e-300) else size * 0.1 if size > 1e-300 else 1.0
    return low - margin, high + margin
