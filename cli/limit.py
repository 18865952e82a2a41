"""`servowire limit`"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from . import design, options, output


@click.command()
@options.model_argument
@click.option("--vary", required=True, multiple=True, metavar="KEY=A:B", help="The value, and the range to search.")
@design.keep_option
@click.option("--smallest", is_flag=True, help="Find the smallest value instead.")
@click.option("--points", type=int, default=13, show_default=True, metavar="N", help="How many values to scan first.")
@options.set_option
@options.out_option("every run's value and metrics")
@options.plot_option("the metrics against the value, with their bounds")
@design.threads_option
@options.blocks_option
@options.json_option
def command(
    source: str,
    vary: tuple[str, ...],
    keep: tuple[str, ...],
    smallest: bool,
    points: int,
    values: dict[str, Any],
    out: Path | None,
    plot: Path | None,
    threads: int | None,
    as_json: bool,
) -> int:
    """Find the largest value of a key with which MODEL keeps some bounds; without --keep, its own verdicts.

    The exit status is 1 if no value in the range does.

    \b
    Example:
      servowire limit irb60-cube --vary speed=0.04:0.5 --keep "meter.max_path_deviation<=0.4 mm"
    """
    from ..studies.design.limit import limit

    if len(vary) > 1:
        raise click.UsageError("limit varies one key; for several, use tune")
    key, ends = design.key_and_range(vary[0], optional=False)
    model = design.loaded(source, values, out)
    with output.progress("searching") as show:
        found = limit(
            model,
            key,
            ends or (),
            keep,
            smallest=smallest,
            values=values,
            points=points,
            threads=threads,
            progress=show,
        )
    if out:
        found.save(out)

    def print_tables() -> None:
        wanted = " and ".join(map(str, found.bounds))
        output.say(f"The {'smallest' if smallest else 'largest'} {key} that keeps {wanted} ({found['runs']} runs)\n")
        output.print_metrics({name: found[name] for name in found.units if name in found.metrics}, found.units)

    design.report(found, print_tables, as_json, plot, out)
    return output.DONE if found.ok else output.FAILED
