"""The base class of all blocks, and the declarations that stand beside their settings."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

import numpy as np

from .errors import InputError, Problem
from .maths import Array
from .pieces import Pieces
from .settings import Configurable, declared
from .values import Scope

if TYPE_CHECKING:
    from .signals import Signals

T = TypeVar("T")

BLOCK_TYPES: dict[str, type[Block]] = {}
"""Every block type by its name in files. Defining a class is all it takes to be listed."""


@dataclass
class Labelled:
    """A port or a metric. Without a `unit` of its own it has that of the port it is `like`."""

    unit: str = ""
    help: str = field(default="", kw_only=True)
    like: str = field(default="", kw_only=True)
    name: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        self.attribute = self.name

    def __set_name__(self, owner: type, attribute: str) -> None:
        self.attribute = attribute
        self.name = self.name or attribute.rstrip("_")


@dataclass(kw_only=True)
class Port(Labelled):
    """Without a `width`, a port has one entry for each of the block's axes."""

    width: int | None = None


@dataclass(kw_only=True)
class Input(Port):
    """An `optional` input may stay unwired, and reads zero."""

    optional: bool = False


class Output(Port):
    pass


@dataclass(kw_only=True)
class Metric(Labelled):
    """A figure that the block reports after a run. A false `verdict` makes the run's result not `ok`."""

    verdict: bool = False


class derived(Generic[T]):  # a decorator, so it is named like one
    """A value that Python works out from the settings, and that equations read like a setting.

    A float, an array or `Pieces` reaches compiled code at run time. Anything else is compiled in.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute, self.attribute, self.__doc__ = compute, compute.__name__, compute.__doc__

    @overload
    def __get__(self, block: None, owner: type) -> Self: ...
    @overload
    def __get__(self, block: object, owner: type) -> T: ...
    def __get__(self, block: object, owner: type) -> Any:
        if block is None:
            return self
        value = vars(block)[self.attribute] = self.compute(block)
        return value


@dataclass(frozen=True)
class Numbers:
    """Run-time numbers of one setting or derived value."""

    attribute: str
    values: float | Array
    per_axis: bool = False
    zero_is_structure: bool = False


@dataclass(frozen=True)
class Recording:
    """The rows of one block's measured ports, each as an array of rows by entries. An unwired port is absent."""

    time: Array
    ports: Mapping[str, Array]
    duration: float
    """Of the whole run, which may end between two rows."""


class Block(Configurable):
    """Declare settings, ports and metrics as class attributes, and write `equations`.

    A block with a setting named `period` is sampled whenever that has a value: its equations then describe
    one tick, and its outputs are held in between.
    """

    type_name: ClassVar[str]
    family: ClassVar[str]
    """The palette's heading; by default the name of the block's module."""

    per_axis: ClassVar[bool] = True
    """Whether equations are written for scalars, and repeated for each axis. If not, they see whole vectors."""

    measured: ClassVar[tuple[str, ...]] = ()
    """The ports whose rows `measure` needs."""

    paces: ClassVar[tuple[str, ...]] = ("period",)
    """The settings that make the solver stop again and again, so that the limit on ticks applies to them."""

    metrics: ClassVar[dict[str, Metric]] = {}
    declared_inputs: ClassVar[dict[str, Input]] = {}
    declared_outputs: ClassVar[dict[str, Output]] = {}
    derived_values: ClassVar[list[str]] = []

    def __init_subclass__(cls, abstract: bool = False) -> None:
        super().__init_subclass__()
        cls.declared_inputs = {port.name: port for port in declared(cls, Input)}
        cls.declared_outputs = {port.name: port for port in declared(cls, Output)}
        cls.metrics = {metric.name: metric for metric in declared(cls, Metric)}
        cls.derived_values = [each.attribute for each in declared(cls, derived)]
        if abstract:
            return
        if "type_name" not in vars(cls):
            cls.type_name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", cls.__name__).lower()
        if "family" not in vars(cls):
            cls.family = cls.__module__.rpartition(".")[2].replace("_", " ").strip()
        taken = BLOCK_TYPES.get(cls.type_name, cls)
        if taken.__module__ != cls.__module__:
            raise InputError(f"the block type {cls.type_name!r} is already defined in {taken.__module__}")
        BLOCK_TYPES[cls.type_name] = cls

    # What a block may override

    def equations(self, s: Signals) -> None:
        """Set every output of `s` from its inputs, settings and states."""

    def inputs(self) -> Mapping[str, Input]:
        """The input ports by name. The editor asks even while a setting is at fault, and so None."""
        return self.declared_inputs

    def outputs(self) -> Mapping[str, Output]:
        return self.declared_outputs

    def axes(self) -> int | None:
        """The number of axes, if settings alone decide it. Otherwise the widest input or parameter does."""
        return None

    def widths(self, wired: Mapping[str, int]) -> dict[str, int]:
        """The width of every port, given those of the signals that are wired in."""
        inputs = self.inputs()
        axes = self.axes() or max([self.widest_parameter, *(n for port, n in wired.items() if not inputs[port].width)])
        return {name: port.width or axes for name, port in (*inputs.items(), *self.outputs().items())}

    def measure(self, rows: Recording) -> Mapping[str, Any]:
        """The value of each declared metric."""
        return {}

    def notes(self) -> Sequence[str]:
        """Warnings that do not stop a run."""
        return ()

    # What the engine and the editor ask

    @classmethod
    def summary(cls) -> str:
        return cls.description().partition("\n\n")[0].replace("\n", " ")

    @classmethod
    def description(cls) -> str:
        return inspect.cleandoc(cls.__doc__ or "")

    @property
    def sample_period(self) -> float | None:
        return vars(self).get("period")

    def resolved(self, scope: Scope) -> tuple[Self, list[Problem]]:
        block, problems = super().resolved(scope)
        if problems or not self.derived_values:
            return block, problems
        try:
            with np.errstate(over="raise"):
                for attribute in self.derived_values:
                    getattr(block, attribute)
        except InputError as error:
            problems += error.problems
        except (FloatingPointError, OverflowError):
            problems.append(Problem("has values that are too large, too small or too close together to work with"))
        return block, problems

    def check_shapes(self) -> None:
        lists = [each for each in self._setting_numbers if each.per_axis and not isinstance(each.values, float)]
        axes = self.axes() or self.widest_parameter
        for each in lists:
            name = getattr(type(self), each.attribute).name
            count = np.size(each.values)
            self.require(count in (1, axes), name, f"has {count} entries, but the block has {axes} axes")

    @functools.cached_property
    def widest_parameter(self) -> int:
        sizes = [np.size(e.values) for e in self._setting_numbers if e.per_axis and not isinstance(e.values, float)]
        return max(sizes, default=1)

    @functools.cached_property
    def _setting_numbers(self) -> list[Numbers]:
        return [
            Numbers(setting.attribute, values, setting.per_axis, setting.zero_is_structure)
            for setting in self.settings.values()
            if (value := vars(self)[setting.attribute]) is not None
            for values in setting.numbers(value)
        ]

    @functools.cached_property
    def numbers(self) -> list[Numbers]:
        values = {attribute: getattr(self, attribute) for attribute in self.derived_values}
        return self._setting_numbers + [Numbers(a, v) for a, v in values.items() if isinstance(v, float | np.ndarray)]

    @functools.cached_property
    def tables(self) -> dict[str, Pieces]:
        return {name: value for name in self.derived_values if isinstance(value := getattr(self, name), Pieces)}

    @functools.cached_property
    def structure(self) -> Hashable:
        """Everything about this block that is compiled in."""
        parts: list[object] = [type(self), *(getattr(each.values, "shape", ()) for each in self.numbers)]
        for setting in self.settings.values():
            value = vars(self)[setting.attribute]
            parts.append(None if value is None else setting.structure(value))
        for attribute in self.derived_values:
            value = getattr(self, attribute)
            if not isinstance(value, float | np.ndarray):
                parts.append(value.rows.shape[1] if isinstance(value, Pieces) else value)
        return tuple(parts)
