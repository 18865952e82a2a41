"""The look that all figures share, and saving them.

Draw inside `styled()`, which also works as a decorator. There, users' text is never read as mathematics.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike, NDArray

from ..graph.files import writing
from ..graph.suffixes import PICTURES, suffix_among
from ..graph.wording import printable, scaled_unit

BLUE, ORANGE, GREEN, RED, PURPLE = "#2166ac", "#e8890c", "#1b9e77", "#d6334a", "#7b52ab"
INK, MUTED, FAINT = "#1f2933", "#66727f", "#e4e8ec"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, "#35a7c9", "#8c6239", MUTED)
MOST_POINTS_DRAWN = 8000
LONGEST_TITLE = 120

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "text.color": INK,
    "figure.dpi": 130,
    "figure.facecolor": "white",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": "#aab3bc",
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0,
    "grid.color": FAINT,
    "xtick.color": "#aab3bc",
    "ytick.color": "#aab3bc",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.handlelength": 1.3,
    "legend.columnspacing": 1.1,
    "legend.handletextpad": 0.5,
    "svg.hashsalt": "servowire",
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Picture(Figure):
    """A figure that a notebook shows, whether or not pyplot is in use."""

    def _repr_png_(self) -> bytes:
        return picture(self)


def new_figure(width: float, height: float, title: str = "") -> Picture:
    """A figure of a size in inches, which needs no screen."""
    figure = Picture(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(printable(title[:LONGEST_TITLE]), x=0.01, ha="left", fontsize=13, fontweight="bold")
    return figure


def draw_curves(
    axes: Axes, time: NDArray[Any], curves: Sequence[tuple[str, ArrayLike]], unit: str = "", **line: Any
) -> None:
    """Named curves of SI values against time, in a handy unit that labels the axis."""
    thinned = [_envelope(time, np.asarray(values, dtype=float)) for _, values in curves]
    size = max((np.abs(values[np.isfinite(values)]).max(initial=0) for _, values in thinned), default=0)
    factor, shown = scaled_unit(size, unit)
    for (name, _), (times, values) in zip(curves, thinned, strict=True):
        # A run that blew up leaves values whose span would overflow the axis's own arithmetic.
        axes.plot(times, np.clip(values * factor, -1e300, 1e300), label=printable(name), **line)
    axes.set_ylabel(shown)


def legend_above(axes: Axes) -> None:
    """The legend on the title's line, where it hides no data."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0)


def _envelope(time: NDArray[Any], values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Few enough points to draw quickly, with the lowest and highest of each stretch, so that no spike is lost."""
    stretch = 2 * len(time) // MOST_POINTS_DRAWN
    if stretch <= 2:
        return time, values
    starts = np.arange(0, len(time) - stretch + 1, stretch)
    stretches = values[: len(starts) * stretch].reshape(-1, stretch)
    rest = np.arange(len(starts) * stretch - 1, len(time))
    kept = np.unique(np.concatenate([[0], starts + stretches.argmin(1), starts + stretches.argmax(1), rest]))
    return time[kept], values[kept]


@styled()
def picture(figure: Figure, kind: str = "png") -> bytes:
    """The bytes of a figure as a file of one kind: png, svg or pdf."""
    stream = io.BytesIO()
    figure.savefig(stream, format=kind)
    return stream.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    drawn = picture(figure, suffix_among(path, PICTURES).removeprefix("."))
    with writing(path) as stream:
        stream.write(drawn)
