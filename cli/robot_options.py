"""What the commands about a robot share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.shell_completion import CompletionItem

from ..graph.errors import InputError, quoted
from ..graph.examples import shipped_robots
from . import options, output

if TYPE_CHECKING:
    from ..plots.style import Picture

Callback = Callable[[click.Context, click.Parameter, Any], Any]


def _complete_robot(_context: click.Context, _parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    names = [CompletionItem(name) for name in shipped_robots() if typed and name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


def pairs(_context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in (options.split_pair(pair, parameter.opts[0], "NAME=VALUE") for pair in given):
        if name in found:
            raise InputError(f"{parameter.opts[0]} names {quoted(name)} twice")
        found[name] = options.toml_value(value)
    return found


def listed(read: Callable[[str], Any], what: str) -> Callback:
    """Reads an option whose values have commas between them."""

    def split(_context: click.Context, parameter: click.Parameter, text: str | None) -> list[Any] | None:
        if text is None:
            return None
        try:
            return [read(word.strip()) for word in text.strip("[] ").split(",")]
        except ValueError:
            raise InputError(f"{parameter.opts[0]} takes {what} with commas between, not {quoted(text)}") from None

    return split


def robot_argument(command: options.Command) -> options.Command:
    """ROBOT, with the options that say more about it."""
    changes = "Change one of the robot's parameters. Repeat it for more."
    click.option("--set", "values", multiple=True, metavar="NAME=VALUE", callback=pairs, help=changes)(command)
    click.option("--tip", metavar="LINK", help="The link at the end of a URDF's arm.  [default: guessed]")(command)
    return click.argument("source", metavar="ROBOT", shell_complete=_complete_robot)(command)


only_option = click.option(
    "--only",
    metavar="P1,P2…",
    callback=listed(str, "names"),
    help="These parameters.  [default: all that place the tip]",
)


def save_table(columns: Mapping[str, Any], path: Path) -> None:
    from ..graph.runtime.export import save_columns

    save_columns(columns, path)


def save_picture(figure: Picture, path: Path) -> None:
    from ..plots.style import save_figure

    save_figure(figure, path)


def say_written(*paths: Path | None) -> None:
    if any(paths):
        output.say(f"\nWrote {' and '.join(str(path) for path in paths if path)}")
