"""A sweep as curves, a map or histograms, by what was varied."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from ..graph.maths import Array
from ..graph.wording import printable, scaled_unit
from ..studies.design.plan import Axis
from ..studies.design.sweep import Sweep
from .panels import in_handy_unit, panels, spans_decades, use_log_scale
from .style import BLUE, COLOURS, INK, MUTED, ORANGE, Picture, draw_curves, styled

MOST_PANELS = 8
MOST_IN_A_LEGEND = 12
FEWEST_FOR_A_MAP = 4
MOST_LABELLED_CELLS = 100


@styled()
def sweep_figure(sweep: Sweep) -> Picture:
    drawable = list(itertools.islice(_drawable(sweep), max(MOST_PANELS - len(sweep.curves), 0)))
    figure, places = panels(len(sweep.curves) + len(drawable), sweep.title)
    for axes, signal in zip(places, sweep.curves, strict=False):
        _family(axes, sweep, signal)
    grid = [axis for axis in sweep.plan.axes if len(axis.raws) > 1] or sweep.plan.axes[:1]
    for axes, (name, label, column) in zip(places[len(sweep.curves) :], drawable, strict=False):
        values, factor, title = in_handy_unit(label, column, sweep.units[name])
        axes.set_title(title)
        if not grid or (sweep.plan.tolerances and sweep.plan.count == sweep.plan.samples):
            _histogram(axes, values)
        elif len(grid) == 2 and not sweep.plan.tolerances and min(len(axis.raws) for axis in grid) >= FEWEST_FOR_A_MAP:
            _map(axes, grid, values)
        else:
            _curves(axes, grid, values.reshape(-1, sweep.plan.samples))
            if sweep.metrics.get(f"{name}.exponent") is not None:
                _power_law(axes, sweep, name, factor)
    if not sweep.curves and not drawable:
        places[0].set_title("No run gave a metric to draw")
    if sweep.failed:
        figure.supxlabel(f"{sweep.failed:,} of {len(sweep):,} runs failed", x=0.99, ha="right", size=8, color=MUTED)
    return figure


def _drawable(sweep: Sweep) -> Iterator[tuple[str, str, Array]]:
    for name in sweep.measured:
        yield from ((name, label, each) for label, each in sweep.numbers(name).items() if np.isfinite(each).any())


def _colours(count: int) -> list[Any]:
    return list(COLOURS[:count] if count <= 3 else matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count)))


def _family(axes: Axes, sweep: Sweep, signal: str) -> None:
    runs = [(run, curve) for run, curve in enumerate(sweep.curves[signal]) if curve]
    typical = float(np.median([np.abs(values).max() for _, (_, values) in runs])) if runs else 0
    factor, unit = scaled_unit(typical, sweep.units[signal])
    colours, samples = _colours(len(sweep) // sweep.plan.samples), sweep.plan.samples
    for run, (time, values) in runs:
        name = ", ".join(axis.variable.shown(sweep[axis.variable.key][run]) for axis in sweep.plan.axes)
        line = {"color": colours[run // samples], "alpha": 1 if samples == 1 else 0.25}
        draw_curves(axes, time, [(name if run % samples == 0 else "", values * factor)], **line)
    axes.set(title=printable(signal), xlabel="time, s", ylabel=unit)
    if runs and sweep.plan.axes:
        _legend(axes, sweep.plan.axes)


def _legend(axes: Axes, grid: list[Axis]) -> None:
    lines = [line for line in axes.get_lines() if not str(line.get_label()).startswith("_")]
    lines = (
        [lines[at] for at in np.unique(np.linspace(0, len(lines) - 1, MOST_IN_A_LEGEND).round().astype(int))]
        if lines
        else []
    )
    title = printable(", ".join(axis.variable.key for axis in grid))
    axes.legend(handles=lines, title=title, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def _places(axis: Axis) -> tuple[Array, str, list[str] | None]:
    """Where an axis's values lie, its label, and their names if they are not numbers."""
    if all(isinstance(value, float | int) for value in axis.shown):
        places, _, label = in_handy_unit(axis.variable.key, axis.shown, axis.variable.unit or "")
        return places, label, None
    names = [printable(axis.variable.shown(value)) for value in axis.shown]
    return np.arange(len(names), dtype=float), printable(axis.variable.key), names


def _curves(axes: Axes, grid: list[Axis], values: Array) -> None:
    """Along the key with the most values, with a curve for each combination of the others, and a band for samples."""
    along = max(grid, key=lambda axis: len(axis.raws))
    others = [axis for axis in grid if axis is not along]
    places, label, names = _places(along)
    order = np.argsort(places)
    cube = np.moveaxis(values.reshape(*(len(axis.raws) for axis in grid), -1), grid.index(along), -2)
    families = np.ma.masked_invalid(cube.reshape(-1, *cube.shape[-2:])[:, order])
    combinations = itertools.product(*(map(axis.variable.shown, axis.shown) for axis in others))
    for draws, colour, combination in zip(families, _colours(len(families)), combinations, strict=True):
        line: dict[str, Any] = {
            "marker": "o" if len(places) <= 40 else "",
            "markersize": 4,
            "linestyle": "" if names else "-",
        }
        axes.plot(places[order], draws.mean(1), color=colour, label=printable(", ".join(combination)), **line)
        if draws.shape[1] > 1:
            axes.fill_between(places[order], draws.min(1), draws.max(1), color=colour, alpha=0.2, linewidth=0)
    axes.set_xlabel(label)
    axes.margins(x=0.03)
    if names:
        axes.set_xticks(places, names)
    elif spans_decades(places) and np.median(places) < places.mean() / 1.5:
        use_log_scale(axes, "x")
    if spans_decades(values, 3):
        use_log_scale(axes, "y")
    if others:
        _legend(axes, others)


def _power_law(axes: Axes, sweep: Sweep, name: str, unit_factor: float) -> None:
    variable, (factor, exponent) = sweep.plan.variables[0], sweep.power_law(name) or (np.nan, np.nan)
    keys = np.sort(sweep[variable.key])
    places, _, _ = in_handy_unit(variable.key, keys, variable.unit or "")
    label = printable(f"∝ {variable.key} to the power {exponent:.2f}")
    axes.legend(handles=axes.plot(places, unit_factor * factor * keys**exponent, "--", color=ORANGE, label=label))
    use_log_scale(axes, "x")
    use_log_scale(axes, "y")


def _map(axes: Axes, grid: list[Axis], values: Array) -> None:
    """A cell for each run. Those that failed stay blank."""
    table = np.ma.masked_invalid(values.reshape(len(grid[0].raws), -1).T)
    image = axes.imshow(table, origin="lower", aspect="auto", cmap="viridis", interpolation="nearest")
    for axis, ruler in zip(grid, (axes.xaxis, axes.yaxis), strict=True):
        places, label, names = _places(axis)
        ticks = range(0, len(places), 1 + len(places) // 10)
        ruler.set_ticks(list(ticks), [names[at] if names else f"{places[at]:.4g}" for at in ticks])
        ruler.set_label_text(label)
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes)
    for (row, column), value in np.ndenumerate(table.filled(np.nan)) if table.size <= MOST_LABELLED_CELLS else ():
        is_dark = np.isfinite(value) and value < table.min() + 0.6 * (table.max() - table.min())
        text = f"{value:.4g}" if np.isfinite(value) else "–"
        axes.text(column, row, text, ha="center", va="center", size=7, color="white" if is_dark else INK)


def _histogram(axes: Axes, values: Array) -> None:
    values = values[np.isfinite(values)]
    if len(values):
        middle, reach = (values.max() + values.min()) / 2, float(np.ptp(values)) / 2
        reach = max(reach, 1e-6 * abs(middle)) or 0.5
        bins = int(np.clip(np.sqrt(len(values)), 5, 60))
        axes.hist(values, bins=bins, range=(middle - 1.001 * reach, middle + 1.001 * reach), color=BLUE, rwidth=0.92)
    axes.set_ylabel("runs")
