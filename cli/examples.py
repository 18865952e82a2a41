"""`servowire examples`"""

from __future__ import annotations

import tomllib

import click

from ..graph.examples import examples
from . import options, output


@click.command()
@options.json_option
def command(as_json: bool) -> None:
    """List the models that ship. Where a command takes a MODEL, one of these names will do.

    \b
    Example:
      servowire examples
    """
    files = {name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in examples().items()}
    descriptions = {name: tables.get("description") or tables.get("title", "") for name, tables in files.items()}
    if as_json:
        output.print_json(descriptions)
    else:
        output.print_table(("", ""), descriptions.items())
        output.say("\nRun one with `servowire run NAME`, or copy it with `servowire new mine.toml --from NAME`.")
