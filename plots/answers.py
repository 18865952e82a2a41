"""Which figure a design tool's answer gets."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..studies.design.answer import Answer
from ..studies.design.fit import Fit
from ..studies.design.limit import Limit
from ..studies.design.linearize import Linearization
from ..studies.design.sweep import Sweep
from ..studies.design.tune import Tuning
from .linear import linear_figure
from .searches import fit_figure, limit_figure, tuning_figure
from .style import Picture, save_figure
from .sweep import sweep_figure

_FIGURES: dict[type[Answer], Callable[[Any], Picture]] = {
    Sweep: sweep_figure,
    Limit: limit_figure,
    Tuning: tuning_figure,
    Fit: fit_figure,
    Linearization: linear_figure,
}


def plot_answer(answer: Answer, path: Path | str | None = None) -> Picture:
    figure = _FIGURES[type(answer)](answer)
    if path is not None:
        save_figure(figure, Path(path))
    return figure
