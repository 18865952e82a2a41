"""`servowire feasible`"""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..graph.wording import readable
from . import options, output, saving

if TYPE_CHECKING:
    from ..graph.maths import Array
    from ..studies.feasibility import Feasibility


@click.command()
@options.model_argument
@options.set_option
@click.option("--block", metavar="NAME", help="The inverse_kinematics block, if there are several.")
@options.out_option("the fastest timing (for a path block's speed_profile)")
@options.plot_option("each axis against its limits")
@options.blocks_option
@options.json_option
def command(
    source: str, values: dict[str, Any], block: str | None, out: Path | None, plot: Path | None, as_json: bool
) -> int:
    """Hold MODEL's planned motion against its robot's reach, ranges, speeds and accelerations.

    It says whether the motion fits, how much slower it must be if not, and how fast it could be along the same
    path. No dynamics are run. The exit status is 1 if it does not fit as given.

    \b
    Example:
      servowire feasible irb60-cube --set speed=1.5 --plot limits.png
    """
    from ..graph.files import require_not_read
    from ..graph.model import load
    from ..studies.feasibility import UNITS, feasible

    model = load(source)
    if out:
        require_not_read(out, model.diagram(values).files, "the model reads this file")
    study, title = feasible(model, values, block=block), model.title or Path(source).name
    for note in study.notes:
        output.note(note)
    if out and study.fastest is None:
        output.note(f"there is no fastest timing, so {out} is not written")
        out = None
    if out:
        saving.save_table(study.fastest_table(), out)
    if plot:
        from ..plots.feasibility import feasibility_figure

        saving.save_picture(feasibility_figure(study, title), plot)

    if as_json:
        output.print_json(study.metrics, study.build_s, study.run_s)
    else:
        output.say(title, bold=True)
        output.print_metrics(study.metrics, UNITS)
        _print_axes(study)
        saving.say_written(out, plot)
        if out and study.path:
            named = out if model.path is None or model.path.parent == Path() else out.resolve()
            words = [source, *(word for key, value in values.items() for word in ("--set", f"{key}={value}"))]
            output.say(
                f"Follow it with: servowire run {shlex.join([*words, '--set', f'{study.path}.speed_profile={named}'])}"
            )
    return output.DONE if study.ok else output.FAILED


def _print_axes(study: Feasibility) -> None:
    """On the way to a singular position or the edge of reach, rates grow without end, so they are left out."""

    def top(rates: Array, limit: float, unit: str) -> str:
        need = round(float(abs(rates).max()), 6)
        return readable(need, unit) + (f" ({100 * need / limit:.0f} %)" if limit < float("inf") else "")

    _, q, qd, qdd = study.planned
    rows = [
        [
            axis.name,
            readable([q[:, index].min().round(6), q[:, index].max().round(6)], axis.unit),
            readable([axis.lower, axis.upper], axis.unit),
            top(qd[:, index], axis.max_speed, f"{axis.unit}/s"),
            top(qdd[:, index], axis.max_acceleration, f"{axis.unit}/s^2"),
        ]
        for index, axis in enumerate(study.robot.axes)
    ]
    headers = ["axis", "moves within", "range", *(["top speed", "top acceleration"] if study.speed_scale else [])]
    if len(q) > 1:
        output.say()
        output.print_table(headers, [row[: len(headers)] for row in rows])
