"""The ISO 9283 report: one HTML file that holds its pictures, and fetches and runs nothing."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ..graph.files import writing
from ..graph.maths import Array
from ..graph.wording import printable
from ..studies.iso9283 import Report, Series
from .iso9283 import report_figures
from .style import BLUE, FAINT, INK, MUTED, ORANGE, picture

_STYLE = f"""
body {{ font: 15px/1.5 system-ui, sans-serif; color: {INK}; background: white; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }}
h1 {{ margin: 0 0 1rem; line-height: 1.2 }}
h1 small {{ display: block; font-size: 1rem; font-weight: normal; color: {MUTED} }}
h2 {{ margin: 2.5rem 0 .5rem; border-bottom: 2px solid {BLUE}; break-after: avoid }}
aside {{ border-left: 4px solid {ORANGE}; background: #fdf6ec; padding: .6rem 1rem }}
img {{ width: 100%; margin: .5rem 0 }}
.wide {{ overflow-x: auto }}
table {{ border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }}
th, td {{ padding: .2rem 1.6rem .2rem 0; border-bottom: 1px solid {FAINT}; text-align: left; vertical-align: top }}
th {{ color: {MUTED}; font-weight: 600 }}
th, td:first-child, .number {{ white-space: nowrap }}
.number {{ text-align: right }}
"""

_SECTIONS = {
    "poses": (
        "Pose accuracy and repeatability",
        "AP is the distance from the commanded point to the centre of the attained ones. RP is their mean distance "
        "from that centre plus three standard deviations.",
    ),
    "settling": (
        "Stabilisation time and overshoot",
        "t runs from when the tip first comes within the band around the point where it ends, until it stays there; "
        "it is the mean over the cycles. OV is the farthest that it strays from that point after leaving the band "
        "again. Both are zero for a tip that never leaves it.",
    ),
    "paths": (
        "Path accuracy, repeatability and speed",
        "Planes are laid across the commanded path. AT is the farthest that the centre of the cycles' crossings lies "
        "from the path, and RT the largest repeatability of those crossings; being late counts for neither. Over the "
        "part commanded at constant speed, AV is the error of the mean speed, RV three standard deviations of it over "
        "the cycles, and FV the widest range of the speed within a cycle.",
    ),
    "corners": (
        "Cornering",
        "CR is how near the tip comes to the point where the two straight legs would meet, in the worst cycle, so it "
        "includes any rounding that was commanded. CO is its largest distance from the second leg while outside it. "
        "Both are measured in space, so they include errors out of the plane that the pictures show.",
    ),
}

_LIMITS = (
    "Only positions are judged, not orientations. Distance accuracy, drift, compliance and the standard's other "
    "tests are left out. The standard's own text was not consulted: RP, the five poses and the 30 pose cycles were "
    "compared with the ISO 9283 scripts in the public repository mitmedialab/dcpctrl_v1, and the other definitions "
    "are as this page states them."
)


def _text(value: str) -> str:
    return html.escape(printable(value))


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]], words: int = 2) -> str:
    """The first `words` columns are text, and the others numbers."""

    def line(cells: Sequence[str], tag: str) -> str:
        kinds = ["" if index < words else ' class="number"' for index in range(len(cells))]
        return (
            "<tr>" + "".join(f"<{tag}{kind}>{_text(c)}</{tag}>" for kind, c in zip(kinds, cells, strict=True)) + "</tr>"
        )

    lines = [line(headers, "th")] * bool(headers) + [line(row, "td") for row in rows]
    return '<div class="wide"><table>\n' + "\n".join(lines) + "\n</table></div>"


def _image(figure: Figure, description: str) -> str:
    return f'<img alt="{_text(description)}" src="data:image/png;base64,{base64.b64encode(picture(figure)).decode()}">'


def _point(series: Series, point: Array) -> str:
    factor, unit = series.shown("length")
    return f"[{', '.join(f'{round(factor * value, 4) + 0:.6g}' for value in point)}] {unit}".rstrip()


def _details(series: Series, section: str) -> list[dict[str, str]]:
    """A row for each pose, path or corner of one series."""

    def cells(figures: dict[str, float | None], *symbols: str) -> dict[str, str]:
        return {symbol: series.cell(figures, symbol) for symbol in symbols or figures}

    if section == "poses":
        return [
            {"pose": pose.name, "commanded": _point(series, pose.commanded), "offset": _point(series, pose.offset)}
            | cells(series.of_pose(pose))
            for pose in series.poses
        ]
    if section == "settling":
        return [
            {"place": name, "commanded": _point(series, cycles[0].commanded)} | cells(series.of_arrivals(cycles))
            for name, cycles in series.arrivals.items()
        ]
    if section == "paths":
        return [
            {"path": path.name, "commanded": series.text(path.speeds.commanded if path.speeds else None, "speed")}
            | cells(series.of_path(path), "AT", "RT", "AV", "RV", "FV")
            for path in series.paths
        ]
    return [
        {"corner": f"{path.name} {number}", "commanded round-off": series.text(corner.planned_round_off)}
        | cells({"CR": corner.round_off, "CO": corner.overshoot})
        for path in series.paths
        for number, corner in enumerate(path.corners, 1)
    ]


def report_page(report: Report) -> str:
    origin = "simulated" if report.simulated else "from measurements"
    parts = [
        f"<h1><small>Accuracy after ISO 9283, {origin}</small>{_text(report.title)}</h1>",
        f"<aside>{_text(' '.join([report.caveat, *report.notes]))}</aside>",
        "<h2>The worst of each figure</h2>",
        _table(*report.summary()),
        "<h2>Conditions</h2>",
        _table([], report.conditions.items()),
    ]
    for section, figures in report_figures(report).items():
        heading, definition = _SECTIONS[section]
        rows = [
            ({"speed": series.label} if series.percent else {}) | row
            for series in report.series
            for row in _details(series, section)
        ]
        parts += [f"<h2>{heading}</h2>", f"<p>{_text(definition)}</p>", *(_image(each, heading) for each in figures)]
        parts.append(_table(list(rows[0]), [list(row.values()) for row in rows], words=1 + report.simulated))
    parts += ["<h2>What this report is not</h2>", f"<p>{_text(_LIMITS)}</p>"]
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>ISO 9283: {_text(report.title)}</title>",
        f"<style>{_STYLE}</style>",
    ]
    return "\n".join(
        ["<!doctype html>", '<html lang="en">', "<head>", *head, "</head>", "<body>", *parts, "</body>", "</html>", ""]
    )


def save_report(report: Report, path: Path) -> None:
    page = report_page(report).encode()
    with writing(path) as stream:
        stream.write(page)
