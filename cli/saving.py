"""Writing a command's tables and pictures. What that takes is imported only then, so that help stays quick."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import output

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_table(columns: Mapping[str, Any], path: Path) -> None:
    from ..graph.runtime.export import save_columns

    save_columns(columns, path)


def save_picture(figure: Figure, path: Path) -> None:
    from ..plots.style import save_figure

    save_figure(figure, path)


def say_written(*paths: Path | None) -> None:
    if any(paths):
        output.say(f"\nWrote {' and '.join(str(path) for path in paths if path)}")
