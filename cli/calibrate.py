"""`servowire calibrate`"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..graph.errors import InputError
from ..graph.suffixes import TABLES
from ..graph.wording import readable
from . import options, output, robot_options, saving

if TYPE_CHECKING:
    from ..mechanics.robot import Robot
    from ..studies.accuracy.calibration import Calibration


@click.command()
@robot_options.robot_argument
@click.option("--data", type=click.Path(path_type=Path), metavar="FILE", help="A column for each axis, and x, y, z.")
@robot_options.only_option
@click.option("--frame", is_flag=True, help="The instrument's own frame is unknown; find it too.")
@click.option("--propose", "poses", type=int, metavar="N", help="Choose N poses to measure, in place of a fit.")
@options.out_option("the calibrated robot or the proposed poses", (".toml", ".urdf", ".xml", *TABLES))
@options.plot_option("each row's error before and after")
@options.json_option
def command(
    source: str,
    tip: str | None,
    values: dict[str, Any],
    data: Path | None,
    only: list[str] | None,
    frame: bool,
    poses: int | None,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Find the parameters of ROBOT from measured positions of its tip.

    Those that the data cannot tell apart are named, and stay as near to their nominal values as the data allow.

    \b
    Examples:
      servowire calibrate irb6 --propose 30 --out poses.csv
      servowire calibrate irb6 --data measured.csv --frame --out my-irb6.toml
    """
    from ..graph.files import require_not_read
    from ..studies.accuracy.calibration import calibrate
    from ..studies.accuracy.rewriting import require_same_kind
    from ..studies.subject import robot_path

    robot, file, began = robot_options.opened(source, tip, values, out), robot_path(source), time.perf_counter()
    if poses is not None and not data and not plot:
        return _propose(robot, poses, only, frame, out, as_json)
    if poses is not None or not data:
        raise InputError("give either --data FILE, or --propose N (without --plot) to choose where to measure")
    if out:
        require_same_kind(file, out)
        require_not_read(out, [file], "holds the nominal values")
    found = replace(calibrate(robot, data, only=only, frame=frame), file=file)
    run_s = time.perf_counter() - began
    if out:
        found.save(out)
    if plot:
        from ..plots.calibration import calibration_figure

        saving.save_picture(calibration_figure(found), plot)
    if as_json:
        return output.print_json(found.metrics, run_s=run_s)
    _print(found)
    return saving.say_written(out, plot)


def _propose(robot: Robot, count: int, only: list[str] | None, frame: bool, out: Path | None, as_json: bool) -> None:
    from ..studies.accuracy.proposal import propose

    began = time.perf_counter()
    found = propose(robot, count, only, frame)
    if out:
        saving.save_table(dict(zip(robot.axis_names, found.q.T, strict=True)), out)
    if as_json:
        return output.print_json(found.metrics, run_s=time.perf_counter() - began)
    output.print_table(("", *robot.axis_names), [(rank, *q) for rank, q in enumerate(found.q.tolist(), 1)])
    output.say(f"\nDeviations are {found.gain:.2f} times smaller than from {count} random poses.")
    output.say("Collisions, and the instrument's view of the tip, are not checked.")
    if found.unidentifiable:
        output.say(f"No positions can tell apart: {', '.join(found.unidentifiable)}")
    return saving.say_written(out)


def _print(found: Calibration) -> None:
    from ..studies.subject import units_per_metre

    robot, metrics, estimate = found.geometry.robot, found.metrics, found.estimate
    metre, values = units_per_metre(robot), found.robot.parameters
    output.say(robot.name, bold=True)
    output.say(f"{len(found.after):,} rows determine {estimate.rank} of {len(estimate.change)} directions.\n")
    rows = []
    for name, change, deviation in zip(found.geometry.names, estimate.change, estimate.deviations, strict=True):
        certainty = "unidentifiable" if name in found.unidentifiable else "unknown" if math.isnan(deviation) else ""
        numbers = f"{robot.parameters[name]:.7g}", f"{values[name]:.7g}", f"{change:+.3g}"
        rows.append((name, *numbers, certainty or f"{deviation:.2g}"))
    output.print_table(("parameter", "nominal", "calibrated", "change", "deviation"), rows, right=range(1, 5))
    output.say()
    distances = [
        (label, *(readable(metrics[f"{key}_{when}"] / metre, "m") for when in ("before", "after")))
        for key, label in (("rms", "rms"), ("max", "largest"), ("held_out", "rms of held-out rows"))
        if metrics[f"{key}_after"] is not None
    ]
    output.print_table(("distance", "before", "after"), distances, right=(1, 2))
    if "frame.position" in metrics:
        output.say(f"\nThe instrument sees the base at {readable(estimate.frame.position / metre, 'm')},")
        output.say(f"with the rotation {readable(estimate.frame.rotation.round(6))}.")
