"""`servowire new`"""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from ..graph.errors import InputError
from . import options, output


@click.command()
@click.argument("path", metavar="[FILE]", type=click.Path(path_type=Path), default="model.toml")
@click.option(
    "--from",
    "source",
    metavar="MODEL",
    default="speed-loop",
    show_default=True,
    shell_complete=options.complete_model,
    help="The model to copy, with its comments.",
)
@options.json_option
def command(path: Path, source: str, as_json: bool) -> None:
    """Write a commented model that runs at once, as FILE (model.toml if left out). It never replaces a file.

    \b
    Example:
      servowire new my-servo.toml --from servo
    """
    from ..graph.model import load

    path = path if path.suffix or not path.name else path.with_suffix(".toml")
    if path.exists():
        raise InputError(f"{path}: is there already; choose another name")
    load(source).save(path)
    if as_json:
        output.print_json({"file": str(path)})
    else:
        output.say(f"Wrote {path}. Run it with: servowire run {shlex.quote(str(path))}")
