"""`servowire equations`"""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import click

from . import options, output, robot_options, saving

FORM_BY_SUFFIX = {".txt": "text", ".tex": "latex", ".py": "python"}


@click.command()
@robot_options.robot_argument
@click.option(
    "--as",
    "form",
    type=click.Choice(list(FORM_BY_SUFFIX.values())),
    help="The form.  [default: by the suffix of --out, or text]",
)
@click.option("--numeric", is_flag=True, help="Put in the parameters' values, in place of their names.")
@click.option("--gravity", metavar="X,Y,Z", callback=robot_options.listed(float, "numbers"), help="In base axes.")
@options.out_option("the equations", tuple(FORM_BY_SUFFIX))
@options.json_option
def command(
    source: str,
    tip: str | None,
    values: dict[str, Any],
    form: str | None,
    numeric: bool,
    gravity: list[float] | None,
    out: Path | None,
    as_json: bool,
) -> int:
    """Write out the transforms, the Jacobian and the equations of motion of ROBOT, and check what was written.

    \b
    Examples:
      servowire equations two-link
      servowire equations irb60 --out irb60.py
    """
    from ..graph.files import writing
    from ..studies.equations.report import equations

    robot, began = robot_options.opened(source, tip, values, out), time.perf_counter()
    found = equations(robot, numeric=numeric, gravity=gravity)
    form = form or (FORM_BY_SUFFIX[out.suffix.lower()] if out else "text")
    text, metrics = found.written(form), found.metrics
    if not metrics["terms"]:
        output.note("no link has a mass, so there are no equations of motion")
    if not metrics["expanded"]:
        output.note("the equations are too large to expand, so they are written with shared parts")
    if out:
        with writing(out) as stream:
            stream.write(text.encode())
    elif not as_json:
        output.write(text, nl=False)
    if not found.ok:
        output.print_errors(["the written equations fail a self-check; do not use them"])
    if as_json:
        output.print_json(metrics, run_s=time.perf_counter() - began)
    elif out or form == "text":
        output.say()
        output.print_metrics(metrics)
        saving.say_written(out)
    return output.DONE if found.ok else output.FAILED
