"""`servowire sweep`"""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..graph.errors import InputError, quoted
from ..graph.wording import readable, split_at_commas
from . import design, options, output

if TYPE_CHECKING:
    from ..studies.design.sweep import Sweep

MOST_ROWS_PRINTED = 60
FORMS = "KEY=A:B:N, KEY=A:B:N:log or KEY=V1,V2…"


@click.command()
@options.model_argument
@click.option("--vary", multiple=True, metavar="KEY=VALUES", help=f"{FORMS} Repeat it for a grid.")
@click.option(
    "--tolerance",
    "tolerances",
    multiple=True,
    metavar="KEY=AMOUNT[:normal]",
    help="Draw a value evenly within ± an amount such as 5% or 0.2 mH; with :normal, that is 3 standard deviations.",
)
@click.option("--samples", type=int, metavar="N", help="Draws at each point of the grid.  [default: 100]")
@click.option("--seed", type=int, default=0, show_default=True, help="Picks the draws.")
@click.option("--metric", "chosen", multiple=True, metavar="NAME", help="Print and draw only this metric. Repeatable.")
@click.option("--signal", "signals", multiple=True, metavar="BLOCK.PORT", help="Draw it for every run. Repeatable.")
@click.option("--exponent", is_flag=True, help="Fit a power of the one key to each metric.")
@options.set_option
@options.out_option("a row for each run (which lets an interrupted sweep resume)")
@options.plot_option("curves, a map or histograms of the metrics")
@design.threads_option
@click.option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
@options.blocks_option
@options.json_option
def command(
    source: str,
    vary: tuple[str, ...],
    tolerances: tuple[str, ...],
    samples: int | None,
    seed: int,
    chosen: tuple[str, ...],
    signals: tuple[str, ...],
    exponent: bool,
    values: dict[str, Any],
    out: Path | None,
    plot: Path | None,
    threads: int | None,
    cluster: str | None,
    as_json: bool,
) -> int:
    """Run MODEL for every combination of some values, the last --vary changing fastest, or over tolerances.

    A run that fails is a row with its reason. The exit status is 1 only if all of them fail.

    \b
    Examples:
      servowire sweep servo --vary pid.kp=200:1000:9 --vary "joint.stiffness=1 kNm/rad,5 kNm/rad" --plot grid.png
      servowire sweep servo --tolerance load.inertia=20% --samples 500 --out draws.csv
    """
    from ..studies.design.bounds import Reading
    from ..studies.design.sweep import SAMPLES, sweep

    grid = options.by_key(map(_key_and_values, vary), "--vary")
    amounts = options.by_key(
        (options.split_pair(each, "--tolerance", "KEY=AMOUNT") for each in tolerances), "--tolerance"
    )
    if samples is not None and not amounts:
        raise click.UsageError("--samples needs a --tolerance to draw from")
    if exponent and (len(grid) != 1 or amounts):
        raise click.UsageError("--exponent needs one --vary, and no --tolerance")
    model = design.loaded(source, values, out)
    names = [Reading.parse(model.diagram(values), name).name for name in chosen]
    try:
        with output.progress("sweeping") as show:
            found = sweep(
                model,
                grid,
                tolerances=amounts,
                samples=SAMPLES if samples is None else samples,
                seed=seed,
                signals=signals,
                values=values,
                out=out,
                threads=threads,
                cluster=cluster,
                progress=show,
            )
    except KeyboardInterrupt:
        output.note("the same command goes on from here" if out else "with --out, an interrupted sweep can be resumed")
        raise
    found.measured = names or found.measured
    for name in found.measured if exponent else ():
        law = found.power_law(name)
        found.metrics[f"{name}.exponent"] = law and law[1]
    design.report(found, lambda: _print_tables(found), as_json, plot, out)
    return output.FAILED if found.failed == len(found) else output.DONE


def _key_and_values(text: str) -> tuple[str, Any]:
    from ..studies.design.plan import Steps

    key, given = options.split_pair(text, "--vary", FORMS)
    if steps := re.fullmatch(r"([^:]+):([^:]+):\s*([0-9]{1,12})\s*(:\s*log)?", given):
        return key, Steps(options.toml_value(steps[1]), options.toml_value(steps[2]), int(steps[3]), bool(steps[4]))
    if isinstance(as_list := options.toml_value(f"[{given}]"), list):
        return key, as_list
    entries = split_at_commas(given)
    if not all(map(str.strip, entries)) or re.match(r"[-+.0-9][^,]*:", given):
        raise InputError(f"--vary takes {FORMS}, not {quoted(text)}")
    return key, list(map(options.toml_value, entries))


def _print_tables(found: Sweep) -> None:
    output.say(f"{len(found):,} runs\n")
    if found.plan.tolerances:
        _print_statistics(found)
        return
    names = [*(each.key for each in found.plan.variables), *found.measured]
    rows = [
        [*(readable(found[name][run], found.units[name]) for name in names), found["failure"][run] or ""]
        for run in range(min(len(found), MOST_ROWS_PRINTED))
    ]
    if f"{names[-1]}.exponent" in found.metrics:
        rows.append(["exponent", *(readable(found[f"{name}.exponent"]) for name in found.measured), ""])
    output.print_table([*names, "failure" if found.failed else ""], rows, right=range(len(names)))
    if len(found) > MOST_ROWS_PRINTED:
        output.say(f"… and {len(found) - MOST_ROWS_PRINTED:,} more, which --out and --json give")


def _print_statistics(found: Sweep) -> None:
    """For each point of the grid, how each metric scatters. The mean of a verdict is the share of yes."""
    import numpy as np

    plan, rows = found.plan, []
    columns = [(label, values, name) for name in found.measured for label, values in found.numbers(name).items()]
    for first in range(0, len(found), plan.samples)[:MOST_ROWS_PRINTED]:
        point = [axis.variable.shown(found[axis.variable.key][first]) for axis in plan.axes]
        for label, values, name in columns:
            draws = values[first : first + plan.samples]
            draws = draws[np.isfinite(draws)]
            figures: list[Any] = [None] * 5
            if len(draws):
                spread = draws.std(ddof=1) if len(draws) > 1 else None
                figures = [draws.mean(), spread, draws.min(), np.percentile(draws, 95), draws.max()]
            rows.append([*point, label, *(readable(each, found.units[name]) for each in figures), len(draws)])
    keys = [axis.variable.key for axis in plan.axes]
    headers = [*keys, "metric", "mean", "deviation", "lowest", "95 % below", "highest", "runs"]
    output.print_table(headers, rows, right=[at for at in range(len(headers)) if at != len(keys)])
    if len(found) > MOST_ROWS_PRINTED * plan.samples:
        output.say("… and more points of the grid, which --out and --json give")
