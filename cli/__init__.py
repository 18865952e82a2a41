"""The `servowire` command. Each subcommand is the `command` of the module named after it.

Such a module imports NumPy, the engine and matplotlib inside its functions, so that help and completion stay quick.
A command returns its exit status, or None for 0, or raises InputError or RunError.
"""

from __future__ import annotations

import importlib
import io
import sys
from collections.abc import Sequence

import click

from .. import __version__
from ..graph.errors import InputError, ServowireError, unknown
from . import output

COMMANDS = {
    "tui": "Wire a diagram, run it and turn its knobs, in the terminal.",
    "run": "Run a model; summarise, save or plot its signals.",
    "check": "Find a model's faults without running it.",
    "new": "Write a model file to start from.",
    "examples": "List the models that ship.",
    "blocks": "List the block types, or describe one.",
    "sweep": "Run a model over a grid of values, or over tolerances.",
    "limit": "Find the largest value that keeps a bound.",
    "tune": "Find the values that make a metric least.",
    "fit": "Find a model's values from a measured log.",
    "linearize": "Give poles, Bode plots and a loop's margins.",
    "feasible": "Hold a planned motion against its robot's limits.",
    "iso9283": "Report a robot's accuracy after ISO 9283.",
    "errors": "Show how errors in a robot's axes or parameters move its tip.",
    "sensitivity": "Rank a robot's configurations by their sensitivity to its parameters.",
    "calibrate": "Find a robot's parameters from measured positions of its tip.",
    "equations": "Write out a robot's kinematics and equations of motion.",
}


class LazyCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            ctx.fail(unknown("command", cmd_name, COMMANDS))
        command: click.Command = importlib.import_module(f".{cmd_name}", __name__).command
        command.name, command.short_help = cmd_name, COMMANDS[cmd_name]
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(COMMANDS.items())


@click.group(cls=LazyCommands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="servowire %(version)s")
def servowire() -> None:
    """Simulate robot drives as block diagrams.

    \b
    Example:
      servowire run irb60-cube --plot cube.png
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and give its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page has no Ω
    try:
        with output.engine_messages():
            return int(servowire.main(words or ["--help"], "servowire", standalone_mode=False) or 0)
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        faults, status = [error.format_message()], output.BAD_INPUT
        hint = f"See '{context.command_path} --help'." if context else ""
        if "unexpected extra argument" in faults[0]:
            hint = f'A value with a space needs quotes, as in --set "speed=100 mm/s". {hint}'
    except InputError as error:
        faults, status, hint = list(map(str, error.problems)), output.BAD_INPUT, ""
    except ServowireError as error:
        faults, status, hint = [str(error)], output.FAILED, ""
    except MemoryError:
        faults, status, hint = ["out of memory"], output.FAILED, "Record fewer signals, or raise record_every."
    except (click.Abort, KeyboardInterrupt):
        faults, status, hint = ["interrupted"], output.FAILED, ""
    output.print_errors(faults, hint)
    if "--json" in words:
        output.print_json({}, errors=faults)
    return status
