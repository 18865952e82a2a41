"""A block-diagram simulator for robot drives. The names listed here are the ones that later releases keep."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .graph import hooks as _hooks

if TYPE_CHECKING:
    from . import blocks as blocks
    from .graph import maths as maths
    from .graph.block import Block as Block
    from .graph.block import Input as Input
    from .graph.block import Metric as Metric
    from .graph.block import Output as Output
    from .graph.block import derived as derived
    from .graph.callback import PythonBlock as PythonBlock
    from .graph.errors import InputError as InputError
    from .graph.errors import RunError as RunError
    from .graph.model import Model as Model
    from .graph.model import load as load
    from .graph.runtime.live import Live as Live
    from .graph.runtime.result import Result as Result
    from .graph.settings import Choice as Choice
    from .graph.settings import Parameter as Parameter
    from .graph.signals import Signals as Signals
    from .studies.accuracy.calibration import calibrate as calibrate
    from .studies.accuracy.sensitivity import sensitivity as sensitivity
    from .studies.accuracy.tip_errors import errors as errors
    from .studies.design.fit import fit as fit
    from .studies.design.limit import limit as limit
    from .studies.design.linearize import linearize as linearize
    from .studies.design.sweep import sweep as sweep
    from .studies.design.tune import tune as tune
    from .studies.equations.report import equations as equations
    from .studies.feasibility import feasible as feasible
    from .studies.iso9283 import iso9283 as iso9283
    from .studies.iso9283 import iso9283_measured as iso9283_measured

__version__ = "0.1.0"

# Loaded on first use, so that a command which needs no compiler starts at once.
_HOMES = {
    "Block": "graph.block",
    "Choice": "graph.settings",
    "Input": "graph.block",
    "InputError": "graph.errors",
    "Live": "graph.runtime.live",
    "Metric": "graph.block",
    "Model": "graph.model",
    "Output": "graph.block",
    "Parameter": "graph.settings",
    "PythonBlock": "graph.callback",
    "Result": "graph.runtime.result",
    "RunError": "graph.errors",
    "Signals": "graph.signals",
    "derived": "graph.block",
    "feasible": "studies.feasibility",
    "iso9283": "studies.iso9283",
    "iso9283_measured": "studies.iso9283",
    "fit": "studies.design.fit",
    "limit": "studies.design.limit",
    "linearize": "studies.design.linearize",
    "load": "graph.model",
    "sweep": "studies.design.sweep",
    "tune": "studies.design.tune",
    "errors": "studies.accuracy.tip_errors",
    "sensitivity": "studies.accuracy.sensitivity",
    "calibrate": "studies.accuracy.calibration",
    "equations": "studies.equations.report",
}
_MODULES = {"blocks": "blocks", "maths": "graph.maths"}
__all__ = [*_HOMES, *_MODULES]


def _plot_result(*arguments: Any) -> Any:
    from .plots.results import plot_result

    return plot_result(*arguments)


def _plot_answer(*arguments: Any) -> Any:
    from .plots.answers import plot_answer

    return plot_answer(*arguments)


_hooks.plot_result, _hooks.plot_answer = _plot_result, _plot_answer


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f".{_MODULES[name]}", __name__)
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
