"""`servowire errors`"""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..graph.wording import readable
from . import options, output, robot_options, saving
from .robot_options import listed, pairs

if TYPE_CHECKING:
    from ..studies.accuracy.tip_errors import TipErrors


@click.command()
@robot_options.robot_argument
@click.option(
    "--at", metavar="Q1,Q2…", callback=listed(str, "values"), help="The axes' positions.  [default: mid-range]"
)
@click.option(
    "--error",
    "known",
    multiple=True,
    metavar="NAME=V",
    callback=pairs,
    help="A known error in an axis or a parameter. Repeat it for more.",
)
@click.option("--tolerance", multiple=True, metavar="NAME=V", callback=pairs, help="An error anywhere within ±V.")
@click.option("--map", "mapped", is_flag=True, help="Also find the shift all over the workspace.")
@click.option("--points", type=click.IntRange(1), metavar="N", help="The poses in the map.  [default: 10000]")
@options.out_option("the map")
@options.plot_option("the arm, each error's share, and the map")
@options.json_option
def command(
    source: str,
    tip: str | None,
    values: dict[str, Any],
    at: list[str] | None,
    known: dict[str, Any],
    tolerance: dict[str, Any],
    mapped: bool,
    points: int | None,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Show how far errors in the axes or parameters of ROBOT move its tip.

    ROBOT is a robot file, a URDF, a model with one robot, or the name of one that ships.

    \b
    Example:
      servowire errors planar --at "0,90 deg,0" --error q2=0.1 --tolerance "L1=2 mm" --plot errors.png
    """
    from ..studies.accuracy.tip_errors import MAP_POINTS, errors

    robot, began = robot_options.opened(source, tip, values, out), time.perf_counter()
    found = errors(
        robot, at, known, tolerances=tolerance, map_points=points or MAP_POINTS * bool(mapped or out or plot)
    )
    metrics = found.metrics
    run_s = time.perf_counter() - began
    if out:
        columns = zip([*robot.axis_names, *"xyz"], [*found.map.q.T, *found.map.positions.T], strict=True)
        saving.save_table({**dict(columns), "shift": found.map.shifts}, out)
    if plot:
        from ..plots.tip_errors import errors_figure

        saving.save_picture(errors_figure(found), plot)
    if as_json:
        output.print_json(metrics, run_s=run_s)
    else:
        _print(found, metrics)
        saving.say_written(out, plot)


def _print(found: TipErrors, metrics: dict[str, Any]) -> None:
    from ..graph.wording import scaled_unit
    from ..studies.subject import units_per_metre

    robot, names = found.geometry.robot, found.geometry.names
    metre = units_per_metre(robot)

    def place(q: Any) -> str:
        return ", ".join(f"{name} = {readable(value)}" for name, value in zip(robot.axis_names, q, strict=True))

    def length(name: str) -> str:
        return readable(metrics[name] / metre, "m")

    output.say(robot.name, bold=True)
    output.say(f"At {place(found.q)} the tip is at {readable((found.position / metre).round(12), 'm')}.")
    if found.known.any() or not found.tolerances.any():
        rows = [(name, error, found.shares[name]) for name, error in zip(names, found.known, strict=True) if error]
        rows += [("linear sum", "", found.linear), ("exact", "", found.exact)]
        factor, unit = scaled_unit(max(math.hypot(*row[2]) for row in rows) / metre, "m")
        shown = [(name, error, (shift * factor / metre).round(9)) for name, error, shift in rows]
        output.say()
        headers = (f"shift in {unit}", "error", "x", "y", "z", "distance")
        output.print_table(headers, [(name, error, *shift, math.hypot(*shift)) for name, error, shift in shown])
    if found.tolerances.any():
        reach = [readable(math.hypot(*column) / metre, "m") for column in (found.jacobian * found.tolerances).T]
        table = zip(names, found.tolerances, reach, found.worst_errors, strict=True)
        output.say()
        output.print_table(("", "tolerance", "moves the tip", "at worst"), [row for row in table if row[1]], right=[2])
        output.say(f"\nThe worst case moves the tip by {length('worst')} ({length('worst_exact')} exactly).")
        output.say(f"The root of the summed squares is {length('rss')}.")
    if found.map_points:
        output.say(f"\nOver {len(found.map.q):,} poses the shift is {length('map.min')} to {length('map.max')}.")
        output.say(f"It is largest at {place(metrics['map.max_axes'])}.")
