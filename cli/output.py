"""What commands print. Results go to standard output; notes, errors and progress go to standard error.

No text passed in here is ever read as markup, and none can carry an escape code to the terminal.
"""

from __future__ import annotations

import json
import logging
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from ..graph.wording import printable, readable

DONE, FAILED, BAD_INPUT = 0, 1, 2
MOST_ERRORS_SHOWN = 50
PROGRESS_AFTER_S = 0.5
WIDTH_WHEN_PIPED = 200


def write(text: str, err: bool = False, nl: bool = True) -> None:
    """A reader that leaves early, as `head` does, must not keep the command from saving its files."""
    try:
        click.echo(text, err=err, nl=nl)
    except BrokenPipeError:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, (sys.stderr if err else sys.stdout).fileno())
        os.close(nowhere)


def say(text: str = "", bold: bool = False) -> None:
    write(click.style(printable(text), bold=bold or None))


def note(text: str) -> None:
    write(click.style("note: ", fg="yellow") + printable(text), err=True)


def print_errors(faults: Sequence[str], hint: str = "") -> None:
    for fault in faults[:MOST_ERRORS_SHOWN]:
        write(click.style("error: ", fg="red", bold=True) + printable(fault), err=True)
    if len(faults) > MOST_ERRORS_SHOWN:
        write(f"… and {len(faults) - MOST_ERRORS_SHOWN:,} more", err=True)
    if hint:
        write(hint, err=True)


def print_json(
    metrics: Mapping[str, Any], build_s: float = 0.0, run_s: float = 0.0, errors: Sequence[str] = ()
) -> None:
    """The one object of `--json`. Print it last: an error after it would print a second."""
    whole: dict[str, Any] = {"metrics": metrics, "timing": {"build_s": build_s, "run_s": run_s}} | (
        {"errors": errors} if errors else {}
    )
    write(json.dumps(_plain(whole), allow_nan=False))


def _plain(value: Any) -> Any:
    """JSON has no arrays of NumPy's, and no NaN or infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], right: Iterable[int] = ()) -> None:
    """Columns of numbers, and those listed in `right`, are set to the right. Empty columns are left out."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows, right = list(rows), set(right)
    table = Table(box=None, show_header=any(headers), header_style="dim", pad_edge=False)
    used = [index for index in range(len(headers)) if not rows or any(readable(row[index]) for row in rows)]
    for index in used:
        is_numeric = index in right or any(isinstance(row[index], float | int) for row in rows)
        table.add_column(Text(printable(headers[index])), justify="right" if is_numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(readable(row[index]))) for index in used))
    console = Console(width=None if sys.stdout.isatty() else WIDTH_WHEN_PIPED)
    with console.capture() as drawn:
        console.print(table)
    write("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def print_metrics(metrics: Mapping[str, Any], units: Mapping[str, str] | None = None) -> None:
    """Values in SI, shown with a handy prefix: 0.01577 m as 15.77 mm."""
    print_table(("", ""), [(name, readable(value, (units or {}).get(name, ""))) for name, value in metrics.items()])


@contextmanager
def progress(label: str) -> Iterator[Callable[[float, float], None]]:
    """Gives a function to call with the work done and the total. A bar shows in a terminal, if the job is long."""
    began = time.monotonic()
    with ExitStack() as stack:
        bar = None

        def update(done: float, total: float) -> None:
            nonlocal bar
            if bar is None and time.monotonic() - began > PROGRESS_AFTER_S and sys.stderr.isatty():
                from rich.console import Console
                from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

                name = TextColumn("{task.description}", markup=False)
                columns = (name, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
                bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
                stack.enter_context(bar).add_task(printable(label))
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done, total=total)

        yield update


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def engine_messages() -> Iterator[None]:
    """Show what the engine logs, such as why a first run is slow."""
    logger, handler = logging.getLogger("servowire"), _Notes()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
