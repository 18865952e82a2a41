"""A robot's equations, counted, and checked as they are printed."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ...graph import expressions, maths
from ...graph.errors import InputError, unknown
from ...graph.maths import Array, Symbol
from ...mechanics import dynamics, kinematics
from ...mechanics.kinematics import tabulated
from ...mechanics.robot import LARGEST_NUMBER
from ..subject import Source, open_robot
from . import listing
from .formulas import Derivation, Entry, Formulas, needed
from .tracing import number

FORMS = {"text": listing.as_text, "latex": listing.as_latex, "python": listing.as_python}
KINDS = {"M": "inertia", "C": "centrifugal", "B": "coriolis", "V": "velocity", "G": "gravity"}
LARGEST_ERROR = 1e-6
STATES_CHECKED = 32
QUADRATURE_NODES = 64


@dataclass(frozen=True, eq=False)
class Equations:
    derivation: Derivation

    def written(self, form: str = "text") -> str:
        """As "text", "latex" or "python"."""
        if form not in FORMS:
            raise InputError(unknown("form", form, FORMS))
        return FORMS[form](self.derivation)

    @property
    def ok(self) -> bool:
        return bool(self.metrics["energy_error"] < LARGEST_ERROR and self.metrics["numeric_error"] < LARGEST_ERROR)

    @functools.cached_property
    def metrics(self) -> dict[str, Any]:
        part, terms = self.derivation.dynamics, Counter[str]()
        texts = [text for (letter, _), text in part.entries.items() if letter in KINDS]
        for letter, indices in part.entries:
            if letter in KINDS:
                terms[f"terms.{KINDS[letter]}"] += len(set(indices)) if letter == "M" else 1
        texts += needed(part.shared, texts).values()
        operations = sum(step.kind == "operation" for text in texts for step in expressions.parse(text).steps)
        counts = {"terms": terms.total(), **terms, "operations": operations, "expanded": part.expanded}
        return counts | {"energy_error": self._energy_error(), "numeric_error": self._numeric_error()}

    def _read_back(self, part: Formulas, q: Symbol, qd: Symbol) -> dict[Entry, Symbol]:
        """The printed text, parsed again."""
        found = self.derivation
        values: dict[str, Symbol] = {name: float(number(value)) for name, value in found.constants.items()}
        values.update(zip([*found.axes, *found.speeds], maths.entries(ca.vertcat(q, qd)), strict=True))
        for name, text in part.shared.items():
            values[name] = expressions.parse(text).evaluate(values)
        return {entry: expressions.parse(text).evaluate(values) for entry, text in part.entries.items()}

    @functools.cached_property
    def _torque_and_energy(self) -> Callable[[ArrayLike], Array]:
        count = len(self.derivation.axes)

        def printed(state: Symbol) -> Symbol:
            (q, qd, qdd), torque, energy = ca.vertsplit(state, count), ca.SX.zeros(count), ca.SX(0)
            for (letter, indices), value in self._read_back(self.derivation.dynamics, q, qd).items():
                if letter == "U":
                    energy += value
                elif letter == "M":
                    for i, j in {indices, indices[::-1]}:
                        torque[i] += value * qdd[j]
                        energy += value * qd[i] * qd[j] / 2
                else:
                    torque[indices[0]] += value * (qd[indices[1]] * qd[indices[-1]] if indices[1:] else 1)
            return ca.vertcat(torque, energy)

        return tabulated(printed, 3 * count)

    @functools.cached_property
    def _states(self) -> Array:
        """Rows of q, qd and qdd where the robot's geometry is a number."""
        robot = self.derivation.robot
        q = robot.scattered(8 * STATES_CHECKED)
        q = q[np.isfinite(kinematics.skeleton(robot, q)).all(axis=(1, 2))][:STATES_CHECKED]
        return np.hstack([q, *np.random.default_rng(1).normal(size=(2, *q.shape)) * kinematics.axis_scales(robot)])

    def _numeric_error(self) -> float:
        """Against Newton and Euler's recursion for the torques, and against the traced pose and Jacobian."""
        robot, count = self.derivation.robot, len(self.derivation.axes)

        def geometry(q: Symbol) -> Symbol:
            tip, printed = kinematics.pose(robot, q), self._read_back(self.derivation.kinematics, q, 0 * q)
            matrices = {"T": ca.horzcat(tip.rotation, tip.position), "J": kinematics.jacobian(robot, q)}
            pairs = [
                ca.horzcat(matrix[place], printed.get((letter, place), 0))
                for letter, matrix in matrices.items()
                for place in np.ndindex(matrix.shape)
            ]
            return ca.vertcat(*pairs)

        poses = tabulated(geometry, count)(self._states[:, :count])
        torques = tabulated(lambda state: dynamics.inverse_dynamics(robot, *ca.vertsplit(state, count)), 3 * count)
        pairs = ((torques(self._states), self._torque_and_energy(self._states)[:, :-1]), (poses[..., 0], poses[..., 1]))
        return float(np.max([_share(np.abs(got - wanted).max(), np.abs(wanted).max()) for wanted, got in pairs]))

    def _energy_error(self) -> float:
        """The work of the torques against the change of energy, on motions of constant acceleration."""
        nodes, weights = np.polynomial.legendre.leggauss(QUADRATURE_NODES)
        duration, errors = 0.2, []
        times = duration * np.concatenate([(nodes + 1) / 2, [0, 1]])[:, None]
        for q, qd, qdd in self._states.reshape(len(self._states), 3, -1):
            speeds, places = qd + qdd * times, q + qd * times + qdd * times**2 / 2
            found = self._torque_and_energy(np.hstack([places, speeds, qdd + 0 * times]))
            power, (start, end) = (found[:, :-1] * speeds)[:-2], found[-2:, -1]
            if np.isfinite(found).all():
                work, turnover = (weights @ each.sum(axis=1) * duration / 2 for each in (power, np.abs(power)))
                errors.append(_share(abs(work - (end - start)), turnover))
        # A motion that meets a kink of the geometry, or the end of a linkage's reach, spoils only its own integral.
        return float(np.median(errors)) if errors else np.nan


def _share(part: float, whole: float) -> float:
    return float(part / whole if whole else part)


def equations(
    robot: Source, *, numeric: bool = False, gravity: Sequence[float] | None = None, tip: str | None = None
) -> Equations:
    """Transforms, Jacobian and equations of motion. The parameters of a robot file stay names, unless `numeric`."""
    robot = open_robot(robot, tip)
    if gravity is not None and (len(gravity) != 3 or not np.abs(gravity).max() < LARGEST_NUMBER):
        raise InputError("--gravity takes three numbers: x, y, z")
    from_urdf = any(axis.variable != axis.name for axis in robot.axes)
    return Equations(Derivation(robot.mounted(gravity), numeric or from_urdf))
