"""The arguments and options that commands share."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click
from click.shell_completion import CompletionItem

from ..graph.errors import InputError, Problem, quoted
from ..graph.suffixes import PICTURES, TABLES
from ..graph.wording import listed

Command = TypeVar("Command", bound=Callable[..., Any])


def complete_model(_context: click.Context, _parameter: click.Parameter, typed: str) -> list[CompletionItem]:
    """Shipped models, and model files and folders beside what was typed."""
    from ..graph.examples import examples

    folder, slash, start = typed.rpartition("/")
    nearby = sorted(Path(folder + slash).expanduser().glob("*"))
    names = [*examples(), *(folder + slash + path.name for path in nearby if path.suffix == ".toml")]
    found = [CompletionItem(name) for name in names if name.startswith(typed)]
    has_folder = any(path.name.startswith(start) and path.is_dir() for path in nearby if start or slash)
    return found if found and not has_folder else [CompletionItem(typed, type="file")]


def toml_value(text: str) -> Any:
    """What `text` means in TOML, or else the text itself, so that `100 mm/s` needs no second pair of quotes."""
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text.strip()
    return table["value"] if len(table) == 1 else text.strip()


def split_pair(text: str, option: str, form: str = "KEY=VALUE") -> tuple[str, str]:
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        raise InputError(f"{option} takes {form}, not {quoted(text)}")
    return key.strip(), value.strip()


def by_key(pairs: Iterable[tuple[str, Any]], option: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"{option} names {quoted(key)} twice")
        found[key] = value
    return found


def _values(_context: click.Context, _parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, Any]:
    return {key: toml_value(value) for key, value in (split_pair(pair, "--set") for pair in pairs)}


def _load_blocks(context: click.Context, _parameter: click.Parameter, paths: tuple[Path, ...]) -> None:
    for path in () if context.resilient_parsing else paths:  # completing a line must not run the user's code
        from ..graph.plugins import load_blocks

        load_blocks(path)


def output_option(flag: str, suffixes: tuple[str, ...], what: str) -> Callable[[Command], Command]:
    """An option that names a file to write. One that could not be written is refused before any work is done."""
    kinds = listed(suffixes, "or")

    def checked(context: click.Context, _parameter: click.Parameter, path: Path | None) -> Path | None:
        if path is not None and not context.resilient_parsing:
            from ..graph.files import require_writable

            if path.suffix.lower() not in suffixes:
                raise InputError(Problem(f"{flag} writes {kinds}; end the name so", file=str(path)))
            require_writable(path)
        return path

    path_type = click.Path(path_type=Path, readable=False)
    return click.option(flag, type=path_type, metavar="FILE", callback=checked, help=f"{what}, as {kinds}.")


def out_option(what: str, suffixes: tuple[str, ...] = TABLES) -> Callable[[Command], Command]:
    return output_option("--out", suffixes, f"Save {what}")


def plot_option(what: str) -> Callable[[Command], Command]:
    return output_option("--plot", PICTURES, f"Draw {what}")


model_argument = click.argument("source", metavar="MODEL", shell_complete=complete_model)
set_option = click.option(
    "--set",
    "values",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_values,
    help="Change a parameter, a block.parameter or a simulation.key. Repeat it for more.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")
blocks_option = click.option(
    "--blocks",
    type=click.Path(path_type=Path),
    multiple=True,
    metavar="FILE.py",
    expose_value=False,
    callback=_load_blocks,
    help="Run this Python file first, for the blocks that it defines.",
)
