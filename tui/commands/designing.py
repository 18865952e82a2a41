"""The design tools: a family of curves, a Bode plot, and tuning."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...graph.errors import InputError
from ...graph.model import Model
from ...graph.suffixes import PICTURES
from ...graph.wording import listed
from ...studies.common import Progress
from .. import panel_table, references
from ..dialogs.picker import Option, Picker
from ..dialogs.prompts import Prompt, Question
from ..dialogs.study import StudyWindow
from ..dials import Dial, turnable
from ..instruments import answers
from ..panel_table import Item
from . import files, scopes

if TYPE_CHECKING:
    from ...studies.design.answer import Answer
    from ...studies.design.tune import Tuning
    from ..app import Editor

CURVES = 7


def sweep(editor: Editor) -> None:
    """From the chosen knob's lowest value to its highest."""
    model = _checked(editor)

    def show(dial: Dial, signal: str) -> None:
        from ...studies.design.sweep import sweep

        key = dial.item.target
        turns = (np.geomspace if dial.is_logarithmic else np.linspace)(dial.low, dial.high, CURVES)
        settings = [dial.setting(float(f"{turn:.4g}")) for turn in turns]
        work = functools.partial(sweep, model, {key: settings}, signals=signal)
        _show(editor, f"Sweep {key}", lambda report: work(progress=report), answers.draw_family)

    def choose_signal(dial: Dial) -> None:
        diagram, options = model.diagram(), []
        for option in scopes.signal_options(editor, editor.probed()):
            width = diagram.width(option.value)
            names = [f"{option.value}[{entry}]" for entry in range(width)] if width > 1 else [option.value]
            options += [Option(name, name, option.detail, option.tag) for name in names]
        editor.ask(Picker(f"Sweep {dial.item.target}, and draw…", options, lambda name: show(dial, name)))

    _with_a_dial(editor, "Sweep a value", choose_signal)


def bode(editor: Editor) -> None:
    """The probes come first in both lists, so that between two of them it takes Enter twice."""
    model = _checked(editor)
    probes = list(map(references.signal_name, panel_table.probes(model.panel)))

    def ports(first: list[str]) -> list[Option[str]]:
        options = scopes.signal_options(editor, probes)
        return sorted(options, key=lambda each: first.index(each.value) if each.value in first else len(first))

    def show(source: str, target: str | None) -> None:
        from ...studies.design.linearize import linearize

        ends: dict[str, Any] = {"input": source, "output": target} if target else {"loop": source}
        heading = f"From {source} to {target}" if target else f"The loop cut at {source}"
        _show(editor, heading, lambda _: linearize(model, **ends), answers.draw_bode)

    def choose_target(source: str) -> None:
        others = ports([probe for probe in probes if probe != source])
        options = [*others[:1], Option("", "around the loop", "its margins"), *others[1:]]
        editor.ask(Picker(f"Bode plot from {source} to…", options, lambda target: show(source, target)))

    editor.ask(Picker("Bode plot from…", ports(probes), choose_target))


def tune(editor: Editor) -> None:
    from ...studies.design.bounds import Reading, metric_units, parse_bounds, verdicts

    model = _checked(editor)
    diagram = model.diagram()
    metrics = [name for name in metric_units(diagram) if not Reading.parse(diagram, name).is_verdict]
    if not metrics:
        raise InputError("tuning needs a metric to improve; add a meter, such as error_meter or step_meter")

    def apply(tuning: Tuning) -> None:
        if not tuning.ok:
            raise InputError("no trial kept the bounds, so nothing was changed")
        with editor.root.edit("tune") as edited:
            for key, raw in tuning.values.items():
                edited.set(key, raw)
        editor.tell(f"Set {', '.join(tuning.values)}; u undoes it")

    def search(dials: list[Dial], goal: str, typed: str) -> None:
        from ...studies.design.tune import tune

        keep = [bound for bound in typed.split(";") if bound.strip()]
        parse_bounds(diagram, keep)
        ranges = {key: ends for dial in dials for key, ends in _ranges(dial).items()}
        work = functools.partial(tune, model, ranges, goal, keep)
        draw, lines = functools.partial(answers.draw_tuning, editor.look), len(ranges) + len(keep) + 3
        editor.ask(StudyWindow(f"The least {goal}", lambda report: work(progress=report), draw, apply, "apply", lines))

    def choose_goal(dials: list[Dial]) -> None:
        def choose_bounds(goal: str) -> None:
            note = "such as meter.max_distance<=1 mm, with ; between several, or none"
            editor.ask(
                Prompt("Bounds to keep", functools.partial(search, dials, goal), "; ".join(verdicts(diagram)), note)
            )

        editor.ask(Picker("Make this least", [Option(name, name) for name in metrics], choose_bounds))

    def choose_one() -> None:
        _with_a_dial(editor, "Tune a value", lambda dial: choose_goal([dial]))

    knobs = [item for item in editor.panel_page.controls.items if item.kind in ("knob", "slider")]
    if len(knobs) < 2:
        choose_one()
        return
    choices = {"All knobs": lambda: choose_goal([Dial(editor.root, item) for item in knobs]), "One": choose_one}
    editor.ask(Question("Tune", f"Tune {', '.join(item.target for item in knobs)} together, or only one?", choices))


def _checked(editor: Editor) -> Model:
    if problems := editor.root.outline.problems:
        raise InputError(f"the model must run first: {problems[0]}")
    return editor.root.model.copy()


def _with_a_dial(editor: Editor, heading: str, then: Callable[[Dial], None]) -> None:
    """The control that has the focus, or else any value, within its control's limits if it has one."""
    controls = editor.panel_page.controls
    items = {item.target: item for item in controls.items if item.kind != "gauge"}
    if editor.place == "controls" and controls.current and controls.current.kind != "gauge":
        then(Dial(editor.root, controls.current))
        return
    keys, selected = turnable(editor.root), f"{editor.prefix}{editor.canvas.current}."
    if not keys:
        raise InputError("the model has no value to turn yet")
    ranked = sorted(keys, key=lambda key: (key not in items, not key.startswith(selected)))
    options = [Option(items.get(key) or Item(0, "knob", (key,), {}), key, keys[key]) for key in ranked]
    editor.ask(Picker(heading, options, lambda item: then(Dial(editor.root, item))))


def _ranges(dial: Dial) -> dict[str, list[Any]]:
    """Each entry of a list is tuned by itself, over the values that the knob can give it."""
    from ...studies.design.variables import single_numbers

    variables = single_numbers(dial.document.outline.diagram, dial.item.target)
    lows, highs = (np.array(dial.setting(end), dtype=object).ravel() for end in (dial.low, dial.high))
    return {
        each.key: np.clip([each.number(low), each.number(high)], *each.allowed).tolist()
        for each, low, high in zip(variables, lows, highs, strict=True)
        if low != high
    }


def _show(editor: Editor, heading: str, work: Callable[[Progress], Answer], draw: Callable[..., None]) -> None:
    def offer_picture(answer: Answer) -> None:
        def save(path: Path) -> None:
            answer.plot(path)
            editor.tell(f"Wrote {path}")

        def named(text: str) -> None:
            path = files.typed_path(text)
            files.confirm_replacing(editor, path, lambda: save(path))

        editor.ask(Prompt("Save the picture", named, f"{type(answer).__name__.lower()}.png", listed(PICTURES, "or")))

    editor.ask(StudyWindow(heading, work, functools.partial(draw, editor.look), offer_picture, "save a picture"))
