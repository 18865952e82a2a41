"""Metrics as a search reads them: by name, and held to a bound."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...graph.diagram import Diagram
from ...graph.errors import InputError, quoted, unknown
from ...graph.overrides import split_key
from ...graph.values import quantity
from ...graph.wording import readable

_BOUND = re.compile(r"([^<>=≤≥]+)(?:(<=|>=|==|[<>=≤≥])(.+))?", re.DOTALL)
_ANSWERS = {"true": True, "yes": True, "false": False, "no": False}


def metric_units(diagram: Diagram) -> dict[str, str]:
    """Every metric that a run reports, with its unit."""
    names = [f"{name}.{metric}" for name, block in diagram.blocks.items() for metric in block.metrics]
    return {name: diagram.unit(name) for name in names}


@dataclass(frozen=True)
class Reading:
    """A metric, or one entry of a metric that is a list."""

    text: str
    name: str
    indexes: tuple[int, ...]
    unit: str
    is_verdict: bool

    @classmethod
    def parse(cls, diagram: Diagram, text: str) -> Reading:
        (name, indexes), units = split_key(text), metric_units(diagram)
        if name not in units:
            hint = "" if units else "; the model has none, so add a meter such as error_meter or step_meter"
            raise InputError(unknown("metric", name, units) + hint)
        block, _, metric = name.rpartition(".")
        return cls(text.strip(), name, indexes, units[name], diagram.blocks[block].metrics[metric].verdict)

    def value(self, metrics: Mapping[str, Any]) -> Any:
        value = metrics.get(self.name)
        for index in self.indexes if value is not None else ():
            if not isinstance(value, list) or index >= len(value):
                raise InputError(f"{self.text}: {self.name} has no such entry; entries count from 0")
            value = value[index]
        return value

    def worst(self, metrics: Mapping[str, Any], sign: float) -> float:
        """The largest entry of the metric times `sign`; infinite if the run gave none."""
        try:
            entries = sign * np.array(self.value(metrics), dtype=float)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{self.text} is not a number") from None
        return float(entries.max()) if entries.size and np.isfinite(entries).all() else math.inf


@dataclass(frozen=True)
class Bound:
    """`sign·metric ≤ sign·level`, for every entry. A verdict counts as 1 for yes and 0 for no."""

    reading: Reading
    sign: float
    level: float
    strict: bool = False
    is_yes_or_no: bool = False

    @classmethod
    def parse(cls, diagram: Diagram, text: str) -> Bound:
        match = _BOUND.fullmatch(text.strip())
        if match is None:
            raise InputError(f'cannot read the bound {quoted(text)}; write it as in "meter.max_distance<=0.4 mm"')
        reading, relation, level = Reading.parse(diagram, match[1]), match[2], (match[3] or "").strip()
        if (relation is None and reading.is_verdict) or (relation in ("=", "==") and level.lower() in _ANSWERS):
            return cls(reading, -1 if _ANSWERS.get(level.lower(), True) else 1, 0.5, is_yes_or_no=True)
        if relation in (None, "=", "=="):
            raise InputError(f'the bound {quoted(text)} needs <= or >=, in quotes for the shell: "{reading.text}<=1"')
        try:
            if reading.unit == "%":
                number = diagram.scope.number(level, "1") * (100 if quantity(level) else 1)
            else:
                number = diagram.scope.number(level, reading.unit or None)
        except InputError as error:
            raise error.at(f"in the bound {quoted(text)}") from None
        return cls(reading, 1 if relation[0] in "<≤" else -1, number, strict=relation in ("<", ">"))

    def excess(self, metrics: Mapping[str, Any]) -> float:
        """How far the bound is passed, as a share of its level. It is above zero only if the bound is broken."""
        excess = (self.reading.worst(metrics, self.sign) - self.sign * self.level) / (abs(self.level) or 1)
        return math.ulp(1.0) if self.strict and excess == 0 else excess

    def __str__(self) -> str:
        if self.is_yes_or_no:
            return f"{self.reading.text} = {readable(self.sign < 0)}"
        relation = ("<>" if self.strict else "≤≥")[self.sign < 0]
        return f"{self.reading.text} {relation} {readable(self.level, self.reading.unit)}"


def parse_bounds(diagram: Diagram, texts: str | Iterable[str]) -> list[Bound]:
    return [Bound.parse(diagram, text) for text in ([texts] if isinstance(texts, str) else texts)]


def verdicts(diagram: Diagram) -> list[str]:
    return [name for name in metric_units(diagram) if Reading.parse(diagram, name).is_verdict]


def worst_excess(bounds: Iterable[Bound], metrics: Mapping[str, Any]) -> float:
    return max((bound.excess(metrics) for bound in bounds), default=-math.inf)


def broken(bounds: Iterable[Bound], metrics: Mapping[str, Any]) -> str:
    """What the metrics are whose bounds are broken."""
    readings = dict.fromkeys(bound.reading for bound in bounds if bound.excess(metrics) > 0)
    return " and ".join(f"{each.text} is {readable(each.value(metrics), each.unit)}" for each in readings)
