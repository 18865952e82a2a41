"""`servowire iso9283`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..graph.errors import InputError, quoted
from . import options, output, saving

if TYPE_CHECKING:
    from ..studies.iso9283 import Report

_TABLE = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("source", metavar="[MODEL]", required=False, shell_complete=options.complete_model)
@options.set_option
@click.option("--poses", type=_TABLE, metavar="FILE", help="Measured poses: pose, x, y, z, cx, cy, cz.")
@click.option("--paths", type=_TABLE, metavar="FILE", help="Measured paths: cycle, time, x, y, z, cx, cy, cz.")
@click.option("--speeds", metavar="P1,P2…", help="In per cent of the cube path's speed.  [default: 10,50,100]")
@click.option(
    "--cycles",
    type=int,
    metavar="N",
    help="How often each test is repeated.  [default: 1; with noise, 30 of the poses and 10 of each path]",
)
@click.option("--dwell", metavar="TIME", help="The wait at each stop.  [default: 3 s]")
@click.option("--band", metavar="LENGTH", help="How near the tip must stay to count as settled.  [default: 0.1 mm]")
@click.option("--block", metavar="NAME", help="The cube_path block, if there are several.")
@options.out_option("the report", (".html",))
@options.plot_option("the report's figures")
@options.blocks_option
@options.json_option
def command(
    source: str | None,
    poses: Path | None,
    paths: Path | None,
    band: str | None,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
    **for_model: Any,
) -> None:
    """Report accuracy and repeatability after ISO 9283, of MODEL or from measured files.

    MODEL runs the poses and paths of its cube_path block's cube at three speeds. Unless there is --out or --json,
    the report is written to NAME-iso9283.html.

    \b
    Examples:
      servowire iso9283 irb60-cube --out report.html
      servowire iso9283 --poses poses.csv --paths paths.csv
    """
    given = {name: value for name, value in for_model.items() if value not in (None, {})}
    if (source is None) == (poses is None and paths is None):
        raise click.UsageError("give either a MODEL, or measured files with --poses or --paths")
    if source is None:
        from ..studies.iso9283 import iso9283_measured

        for name in given:
            raise click.UsageError(f"--{'set' if name == 'values' else name} needs a MODEL")
        report = iso9283_measured(poses, paths, band=band)
    else:
        if out is None and not as_json:
            from ..graph.files import require_writable

            require_writable(out := Path(f"{Path(source).stem}-iso9283.html"))
        report = _simulated(source, band, given)

    if out:
        from ..plots.iso9283_page import save_report

        save_report(report, out)
    if plot:
        from ..plots.iso9283 import overview_figure

        saving.save_picture(overview_figure(report), plot)
    if as_json:
        output.print_json({**report.metrics, "simulated": report.simulated}, report.build_s, report.run_s)
        return
    headers, rows = report.summary()
    output.say(report.title, bold=True)
    output.print_table(headers, rows, right=range(2, len(headers)))
    output.say("\n".join(["", report.caveat, *report.notes]))
    saving.say_written(out, plot)


def _simulated(source: str, band: str | None, given: dict[str, Any]) -> Report:
    from ..graph.model import load
    from ..graph.values import Scope
    from ..studies.iso9283 import iso9283

    if "speeds" in given:
        try:
            given["speeds"] = [float(word.strip(" %")) for word in given["speeds"].split(",")]
        except ValueError:
            raise InputError(f"--speeds takes numbers such as 10,50,100, not {quoted(given['speeds'])}") from None
    if "dwell" in given:
        try:
            given["dwell"] = Scope().number(given["dwell"], "s")
        except InputError as error:
            raise error.at("--dwell") from None
    with output.progress("testing") as show:
        return iso9283(load(source), band=band, progress=show, **given)
