"""Blocks whose code cannot be traced, and so runs in Python at each tick."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from . import maths
from .block import Block
from .compiler.trace import Kind
from .maths import Array
from .settings import Parameter
from .signals import Signals

ANSWER, ANSWERED = "answer", "answered"


class PythonBlock(Block, abstract=True):
    """Declare ports and parameters as for any block, and write `tick` in place of `equations`.

    Every output counts as depending directly on every input.
    """

    per_axis = False

    period = Parameter("s", above=0, shape="number", help="the time between ticks")

    def start(self, state: Any) -> None:
        """Called before the first tick. Keep whatever must last from tick to tick as attributes of `state`."""

    def tick(self, s: Any, state: Any) -> None:
        """Set each output of `s`, which holds `t`, the inputs and the parameters as floats and NumPy arrays."""
        raise NotImplementedError("a PythonBlock needs a tick(self, s, state) method")

    def equations(self, s: Signals) -> None:
        trace = s._trace
        answer = s.state(ANSWER, [0] * sum(trace.output_widths.values()))
        waiting = maths.all_of(trace.active, s.state(ANSWERED) != trace.next_tick)
        trace.add_alert(Kind.REQUEST, waiting, "", {**s.inputs, " tick": trace.next_tick})
        # Never true, but it shows the direct dependence to the search for algebraic loops.
        overflowed = maths.norm(maths.vector(0, *s.inputs.values())) > float("inf")
        start = 0
        for name, width in trace.output_widths.items():
            setattr(s, name, maths.where(overflowed, 0, answer[start : start + width]))
            start += width

    def answer(self, t: float, details: Mapping[str, Any], widths: Mapping[str, int], state: Any) -> Array:
        """Run one tick, and return the values of the block's modes: its outputs, then which tick that was."""
        s = SimpleNamespace(t=t, **{port.attribute: details[name] for name, port in self.inputs().items()})
        for setting in self.settings.values():
            setattr(s, setting.attribute, copy.copy(getattr(self, setting.attribute)))
        self.tick(s, state)
        outputs = []
        for name, port in self.outputs().items():
            if not hasattr(s, port.attribute):
                raise ValueError(f"tick() does not set s.{port.attribute}")
            value = np.ravel(np.asarray(getattr(s, port.attribute), dtype=float))
            if value.size not in (1, widths[name]):
                raise ValueError(f"s.{port.attribute} must be {widths[name]} wide, not {value.size}")
            outputs.append(np.broadcast_to(value, widths[name]))
        return np.concatenate([*outputs, [details[" tick"]]])
