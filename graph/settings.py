"""What a user can set. One declaration feeds the file format, the checks, the editor's form and the docs.

A setting's value has two parts. Its *numbers* reach compiled code at run time, so changing them is free.
Its *structure* is compiled in.
"""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar, overload

import numpy as np

from . import expressions
from .errors import InputError, Problem, quoted, unknown
from .maths import Array, Symbol
from .units import parse_unit, pretty_unit
from .values import Scope, quantity

T = TypeVar("T")
REQUIRED: Any = object()


class Setting(Generic[T]):
    """The base of all settings. `name` is the key in files, where it cannot be the attribute's own name."""

    per_axis = False
    zero_is_structure = False

    def __init__(self, *, default: Any = REQUIRED, help: str = "", name: str = "") -> None:
        self.default, self.help, self.name = default, help, name

    def __set_name__(self, owner: type, attribute: str) -> None:
        self.attribute = attribute
        self.name = self.name or attribute.rstrip("_")

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        # An evaluated value lives in the instance and hides this, so getting here is a mistake.
        if instance is None:
            return self
        raise InputError(f"self.{self.attribute} has no value here; inside equations() write s.{self.attribute}")

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    @property
    def accepts(self) -> str:
        """What to type, in a few words."""
        return "text"

    def resolve(self, raw: Any, scope: Scope) -> T:
        """The value for what the file says; raises InputError."""
        raise NotImplementedError

    def numbers(self, value: T) -> Sequence[float | Array]:
        return ()

    def structure(self, value: T) -> Hashable:
        return value

    def traced(self, value: T, symbols: list[Symbol]) -> Any:
        """What equations see, given a symbol for each of `numbers`."""
        return value


class Parameter(Setting[Any]):
    """A number in `unit`: "1" for a plain number, None for whatever the signals are in.

    `shape` is "axes" (one number for all, or a list with one for each axis), "number", "list", "rows",
    or "any" (left as it was given). With `zero_is_structure`, equations see a zero as a plain zero,
    so that it can remove a state or a direct path.
    """

    def __init__(
        self,
        unit: str | None = None,
        *,
        default: Any = REQUIRED,
        above: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
        shape: Literal["axes", "number", "list", "rows", "any"] = "axes",
        zero_is_structure: bool = False,
        help: str = "",
        name: str = "",
    ) -> None:
        super().__init__(default=default, help=help, name=name)
        if unit is not None and parse_unit(unit).factor != 1:
            raise InputError(f"a parameter is declared in an SI unit, which {quoted(unit)} is not")
        self.unit, self.shape = unit, shape
        self.above, self.at_least, self.at_most = above, at_least, at_most
        self.per_axis, self.zero_is_structure = shape == "axes", zero_is_structure

    @property
    def bounds(self) -> str:
        limits = ((">", self.above), ("≥", self.at_least), ("≤", self.at_most))
        return ", ".join(f"{sign} {limit:g}" for sign, limit in limits if limit is not None)

    @property
    def accepts(self) -> str:
        form = {"list": "list", "rows": "list of rows"}.get(self.shape, "")
        unit = "" if self.unit in (None, "1") else pretty_unit(str(self.unit))
        return ", ".join(part for part in (form, unit, self.bounds) if part) or "number"

    def resolve(self, raw: Any, scope: Scope) -> float | Array:
        value = self._shaped(scope.numbers(raw, self.unit))
        low, high = (value, value) if isinstance(value, float) else (value.min(), value.max())
        if self.above is not None and low <= self.above:
            raise InputError(f"must be above {self.above:g}, not {low:g}")
        if self.at_least is not None and low < self.at_least:
            raise InputError(f"must be at least {self.at_least:g}, not {low:g}")
        if self.at_most is not None and high > self.at_most:
            raise InputError(f"must be at most {self.at_most:g}, not {high:g}")
        return value

    def _shaped(self, value: float | Array) -> float | Array:
        depth = 0 if isinstance(value, float) else value.ndim
        if self.shape == "rows":
            return np.atleast_2d(value)
        if self.shape == "number" and depth > 0:
            raise InputError("must be one number, not a list")
        if self.shape != "any" and depth > 1:
            raise InputError("must be a number or a list of numbers, not a list of rows")
        return np.atleast_1d(value) if self.shape == "list" else value

    def numbers(self, value: Any) -> Sequence[float | Array]:
        return (value,)

    def structure(self, value: Any) -> Hashable:
        return np.equal(value, 0).tobytes() if self.zero_is_structure else ()

    def traced(self, value: Any, symbols: list[Symbol]) -> Symbol:
        return symbols[0]


class Samples(Parameter):
    """Numbers that only Python reads, such as a table's, so that even their count may change freely."""

    def numbers(self, value: Any) -> Sequence[float | Array]:
        return ()

    def traced(self, value: Any, symbols: list[Symbol]) -> Symbol:
        raise InputError(f"s.{self.attribute} is not compiled in; read it in a @derived method")


class Choice(Setting[Any]):
    """One of a few fixed values. The first is the default unless another is given."""

    def __init__(self, *choices: str | int, default: Any = None, help: str = "", name: str = "") -> None:
        super().__init__(default=choices[0] if default is None else default, help=help, name=name)
        self.choices = choices

    @property
    def accepts(self) -> str:
        return " | ".join(map(str, self.choices))

    def resolve(self, raw: Any, scope: Scope) -> str | int:
        for choice in self.choices:
            if str(raw) == str(choice):
                return choice
        raise InputError(unknown("choice", str(raw), map(str, self.choices)))


class Text(Setting[str]):
    def resolve(self, raw: Any, scope: Scope) -> str:
        if not isinstance(raw, str):
            raise InputError(f"must be text in quotes, not {quoted(raw)}")
        return raw


class File(Setting[Path]):
    """A file's name, relative to the model."""

    @property
    def accepts(self) -> str:
        return "file name"

    def resolve(self, raw: Any, scope: Scope) -> Path:
        if not isinstance(raw, str):
            raise InputError(f"must be a file's name in quotes, not {quoted(raw)}")
        return scope.file(raw)

    def structure(self, value: Path) -> Hashable:
        return ()


class Names(Setting[tuple[str, ...]]):
    """A list of different names."""

    @property
    def accepts(self) -> str:
        return "list of names"

    def resolve(self, raw: Any, scope: Scope) -> tuple[str, ...]:
        names = [raw] if isinstance(raw, str) else raw
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
            raise InputError(f'must be a list of names, such as ["a", "b"], not {quoted(raw)}')
        if len(set(names)) < len(names):
            raise InputError(f"lists {quoted(Counter(names).most_common(1)[0][0])} twice")
        return tuple(names)


class Whole(Setting[Any]):
    """A whole number that is compiled in; with `many`, a tuple of them."""

    def __init__(self, lowest: int, highest: int, *, many: bool = False, **common: Any) -> None:
        super().__init__(**common)
        self.lowest, self.highest, self.many = lowest, highest, many

    @property
    def accepts(self) -> str:
        return f"whole number{' or list' * self.many}, ≥ {self.lowest}"

    def resolve(self, raw: Any, scope: Scope) -> int | tuple[int, ...]:
        values = np.ravel(scope.numbers(raw, "1") if self.many else scope.number(raw, "1"))
        for value in values:
            if value % 1 or not self.lowest <= value <= self.highest:
                raise InputError(f"must be a whole number from {self.lowest} to {self.highest}, not {value:g}")
        return tuple(map(int, values)) if self.many else int(values[0])


@dataclass(frozen=True, eq=False)
class BoundExpression:
    """An expression with the model parameters that it uses. Call it with the other variables."""

    expression: expressions.Expression
    parameters: Mapping[str, Any]

    def __call__(self, variables: Mapping[str, Any]) -> Any:
        return self.expression.evaluate({**self.parameters, **variables})


class Formula(Setting[BoundExpression]):
    """An expression of the block's own variables and the model's parameters."""

    @property
    def accepts(self) -> str:
        return "expression"

    def resolve(self, raw: Any, scope: Scope) -> BoundExpression:
        is_text = isinstance(raw, str) and quantity(raw) is None
        expression = expressions.parse(raw if is_text else repr(scope.number(raw)))
        used = [name for name in expression.names if name in scope.parameters]
        return BoundExpression(expression, {name: scope.parameters[name].magnitude for name in used})

    def numbers(self, value: BoundExpression) -> Sequence[float | Array]:
        return list(value.parameters.values())

    def structure(self, value: BoundExpression) -> Hashable:
        return value.expression.text, tuple(value.parameters)

    def traced(self, value: BoundExpression, symbols: list[Symbol]) -> BoundExpression:
        return BoundExpression(value.expression, dict(zip(value.parameters, symbols, strict=True)))


class Configurable:
    """Something with settings. It is made from values as a file gives them; `resolved` evaluates them."""

    settings: ClassVar[dict[str, Setting[Any]]] = {}

    def __init__(self, /, **given: Any) -> None:
        self.given = given

    def __init_subclass__(cls) -> None:
        cls.settings = {setting.name: setting for setting in declared(cls, Setting)}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{key}={raw!r}' for key, raw in self.given.items())})"

    def resolved(self, scope: Scope) -> tuple[Self, list[Problem]]:
        """A copy whose settings are attributes, in SI. One that is absent or at fault is None there."""
        twin = copy.copy(self)
        problems = [
            Problem(unknown("parameter", key, self.settings), key=key) for key in self.given if key not in self.settings
        ]
        for name, setting in self.settings.items():
            raw, value = self.given.get(name), None
            raw = setting.default if raw is None else raw
            try:
                if raw is REQUIRED:
                    raise InputError(f"is missing ({setting.help or setting.accepts})")
                value = None if raw is None else setting.resolve(raw, scope)
            except InputError as error:
                problems += error.at(key=name).problems
            vars(twin)[setting.attribute] = value
        if not problems:
            try:
                twin.check_shapes()
                twin.check()
            except InputError as error:
                problems += error.problems
        return twin, problems

    def check_shapes(self) -> None:
        """Refuse lists of different lengths, so that `check` may compare them."""

    def check(self) -> None:
        """Refuse settings that do not go together, with `self.require`."""

    def require(self, condition: Any, name: str, message: str) -> None:
        """Refuse the setting `name` unless `condition` holds, on every axis."""
        if not np.all(condition):
            raise InputError(Problem(message, key=name))


def declared(owner: type, kind: type[T]) -> list[T]:
    """The class attributes of one kind: the class's own first, then those it inherits."""
    found: dict[str, Any] = {}
    for ancestor in owner.__mro__:
        for attribute, value in vars(ancestor).items():
            found.setdefault(attribute, value)
    return [value for value in found.values() if isinstance(value, kind)]
