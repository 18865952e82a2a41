"""Sums, gains and formulas."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..graph import expressions
from ..graph.block import Block, Input, Output
from ..graph.errors import InputError, Problem, quoted
from ..graph.settings import Formula as FormulaSetting
from ..graph.settings import Names, Parameter, Text
from ..graph.signals import Signals
from ..graph.simulation import MOST_OPERATIONS

MOST_INPUTS = 1000


def numbered_inputs(count: int) -> dict[str, Input]:
    return {f"in{number}": Input(name=f"in{number}") for number in range(1, min(count, MOST_INPUTS) + 1)}


class Gain(Block):
    """The input times a factor."""

    gain = Parameter(help="the factor")
    in_ = Input()
    out = Output()

    def equations(self, s: Signals) -> None:
        s.out = s.gain * s.in_


class Sum(Block):
    """Adds and subtracts its inputs `in1`, `in2`…"""

    signs = Text(default="++", help='one for each input, such as "+-"')
    out = Output(like="in1")

    def check(self) -> None:
        valid = re.fullmatch(rf"[+-]{{1,{MOST_INPUTS}}}", self.signs) is not None
        self.require(valid, "signs", f'must be a + or a - for each input, such as "+-", not {quoted(self.signs)}')

    def inputs(self) -> Mapping[str, Input]:
        return numbered_inputs(len(self.signs or "++"))

    def equations(self, s: Signals) -> None:
        s.out = sum(term if sign == "+" else -term for sign, term in zip(s.signs, s.inputs.values(), strict=True))


class Formula(Block):
    """Any expression of its inputs, the model's parameters and the time `t`.

    It works on each entry of a vector, and `a[0]` picks one. Where it jumps, as `sign(a)` and
    `where(a > 0, b, c)` do, the solver finds the exact moment.
    """

    per_axis = False

    names = Names(name="inputs", default=(), help="the names of the input ports")
    expression = FormulaSetting(help='such as "a**2 + cos(b)"')
    out = Output()

    def check(self) -> None:
        for name in self.names:
            usable = re.fullmatch(expressions.NAME, name) and name not in {*expressions.RESERVED_NAMES, "out"}
            self.require(bool(usable), "inputs", f"{quoted(name)} cannot be an input's name")
        try:
            self.expression.expression.require(dict.fromkeys([*self.names, *self.expression.parameters, "t"]))
        except InputError as error:
            raise error.at(key="expression") from None

    def inputs(self) -> Mapping[str, Input]:
        ports = {name: Input(name=name) for name in self.names or ()}
        for name, port in ports.items():
            # Users choose these names, so they must not meet those of `s`, such as `t`, `rate` or `expression`.
            port.attribute = f"input {name}"
        return ports

    def widths(self, wired: Mapping[str, int]) -> dict[str, int]:
        inputs = {name: wired.get(name, 1) for name in self.names}
        widths = {name: getattr(value, "size", 1) for name, value in self.expression.parameters.items()} | inputs
        operations = 0

        def combined(step: expressions.Step, operands: list[int]) -> int:
            if len(set(operands) - {1}) > 1:
                listed = ", ".join(f"{name} is {width} wide" for name, width in widths.items() if width > 1)
                raise InputError(Problem(f"combines vectors of different widths: {listed}", key="expression"))
            nonlocal operations
            width = 1 if step.kind == "entry" else max(operands)
            operations += width
            if operations > MOST_OPERATIONS:
                message = f"takes more than the limit of {MOST_OPERATIONS:,} operations for all its entries"
                raise InputError(Problem(message, key="expression"))
            return width

        return inputs | {"out": self.expression.expression.fold(lambda step: widths.get(step.name, 1), combined)}

    def equations(self, s: Signals) -> None:
        s.out = s.expression({"t": s.t, **s.expression.parameters, **s.inputs})
