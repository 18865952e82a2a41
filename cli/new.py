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
    shell_complete=options.complete_model,
    help="The model to copy, with its comments.  [default: speed-loop]",
)
@click.option("--robot", metavar="FILE", help="Build the model around this URDF or robot file, with guessed drives.")
@click.option("--tip", metavar="LINK", help="The link at the end of the URDF's arm.  [default: guessed]")
@options.json_option
def command(path: Path, source: str | None, robot: str | None, tip: str | None, as_json: bool) -> None:
    """Write a commented model that runs at once, as FILE (model.toml if left out). It never replaces a file.

    \b
    Examples:
      servowire new my-servo.toml --from servo
      servowire new my-arm.toml --robot arm.urdf --tip tool0
    """
    from ..graph.files import require_writable
    from ..graph.model import load

    path = path if path.suffix or not path.name else path.with_suffix(".toml")
    if robot is not None and source is not None:
        raise InputError("give either --from or --robot")
    if tip is not None and robot is None:
        raise InputError("--tip names a link of the URDF that --robot gives")
    if path.suffix.lower() == ".urdf":
        raise InputError(f"{path}: is the name of the model to write; to start from a URDF, give it as --robot")
    require_writable(path)
    if path.exists():
        raise InputError(f"{path}: is there already; choose another name")
    if robot is None:
        load(source or "speed-loop").save(path)
    else:
        _write_starter(path, robot, tip)
    if as_json:
        output.print_json({"file": str(path)})
    else:
        output.say(f"Wrote {path}. Run it with: servowire run {shlex.quote(str(path))}")


def _write_starter(path: Path, robot: str, tip: str | None) -> None:
    from ..graph.files import writing
    from ..studies.starter import starter_model

    starter = starter_model(robot, path.parent, tip)
    with writing(path) as stream:
        stream.write(starter.text.encode())
    for note in starter.notes:
        output.note(note)
