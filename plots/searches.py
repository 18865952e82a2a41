"""What `limit`, `tune` and `fit` tried, and what they found."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..graph.maths import Array
from ..graph.wording import printable
from ..studies.design.bounds import Reading, worst_excess
from ..studies.design.fit import Fit
from ..studies.design.limit import Limit
from ..studies.design.tune import Tuning
from .panels import in_handy_unit, panels, spans_decades, use_log_scale
from .style import BLUE, GREEN, INK, MUTED, ORANGE, RED, Picture, draw_curves, legend_above, new_figure, styled

MOST_PANELS = 9


def _worst(answer: Limit | Tuning, reading: Reading, sign: float) -> Array:
    return np.array([sign * reading.worst({reading.name: cell}, sign) for cell in answer.tried[reading.name]])


def _kept(answer: Limit | Tuning) -> NDArray[np.bool_]:
    rows = (dict(zip(answer.tried, cells, strict=True)) for cells in zip(*answer.tried.values(), strict=True))
    return np.array([worst_excess(answer.bounds, row) <= 0 for row in rows])


def _trials(axes: Axes, places: Array, values: Array, kept: NDArray[np.bool_]) -> None:
    for chosen, colour, label in ((kept, BLUE, "within the bounds"), (~kept, RED, "breaks a bound")):
        if (chosen := chosen & np.isfinite(values)).any():
            axes.plot(places[chosen], values[chosen], "o", markersize=3.5, color=colour, label=label)
    if (lost := ~np.isfinite(values)).any():
        edge = axes.get_xaxis_transform()
        axes.plot(places[lost], np.full(lost.sum(), 0.98), "x", color=MUTED, transform=edge, label="no value")
    axes.margins(x=0.03)
    if spans_decades(values):
        use_log_scale(axes, "y")


@styled()
def limit_figure(limit: Limit) -> Picture:
    variable, kept = limit.range.variable, _kept(limit)
    figure, places = panels(min(len(limit.bounds), MOST_PANELS), limit.title)
    keys, key_factor, key_label = in_handy_unit(variable.key, limit.tried[variable.key], variable.unit or "")
    for axes, bound in zip(places, limit.bounds, strict=False):
        values, factor, label = in_handy_unit(
            bound.reading.text, _worst(limit, bound.reading, bound.sign), bound.reading.unit
        )
        axes.plot(keys, values, color=MUTED, linewidth=0.7)
        if bound.is_yes_or_no:
            axes.set_yticks([0, 1], ["no", "yes"])
        else:
            axes.axhline(bound.level * factor, color=ORANGE, linestyle="--", label="the bound")
        _trials(axes, keys, values, kept)
        if limit.value is not None:
            axes.axvline(limit.value * key_factor, color=GREEN, label=f"the limit: {variable.shown(limit.value)}")
        if limit.range.logarithmic:
            use_log_scale(axes, "x")
        axes.set(title=label, xlabel=key_label)
        axes.legend()
    return figure


@styled()
def tuning_figure(tuning: Tuning) -> Picture:
    goal, kept, ranges = tuning.goal, _kept(tuning), tuning.ranges[: MOST_PANELS - 1]
    figure, (history, *by_key) = panels(1 + len(ranges), tuning.title, 2 if len(ranges) in (1, 3) else 3)
    values, factor, label = in_handy_unit(goal.text, _worst(tuning, goal, tuning.sign), goal.unit)
    best = factor * tuning.sign * goal.worst(tuning.metrics, tuning.sign)
    # An unstable trial can be worse by a hundred orders of magnitude, and would flatten the rest.
    shown = np.where(np.abs(values) > 1e4 * (abs(best) or np.inf), np.nan, values)
    _trials(history, np.arange(1.0, len(values) + 1), shown, kept)
    history.set(title=label, xlabel="trial")
    history.legend()
    for axes, span in zip(by_key, ranges, strict=True):
        key = span.variable.key
        keys, key_factor, key_label = in_handy_unit(key, tuning.tried[key], span.variable.unit or "")
        _trials(axes, keys, shown, kept)
        axes.plot(tuning[key] * key_factor, best, "*", color=ORANGE, markersize=14, markeredgecolor=INK)
        if span.logarithmic:
            use_log_scale(axes, "x")
        axes.set(title=printable(f"{key} = {span.variable.shown(tuning[key])}"), xlabel=key_label)
    return figure


@styled()
def fit_figure(fit: Fit) -> Picture:
    names = list(fit.measured)[:MOST_PANELS]
    figure = new_figure(12, 1 + 2.8 * len(names), fit.title)
    rows = figure.subplots(len(names), 2, sharex=True, squeeze=False, width_ratios=(3, 2))
    for (signals, residuals), name in zip(rows, names, strict=True):
        curves = [("measured", fit.measured[name]), ("fitted", fit.fitted[name])]
        draw_curves(
            signals, fit.time, [*curves, ("before", fit.before[name])] if fit.before else curves, fit.units[name]
        )
        measured, fitted, *before = signals.get_lines()
        measured.set(color="#9fc2e2", linewidth=2.2)
        fitted.set(color=INK, linewidth=1)
        for line in before:
            line.set(color=ORANGE, linewidth=0.9, linestyle="--", zorder=1.9)
        signals.set_title(printable(name))
        legend_above(signals)
        miss = fit.measured[name] - fit.fitted[name]
        draw_curves(residuals, fit.time, [("residual", miss)], fit.units[name], color=BLUE, linewidth=0.6)
        residuals.axhline(0, color=INK, linewidth=0.6)
        residuals.set_title("measured − fitted")
    for axes in rows[-1]:
        axes.set_xlabel("time, s")
    return figure
