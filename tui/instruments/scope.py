"""Signals against time or against one another, with zoom, pan and a cursor."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len
from textual import events
from textual.content import Content
from textual.geometry import Region

from ...graph.maths import Array
from ..look import ink
from ..numbers import brief, reading, ticks
from ..rows import Rows
from ..surface import Drawn, Surface, clipped, one_line
from .braille import Dots, Limits, envelope, padded_limits

GUTTER = 8
LOWEST_LANE, NARROWEST_LANE = 5, 38
MOST_CURVES = 8
BUILDING = "building… (the first run after installing also compiles the solver)"


@dataclass
class Lane:
    """Signals that share an axis. Each comes with the number of its first hue."""

    unit: str
    signals: list[tuple[str, int]]


def lanes_of(rows: Rows, names: Sequence[str]) -> list[Lane]:
    """Signals of one unit and width share a lane, so that a small error is not lost beside a position."""
    lanes: dict[tuple[str, int, bool], Lane] = {}
    for index, name in enumerate(names):
        if name in rows:
            width = rows[name].shape[1]
            is_error = name.rpartition(".")[2] in ("error", "distance", "deflection")
            lane = lanes.setdefault((rows.unit(name), width, is_error), Lane(rows.unit(name), []))
            if len(lane.signals) * width < MOST_CURVES:
                lane.signals.append((name, index if width == 1 else len(lane.signals) * width))
    return list(lanes.values())


def pairs_of(rows: Rows, names: Sequence[str]) -> list[tuple[tuple[str, int], tuple[str, int]]]:
    """The curves of an XY plot: each vector's second entry over its first, or else each scalar over the first."""
    widths = {name: rows[name].shape[1] for name in names if name in rows}
    scalars = [(name, 0) for name, width in widths.items() if width == 1]
    vectors = [((name, 0), (name, 1)) for name, width in widths.items() if width > 1]
    return (vectors or [(scalars[0], other) for other in scalars[1:]])[:MOST_CURVES]


class Scope(Drawn, can_focus=True):
    place = "scope"

    def __init__(
        self, signals: Callable[[], Sequence[str]], heading: str = "", xy: bool = False, item: int | None = None
    ):
        super().__init__(classes="instrument")
        self.signals, self.heading, self.xy, self.item = signals, heading, xy, item
        self.span: Limits | None = None
        """None shows the whole run, or the latest part of one that runs on."""
        self._plots: list[Region] = []
        self._grab: tuple[int, Limits] | None = None

    def sync(self) -> None:
        title = one_line(self.heading or ("XY scope" if self.xy else "Scope"))
        if self.border_title != Content(title).markup:
            self.border_title = Content(title)
        self.refresh()

    @property
    def visible_span(self) -> Limits:
        bench = self.editor.bench
        if self.span:
            return self.span
        end = max(bench.time, bench.window)
        return (end - bench.window, end) if end else (0.0, 1.0)

    def zoom(self, factor: float, about: float | None = None) -> None:
        (low, high), bench = self.visible_span, self.editor.bench
        middle = next(t for t in (about, bench.cursor, (low + high) / 2) if t is not None and low <= t <= high)
        width = max((high - low) * factor, bench.duration * 1e-9)
        self._show(middle - (middle - low) / (high - low) * width, width)

    def pan(self, share: float) -> None:
        low, high = self.visible_span
        self._show(low + share * (high - low), high - low)

    def _show(self, start: float, width: float) -> None:
        bench = self.editor.bench
        end = max(bench.time, bench.window)
        start, width = max(0.0, min(start, end - width)), min(width, end)
        self.span = None if width >= end * 0.999 and end == bench.window else (start, start + width)
        self.refresh()

    def move_cursor(self, columns: int) -> None:
        bench, (low, high) = self.editor.bench, self.visible_span
        step = (high - low) / (self._plots[0].width if self._plots else 50)
        start = min((low + high) / 2, bench.time) if bench.cursor is None else bench.cursor + columns * step
        bench.cursor = max(0.0, min(start, bench.time))
        if not low <= bench.cursor <= high:
            self.pan(0.5 * columns / abs(columns))

    def _time_at(self, event: events.MouseEvent) -> float | None:
        point, (low, high) = event.screen_offset - self.content_region.offset, self.visible_span
        plot = next((plot for plot in self._plots if plot.contains_point(point)), None)
        return None if plot is None else low + (point.x - plot.x + 0.5) / plot.width * (high - low)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._grab = event.screen_x, self.visible_span
        self.editor.bench.cursor = self._time_at(event)
        self.editor.sync()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button and self._grab and self._plots:
            x, (low, high) = self._grab
            self._show(low + (x - event.screen_x) / self._plots[0].width * (high - low), high - low)
        else:
            self._grab = None

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.zoom(0.8, self._time_at(event))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.zoom(1.25, self._time_at(event))

    def draw(self, surface: Surface) -> None:
        bench, self._plots = self.editor.bench, []
        lanes = lanes_of(bench.rows, self.signals()) if bench.rows else []
        if surface.width < GUTTER + 8 or surface.height < 3:
            return
        if not lanes or not bench.rows:
            waiting = BUILDING if bench.state == "building" else "press r to run"
            surface.put_centred(surface.height // 2 - 1, "  ".join(self.signals()[:6]), ink(self.look.text))
            surface.put_centred(surface.height // 2, waiting, ink(self.look.muted))
        elif self.xy:
            self._draw_xy(surface, bench.rows)
        else:
            self._draw_lanes(surface, bench.rows, lanes)

    def _draw_lanes(self, surface: Surface, rows: Rows, lanes: list[Lane]) -> None:
        most_down = max(1, (surface.height - 1) // LOWEST_LANE)
        across = min(math.ceil(len(lanes) / most_down), max(1, surface.width // NARROWEST_LANE))
        down = min(most_down, math.ceil(len(lanes) / across))
        width = surface.width // across
        for column in range(across):
            stack = lanes[column * down : (column + 1) * down]
            edges = np.linspace(0, surface.height - 1, len(stack) + 1).round().astype(int).tolist()
            for lane, top, bottom in zip(stack, edges, edges[1:], strict=False):
                self._draw_lane(surface, rows, lane, Region(column * width, top, width - 1, bottom - top))
            if stack:
                self._draw_x_axis(surface, self._plots[-1], self.visible_span, "s")
        if hidden := len(self.signals()) - sum(len(lane.signals) for lane in lanes[: across * down]):
            surface.put(0, surface.height - 1, f"+{hidden} more", ink(self.look.muted))

    def _draw_lane(self, surface: Surface, rows: Rows, lane: Lane, area: Region) -> None:
        look, bench, span = self.look, self.editor.bench, self.visible_span
        plot = Region(area.x + GUTTER, area.y + 1, area.width - GUTTER, area.height - 1)
        self._plots.append(plot)

        def bands(run: Rows | None) -> list[tuple[tuple[Array, Array], str]]:
            return [
                (envelope(run.time, run.column(name, entry), span, 2 * plot.width), look.hue(hue + entry))
                for name, hue in lane.signals
                if run and name in run
                for entry in range(min(run[name].shape[1], MOST_CURVES))
            ]

        earlier, current = bands(bench.earlier), bands(rows)
        dots = Dots(*plot.size, span, padded_limits(*(edge for band, _ in earlier + current for edge in band)))
        for (low, high), colour in earlier:
            # Dashed as well as dimmed, to be told apart without colour.
            dots.band(np.where(np.arange(len(low)) % 4 < 3, low, np.nan), high, ink(look.faded(colour, 0.55)))
        dots.recede()
        for band, colour in current:
            dots.band(*band, ink(colour))
        self._draw_y_axis(surface, plot, dots, lane.unit)
        if bench.cursor is not None and span[0] <= bench.cursor <= span[1]:
            for y in plot.line_range:
                surface.set(plot.x + dots.cell_of(bench.cursor, 0)[0], y, "│", ink(look.accent))
        dots.stamp(surface, plot.x, plot.y)
        x, room = plot.x, plot.width // len(lane.signals)
        for number, (name, hue) in enumerate(lane.signals, 1):
            values = rows.at(name, bench.cursor)
            mark = f"{number} " if self.app.no_color else "━ "
            x = surface.put(x, area.y, mark + clipped(name, max(room - 4, 4)) + " ", ink(look.hue(hue)))
            is_rounding = np.abs(values) < 1e-12 * (dots.y_limits[1] - dots.y_limits[0])
            words = reading(np.where(is_rounding, 0, values), "", room - cell_len(name) - 5).split()
            for entry, word in enumerate(words):
                x = surface.put(x, area.y, word + " ", ink(look.hue(hue + entry), bold=True))
            x += 1
            if self.app.no_color and len(lane.signals) > 1:
                when = span[0] + (min(span[1], bench.time) - span[0]) * number / (len(lane.signals) + 1)
                self._mark(surface, plot, dots, (when, rows.at(name, when)[0]), str(number))

    def _mark(self, surface: Surface, plot: Region, dots: Dots, point: tuple[float, float], mark: str) -> None:
        if dots.x_limits[0] <= point[0] <= dots.x_limits[1] and dots.y_limits[0] <= point[1] <= dots.y_limits[1]:
            x, y = dots.cell_of(*point)
            surface.set(plot.x + x, plot.y + y, mark, ink(self.look.accent, bold=True))

    def _draw_xy(self, surface: Surface, rows: Rows) -> None:
        pairs = pairs_of(rows, self.signals())
        if not pairs:
            surface.put_centred(surface.height // 2, "an XY plot needs two signals", ink(self.look.muted))
            return
        shown = rows.between(*self.span) if self.span else slice(None)
        curves = [[rows.column(*each)[shown] for each in pair] for pair in pairs]
        plot = Region(GUTTER, 1, surface.width - GUTTER - 1, surface.height - 2)
        dots = Dots(*plot.size, padded_limits(*(x for x, _ in curves)), padded_limits(*(y for _, y in curves)))
        left, points = plot.x, []
        for index, (pair, (x, y)) in enumerate(zip(pairs, curves, strict=True)):
            colour = self.look.hue(index)
            if (earlier := self.editor.bench.earlier) and all(
                n in earlier and earlier[n].shape[1] > e for n, e in pair
            ):
                dots.curve(earlier.column(*pair[0]), earlier.column(*pair[1]), ink(self.look.faded(colour)), True)
            dots.curve(x, y, ink(colour))
            at_x, at_y = (float(rows.at(name, self.editor.bench.cursor)[entry]) for name, entry in pair)
            label = pair[0][0] if pair[0][0] == pair[1][0] else f"{pair[1][0]} over {pair[0][0]}"
            left = surface.put(left, 0, f"━ {label} ({brief(at_x)}, {brief(at_y)})  ", ink(colour))
            points.append((at_x, at_y))
        self._draw_y_axis(surface, plot, dots, rows.unit(pairs[0][1][0]))
        self._draw_x_axis(surface, plot, dots.x_limits, rows.unit(pairs[0][0][0]))
        dots.stamp(surface, plot.x, plot.y)
        for point in points:
            self._mark(surface, plot, dots, point, "●")

    def _draw_y_axis(self, surface: Surface, plot: Region, dots: Dots, unit: str) -> None:
        line, muted = ink(self.look.line), ink(self.look.muted)
        surface.put_right(plot.x - 1, plot.y - 1, clipped(unit, GUTTER - 1), muted)
        for y in plot.line_range:
            surface.set(plot.x - 1, y, "│", line)
        marks = ticks(*dots.y_limits, max(2, plot.height // 2))
        for value, label in marks if len(marks) > 1 else ticks(*dots.y_limits, max(5, plot.height)):
            y = plot.y + dots.cell_of(dots.x_limits[0], value)[1]
            surface.put_right(plot.x - 1, y, clipped(label, GUTTER - 1).rjust(GUTTER - 1), muted)
            surface.set(plot.x - 1, y, "┤", line)

    def _draw_x_axis(self, surface: Surface, plot: Region, limits: Limits, unit: str) -> None:
        free, end = plot.x - 1, surface.put_right(plot.right, plot.bottom, unit, ink(self.look.muted))
        for value, label in ticks(*limits, max(2, plot.width // 10)):
            x = plot.x + round((value - limits[0]) / (limits[1] - limits[0]) * (plot.width - 1)) - len(label) // 2
            x = min(x, end - len(label) - 1)
            if x >= free:
                free = surface.put(x, plot.bottom, label, ink(self.look.muted)) + 1
