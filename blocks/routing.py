"""Joining, picking and switching signals."""

from __future__ import annotations

from collections.abc import Mapping

from ..graph import maths
from ..graph.block import Block, Input, Output
from ..graph.errors import InputError, Problem
from ..graph.settings import Parameter, Whole
from ..graph.signals import Signals
from ..graph.wiring import WIDEST_SIGNAL
from .arithmetic import MOST_INPUTS, numbered_inputs


class Mux(Block):
    """Joins its inputs `in1`, `in2`… into one vector."""

    per_axis = False

    count = Whole(1, MOST_INPUTS, name="inputs", default=2, help="how many inputs")
    out = Output()

    def inputs(self) -> Mapping[str, Input]:
        return numbered_inputs(self.count or 2)

    def widths(self, wired: Mapping[str, int]) -> dict[str, int]:
        inputs = {name: wired.get(name, 1) for name in self.inputs()}
        return inputs | {"out": sum(inputs.values())}

    def equations(self, s: Signals) -> None:
        s.out = maths.vector(*s.inputs.values())


class Select(Block):
    """Picks entries of a vector."""

    per_axis = False

    index = Whole(0, WIDEST_SIGNAL, many=True, help="which, counted from 0")
    in_ = Input()
    out = Output(like="in")

    def widths(self, wired: Mapping[str, int]) -> dict[str, int]:
        return {"in": wired.get("in", 1), "out": len(self.index)}

    def equations(self, s: Signals) -> None:
        entries = maths.entries(s.in_)
        if max(s.index) >= len(entries):
            message = f"asks for entry {max(s.index)}, but the input has {len(entries)}, counted from 0"
            raise InputError(Problem(message, key="index"))
        s.out = maths.vector(*(entries[index] for index in s.index))


class Switch(Block):
    """Passes `above` while `control` is above the threshold, and `below` otherwise."""

    threshold = Parameter(default=0, help="where it switches")
    control, above, below = Input(), Input(), Input(optional=True)
    out = Output(like="above")

    def equations(self, s: Signals) -> None:
        s.out = maths.where(s.control > s.threshold, s.above, s.below)
