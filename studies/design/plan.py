"""Which runs a sweep makes: a grid, and random draws within tolerances at each of its points."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...graph.diagram import Diagram
from ...graph.errors import InputError, Problem, quoted, unknown
from ...graph.maths import Array
from ...graph.overrides import plain
from .variables import Variable, single_numbers

MOST_RUNS = 10_000_000
DEVIATIONS_IN_A_TOLERANCE = 3


@dataclass(frozen=True)
class Steps:
    """`count` values from `first` to `last`, which may be quantities."""

    first: Any
    last: Any
    count: int
    logarithmic: bool = False

    def numbers(self, variable: Variable) -> list[float]:
        first, last = variable.number(self.first), variable.number(self.last)
        if not 1 <= self.count <= MOST_RUNS:
            raise InputError(Problem(f"takes from 1 to {MOST_RUNS:,} steps, not {self.count}", variable.key))
        if self.logarithmic and first * last <= 0:
            raise InputError(Problem("cannot step by equal factors from, to or through zero", variable.key))
        spaced = (np.geomspace if self.logarithmic else np.linspace)(first, last, self.count)
        return [float(f"{value:.15g}") for value in spaced]  # 0.6, and not 0.6000000000000001


class Axis:
    """One key of the grid. `raws` are set, and `shown` are reported: numbers in SI wherever the key takes numbers."""

    def __init__(self, variable: Variable, given: Iterable[Any] | Steps) -> None:
        self.variable = variable
        if isinstance(given, Steps):
            self.raws = list(map(variable.raw, numbers := given.numbers(variable)))
            self.shown: list[Any] = numbers if variable.is_numeric else self.raws
            return
        self.raws = [] if isinstance(given, str) or not isinstance(given, Iterable) else plain(list(given))
        if not self.raws:
            raise InputError(Problem(f"needs a list of values, not {quoted(given)}", variable.key))
        self.shown = [plain(variable.numbers(raw)) for raw in self.raws] if variable.is_numeric else self.raws
        if variable.is_numeric:
            self.raws = [variable.raw(float(raw)) if isinstance(raw, float | int) else raw for raw in self.raws]


class Tolerance:
    """One number's scatter: even within ± an amount, or normal with that amount as three standard deviations."""

    def __init__(self, variable: Variable, given: Any, samples: int, seed: int) -> None:
        self.variable = variable
        amount, _, shape = given.partition(":") if isinstance(given, str) else (given, "", "")
        if (shape := shape.strip() or "uniform") not in ("uniform", "normal"):
            raise InputError(Problem(unknown("distribution", shape, ("uniform", "normal")), variable.key))
        if isinstance(amount, str):
            amount = amount.strip().removeprefix("±")
        self.relative = isinstance(amount, str) and amount.endswith("%")
        size = variable.number(amount.removesuffix("%")) / 100 if self.relative else variable.number(amount)
        if variable.start is None:
            raise InputError(Problem("has no value to scatter about; set one first", variable.key))
        # A stream for each key, so that more samples or another tolerance leave the earlier draws as they were.
        random = np.random.default_rng([seed, *variable.key.encode()])
        normal = shape == "normal"
        draws = random.normal(0, 1 / DEVIATIONS_IN_A_TOLERANCE, samples) if normal else random.uniform(-1, 1, samples)
        self.shifts: Array = abs(size) * draws

    def value(self, nominal: float, sample: int) -> float:
        return nominal + float(self.shifts[sample]) * (nominal if self.relative else 1)


class Plan:
    """Runs are numbered with the last key changing fastest, and the samples faster still."""

    def __init__(
        self, diagram: Diagram, vary: Mapping[str, Any], tolerances: Mapping[str, Any], samples: int, seed: int
    ) -> None:
        if not vary and not tolerances:
            raise InputError("nothing is varied; give at least one key its values, or a tolerance")
        for name, number, lowest, highest in (("samples", samples, 1, MOST_RUNS), ("seed", seed, 0, 2**63)):
            if not (isinstance(number, int) and lowest <= number <= highest):
                raise InputError(f"{name} must be a whole number from {lowest} to {highest:,}, not {quoted(number)}")
        for key in vary.keys() & tolerances.keys():
            raise InputError(Problem("has both values and a tolerance; give it one of them", key))
        self._diagram, self.samples = diagram, samples if tolerances else 1
        self.axes = [Axis(Variable(diagram, key), given) for key, given in vary.items()]
        self.count = math.prod(len(axis.raws) for axis in self.axes) * self.samples
        if self.count > MOST_RUNS:
            raise InputError(f"the sweep has {self.count:,} runs, and the limit is {MOST_RUNS:,}")
        self.tolerances = [
            Tolerance(variable, given, samples, seed)
            for key, given in tolerances.items()
            for variable in single_numbers(diagram, key)
        ]
        self.variables = [axis.variable for axis in self.axes] + [each.variable for each in self.tolerances]
        self._nominals = functools.lru_cache(maxsize=1)(self._find_nominals)

    def values(self, run: int) -> dict[str, Any]:
        drawn = {each.variable.key: each.variable.raw(value) for each, value in self._drawn(run)}
        return self._grid_values(run // self.samples) | drawn

    def shown(self, run: int) -> list[Any]:
        """A value for each of `variables`."""
        on_grid = [axis.shown[step] for axis, step in self._steps(run // self.samples)]
        return on_grid + [value for _, value in self._drawn(run)]

    def files(self) -> list[Any]:
        """Every file that a run may read, since a varied value can be a file's name."""
        found = dict.fromkeys(self._diagram.files)
        for axis in self.axes:
            for raw in () if axis.variable.is_numeric else axis.raws:
                found |= dict.fromkeys(self._diagram.with_values({axis.variable.key: raw}).files)
        return [path for path in found if path.is_file()]

    def _steps(self, point: int) -> list[tuple[Axis, int]]:
        steps = []
        for axis in reversed(self.axes):
            point, step = divmod(point, len(axis.raws))
            steps.append((axis, step))
        return steps[::-1]

    def _grid_values(self, point: int) -> dict[str, Any]:
        return {axis.variable.key: axis.raws[step] for axis, step in self._steps(point)}

    def _drawn(self, run: int) -> list[tuple[Tolerance, float]]:
        point, sample = divmod(run, self.samples)
        nominals = self._nominals(point) if self.tolerances else []
        return [(each, each.value(nominal, sample)) for each, nominal in zip(self.tolerances, nominals, strict=True)]

    def _find_nominals(self, point: int) -> list[float]:
        """A value with a tolerance may be an expression of what the grid varies."""
        diagram = self._diagram.with_values(self._grid_values(point))
        diagram = self._diagram if diagram.problems else diagram
        return [float(Variable(diagram, each.variable.key).start) for each in self.tolerances]
