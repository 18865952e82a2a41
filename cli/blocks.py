"""`servowire blocks`"""

from __future__ import annotations

import shutil

import click

from ..graph.errors import InputError, unknown
from . import options, output

WIDEST_TEXT = 110


def _complete_type(_context: click.Context, _parameter: click.Parameter, typed: str) -> list[str]:
    from ..graph.plugins import block_types

    return sorted(name for name in block_types() if name.startswith(typed))


@click.command()
@click.argument("name", metavar="[TYPE]", required=False, shell_complete=_complete_type)
@options.blocks_option
@options.json_option
def command(name: str | None, as_json: bool) -> None:
    """List the block types, or give the equations, ports, parameters and metrics of one.

    \b
    Example:
      servowire blocks dc_motor
    """
    from ..graph.plugins import block_types
    from .reference import by_family, listings

    kinds = block_types()
    if name is None and as_json:
        output.print_json({each: kinds[each].summary() for each in sorted(kinds)})
    elif name is None:
        rows = [
            ("" if index else family, kind.type_name, kind.summary().replace("`", ""))
            for family, members in by_family(kinds.values()).items()
            for index, kind in enumerate(members)
        ]
        output.print_table(("family", "type", "what it is"), rows)
        output.say("\nFor one type's ports and parameters: servowire blocks TYPE")
    elif name not in kinds:
        raise InputError(unknown("block type", name, kinds))
    elif as_json:
        tables = {f"{headers[0]}s": rows for headers, rows in listings(kinds[name])}
        output.print_json({"type": name, "description": kinds[name].description(), **tables})
    else:
        output.say(name, bold=True)
        width = min(shutil.get_terminal_size().columns, WIDEST_TEXT)
        output.say(click.wrap_text(kinds[name].description().replace("`", ""), width, preserve_paragraphs=True))
        for listing in listings(kinds[name]):
            output.say()
            output.print_table(*listing)
