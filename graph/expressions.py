"""Arithmetic in files: parsed into a list of steps, and never handed to Python's `eval`."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from . import maths
from .errors import InputError, quoted, unknown

LONGEST_EXPRESSION = 20_000
DEEPEST_NESTING = 100

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"\s*(?:(?P<number>{NUMBER})|(?P<name>{NAME})|(?P<mark>\*\*|[<>=!]=|\S))")

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_NOT, _SIGN, _POWER = 3, 7, 8
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(_COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "**": _POWER}
_SPELLINGS = {"^": "**", "−": "-", "×": "*", "·": "*"}
_ARGUMENTS = {"atan2": 2, "hypot": 2, "clip": 3, "where": 3, "min": None, "max": None}
_OPERATIONS = maths.FUNCTIONS | maths.OPERATORS

CONSTANTS = {"pi": maths.pi}
RESERVED_NAMES = frozenset({*CONSTANTS, "and", "or", "not"})


class Step(NamedTuple):
    """One step of a stack machine. `value` is a number, or how many operands an operation takes."""

    kind: Literal["number", "name", "operation", "entry"]
    name: str = ""
    value: float = 0


@dataclass(frozen=True)
class Expression:
    text: str
    steps: tuple[Step, ...]

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        """The variables that it uses, in order of appearance."""
        return tuple(dict.fromkeys(s.name for s in self.steps if s.kind == "name" and s.name not in CONSTANTS))

    def evaluate(self, variables: Mapping[str, Any]) -> Any:
        """Its value for variables that are numbers or symbols."""
        self.require(variables)
        return self.fold(
            lambda step: step.value if step.kind == "number" else CONSTANTS.get(step.name) or variables[step.name],
            apply,
        )

    def require(self, known: Mapping[str, Any]) -> None:
        for name in self.names:
            if name not in known:
                raise self.unknown_name(name, known)

    def unknown_name(self, name: str, known: Iterable[str]) -> InputError:
        return InputError(f"{unknown('name', name, known)} (in {quoted(self.text)})")

    def fold(self, leaf: Callable[[Step], Any], combine: Callable[[Step, list[Any]], Any]) -> Any:
        """Run the steps with another meaning for numbers, names and operations."""
        stack: list[Any] = []
        for step in self.steps:
            if step.kind in ("number", "name"):
                stack.append(leaf(step))
            else:
                count = 1 if step.kind == "entry" else int(step.value)
                stack[-count:] = [combine(step, stack[-count:])]
        return stack[0]


def apply(step: Step, operands: list[Any]) -> Any:
    if step.kind == "operation":
        return _OPERATIONS[step.name](*operands)
    count = (getattr(operands[0], "shape", None) or (1,))[0]
    if count == 1 or step.value >= count:
        raise InputError(f"{step.name} has no entry [{int(step.value)}]: it is {count} long, counted from 0")
    return operands[0][int(step.value)]


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    if len(text) > LONGEST_EXPRESSION:
        raise InputError(f"an expression may have at most {LONGEST_EXPRESSION} characters")
    return _Parser(text).whole()


class _Parser:
    """Precedence climbing, with Python's precedence."""

    def __init__(self, text: str) -> None:
        self.text = text
        found = [(match.lastgroup, match[str(match.lastgroup)]) for match in _TOKEN.finditer(text.strip())]
        self.tokens = [("end", ""), *((kind, _SPELLINGS.get(word, word)) for kind, word in reversed(found))]
        self.steps: list[Step] = []

    def whole(self) -> Expression:
        self.expression(0, 0)
        self.expect("")
        return Expression(self.text, tuple(self.steps))

    def fault(self, what: str) -> InputError:
        return InputError(f"cannot read {quoted(self.text)}: {what}")

    def take(self, word: str) -> bool:
        found = self.tokens[-1][1] == word
        if found:
            self.tokens.pop()
        return found

    def expect(self, word: str) -> None:
        found = self.tokens[-1][1]
        if self.take(word):
            return
        if found == "," and re.search(r"[0-9],[0-9]", self.text):
            raise self.fault("write numbers with a decimal point and no commas")
        raise self.fault(f"did not expect {quoted(found)}" if found else f"{word!r} is missing")

    def expression(self, weakest: int, depth: int) -> None:
        if depth > DEEPEST_NESTING:
            raise self.fault(f"it is nested more than {DEEPEST_NESTING} deep")
        self.operand(depth + 1)
        compared = False
        while _BINDING.get(self.tokens[-1][1], 0) > weakest:
            operator = self.tokens.pop()[1]
            if compared and operator in _COMPARISONS:
                raise self.fault("join two comparisons with 'and'")
            compared = operator in _COMPARISONS
            self.expression(_SIGN if operator == "**" else _BINDING[operator], depth + 1)
            self.steps.append(Step("operation", operator, 2))

    def operand(self, depth: int) -> None:
        kind, word = self.tokens[-1]
        if kind == "end":
            raise self.fault("it ends too early")
        self.tokens.pop()
        if word in ("-", "+", "not"):
            self.expression(_NOT if word == "not" else _SIGN, depth)
            if word != "+":
                self.steps.append(Step("operation", "not" if word == "not" else "negative", 1))
        elif word == "(":
            self.expression(0, depth)
            self.expect(")")
        elif kind == "number":
            self.steps.append(Step("number", value=float(word)))
        elif kind != "name" or word in _BINDING:
            raise self.fault(f"did not expect {quoted(word)}")
        elif self.take("("):
            self.call(word, depth)
        else:
            self.steps.append(Step("name", word))
            if self.take("["):
                self.entry(word)

    def call(self, name: str, depth: int) -> None:
        if name not in maths.FUNCTIONS:
            raise self.fault(unknown("function", name, maths.FUNCTIONS))
        count = 0
        while count == 0 or self.take(","):
            self.expression(0, depth)
            count += 1
        self.expect(")")
        wanted = _ARGUMENTS.get(name, 1)
        if count != (wanted or max(count, 2)):
            raise self.fault(f"{name} takes {wanted or 'two or more'} argument{'s' * (wanted != 1)}, not {count}")
        self.steps.append(Step("operation", name, count))

    def entry(self, name: str) -> None:
        index = self.tokens[-1][1]
        if not re.fullmatch("[0-9]{1,9}", index):
            raise self.fault("an index is a whole number, counted from 0")
        self.tokens.pop()
        self.expect("]")
        self.steps.append(Step("entry", name, int(index)))
