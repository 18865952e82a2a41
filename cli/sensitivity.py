"""`servowire sensitivity`"""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options, output, robot_options, saving
from .robot_options import listed

if TYPE_CHECKING:
    from ..studies.accuracy.sensitivity import Sensitivity

MOST_ROWS_SHOWN = 30


@click.command()
@robot_options.robot_argument
@click.option(
    "--grid",
    required=True,
    metavar="N1,N2…",
    callback=listed(int, "whole numbers"),
    help="The points along each axis, from limit to limit; or one number for all.",
)
@click.option("--top", type=int, default=10, show_default=True, metavar="N", help="How many configurations to rank.")
@click.option(
    "--weights",
    default="1,1,1,1,1,1",
    show_default=True,
    metavar="W1,…,W6",
    callback=listed(float, "numbers"),
    help="Of x, y, z and the rotations about them.",
)
@robot_options.only_option
@options.out_option("the ranked configurations, with each parameter's share")
@options.plot_option("the shares, and the sensitivity along each axis")
@options.json_option
def command(
    source: str,
    tip: str | None,
    values: dict[str, Any],
    grid: list[int],
    top: int,
    weights: list[float],
    only: list[str] | None,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Rank the configurations of ROBOT by how much its tip's pose depends on its parameters.

    The sensitivity is the weighted sum of the squared derivatives of the pose by each parameter.

    \b
    Example:
      servowire sensitivity irb6 --grid 13,4,4,7,13 --plot sensitivity.png
    """
    from ..studies.accuracy.sensitivity import sensitivity

    robot, began = robot_options.opened(source, tip, values, out), time.perf_counter()
    with output.progress("ranking") as show:
        found = sensitivity(robot, grid, top=top, weights=weights, only=only, progress=show)
    run_s = time.perf_counter() - began
    if out:
        saving.save_table(found.columns(), out)
    if plot:
        from ..plots.sensitivity import sensitivity_figure

        saving.save_picture(sensitivity_figure(found), plot)
    if as_json:
        output.print_json(found.metrics, run_s=run_s)
    else:
        _print(found)
        saving.say_written(out, plot)


def _print(found: Sensitivity) -> None:
    robot, top = found.grid.robot, found.top
    output.say(robot.name, bold=True)
    output.say(f"Over {len(found.grid):,} points the sensitivity runs from {found.least:.5g} to {top[0]:.5g}.\n")
    ranked = zip(top[:MOST_ROWS_SHOWN], found.relative(top), found.top_axes.round(12) + 0.0, strict=False)
    rows = [
        (rank, f"{value:.5g}", f"{100 * relative:.1f} %", *(f"{position:.6g}" for position in q))
        for rank, (value, relative, q) in enumerate(ranked, 1)
    ]
    output.print_table(("", "sensitivity", "relative", *robot.axis_names), rows, right=range(len(rows[0])))
    if len(top) > MOST_ROWS_SHOWN:
        output.say(f"… and {len(top) - MOST_ROWS_SHOWN:,} more, which --out saves")
    shares = sorted(zip(found.shares(found.top_axes[:1])[0], found.means, found.names, strict=True), reverse=True)
    output.say()
    rows = [(name, f"{share:.6g}", f"{mean:.6g}") for share, mean, name in shares]
    output.print_table(("parameter", "at the top", "mean"), rows, right=(1, 2))
