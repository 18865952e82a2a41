"""A result in a few small tables of text, for a terminal or a notebook."""

from __future__ import annotations

import base64
import html
from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

from ..wording import printable, readable

if TYPE_CHECKING:
    from .result import Result

MOST_SIGNALS_LISTED = 12
NOISE_SHARE = 1e-9


class Listing(NamedTuple):
    headers: tuple[str, ...]
    rows: list[tuple[str, ...]]


def summary(result: Result) -> list[Listing]:
    return [listing for listing in (_signals(result), *_metrics(result)) if listing.rows]


def _signals(result: Result) -> Listing:
    rows: list[tuple[str, ...]] = []
    for name in result.recorded[: MOST_SIGNALS_LISTED if len(result.time) else 0]:
        values = result[name]
        figures = [values.min(), values.max(), *([values[-1]] if values.ndim == 1 else [])]
        # Rounding errors far below the signal's range would read as something.
        noise = NOISE_SHARE * max(map(abs, figures))
        texts = [readable(0.0 if abs(each) < noise else each, result.unit(name)) for each in figures]
        rows.append((name, *texts) if values.ndim == 1 else (f"{name} ({values.shape[1]} wide)", *texts, ""))
    if rows and len(result.recorded) > len(rows):
        rows.append((f"… and {len(result.recorded) - len(rows):,} more", "", "", ""))
    return Listing(("signal", "lowest", "highest", "last"), rows)


def _metrics(result: Result) -> list[Listing]:
    """Blocks with the same metrics are set side by side, a row each, to be compared."""
    by_block: dict[str, dict[str, str]] = defaultdict(dict)
    for name, value in result.metrics.items():
        block, _, metric = name.rpartition(".")
        by_block[block][metric] = readable(value, result.unit(name))
    alike = defaultdict(list)
    for block, metrics in by_block.items():
        alike[tuple(metrics)].append(block)
    singles, comparisons = Listing(("metric", "value"), []), []
    for names, blocks in alike.items():
        if len(blocks) == 1:
            singles.rows.extend((f"{blocks[0]}.{name}", text) for name, text in by_block[blocks[0]].items())
        else:
            comparisons.append(Listing(("block", *names), [(block, *by_block[block].values()) for block in blocks]))
    return [singles, *comparisons]


def as_html(result: Result) -> str:
    """The tables, the notes and the plot."""

    def cells(tag: str, texts: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(printable(text))}</{tag}>" for text in texts) + "</tr>"

    tables = [
        f"<table>{cells('th', headers)}{''.join(cells('td', row) for row in rows)}</table>"
        for headers, rows in summary(result)
    ]
    notes = [f"<p>Note: {html.escape(printable(note))}</p>" for note in result.notes]
    picture = base64.b64encode(result.plot()._repr_png_()).decode()
    image = f'<img alt="A plot of the run" style="max-width: 100%" src="data:image/png;base64,{picture}">'
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join([*tables, *notes, image])}</div>'
