"""Values in files: numbers, lists, quantities and expressions, evaluated to SI."""

from __future__ import annotations

import functools
import math
import numbers
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from . import expressions
from .errors import MOST_SUGGESTIONS, InputError, Problem, quoted
from .examples import locate
from .expressions import NAME, NUMBER, Step
from .files import stamp
from .maths import Array
from .units import Unit, parse_unit, pretty_unit

MOST_ENTRIES = 10_000_000

_QUANTITY = re.compile(rf"\s*([+\-−]?(?>{NUMBER}))\s*(?!(?:and|or)\b)((?:[^\W\d]|[°%′″]\s*$|°|1/).*)", re.DOTALL)
_POWER_OF_TEN = re.compile(
    r"(?<=[0-9.])\s*(?:[x×·]\s*10\^?([-−–⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|[x×]\s*10(?:\^|(?=[-−–]))([-−–]?[0-9]+))"
)
_EXPONENT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹−–⁻", "0123456789---")
_TOO_DEEP = "may be a list or a list of rows, but no deeper"
_SAME_UNIT = frozenset({"+", "-", "%", "min", "max", "clip", "hypot", "negative", "abs"})


@dataclass(frozen=True, eq=False)
class Value:
    """A magnitude in SI. Without a `unit` it fits anywhere. A bare number may stand for any quantity, so once
    one has been multiplied in, the unit is no longer `certain` and is not held against the value."""

    magnitude: float | Array
    unit: Unit | None = None
    certain: bool = False
    has_pi: bool = False
    as_typed: bool = False
    """A quantity that no arithmetic has touched. Only there is a stray angle a fault: radius·angle is a length."""

    def to(self, unit: str | None) -> float | Array:
        """The magnitude as a parameter in `unit` needs it; None accepts any unit."""
        if unit is None or self.unit is None:
            return self.magnitude
        wanted = parse_unit(unit)
        if self.unit.dimension == wanted.dimension and (not self.as_typed or self.unit.angles_fit(wanted)):
            # Whoever writes `2*pi*f` has converted already.
            factor = 1.0 if self.has_pi else self.unit.rate_factor(wanted)
            if factor > 1 and np.max(np.abs(self.magnitude)) >= sys.float_info.max / factor:
                raise InputError(f"is not a finite number in {pretty_unit(unit)}")
            return self.magnitude * factor
        if self.certain:
            needed = "be a plain number" if unit == "1" else f"be in {pretty_unit(unit)}"
            given = "a plain number" if self.unit == Unit() else f"in {pretty_unit(str(self.unit))}"
            raise InputError(f"must {needed}, but is {given}")
        return self.magnitude


@dataclass
class Scope:
    """What a value may refer to: the named parameters, the files beside the model, and its robots."""

    parameters: dict[str, Value] = field(default_factory=dict)
    folder: Path = field(default_factory=Path)
    robots: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    files_read: dict[Path, tuple[int, int] | None] = field(default_factory=dict)
    misses: int = 0

    def define(self, entries: Mapping[str, Any]) -> list[Problem]:
        """Add `[parameters]` in order. A faulty one is reported, and left out."""
        problems = []
        for name, raw in entries.items():
            try:
                if not re.fullmatch(NAME, name) or name in expressions.RESERVED_NAMES:
                    raise InputError("is not a usable name: use letters, digits and _, and not pi, and, or, not")
                self.parameters[name] = self.value(raw)
            except InputError as error:
                problems += error.at("parameters", name).problems
        return problems

    def file(self, name: str) -> Path:
        """The path of a file that the model names. A model is built again when one of these changes."""
        path = locate(name, self.folder)
        self.files_read[path] = stamp(path)
        return path

    def number(self, raw: Any, unit: str | None = None) -> float:
        magnitude = self.numbers(raw, unit)
        if not isinstance(magnitude, float):
            raise InputError("must be one number, not a list")
        return magnitude

    def numbers(self, raw: Any, unit: str | None = None) -> float | Array:
        """A number, or an array for a list or a list of rows."""
        if type(raw) in (float, int) and abs(raw) < 1e300:
            return float(raw)
        if isinstance(raw, list | tuple | np.ndarray):
            return _stacked([self.numbers(entry, unit) for entry in _entries(raw)])
        return self.value(raw).to(unit)

    def value(self, raw: Any) -> Value:
        if isinstance(raw, Value):
            return raw
        if isinstance(raw, list | tuple | np.ndarray):
            parts = [self.value(entry) for entry in _entries(raw)]
            magnitude = _stacked([part.magnitude for part in parts])
            units = {part.unit and replace(part.unit, factor=1.0) for part in parts} - {None}
            if len(units) != 1:
                return Value(magnitude)
            certain, as_typed = all(part.certain for part in parts), all(part.as_typed for part in parts)
            return Value(magnitude, units.pop(), certain, any(part.has_pi for part in parts), as_typed)
        if isinstance(raw, str):
            value = quantity(raw) or self._expression(raw)
        elif isinstance(raw, numbers.Real) and not isinstance(raw, bool):
            value = Value(float(raw) if abs(raw) <= sys.float_info.max else math.inf)  # type: ignore[operator]
        else:
            raise InputError(f"must be a number, a quantity or an expression, not {quoted(raw)}")
        if not np.isfinite(value.magnitude).all():
            raise InputError(f"{quoted(raw)} is not a finite number")
        return value

    def _expression(self, text: str) -> Value:
        expression = expressions.parse(text)
        for name in expression.names:
            if name not in self.parameters:
                self.misses += 1
                known = self.parameters if self.misses <= MOST_SUGGESTIONS else ()
                raise expression.unknown_name(name, known)

        def leaf(step: Step) -> Value:
            if step.kind == "number":
                return Value(step.value)
            return Value(math.pi, has_pi=True) if step.name == "pi" else self.parameters[step.name]

        value: Value = expression.fold(leaf, _combined)
        return value


@functools.lru_cache(maxsize=4096)
def quantity(text: str) -> Value | None:
    """The value of a number with a unit, or None if `text` is something else."""
    match = _QUANTITY.fullmatch(_POWER_OF_TEN.sub(lambda ten: "e" + (ten[1] or ten[2]).translate(_EXPONENT), text, 1))
    if match is None:
        return None
    try:
        unit = parse_unit(match[2])
    except InputError as error:
        hint = "" if "ambiguous" in str(error) else " is read as a number and its unit (a product needs a *)"
        raise InputError(f"{quoted(text)}{hint}: {error}") from None
    magnitude = float(match[1].replace("−", "-")) * unit.factor
    return Value(magnitude, replace(unit, factor=1.0), certain=True, as_typed=True)


def typed_unit(raw: Any) -> str:
    """The unit of a quantity as it was written: "mm" of "5 mm". Any other value has none."""
    return re.sub(rf"^\s*[+\-−]?{NUMBER}", "", raw).strip() if isinstance(raw, str) and quantity(raw) else ""


def _entries(raw: Any) -> list[Any]:
    entries = np.atleast_1d(raw).tolist() if isinstance(raw, np.ndarray) else list(raw)
    if not entries:
        raise InputError("must not be an empty list")
    if any(isinstance(cell, list) for row in entries if isinstance(row, list) for cell in row):
        raise InputError(_TOO_DEEP)
    return entries


def _stacked(parts: list[float | Array]) -> Array:
    if len({np.shape(part) for part in parts}) > 1:
        raise InputError("has rows of different lengths")
    if np.ndim(parts[0]) > 1:
        raise InputError(_TOO_DEEP)
    if len(parts) * np.size(parts[0]) > MOST_ENTRIES:
        raise InputError(f"has more than the limit of {MOST_ENTRIES:,} numbers")
    return np.array(parts, dtype=float)


def _combined(step: Step, operands: list[Value]) -> Value:
    shapes = {np.shape(operand.magnitude) for operand in operands} - {()}
    if len(shapes) > 1:
        raise InputError("combines lists of different lengths")
    if step.kind == "entry":
        entry = expressions.apply(step, [operands[0].magnitude])
        return replace(operands[0], magnitude=entry if np.ndim(entry) else float(entry))
    if shapes:
        (shape,) = shapes
        matrices = [ca.DM(np.broadcast_to(operand.magnitude, shape).copy()) for operand in operands]
        magnitude = expressions.apply(step, matrices).full().reshape(shape)
    else:
        magnitude = float(expressions.apply(step, [operand.magnitude for operand in operands]))
    unit, certain = _unit_of(step.name, operands)
    return Value(magnitude, unit, certain, any(operand.has_pi for operand in operands))


def _unit_of(operation: str, operands: list[Value]) -> tuple[Unit | None, bool]:
    first, last = operands[0], operands[-1]
    known = [operand for operand in operands if operand.unit]
    if not known:
        return None, False
    if operation in _SAME_UNIT:
        certain = [operand.unit for operand in known if operand.certain and operand.unit]
        if len({(unit.dimension, unit.turns) for unit in certain}) > 1:
            raise InputError(f"mixes {' and '.join(dict.fromkeys(pretty_unit(str(unit)) for unit in certain))}")
        return (certain[0], True) if certain else (known[0].unit, False)
    if operation in ("*", "/"):
        unit = (first.unit or Unit()) * (last.unit or Unit()) ** (1 if operation == "*" else -1)
        return unit, first.certain and last.certain
    if first.unit and (operation == "sqrt" or (operation == "**" and isinstance(last.magnitude, float))):
        return first.unit ** (0.5 if operation == "sqrt" else float(last.magnitude)), first.certain
    return None, False
