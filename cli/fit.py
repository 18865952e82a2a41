"""`servowire fit`"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..graph.suffixes import TABLES
from ..graph.wording import readable
from . import design, options, output


@click.command()
@options.model_argument
@click.option("--data", required=True, type=click.Path(path_type=Path), metavar="FILE", help="The measured log.")
@click.option(
    "--match",
    required=True,
    multiple=True,
    metavar="SIGNAL=COLUMN",
    help="A signal of the model, and the column that measured it. Repeat it for more.",
)
@click.option(
    "--vary",
    required=True,
    multiple=True,
    metavar="KEY[=A:B]",
    help="A value to find, and the range that it lies in. Repeat it for more.",
)
@click.option("--time", "time_column", metavar="COLUMN", help="The log's column of times.  [default: time]")
@options.set_option
@options.out_option("the fitted model, or the measured and fitted signals", (".toml", *TABLES))
@options.plot_option("the measured and fitted signals, and the residuals")
@design.threads_option
@options.blocks_option
@options.json_option
def command(
    source: str,
    data: Path,
    match: tuple[str, ...],
    vary: tuple[str, ...],
    time_column: str | None,
    values: dict[str, Any],
    out: Path | None,
    plot: Path | None,
    threads: int | None,
    as_json: bool,
) -> None:
    """Find the values with which MODEL matches a measured log, and their standard deviations.

    \b
    Example:
      servowire fit bench.toml --data log.csv --match motor.speed=speed --vary motor.inertia --plot fit.png
    """
    from ..studies.design.fit import fit

    columns = options.by_key((options.split_pair(pair, "--match", "SIGNAL=COLUMN") for pair in match), "--match")
    ranges = options.by_key(map(design.key_and_range, vary), "--vary")
    model = design.loaded(source, values, out, data)
    with output.progress("fitting") as show:
        found = fit(
            model, data, columns, ranges, time_column=time_column, values=values, threads=threads, progress=show
        )
    if out:
        found.save(out)

    def print_tables() -> None:
        output.say(f"Fitted to {len(found.time):,} rows of {data} ({found['runs']} runs)\n")
        rows = []
        for each in found.variables:
            deviation = found[f"{each.key}.deviation"]
            spread = "unknown" if deviation is None else f"± {each.shown(float(f'{deviation:.2g}'))}"
            rows.append((each.key, each.shown(each.start), each.shown(found[each.key]), spread))
        output.print_table(("", "before", "fitted", "deviation"), rows, right=(1, 2, 3))
        output.say()
        misses = [(name, column, readable(found[f"{name}.rms"], found.units[name])) for name, column in columns.items()]
        output.print_table(("signal", "column", "rms residual"), misses, right=(2,))

    design.report(found, print_tables, as_json, plot, out)
