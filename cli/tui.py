"""`servowire tui`"""

from __future__ import annotations

import os
import signal
import sys

import click

from ..graph.errors import InputError
from . import options


@click.command()
@click.argument("source", metavar="[MODEL]", required=False, shell_complete=options.complete_model)
@click.option("--theme", type=click.Choice(["dark", "light"]), help="By default, the one that you last chose with T.")
@options.blocks_option
def command(source: str | None, theme: str | None) -> None:
    """Wire a diagram, run it, and turn its knobs while it runs.

    MODEL is a file, which need not exist yet, or the name of a model that ships. Without it, the editor lists the
    examples and your recent files. Inside, ? shows the keys.

    \b
    Example:
      servowire tui servo
    """
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("the editor needs a terminal; `servowire run` works without one")
    from ..tui.app import Editor

    # A shell may have exported its size. Textual would believe that for good, however the window changes.
    for name in ("COLUMNS", "LINES"):
        os.environ.pop(name, None)
    editor = Editor(source, theme)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: editor.call_next(editor.exit))
    try:
        editor.run()
    finally:
        editor.upkeep.close(editor.documents)
