"""`servowire tune`"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..graph.wording import readable
from . import design, options, output


@click.command()
@options.model_argument
@click.option(
    "--vary",
    required=True,
    multiple=True,
    metavar="KEY[=A:B]",
    help="A value to tune, and its range; without one, a tenth to ten times. Repeat it for more.",
)
@click.option("--minimize", metavar="METRIC", help="The metric to make least.")
@click.option("--maximize", metavar="METRIC", help="Or the metric to make greatest.")
@design.keep_option
@click.option("--runs", type=int, metavar="N", help="About the most runs to make.  [default: 300 for each key]")
@options.set_option
@options.out_option("the tuned model, with its comments", (".toml",))
@options.plot_option("every trial, and the best")
@design.threads_option
@options.blocks_option
@options.json_option
def command(
    source: str,
    vary: tuple[str, ...],
    minimize: str | None,
    maximize: str | None,
    keep: tuple[str, ...],
    runs: int | None,
    values: dict[str, Any],
    out: Path | None,
    plot: Path | None,
    threads: int | None,
    as_json: bool,
) -> int:
    """Find the values that make a metric of MODEL least, while others keep their bounds.

    If no trial keeps them, the closest is shown, no model is saved, and the exit status is 1.

    \b
    Example:
      servowire tune servo --vary pid.kp=100:2000 --vary pid.kd --minimize meter.rms_distance --out tuned.toml
    """
    from ..studies.design.tune import tune

    ranges = options.by_key(map(design.key_and_range, vary), "--vary")
    model = design.loaded(source, values, out)
    with output.progress("tuning") as show:
        found = tune(
            model, ranges, minimize, keep, maximize=maximize, values=values, runs=runs, threads=threads, progress=show
        )
    if out and found.ok:
        found.save(out)

    def print_tables() -> None:
        bounds = "".join(f", keeping {bound}" for bound in found.bounds)
        output.say(f"The {'greatest' if maximize else 'least'} {found.goal.text}{bounds} ({found['runs']} runs)\n")
        rows = [
            (name, readable(found.before.get(name), unit), readable(found.metrics.get(name), unit))
            for name, unit in found.units.items()
        ]
        output.print_table(("", "before", "tuned" if found.ok else "closest"), rows, right=(1, 2))

    design.report(found, print_tables, as_json, plot, out if found.ok else None)
    return output.DONE if found.ok else output.FAILED
