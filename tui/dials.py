"""The numbers behind the panel's controls. A value is written back in the unit in which it was typed."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ..graph.errors import InputError
from ..graph.overrides import path_of, split_key, with_value
from ..graph.settings import Parameter
from ..graph.units import pretty_unit
from ..graph.values import typed_unit
from .document import Document
from .numbers import brief, round_step
from .outline import local
from .panel_table import Item
from .rows import Rows

NOTCHES = 50


class Dial:
    """One control, with all its numbers in the unit that it shows. A list turns as a whole, keeping its proportions."""

    def __init__(self, document: Document, item: Item) -> None:
        self.document, self.item = document, item
        diagram = document.outline.diagram
        value = diagram.value(item.target)
        if not isinstance(value, float | np.ndarray):
            raise InputError(f"{item.target} has no number to turn")
        self._entries, self._si_unit = np.asarray(value), diagram.value_unit(item.target)
        self._lead = float(self._entries.flat[np.argmax(np.abs(self._entries))])
        self._typed_unit = _typed_unit(document, item.target)
        self._factor = diagram.scope.number(f"1 {self._typed_unit}", self._si_unit) if self._typed_unit else 1.0
        self.unit = self._typed_unit or pretty_unit("" if self._si_unit == "1" else self._si_unit or "")
        self.value = self._lead / self._factor
        usual = (0.0, self.value or 1.0) if item.kind == "switch" else usual_limits(self.value)
        self.low, self.high = (
            diagram.scope.number(item.entry[key], self._si_unit) / self._factor if key in item.entry else otherwise
            for key, otherwise in zip(item.limit_keys, usual, strict=True)
        )
        if self.low == self.high:
            raise InputError(f"{' and '.join(item.limit_keys)} must differ")
        self.is_logarithmic = item.entry.get("log") is True and self.low > 0 and self.high > 0

    @property
    def text(self) -> str:
        return f"{'up to ' * (self._entries.size > 1)}{brief(self.value)} {self.unit}".strip()

    @property
    def share(self) -> float:
        """How far it is turned."""
        if self.is_logarithmic:
            return math.log(max(self.value, 1e-300) / self.low) / math.log(self.high / self.low)
        return (self.value - self.low) / (self.high - self.low)

    def written(self, value: float) -> Any:
        """A number as the file should hold it."""
        number = float(f"{value:.10g}")
        if self._typed_unit:
            return f"{number:.10g} {self._typed_unit}"
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    def limits(self) -> dict[str, Any]:
        return dict(zip(self.item.limit_keys, map(self.written, (self.low, self.high)), strict=True))

    def turn(self, notches: int) -> None:
        if self.is_logarithmic:
            self.slide(self.share + notches / NOTCHES)
        else:
            self.set(self._within((round(self.value / self._step) + notches) * self._step))

    def slide(self, share: float) -> None:
        if self.is_logarithmic:
            self.set(self._within(float(f"{self.low * (self.high / self.low) ** max(0, min(share, 1)):.3g}")))
        else:
            self.set(self._within(round((self.low + share * (self.high - self.low)) / self._step) * self._step))

    @property
    def _step(self) -> float:
        return round_step(abs(self.high - self.low) / NOTCHES / 2)

    def _within(self, value: float) -> float:
        return sorted((self.low, value, self.high))[1]

    def set(self, value: float) -> None:
        if self._entries.size > 1 and value == 0:
            raise InputError(f"at zero, {self.item.target} would lose its proportions")
        self.enter(self.setting(value))

    def setting(self, value: float) -> Any:
        """What the model would hold with the control at `value`."""
        entries = self._entries / self._lead * value if self._lead else np.full(self._entries.shape, value)
        return np.vectorize(self.written, otypes=[object])(entries).tolist()

    def enter(self, raw: Any) -> None:
        """Set the value, unless the model would refuse it."""
        document, diagram, key = self.document, self.document.outline.diagram, self.item.target
        if not diagram.problems and (problems := diagram.with_values({key: raw}).problems):
            raise InputError(*(local(problem, document.model) for problem in problems))
        with document.edit(f"turn {key}", gesture=self.item.kind != "switch") as model:
            vars(model).update(with_value(model.tables(), key, raw, diagram.entries))
            if any(limit not in self.item.entry for limit in self.item.limit_keys):
                # Limits that were guessed from the value must not move with it.
                model.panel["items"][self.item.index] |= self.limits() | dict(self.item.entry)


def _typed_unit(document: Document, key: str) -> str:
    raw: Any = document.model.tables()
    for step in path_of(raw, split_key(key)[0]):
        raw = raw.get(step) if isinstance(raw, dict) else None
    while isinstance(raw, list) and raw:
        raw = raw[0]
    return typed_unit(raw)


def usual_limits(value: float) -> tuple[float, float]:
    end = round_step(2 * abs(value)) if value else 1.0
    return (-end, 0.0) if value < 0 else (0.0, end)


def gauge_limits(document: Document, item: Item, rows: Rows | None) -> tuple[float, float]:
    """As given, or else round numbers that hold the run so far."""
    diagram = document.outline.diagram
    if not document.outline.problems:
        diagram.signal(item.target)
    low, high = 0.0, 1.0
    if rows and item.target in rows and not {"min", "max"} <= item.entry.keys():
        values = np.nan_to_num(rows[item.target][:: len(rows.time) // 5000 + 1])
        high = round_step(min(float(np.abs(values).max()), 1e300) or 1.0)
        low = -high if values.min() < -high / 100 else 0.0
    unit = diagram.unit(item.target) or None
    return diagram.scope.number(item.entry.get("min", low), unit), diagram.scope.number(
        item.entry.get("max", high), unit
    )


def turnable(document: Document) -> dict[str, str]:
    """Each key that a knob could turn, with its meaning. A value that only names a parameter is left to that."""
    model = document.model
    found = dict.fromkeys(model.parameters, "a parameter of the model")
    for name, block in document.outline.diagram.blocks.items():
        settings = {key: each.help for key, each in block.settings.items() if isinstance(each, Parameter)}
        extra = dict.fromkeys(block.given.keys() - block.settings.keys(), "")
        for key, meaning in (settings | extra).items():
            if not any(block.given.get(key) == parameter for parameter in model.parameters):
                found[f"{name}.{key}"] = meaning
    return {key: meaning for key, meaning in found.items() if _is_number(document, key)}


def _is_number(document: Document, key: str) -> bool:
    with suppress(InputError):
        return isinstance(document.outline.diagram.value(key), float | np.ndarray)
    return False
