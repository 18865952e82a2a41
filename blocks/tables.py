"""Curves given as points."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..graph import maths
from ..graph.block import Block, Input, Output, derived
from ..graph.datafiles import read_table
from ..graph.maths import Array, Symbol
from ..graph.pieces import Pieces
from ..graph.settings import Choice, File, Samples, Text
from ..graph.signals import Signals


def lines_through(places: Array, values: Array, sloped: bool = True) -> Pieces:
    """Straight pieces that hold the end values. A row is the place where it starts, the values there, and slopes."""
    values = values.reshape(len(places), -1)
    spans = np.diff(places)[:, None]
    slopes = np.zeros_like(values)
    if sloped:
        np.divide(np.diff(values, axis=0), spans, out=slopes[:-1], where=spans > 0)
    rows = np.column_stack([places, values, slopes])
    before = np.concatenate([places[:1], values[0], np.zeros_like(values[0])])
    return Pieces(places, np.vstack([before, rows]))


def along_line(row: Symbol, place: Symbol) -> Symbol:
    width = row.numel() // 2
    return row[1 : 1 + width] + row[1 + width :] * (place - row[0])


class Table(Block):
    """Values against time, typed in or read from a file. It holds its end values.

    Give `times` and `values`, or `file` with `time_column` and `column`. A time that is listed twice makes
    a jump. A unit in a column's header, or on the row under it, is converted to SI.
    """

    per_axis = False

    times = Samples("s", default=None, shape="list", help="in rising order")
    values = Samples(default=None, shape="any", help="a number for each time, or a row for a vector")
    file = File(default=None, help="a table of measurements")
    time_column = Text(default="time", help="the header of the file's times")
    column = Text(default=None, help="the header of the file's values")
    interpolation = Choice("linear", "hold", help="between two times")
    out = Output(like="values")

    def check(self) -> None:
        typed = self.file is None
        for name in ("times", "values"):
            self.require(not typed or name in self.given, name, "is missing; give times and values, or a file")
            self.require(typed or name not in self.given, name, "cannot be given together with a file")
        self.require(typed or self.column is not None, "column", "is missing (the header of the file's values)")

    @derived
    def lines(self) -> Pieces:
        if self.file is None:
            times, values, source = self.times, np.atleast_1d(self.values), "times"
            self.require(len(values) == len(times), "values", f"has {len(values)} entries for {len(times)} times")
        else:
            table, source = read_table(self.file), "time_column"
            times, values = table.column(self.time_column, "s"), table.column(self.column)
        for fall in np.flatnonzero(np.diff(times) < 0)[:1]:
            self.require(False, source, f"must not fall, but {times[fall + 1]:g} s follows {times[fall]:g} s")
        return lines_through(times, values, self.interpolation == "linear")

    def widths(self, wired: Mapping[str, int]) -> dict[str, int]:
        return {"out": self.lines.rows.shape[1] // 2}

    def equations(self, s: Signals) -> None:
        s.out = along_line(s.lines.now(), s.t)


class Lookup(Block):
    """A curve through points, linear between them. It holds its end values."""

    points = Samples(shape="list", help="inputs, in rising order")
    values = Samples(shape="list", help="the output at each point")
    in_ = Input(like="points")
    out = Output(like="values")

    @derived
    def lines(self) -> Pieces:
        count = len(self.points)
        self.require(len(self.values) == count, "values", f"has {len(self.values)} entries for {count} points")
        self.require(np.diff(self.points) > 0, "points", "must rise")
        return lines_through(self.points, self.values)

    @derived
    def chord(self) -> Array:
        """The first and the last point, and the slope from one to the other."""
        first, last = self.points[[0, -1]]
        return np.array([first, last, (self.values[-1] - self.values[0]) / (last - first or 1)])

    def equations(self, s: Signals) -> None:
        # The held ends are limits, beyond which the search for an equilibrium would find no way back.
        first, last, slope = maths.entries(s.chord)
        beyond = maths.where(s.limits_lifted, slope * (s.in_ - maths.clip(s.in_, first, last)), 0)
        s.out = along_line(s.lines.at(s.in_), s.in_) + beyond
