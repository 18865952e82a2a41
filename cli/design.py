"""What the design commands share: reading ranges, and reporting an answer."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..graph.errors import InputError, quoted
from . import options, output, saving

if TYPE_CHECKING:
    from ..graph.model import Model
    from ..studies.design.answer import Answer

keep_option = click.option(
    "--keep",
    multiple=True,
    metavar="BOUND",
    help='A bound such as "meter.max_distance<=0.4 mm", or a verdict such as check.ok. Repeat it for more.',
)
threads_option = click.option("--threads", type=int, metavar="N", help="How many runs at once.  [default: every core]")


def key_and_range(text: str, optional: bool = True) -> tuple[str, list[Any] | None]:
    """`KEY=A:B`, or only `KEY` where the range is optional."""
    if optional and "=" not in text:
        return text.strip(), None
    key, ends = options.split_pair(text, "--vary", "KEY=A:B")
    if ends.count(":") != 1 or not all(end.strip() for end in ends.split(":")):
        raise InputError(f"--vary takes KEY=A:B here, the two ends of a range, not {quoted(text)}")
    return key, [options.toml_value(end) for end in ends.split(":")]


def loaded(source: str, values: dict[str, Any], out: Path | None, *also_read: Path) -> Model:
    """The model, once it is certain that `--out` replaces nothing that the study reads."""
    from ..graph.files import require_not_read
    from ..graph.model import load

    model = load(source)
    if out:
        require_not_read(out, [*model.diagram(values).files, *also_read], "this file is read")
    return model


def report(
    answer: Answer, print_tables: Callable[[], None], as_json: bool, plot: Path | None, saved: Path | None
) -> None:
    """Print the answer and draw it. `saved` is a file that has been written already."""
    if not as_json:
        if answer.title:
            output.say(answer.title, bold=True)
        print_tables()
    for note in answer.notes:
        output.note(note)
    if plot:
        answer.plot(plot)
    if as_json:
        output.print_json(answer.metrics, answer.timing["build_s"], answer.timing["run_s"])
    else:
        saving.say_written(saved, plot)
