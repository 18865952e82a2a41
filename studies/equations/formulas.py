"""Which formulas a robot has, under which names, each as text that a model file could hold."""

from __future__ import annotations

import itertools
import keyword
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ...graph import maths
from ...graph.maths import Symbol
from ...mechanics import dynamics, kinematics
from ...mechanics.chain import chain_of
from ...mechanics.robot import Robot
from ...mechanics.spatial import Placement
from .series import Expansion, TooLarge
from .tracing import with_shared_parts

LONGEST_FORMULA = 6000
MOST_AXES_GROUPED = 10
"""There are about n³/2 Coriolis coefficients. With more axes than this, they are left as one sum for each axis."""

HEADINGS = {
    "w": "Shared parts",
    "A": "Transforms: A[k,i,j] places link k on the link before it",
    "T": "The tip's transform: the rotation T[i,j], and the position in column 4",
    "J": "Jacobian: J[i,j] for the rows x, y, z, rx, ry, rz and the axis j",
    "M": "Inertia: M[i,j] = M[j,i]",
    "C": "Centrifugal: C[i,j] multiplies the square of speed j",
    "B": "Coriolis: B[i,j,k] multiplies the speeds j and k",
    "V": "Centrifugal and Coriolis together",
    "G": "Gravity",
    "U": "Potential energy",
}
FUNCTION_NAMES = {"A": "link_transforms", "T": "tip_transform", "J": "jacobian", "M": "inertia", "C": "centrifugal"}
FUNCTION_NAMES |= {"B": "coriolis", "V": "velocity_terms", "G": "gravity", "U": "potential_energy"}
_TAKEN = {*keyword.kwlist, *maths.FUNCTIONS, *FUNCTION_NAMES, *FUNCTION_NAMES.values()}
_TAKEN |= {"pi", "np", "q", "qd", "tau", "torque", "__debug__"}

Entry = tuple[str, tuple[int, ...]]
"""A letter of `HEADINGS`, and indices from 0."""


@dataclass(frozen=True, eq=False)
class Formulas:
    """`shared` parts come in the order in which they are needed. Entries that are zero are left out."""

    shared: dict[str, str]
    entries: dict[Entry, str]
    expanded: bool


class Derivation:
    """`constants` are the parameters that stay names, with their values; `g` is the strength of gravity."""

    def __init__(self, robot: Robot, numeric: bool) -> None:
        self.robot, self._taken, self._count = robot, set(_TAKEN), 0
        self.grouped = len(robot.axes) <= MOST_AXES_GROUPED
        self.axes = [self._name(name, f"q{index + 1}") for index, name in enumerate(robot.axis_names)]
        self.speeds = [self._name(f"{name}_dot", "speed") for name in self.axes]
        free = [] if numeric else [name for name in robot.parameters if name not in robot.formulas]
        self.constants = {self._name(name, "p"): float(robot.parameters[name]) for name in free}
        strength = float(np.linalg.norm(robot.gravity))
        self.constants[self._name("g", "g")] = strength
        self.names = [*self.constants, *self.axes, *self.speeds]
        self._given = ca.SX.sym("given", len(self.names))
        *parameters, self._g = maths.entries(self._given[: len(self.constants)])
        self._q, self._qd = ca.vertsplit(self._given[len(self.constants) :], len(self.axes))
        unit_gravity = robot.mounted(np.divide(robot.gravity, strength or 1))
        self._traced = unit_gravity.with_parameters(dict(zip(free, parameters, strict=True)))
        self.kinematics, self.dynamics = self._written(dict(self._kinematics())), self._written(dict(self._dynamics()))

    def _name(self, wanted: str, fallback: str) -> str:
        """One that Python and the expressions of a model both read, and that means nothing else."""
        plain = re.fullmatch(r"[^\W\d]\w{0,40}", wanted) and unicodedata.is_normalized("NFKC", wanted)
        name = wanted if plain and wanted.isidentifier() else fallback
        while name in self._taken or re.fullmatch(r"w[0-9]+", name):
            name += "_"
        self._taken.add(name)
        return name

    def _kinematics(self) -> Iterator[tuple[Entry, Symbol]]:
        robot, chain = self._traced, chain_of(self._traced)
        placements = chain.placements(self._q)
        for index, (parent, link) in enumerate(itertools.pairwise(robot.spine)):
            (start, behind), (end, seat) = chain.seat(parent), chain.seat(link)
            place = Placement(behind.rotation.T, -behind.rotation.T @ behind.position)
            for step in (*placements[start:end], seat):
                place = place.then(step)
            yield from _entries("A", ca.horzcat(place.rotation, place.position), index)
        tip = kinematics.pose(robot, self._q)
        yield from _entries("T", ca.horzcat(tip.rotation, tip.position))
        yield from _entries("J", kinematics.jacobian(robot, self._q))

    def _dynamics(self) -> Iterator[tuple[Entry, Symbol]]:
        """By Lagrange's equations, from the two energies."""
        robot, q, axes = self._traced, self._q, range(len(self.axes))
        mass, energy = dynamics.mass_matrix(robot, q), dynamics.potential_energy(robot, q)
        yield from ((("M", (i, j)), mass[i, j]) for i, j in itertools.combinations_with_replacement(axes, 2))
        if self.grouped:
            slopes = [ca.reshape(column, *mass.shape) for column in ca.horzsplit(maths.derivative(mass, q))]
            for i, j in itertools.product(axes, axes):
                yield ("C", (i, j)), slopes[j][i, j] - slopes[i][j, j] / 2
            for i, (j, k) in itertools.product(axes, itertools.combinations(axes, 2)):
                yield ("B", (i, j, k)), slopes[k][i, j] + slopes[j][i, k] - slopes[i][j, k]
        else:
            whirling = dynamics.inverse_dynamics(robot.mounted((0, 0, 0)), q, self._qd)
            yield from ((("V", (i,)), whirling[i]) for i in axes)
        weight = maths.derivative(energy, q)
        yield from ((("G", (i,)), self._g * weight[i]) for i in axes)
        yield ("U", ()), self._g * energy

    def _function(self, values: list[Symbol]) -> ca.Function:
        return ca.Function("formulas", [self._given], [ca.densify(maths.vector(*values))], {"cse": True})

    def _written(self, entries: dict[Entry, Symbol]) -> Formulas:
        function, names, expanded = self._function(list(entries.values())), dict[str, str](), True

        def share(text: str) -> str:
            if len(text) > LONGEST_FORMULA:
                raise TooLarge
            return names.setdefault(text, f"w{self._count + len(names) + 1}")

        try:
            expansion = self._expansion(Expansion(self.names, share))
            texts = list(map(expansion.text, expansion.expand(function)))
            if max(map(len, texts)) > LONGEST_FORMULA:
                raise TooLarge
        except TooLarge:
            names.clear()
            texts, expanded = with_shared_parts(function, self.names, share), False
        self._count += len(names)
        written = {entry: text for entry, text in zip(entries, texts, strict=True) if text != "0"}
        return Formulas(needed({name: text for text, name in names.items()}, list(written.values())), written, expanded)

    def _expansion(self, expansion: Expansion) -> Expansion:
        """Tells it which angles add up: those of turning joints in a row that stay parallel."""
        robot, chain = self.robot, chain_of(self._traced)
        angles = expansion.expand(self._function(maths.entries(chain.coordinates(self._q))))

        def directions(q: Symbol) -> Symbol:
            pairs = zip(chain_of(robot).joints, kinematics.joint_poses(robot, q)[1:], strict=True)
            return maths.vector(*(frame.rotation @ joint.axis for joint, frame in pairs))

        found = np.nan_to_num(kinematics.tabulated(directions, len(self.axes))(robot.scattered(4))).reshape(4, -1, 3)
        turning = [index for index, joint in enumerate(chain.joints[: found.shape[1]]) if joint.turns]
        for before, index in zip([*turning[:1], *turning], turning, strict=False):
            parallel = np.abs(np.cross(found[:, before], found[:, index])).max() < 1e-9
            expansion.group([angles[before], angles[index]] if parallel else [angles[index]])
        return expansion


def needed(shared: dict[str, str], texts: list[str]) -> dict[str, str]:
    """The shared parts that these formulas use, directly or through others."""
    used = set(re.findall(r"\w+", " ".join(texts)))
    for name, text in reversed(shared.items()):
        if name in used:
            used.update(re.findall(r"\w+", text))
    return {name: text for name, text in shared.items() if name in used}


def _entries(letter: str, matrix: Symbol, *first: int) -> Iterator[tuple[Entry, Symbol]]:
    for row, column in itertools.product(*map(range, matrix.shape)):
        yield (letter, (*first, row, column)), matrix[row, column]
