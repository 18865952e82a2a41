"""The values of a model that a study varies."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...graph.diagram import Diagram
from ...graph.errors import InputError, Problem, quoted, unknown
from ...graph.maths import Array
from ...graph.overrides import path_of, split_key
from ...graph.settings import Parameter, Setting
from ...graph.subsystems import Subsystem
from ...graph.values import quantity, typed_unit
from ...graph.wording import readable

Ranges = Mapping[str, Sequence[Any] | None] | Iterable[str]
"""Keys, each with its lowest and highest value where those are known."""

WIDE_RATIO = 50
"""A range whose ends differ by this factor is searched on a logarithmic scale."""


class Variable:
    """A key as `--set` takes it. `start` is its value in the model, in SI, or None if it has none."""

    def __init__(self, diagram: Diagram, key: str) -> None:
        self.key, self._scope = key, diagram.scope
        name, indexes = split_key(key)
        section, *path = path_of(diagram.tables, name)
        self.start: Any = None
        self.unit: str | None = None
        self.setting: Setting[Any] | None = None
        if section == "robots":
            self._read_robot(diagram, path, indexes)
        else:
            owner, _, own_name = name.partition(".")
            self.start, self.unit = diagram.value(key), diagram.value_unit(key)
            holder = diagram.simulation if section == "simulation" else diagram.blocks.get(owner)
            if isinstance(holder, Subsystem) and self.start is None:
                raise InputError(Problem(unknown("parameter", own_name, (holder.contents or {})["parameters"]), owner))
            if section == "blocks" and holder is None:
                raise InputError(f"in {quoted(key)}: {unknown('block', owner, diagram.blocks)}")
            self.setting = holder.settings.get(own_name) if holder and section != "parameters" else None
        self._typed = _as_written(diagram.tables[section], [*path, *indexes])
        if self.unit is None:
            self._take_unit_from(self._typed)

    @property
    def is_numeric(self) -> bool:
        """Whether it takes any number, unlike a choice, a count or a file's name."""
        return self.setting is None or isinstance(self.setting, Parameter)

    @property
    def allowed(self) -> tuple[float, float]:
        """The lowest and highest value that its block accepts."""
        setting = self.setting if isinstance(self.setting, Parameter) else Parameter()
        lowest = next((each for each in (setting.above, setting.at_least) if each is not None), -math.inf)
        return lowest, math.inf if setting.at_most is None else setting.at_most

    def numbers(self, raw: Any) -> float | Array:
        """A number, a quantity, an expression or a list of those, in SI."""
        try:
            if self.unit is None:
                self._take_unit_from(raw)
            return self._scope.numbers(raw, self.unit)
        except InputError as error:
            raise error.at(self.key) from None

    def number(self, raw: Any) -> float:
        value = self.numbers(raw)
        if not isinstance(value, float):
            raise InputError(Problem("takes one number here; name an entry of a list as in stiffness[3]", self.key))
        return value

    def raw(self, number: float) -> Any:
        """What to set. Where no block declares the unit it goes along, as it tells hertz from radians a second."""
        if not self.is_numeric:
            return int(number) if number.is_integer() else number
        declared = isinstance(self.setting, Parameter) and self.setting.unit
        return float(number) if declared or not self.unit else f"{float(number)!r} {self.unit}"

    def written(self, number: float, digits: int) -> Any:
        """What to save: rounded, and in the unit that the file used."""
        if unit := typed_unit(self._typed):
            return f"{number / self.number(f'1 {unit}'):.{digits}g} {unit}"
        return self.raw(float(f"{number:.{digits}g}"))

    def shown(self, number: Any) -> str:
        return readable(number, self.unit or "")

    def _take_unit_from(self, raw: Any) -> None:
        typed = quantity(raw) if isinstance(raw, str) and self.is_numeric else None
        self.unit = str(typed.unit) if typed else None

    def _read_robot(self, diagram: Diagram, path: list[str], indexes: tuple[int, ...]) -> None:
        from ...blocks.robot_table import Payload, RobotTable, robot_named

        robot_name, part, *inner = path
        if part == "parameters" and len(inner) == 1 and not indexes:
            robot = robot_named(robot_name, diagram.scope)
            if inner[0] not in robot.parameters:
                raise InputError(Problem(unknown("parameter", inner[0], robot.parameters), f"robots.{robot_name}"))
            self.start, self.unit = float(robot.parameters[inner[0]]), robot.units.get(inner[0])
            return
        settings, name = (Payload.settings, ".".join(inner)) if part == "payload" else (RobotTable.settings, part)
        if name not in settings:
            raise InputError(Problem(unknown("key", name, settings), self.key))
        self.setting = settings[name]
        if isinstance(self.setting, Parameter):
            self.start, self.unit = diagram.value(self.key), self.setting.unit


def _as_written(raw: Any, path: Sequence[str | int]) -> Any:
    for step in path:
        if isinstance(raw, dict):
            raw = raw.get(step)
        elif isinstance(raw, list) and isinstance(step, int):
            raw = raw[step]
    return raw


def single_numbers(diagram: Diagram, key: str) -> list[Variable]:
    """The variable for a key or, if its value is a list, one for each entry."""
    whole = Variable(diagram, key)
    if not whole.is_numeric:
        raise InputError(Problem("does not take any number, so it cannot be varied smoothly; sweep its values", key))
    if not isinstance(whole.start, np.ndarray):
        return [whole]
    entries = ("".join(f"[{index}]" for index in place) for place in np.ndindex(whole.start.shape))
    return [Variable(diagram, key + entry) for entry in entries]


@dataclass(frozen=True)
class Range:
    """The values that a search may give a variable. A *share* runs from 0 at `low` to 1 at `high`."""

    variable: Variable
    low: float
    high: float

    @classmethod
    def of(cls, variable: Variable, ends: Sequence[Any]) -> Range:
        if isinstance(ends, str) or not isinstance(ends, Sequence | np.ndarray) or len(ends) != 2:
            raise InputError(Problem(f"needs a lowest and a highest value, not {quoted(ends)}", variable.key))
        low, high = sorted(map(variable.number, ends))
        if low == high or not math.isfinite(high - low):
            raise InputError(Problem("needs a range with two different ends", variable.key))
        lowest, highest = variable.allowed
        if isinstance(variable.setting, Parameter) and (low < lowest or high > highest):
            raise InputError(Problem(f"must be {variable.setting.bounds}, so its range must be too", variable.key))
        return cls(variable, low, high)

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 and self.high >= WIDE_RATIO * self.low

    def at(self, share: float) -> float:
        if not 0 < share < 1:
            return self.low if share <= 0 else self.high
        if self.logarithmic:
            return float(self.low * (self.high / self.low) ** share)
        return float(self.low + share * (self.high - self.low))

    def share(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def __str__(self) -> str:
        return f"{self.variable.shown(self.low)} to {self.variable.shown(self.high)}"


def ranges_by_key(vary: Ranges) -> dict[str, Sequence[Any] | None]:
    ranges = dict(vary) if isinstance(vary, Mapping) else dict.fromkeys([vary] if isinstance(vary, str) else vary)
    if not ranges:
        raise InputError("nothing is varied; name at least one key")
    return ranges


def spread_shares(count: int, dimensions: int) -> Array:
    """Points that fill the unit cube evenly, the same every time."""
    from scipy.stats import qmc

    return np.asarray(qmc.Halton(dimensions, seed=0).random(count))
