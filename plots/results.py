"""Which figure a run gets."""

from __future__ import annotations

from pathlib import Path

from ..graph.runtime.result import Result
from .signals import signals_figure
from .style import Picture, save_figure


def plot_result(result: Result, path: Path | str | None = None) -> Picture:
    figure = signals_figure(result, result.diagram.title)
    if path is not None:
        save_figure(figure, Path(path))
    return figure
