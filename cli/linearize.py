"""`servowire linearize`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..graph.wording import readable
from . import design, options, output

if TYPE_CHECKING:
    from ..studies.design.linearize import Linearization

MOST_POLES_PRINTED = 40


@click.command()
@options.model_argument
@click.option("--input", "source_port", metavar="BLOCK.PORT", help="Where a small signal is added.")
@click.option("--output", "target_port", metavar="BLOCK.PORT", help="Where its effect is read.")
@click.option("--loop", metavar="BLOCK.PORT", help="Instead, cut a loop here and give its margins.")
@click.option("--at", default="0", metavar="TIME", help="Run until then first.  [default: 0]")
@click.option("--equilibrium", is_flag=True, help="Start where all rates are zero.")
@click.option("--with-limits", is_flag=True, help="Keep the slopes of limits, gaps, dry friction and quantisation.")
@options.set_option
@options.out_option("A, B, C and D")
@options.plot_option("Bode and Nyquist plots, and the poles")
@options.blocks_option
@options.json_option
def command(
    source: str,
    source_port: str | None,
    target_port: str | None,
    loop: str | None,
    at: str,
    equilibrium: bool,
    with_limits: bool,
    values: dict[str, Any],
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Make an exact linear model of MODEL: its poles and bandwidth between two ports, or a loop's margins.

    An entry of a vector is named as in joint.torque[3]. Sampled blocks with one period give a discrete model.

    \b
    Examples:
      servowire linearize servo --input target.out --output load.angle --plot bode.png
      servowire linearize servo --loop pid.out
    """
    from ..studies.design.linearize import linearize

    values = values | ({"simulation.start": "equilibrium"} if equilibrium else {})
    model = design.loaded(source, values, out)
    found = linearize(model, source_port, target_port, loop=loop, at=at, with_limits=with_limits, values=values)
    if out:
        found.save(out)
    design.report(found, lambda: _print_tables(found), as_json, plot, out)


def _print_tables(found: Linearization) -> None:
    period, count = found.system.period, len(found.system.states)
    sampling = f"sampled every {readable(period, 's')}" if period else "continuous"
    output.say(f"{found.subject}: {count} state{'s' * (count != 1)}, {sampling}\n")
    figures = [(name, _figure(found[name], unit)) for name, unit in found.units.items()]
    output.print_table(("", ""), [*figures, ("stable", readable(found["stable"]))])
    poles = found["closed_loop_poles" if found.is_loop else "poles"]
    modes = sorted(zip(found["frequencies"], poles, found["dampings"], strict=True), key=lambda mode: mode[0])
    rows = [
        (f"{real:.6g} ± {imaginary:.6g}j" if imaginary else f"{real:.6g}", readable(hertz, "Hz"), readable(damping))
        for hertz, (real, imaginary), damping in modes
        if imaginary >= 0
    ]
    if rows:
        output.say()
        header = f"{'closed-loop ' * found.is_loop}pole{' in z' if period else ', 1/s'}"
        output.print_table((header, "frequency", "damping"), rows[:MOST_POLES_PRINTED], right=(0, 1, 2))
    if len(rows) > MOST_POLES_PRINTED:
        output.say(f"… and {len(rows) - MOST_POLES_PRINTED:,} faster ones, which --json gives")


def _figure(value: Any, unit: str) -> str:
    if isinstance(value, list):
        return "\n".join(readable(row, unit) for row in value)
    return f"{value:.2f} {unit}" if unit in ("dB", "deg") and value is not None else readable(value, unit)
