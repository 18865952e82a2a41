"""`servowire check`"""

from __future__ import annotations

import time
from typing import Any

import click

from ..graph.errors import InputError
from . import options, output


@click.command()
@options.model_argument
@options.set_option
@options.blocks_option
@options.json_option
def command(source: str, values: dict[str, Any], as_json: bool) -> None:
    """List everything that would keep MODEL from running: values, units, wires, widths and loops.

    \b
    Example:
      servowire check servo --set "motor.inductance=3 mH"
    """
    from ..graph.model import load

    model = load(source)
    began = time.perf_counter()
    if problems := model.check(values):
        raise InputError(*problems)
    build_s, diagram = time.perf_counter() - began, model.diagram(values)
    for note in diagram.notes:
        output.note(note)
    counts = {"blocks": len(diagram.blocks), "wires": len(diagram.wiring.wires), "rows": diagram.simulation.rows}
    if as_json:
        output.print_json({"ok": True, **counts}, build_s)
    else:
        output.say(f"{source} is ready to run. " + ", ".join(f"{name}: {count:,}" for name, count in counts.items()))
