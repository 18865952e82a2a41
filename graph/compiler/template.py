"""A block's equations as one CasADi function, which serves every block and axis of the same structure."""

from __future__ import annotations

import functools
import inspect
import math
import traceback
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import casadi as ca
import numpy as np

from ..block import Block, Numbers
from ..errors import InputError
from ..maths import Symbol
from ..plugins import describe
from ..settings import Samples
from ..signals import Signals, Table
from .routines import column
from .trace import Trace

SYMBOLS = ("state", "stored", "frozen", "delayed", "slope")
EXPRESSIONS = (
    *("signal", "initial", "change", "reset", "live", "guard", "alarm", "fired", "alert", "detail"),
    *("delay_input", "delay_time", "sloped"),
)

_USE_MATHS = (
    "use servowire.maths (maths.sin, maths.sqrt…) on signals; Python's math module and float() cannot take them"
)
_HINTS = {
    "truth value": (
        "`if`, `and`, `or`, min() and max() cannot decide on a signal while it is traced; "
        "write maths.where(condition, a, b), maths.all_of, maths.any_of, maths.minimum or maths.maximum"
    ),
    "for &": "write maths.all_of(a, b) for `a & b`",
    "for |": "write maths.any_of(a, b) for `a | b`",
    "NaN": _USE_MATHS,
}


def axis_key(block: Block, axis: int) -> Hashable:
    """What can set one axis of a block apart from the others."""
    return tuple(_is_zero_on(each, axis) for each in block.numbers if each.zero_is_structure and each.per_axis)


def _is_zero_on(numbers: Numbers, axis: int) -> bool:
    values = np.ravel(numbers.values)
    return bool(values[axis % len(values)] == 0)


class Template:
    """`function` takes the time, the lifting of limits, the wired inputs, the numbers and the SYMBOLS,
    and gives the EXPRESSIONS. A block that works per axis is traced for scalars."""

    def __init__(self, block: Block, axis: int, widths: Mapping[str, int], wired: frozenset[str]) -> None:
        self._block, self._axis = block, axis
        self._widths = dict.fromkeys(widths, 1) if block.per_axis else widths
        self._numbers: list[Symbol] = []
        try:
            self._trace(wired)
        except InputError:
            raise
        except Exception as error:
            raise InputError(_explained(error, type(block))) from error

    def _trace(self, wired: frozenset[str]) -> None:
        block, ports = self._block, self._block.inputs()
        inputs = {
            name: (ca.SX.sym(name, self._widths[name]) if name in wired else ca.SX.zeros(self._widths[name]))
            for name in ports
        }
        symbols: dict[str, list[Symbol]] = {}
        for each in block.numbers:
            symbols.setdefault(each.attribute, []).append(self._symbol_for(each))
        period = symbols["period"][0] if block.sample_period else None
        trace = Trace({port.attribute: self._widths[name] for name, port in block.outputs().items()}, period)

        readers: dict[str, Callable[[], Any]] = {
            setting.attribute: functools.partial(_traced, setting, vars(block)[setting.attribute], symbols)
            for setting in block.settings.values()
        }
        known = {name: symbols[name][0] if name in symbols else getattr(block, name) for name in block.derived_values}
        for name, pieces in block.tables.items():
            self._numbers.append(place := ca.SX.sym(name, 2))
            known[name] = Table(trace, place[0], place[1], pieces.rows.shape[1])
        known |= {port.attribute: inputs[name] for name, port in ports.items()}
        readers |= {name: functools.partial(known.get, name) for name in known}

        for name in (*readers, *trace.output_widths):
            if hasattr(Signals, name) or name in Signals.__annotations__:
                raise InputError(
                    f"s.{name} has a meaning of its own; call the attribute {name}_, which files know as {name}"
                )
        _without_numbers(block).equations(Signals(trace, readers, inputs, wired))
        wired_inputs = column([inputs[name] for name in ports if name in wired])
        columns = trace.finish(wired_inputs)
        self.labels, self.routines = columns.labels, trace.routines
        arguments = [trace.t, trace.limits_lifted, wired_inputs, column(self._numbers), *(columns[n] for n in SYMBOLS)]
        self.function = ca.Function("block", arguments, [columns[name] for name in EXPRESSIONS])
        self.sizes = {name: columns[name].numel() for name in (*SYMBOLS, *EXPRESSIONS)}
        self._operations = list(map(self.function.instruction_id, range(self.function.n_instructions())))
        self.calls = ca.OP_CALL in self._operations
        self._refuse_mistakes(columns, column([wired_inputs, *(columns[name] for name in SYMBOLS)]))

    def _symbol_for(self, numbers: Numbers) -> Symbol:
        block, values = self._block, np.asarray(numbers.values)
        if block.per_axis and numbers.per_axis:
            values = np.asarray(0.0 if _is_zero_on(numbers, self._axis) else 1.0)
        symbol = ca.SX.sym(numbers.attribute, values.size)
        self._numbers.append(symbol)
        if numbers.zero_is_structure:
            symbol = symbol * ca.DM((values != 0).ravel().astype(float))
        if numbers.per_axis and not block.per_axis and values.size == 1:
            ports = {**block.inputs(), **block.outputs()}
            shared = [self._widths[name] for name, port in ports.items() if not port.width]
            return ca.repmat(symbol, block.axes() or max(shared, default=block.widest_parameter))
        return ca.reshape(symbol, values.shape[::-1]).T if values.ndim == 2 else symbol

    def _refuse_mistakes(self, columns: Any, moving: Symbol) -> None:
        for k, operation in enumerate(self._operations):
            if operation == ca.OP_CONST and math.isnan(self.function.instruction_constant(k)):
                raise InputError(f"its equations give NaN whatever the inputs: {_USE_MATHS}")
        if ca.depends_on(column([columns["initial"], columns["delay_time"]]), moving):
            raise InputError("a state's initial value and a delay's time may depend on parameters only")
        if ca.depends_on(column([columns[name] for name in ("signal", "live", "reset", "fired")]), columns["slope"]):
            raise InputError("only rates may depend on s.slope")


def _traced(setting: Any, value: Any, symbols: Mapping[str, list[Symbol]]) -> Any:
    return None if value is None else setting.traced(value, symbols.get(setting.attribute, []))


def _without_numbers(block: Block) -> Block:
    """The block with only its structure, so that reading `self.gain` fails and cannot compile a value in."""
    run_time = {each.attribute for each in block.numbers} | set(block.tables)
    run_time |= {setting.attribute for setting in block.settings.values() if isinstance(setting, Samples)}
    names = [setting.attribute for setting in block.settings.values()] + block.derived_values
    bare = object.__new__(type(block))
    vars(bare).update({name: vars(block)[name] for name in names if name not in run_time})
    return bare


def _explained(error: Exception, kind: type[Block]) -> str:
    message = next((hint for clue, hint in _HINTS.items() if clue in str(error)), describe(error))
    file = inspect.unwrap(kind.equations).__code__.co_filename
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return f"{file}, line {frames[-1].lineno}: {message}" if frames else message
