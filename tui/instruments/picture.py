"""What a scope shows, as a figure for a report."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ...graph.runtime.export import scalar_columns
from ...plots.style import draw_curves, new_figure, save_figure, styled
from ..rows import Rows
from .scope import lanes_of, pairs_of

MOST_LANES = 8


def save_picture(path: Path, rows: Rows, names: Sequence[str], part: slice, title: str, xy: bool) -> None:
    with styled():
        pairs = pairs_of(rows, names) if xy else []
        lanes = lanes_of(rows, names)[:MOST_LANES]
        figure = new_figure(10, 6 if pairs else 1.3 + 1.9 * max(len(lanes), 1.5), title)
        column = figure.subplots(1 if pairs else max(len(lanes), 1), sharex=True, squeeze=False)[:, 0]
        for across, up in pairs:
            column[0].plot(rows.column(*across)[part], rows.column(*up)[part], label=up[0])
            column[0].set(xlabel=f"{across[0]} {rows.unit(across[0])}", ylabel=rows.unit(up[0]))
        for axes, lane in zip(column, [] if pairs else lanes, strict=False):
            curves = [curve for name, _ in lane.signals for curve in scalar_columns(name, rows.result[name][part])]
            draw_curves(axes, rows.time[part], curves, rows.result.unit(lane.signals[0][0]))
            column[-1].set_xlabel("time, s")
        for axes in column:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        save_figure(figure, path)
