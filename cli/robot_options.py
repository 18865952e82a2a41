"""What the commands about a robot share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.shell_completion import CompletionItem

from ..graph.errors import InputError, quoted
from ..graph.examples import shipped_robots
from . import options

if TYPE_CHECKING:
    from ..mechanics.robot import Robot

Callback = Callable[[click.Context, click.Parameter, Any], Any]


def _complete_robot(_context: click.Context, _parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    names = [CompletionItem(name) for name in shipped_robots() if typed and name.startswith(typed)]
    return names or [CompletionItem(typed, type="file")]


def pairs(_context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    flag = parameter.opts[0]
    texts = options.by_key((options.split_pair(pair, flag, "NAME=VALUE") for pair in given), flag)
    return {name: options.toml_value(text) for name, text in texts.items()}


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


def opened(source: str, tip: str | None, values: dict[str, Any], out: Path | None) -> Robot:
    """The robot, once it is certain that `--out` replaces no file of the model that it may come from."""
    from ..graph.files import require_not_read
    from ..studies.subject import files_of_model, open_robot

    robot = open_robot(source, tip, values)
    if out:
        require_not_read(out, files_of_model(source), "the model reads this file")
    return robot
