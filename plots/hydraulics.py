"""What a hydraulic machine's move needs, against what the machine gives."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..blocks.hydraulics import HydraulicCylinder
from ..blocks.meters import LimitCheck
from ..blocks.robots import InverseDynamics
from ..graph.maths import Array
from ..graph.runtime.result import Result
from ..graph.wording import printable
from ..mechanics.dynamics import moving_links
from .style import RED, Picture, draw_curves, new_figure, styled

COLUMNS, MOST_PANELS = 4, 16
LITRES_A_MINUTE = 60_000


class _Panel(NamedTuple):
    title: str
    unit: str
    curves: list[tuple[str, Array]]
    limit: Array | None = None


def has_hydraulic_limits(result: Result) -> bool:
    kinds = set(map(type, result.diagram.blocks.values()))
    return {HydraulicCylinder, LimitCheck} <= kinds and len(result.time) > 0


@styled()
def hydraulics_figure(result: Result, title: str = "") -> Picture:
    panels = [*_checks(result), *_reactions(result)][:MOST_PANELS]
    rows, columns = math.ceil(len(panels) / COLUMNS), min(len(panels), COLUMNS)
    figure = new_figure(max(3.3 * columns, 7), 0.6 + 3 * rows, title)
    for place, (heading, unit, curves, limit) in enumerate(panels, 1):
        axes, is_flow = figure.add_subplot(rows, columns, place), unit == "m^3/s"
        shown = [*curves, *([] if limit is None else [("limit", limit)])]
        draw_curves(axes, result.time, [(n[:30], v * (LITRES_A_MINUTE if is_flow else 1)) for n, v in shown], unit)
        if limit is not None:
            axes.get_lines()[-1].set(color=RED, ls="--")
        axes.set(title=printable(heading[:40]), xlabel="time, s", ylabel="L/min" if is_flow else axes.get_ylabel())
        axes.set_ylim(bottom=0)
        axes.legend(axes.get_lines(), [str(line.get_label()) for line in axes.get_lines()])
    return figure


def _checks(result: Result) -> Iterator[_Panel]:
    """Each axis of each limit check. Recorded signals of the same kind, such as a static torque, are shown with it."""
    diagram, count = result.diagram, len(result.time)
    for name, check in diagram.blocks.items():
        if not isinstance(check, LimitCheck):
            continue
        need, is_wired = str(diagram.signal(f"{name}.in")), f"{name}.limit" in result
        unit, width = result.unit(need), diagram.width(need)
        own = {need, str(diagram.signal(f"{name}.limit")) if is_wired else need}
        alike = [
            s for s in result.recorded if s not in own and unit and (result.unit(s), diagram.width(s)) == (unit, width)
        ]
        limits = result[f"{name}.limit"].reshape(count, -1) if is_wired else np.atleast_2d(check.limit_)
        sizes = {each.removesuffix(".out"): np.abs(result[each]).reshape(count, -1) for each in (need, *alike[:2])}
        limits, *columns = np.broadcast_arrays(limits, *sizes.values())
        for axis, limit in enumerate(limits.T):
            curves = [(label, values[:, axis]) for label, values in zip(sizes, columns, strict=True)]
            yield _Panel(f"{name}[{axis}]" if limits.shape[1] > 1 else name, unit, curves, limit)


def _reactions(result: Result) -> Iterator[_Panel]:
    for name, block in result.diagram.blocks.items():
        if isinstance(block, InverseDynamics) and f"{name}.reactions" in result:
            sizes = np.linalg.norm(result[f"{name}.reactions"].reshape(len(result.time), -1, 2, 3), axis=3)
            for part, (kind, unit) in enumerate((("Forces", "N"), ("Moments", "N*m"))):
                curves = list(zip(moving_links(block.robot), sizes[..., part].T, strict=True))
                yield _Panel(f"{kind} in the joints", unit, curves)
