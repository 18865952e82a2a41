"""Blocks that turn the recorded rows into figures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..graph import maths
from ..graph.block import Block, Input, Metric, Output, Recording
from ..graph.maths import Array
from ..graph.settings import Parameter
from ..graph.signals import Signals

ROUNDING = 1e-9
"""Values that differ by less than this share count as equal."""


def crossing(times: Array, excess: Array, row: int) -> float:
    """When `excess` passes zero on its way to `row` from the row before."""
    if row == 0:
        return float(times[0])
    before, after = excess[row - 1 : row + 1]
    share = np.clip(before / (before - after), 0, 1)
    return float(times[row - 1] + share * (times[row] - times[row - 1]))


def first_reached(times: Array, excess: Array) -> float | None:
    """When `excess` first gets to zero from below."""
    reached = excess >= 0
    return crossing(times, excess, int(reached.argmax())) if reached.any() else None


def settled(times: Array, error: Array, band: float) -> float | None:
    """When `error` comes within ±`band` for good, or None if it ends outside."""
    outside = np.flatnonzero(np.abs(error) > band)
    if not outside.size:
        return float(times[0])
    last = int(outside[-1])
    return None if last == len(times) - 1 else crossing(times, np.sign(error[last]) * error - band, last + 1)


class ErrorMeter(Block):
    """How far one point or signal is from another."""

    per_axis = False
    measured = ("reference", "actual")

    reference = Input()
    actual = Input(like="reference")
    error = Output(like="reference", help="reference − actual")
    distance = Output(like="reference", width=1, help="the length of the error")

    max_distance = Metric(like="reference", help="the largest distance")
    rms_distance = Metric(like="reference", help="the root mean square of the distance")
    max_path_deviation = Metric(like="reference", help="the farthest from the reference's path, whatever the timing")

    def equations(self, s: Signals) -> None:
        s.error = s.reference - s.actual
        s.distance = maths.norm(s.error)

    def measure(self, rows: Recording) -> Mapping[str, Any]:
        reference, actual = rows.ports["reference"], rows.ports["actual"]
        error = reference - actual
        squares = np.einsum("ij,ij->i", error, error)
        if not np.isfinite(squares).all():
            return dict.fromkeys(self.metrics)
        if error.shape[1] == 1:
            deviation = float(max(0, actual.max() - reference.max(), reference.min() - actual.min()))
        else:
            from ..mechanics.deviation import largest_deviation

            deviation = largest_deviation(actual, reference)
        return {
            "max_distance": float(np.sqrt(squares.max())),
            "rms_distance": float(np.sqrt(squares.mean())),
            "max_path_deviation": deviation,
        }


class StepMeter(Block):
    """The figures of a step response, for a step of either sign.

    The step runs from the last row before `time` (the first row, if `time` is 0) to `target`, and times count
    from `time`. Crossings are interpolated between rows. A vector gives a list, with an entry for each axis.
    Where there is no step, there are no figures.
    """

    measured = ("in",)

    target = Parameter(default=None, help="where the step should end; without it, the last value")
    band = Parameter("1", default=0.02, above=0, help="settled means within this share of the step")
    time = Parameter("s", default=0, at_least=0, help="when the step comes")
    before = Parameter(default=None, help="the value before the step, for a signal that jumps at t = 0")
    in_ = Input(like="target")

    overshoot = Metric("%", help="how far it passes the target, as a share of the step")
    peak_time = Metric("s", help="until it is farthest")
    rise_time = Metric("s", help="from 10 to 90 % of the step")
    settling_time = Metric("s", help="until it stays within the band; none if it never does")

    def measure(self, rows: Recording) -> Mapping[str, Any]:
        columns = rows.ports["in"].T
        width = len(columns)
        settings = (np.broadcast_to(each, width) for each in (self.time, self.before, self.target, self.band))
        axes = [self._figures(rows.time, *axis) for axis in zip(columns, *settings, strict=True)]
        return {name: [axis.get(name) for axis in axes] if width > 1 else axes[0].get(name) for name in self.metrics}

    @staticmethod
    def _figures(
        times: Array, values: Array, time: float, before: float | None, target: float | None, band: float
    ) -> dict[str, float | None]:
        # The row at the instant of the step already shows the new value, even if its time is rounded down.
        first = int(np.searchsorted(times, time * (1 - 1e-12)))
        if first == len(times) or not np.isfinite(values).all():
            return {}
        start = values[max(first - 1, 0)] if before is None else before
        step = (values[-1] if target is None else target) - start
        if abs(step) <= 1e-3 * ROUNDING * np.abs(values[first:]).max():
            return {}
        since = np.concatenate([[0], np.maximum(times[first:] - time, 0)])
        share = np.concatenate([[0], (values[first:] - start) / step])
        low, high = first_reached(since, share - 0.1), first_reached(since, share - 0.9)
        return {
            "overshoot": 100 * max(float(share.max()) - 1, 0.0),
            "peak_time": float(since[share.argmax()]) if share.max() > 0 else None,
            "rise_time": None if low is None or high is None else high - low,
            "settling_time": settled(since, share - 1, band),
        }


class LimitCheck(Block):
    """Whether a signal stays within ± a limit, on every axis and in every recorded row.

    If it does not, the run's verdict is "no".
    """

    measured = ("in", "limit")

    limit_ = Parameter(default=None, above=0, help="the largest size allowed, unless the input `limit` is wired")
    in_ = Input(like="limit")
    limit = Input(optional=True, help="a limit that changes with time")

    peak_ratio = Metric(help="the largest |in| / limit; none if a limit of zero is passed")
    first_violation = Metric("s", help="when it first passes the limit")
    ok = Metric(verdict=True, help="whether it never does")

    def equations(self, s: Signals) -> None:
        given = "limit" in s.wired or s.limit_ is not None
        self.require(given, "limit", "is missing; give it as a parameter, or wire the input")

    def measure(self, rows: Recording) -> Mapping[str, Any]:
        values, limits = np.broadcast_arrays(rows.ports["in"], rows.ports.get("limit", self.limit_))
        sizes = np.abs(values)
        broken = ~(sizes <= limits * (1 + ROUNDING))
        ratios = np.divide(sizes, limits, out=np.where(broken, np.inf, 0.0), where=limits > 0)
        peak, violation = float(ratios.max(initial=0)), None
        if broken.any():
            row = int(broken.any(axis=1).argmax())
            near = slice(max(row - 1, 0), row + 1)
            excess = np.nan_to_num(np.sign(values[row]) * values[near] - limits[near], nan=0.0)
            violation = min(crossing(rows.time[near], axis, min(row, 1)) for axis in excess.T[broken[row]])
        return {"peak_ratio": peak if np.isfinite(peak) else None, "first_violation": violation, "ok": not broken.any()}
