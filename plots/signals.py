"""Recorded signals against time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..graph.maths import Array
from ..graph.runtime.export import scalar_columns
from ..graph.wording import printable
from .style import MUTED, Picture, draw_curves, new_figure, styled

if TYPE_CHECKING:
    from ..graph.runtime.result import Result

MOST_PANELS = 8
MOST_CURVES = 8
MOST_SIZE_RATIO = 4

Curves = list[tuple[str, Array]]


@styled()
def signals_figure(result: Result, title: str = "") -> Picture:
    panels, left_out = _panels(result)
    figure = new_figure(10, 1.3 + 1.9 * max(len(panels), 1.5), title)
    column = figure.subplots(max(len(panels), 1), sharex=True, squeeze=False)[:, 0]
    for axes, (unit, curves) in zip(column, panels, strict=False):
        draw_curves(axes, result.time, curves, unit)
        names = [printable(name if len(name) <= 32 else f"…{name[-31:]}") for name, _ in curves]
        axes.legend(axes.get_lines(), names, loc="upper left", bbox_to_anchor=(1, 1))
    column[-1].set_xlabel("time, s")
    figure.align_ylabels()
    if left_out:
        hint = f"{left_out:,} more are not drawn; choose with simulation.record"
        figure.supxlabel(hint, x=0.99, ha="right", fontsize=8, color=MUTED)
    return figure


def _panels(result: Result) -> tuple[list[tuple[str, Curves]], int]:
    """The unit and curves of each panel, and how many curves found no room.

    Signals share a panel if they have one unit, and either a like size or the same port of different blocks.
    """
    panels: list[tuple[str, Curves]] = []
    kinds: list[tuple[str, float]] = []
    left_out = 0
    for name in result.recorded:
        unit, port, curves = result.unit(name), name.rpartition(".")[2], list(scalar_columns(name, result[name]))
        values = np.abs(result[name])
        size = float(values[np.isfinite(values)].max(initial=0))
        for (own_unit, own_curves), (own_port, own_size) in zip(panels, kinds, strict=True):
            alike = max(size, own_size) / MOST_SIZE_RATIO <= min(size, own_size) or port == own_port != "out"
            if unit == own_unit and alike and len(own_curves) + len(curves) <= MOST_CURVES:
                own_curves += curves
                break
        else:
            shown = curves[:MOST_CURVES] if len(panels) < MOST_PANELS else []
            left_out += len(curves) - len(shown)
            if shown:
                panels.append((unit, shown))
                kinds.append((port, size))
    return panels, left_out
