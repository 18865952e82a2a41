"""`servowire run`"""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..graph.errors import InputError, RunError
from ..graph.wording import readable
from . import options, output

if TYPE_CHECKING:
    from ..graph.model import Model
    from ..graph.runtime.result import Result


@click.command()
@options.model_argument
@options.set_option
@options.out_option("the recorded signals")
@options.plot_option("the recorded signals, or a robot's path and errors")
@options.output_option("--animate", (".gif",), "Film the robot on its path")
@options.blocks_option
@options.json_option
def command(
    source: str, values: dict[str, Any], out: Path | None, plot: Path | None, animate: Path | None, as_json: bool
) -> int:
    """Run MODEL, a file or the name of a model that ships, and print its metrics.

    A run that fails, or that you stop with Ctrl+C, still saves and draws the rows so far.

    \b
    Example:
      servowire run servo --set pid.kp=400 --set "joint.stiffness=5 kNm/rad" --out servo.csv --plot servo.png
    """
    from ..graph.files import require_not_read
    from ..graph.model import load

    model, scene = load(source), None
    if out or plot or animate:
        diagram = model.diagram(values)
        if out:
            require_not_read(out, diagram.files, "the model reads this file")
        if plot or animate:
            from ..studies.scene import find_scene

            scene = find_scene(diagram)
    if animate and scene is None:
        raise InputError(f"{source}: --animate needs a model with a robot")

    result, failure = _run(model, values, scene.probes if scene else [])
    for note in result.notes:
        output.note(note)
    if failure:
        output.print_errors([failure])
    elif not as_json:
        _print_summary(result, model.title or Path(source).name)
    written = " and ".join(map(str, _save(result, out, plot, animate)))
    if as_json:
        output.print_json(result.metrics, **result.timing, errors=[failure] if failure else [])
    elif written:
        output.say(f"Wrote {written}, with the {len(result.time):,} rows so far" if failure else f"\nWrote {written}")
    if not failure and not result.ok:
        output.note("the verdict is no: " + ", ".join(name for name, value in result.metrics.items() if value is False))
    return output.FAILED if failure or not result.ok else output.DONE


def _run(model: Model, values: dict[str, Any], probes: list[str]) -> tuple[Result, str | None]:
    """The result, and why it ends early if it does."""
    try:
        live = model.start(values, probes=probes)
        with _stop_requests() as stop, output.progress("running") as show:
            while not live.finished and not stop.is_set():
                live.work()
                show(live.time, live.duration)
    except RunError as error:
        if error.result is None:
            raise
        return error.result, str(error)
    return live.result(), None if live.finished else f"interrupted at t = {live.time:.6g} s"


@contextmanager
def _stop_requests() -> Iterator[threading.Event]:
    """A first Ctrl+C only asks, so that the run ends between two slices with its rows whole. A second interrupts."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def ask(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, ask)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)


def _save(result: Result, out: Path | None, plot: Path | None, animate: Path | None) -> Iterator[Path]:
    """The rows come first, since they matter most."""
    if out:
        result.save(out)
        yield out
    if plot:
        result.plot(plot)
        yield plot
    if animate:
        from ..plots.animation import save_animation
        from ..plots.results import robot_motion

        if motion := robot_motion(result):
            save_animation(motion, animate, result.diagram.title)
            yield animate


def _print_summary(result: Result, title: str) -> None:
    from ..graph.runtime.summary import summary

    simulated, timing = readable(result.diagram.simulation.duration, "s"), result.timing
    run, build = (readable(float(f"{timing[key]:.2g}"), "s") for key in ("run_s", "build_s"))
    output.say(title, bold=True)
    output.say(f"{simulated} simulated in {run} (built in {build}), {len(result.time):,} rows")
    for headers, rows in summary(result):
        output.say()
        output.print_table(headers, rows, right=range(1, len(headers)))
