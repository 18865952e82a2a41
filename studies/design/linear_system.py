"""A linear state-space model, and what can be read from it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, optimize

from ...graph.errors import InputError
from ...graph.maths import Array
from ...graph.runtime.export import save_columns

Complex = NDArray[np.complex128]
Mask = NDArray[np.bool_]

ROUNDING = 1e-12
NEAR_ZERO = 1e-7
"""Rounding moves a double pole at zero by about this share of the fastest pole."""

POINTS_IN_A_DECADE = 60
NUMBERS_AT_ONCE = 2_000_000


def decibels(response: ArrayLike) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(np.abs(response)))


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """`ẋ = a·x + b·u` and `y = c·x + d·u`, for small changes in SI. With a `period`, ẋ is x at the next tick."""

    a: Array
    b: Array
    c: Array
    d: Array
    period: float | None
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    @functools.cached_property
    def poles(self) -> Complex:
        """By real part, then by imaginary part."""
        return np.sort_complex(np.linalg.eigvals(self.a).astype(complex))

    def modes(self) -> list[tuple[float, float | None]]:
        """Each pole's natural frequency in Hz, and its damping ratio unless it is at zero."""
        rates = self._rates(self.poles)
        dampings = np.round(-np.cos(np.angle(rates)), 15) + 0.0
        return [
            (0.0, None) if abs(rate) <= self._slowest else (float(abs(rate) / (2 * np.pi)), float(damping))
            for rate, damping in zip(rates, dampings, strict=True)
        ]

    @property
    def stable(self) -> bool:
        """Whether every motion dies away."""
        return bool((self._rates(self.poles).real < -ROUNDING * self._fastest).all())

    def channel(self, output: int, input: int) -> LinearSystem:
        """From one input to one output."""
        b, c, d = self.b[:, [input]], self.c[[output]], self.d[[output]][:, [input]]
        return replace(self, b=b, c=c, d=d, inputs=(self.inputs[input],), outputs=(self.outputs[output],)).pruned()

    def channels(self, most: int) -> list[LinearSystem]:
        """Those to draw: all of them if they are few, and otherwise those from each axis to itself."""
        pairs = list(np.ndindex(self.d.shape))
        if len(pairs) > most and len(self.inputs) == len(self.outputs):
            pairs = [(at, at) for at in range(len(self.inputs))]
        return [self.channel(*pair) for pair in pairs[:most]]

    def pruned(self) -> LinearSystem:
        """Without the states that no input reaches, or that reach no output."""
        kept = on_the_way(self.a, self.b, self.c)
        states = tuple(name for name, keep in zip(self.states, kept, strict=True) if keep)
        return replace(self, a=self.a[kept][:, kept], b=self.b[kept], c=self.c[:, kept], states=states)

    def closed(self) -> LinearSystem:
        """With its output subtracted from its input."""
        through = np.linalg.pinv(np.eye(len(self.d)) + self.d)
        b = self.b @ through
        return replace(self, a=self.a - b @ self.c, b=b, c=through @ self.c, d=through @ self.d)

    def response(self, hertz: ArrayLike) -> Complex:
        """The complex gain, by frequency, output and input."""
        a, b, c = self._balanced
        points = 2j * np.pi * np.atleast_1d(hertz)
        points = np.expm1(points * self.period) if self.period else points
        parts = np.array_split(points, min(1 + points.size * a.size // NUMBERS_AT_ONCE, points.size))
        return np.concatenate([c @ _solved(part[:, None, None] * np.eye(len(a)) - a, b) + self.d for part in parts])

    def to_scipy(self) -> Any:
        """As a `scipy.signal.StateSpace`."""
        from scipy.signal import StateSpace

        return StateSpace(self.a, self.b, self.c, self.d, **({"dt": self.period} if self.period else {}))

    def to_control(self) -> Any:
        """As a `control.StateSpace` of python-control, which allows no dots in names."""
        try:
            import control
        except ImportError:
            raise InputError("this needs python-control: pip install control") from None
        names = {part: [name.replace(".", "_") for name in getattr(self, part)] for part in ("inputs", "outputs")}
        return control.ss(self.a, self.b, self.c, self.d, self.period or 0, **names)

    def save(self, path: Path | str) -> None:
        """`A`, `B`, `C`, `D`, the `period` (0 if continuous) and the names, as .npz or .mat; or as a .csv table."""
        if Path(path).suffix.lower() == ".csv":
            whole = np.block([[self.a, self.b], [self.c, self.d]])
            rows = [f"{'next' if self.period else 'rate of'} {name}" for name in self.states] + list(self.outputs)
            headers = [*self.states, *(f"input {name}" for name in self.inputs)]
            save_columns({"row": rows} | dict(zip(headers, whole.T, strict=True)), path)
            return
        names = {part: np.array(getattr(self, part), dtype=str) for part in ("states", "inputs", "outputs")}
        save_columns({"A": self.a, "B": self.b, "C": self.c, "D": self.d, "period": self.period or 0.0, **names}, path)

    # What follows is for one input and one output.

    def dc_gain(self) -> float | None:
        """None if it is infinite. A pole at zero that the input cannot move, or the output not see, does no harm."""
        a, b, c = self._balanced
        size = max(float(np.linalg.norm(a)), 1.0 if self.period else 0.0) or 1.0
        b_size, c_size = float(np.linalg.norm(b)) or 1.0, float(np.linalg.norm(c)) or 1.0
        while len(a) and linalg.svdvals(a)[-1] <= ROUNDING * size:
            for stacked in (np.vstack([a / size, c / c_size]), np.hstack([a / size, b / b_size]).T):
                _, strengths, directions = np.linalg.svd(stacked, full_matrices=False)
                if len(rest := directions[strengths > ROUNDING]) < len(a):
                    a, b, c = rest @ a @ rest.T, rest @ b, c @ rest.T
                    break
            else:
                return None
        steady = np.linalg.solve(a, b)
        gain = float((self.d - c @ steady).item())
        return 0.0 if abs(gain) <= ROUNDING * (abs(self.d.item()) + c_size * np.linalg.norm(steady)) else gain

    def bandwidth(self) -> float | None:
        """The first frequency, in Hz, at which the gain is 3 dB below that at zero."""
        if not (steady := self.dc_gain()):
            return None
        return next(self.crossings(lambda response: decibels(response / steady) + 3, self.frequencies(4)), None)

    def phase(self, hertz: Array) -> Array:
        """In degrees, without jumps. It starts within half a turn of what the gain's first slope implies."""
        response = self.response(hertz)[:, 0, 0]
        phase = np.degrees(np.unwrap(np.angle(np.nan_to_num(response))))
        with np.errstate(invalid="ignore"):
            slope = np.nan_to_num(np.diff(decibels(response[:2])) / np.diff(decibels(hertz[:2])), posinf=0, neginf=0)
        return np.asarray(phase - 360 * np.round((phase[0] - (90 * slope[0] - 45)) / 360))

    def frequencies(self, decades_beyond: float = 1) -> Array:
        """Rising frequencies in Hz that cover every pole and zero, densely at each resonance."""
        rates = self._rates(np.concatenate([self.poles, self._zeros(), self.closed().poles if self._is_loop else []]))
        rates = rates[(np.abs(rates) > self._slowest) & np.isfinite(rates)] / (2 * np.pi)
        sizes = np.abs(rates) if len(rates) else np.ones(1)
        high = 0.5 / self.period if self.period else sizes.max() * 10**decades_beyond
        low = min(sizes.min(), high / 10) / 10**decades_beyond
        even = np.geomspace(low, high, 2 + int(POINTS_IN_A_DECADE * np.log10(high / low)))
        ringing = rates[rates.imag > 3 * np.abs(rates.real)]
        widths = np.maximum(np.abs(ringing.real), 1e-6 * ringing.imag)
        near = (ringing.imag[:, None] + widths[:, None] * np.sinh(np.linspace(-6, 6, 48))).ravel()
        return np.unique(np.concatenate([even, near[(near > low) & (near < high)]]))

    def crossings(self, level: Callable[[Complex], Array], hertz: Array) -> Iterator[float]:
        """The frequencies at which a function of the response changes its sign by more than rounding could."""
        values = level(self.response(hertz)[:, 0, 0])
        clear = np.flatnonzero(np.abs(values) > 1e-8)
        for before, after in itertools.pairwise(clear):
            if values[before] * values[after] < 0:
                yield optimize.brentq(
                    lambda at: np.nan_to_num(level(self.response(at)[:, 0, 0])[0]),
                    hertz[before],
                    hertz[after],
                    xtol=1e-300,
                    rtol=1e-13,
                    disp=False,
                )

    @property
    def _is_loop(self) -> bool:
        return self.inputs == self.outputs

    @functools.cached_property
    def _balanced(self) -> tuple[Array, Array, Array]:
        """With the states scaled alike. A sampled model's `a` has the identity taken off, so that rest is at zero."""
        if not len(self.a):
            return self.a, self.b, self.c
        a = self.a - np.eye(len(self.a)) if self.period else self.a
        whole = np.block([[a, np.abs(self.b).max(1, keepdims=True)], [np.abs(self.c).max(0, keepdims=True), 0]])
        scales = linalg.matrix_balance(whole, permute=False, separate=True)[1][0][:-1]
        return a * scales / scales[:, None], self.b / scales[:, None], self.c * scales

    @functools.cached_property
    def _fastest(self) -> float:
        return 1 / self.period if self.period else float(np.abs(self.poles).max(initial=0))

    @property
    def _slowest(self) -> float:
        return NEAR_ZERO * self._fastest

    def _rates(self, roots: Complex) -> Complex:
        """Poles or zeros in s, even if they are given in z."""
        if not self.period:
            return roots
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.abs(roots)) / self.period + 1j * np.angle(roots) / self.period)

    def _zeros(self) -> Complex:
        a, b, c = self._balanced
        with np.errstate(all="ignore"):
            zeros = linalg.eigvals(np.block([[a, b], [c, self.d]]), np.diag([1.0] * len(a) + [0.0]))
        zeros = zeros[np.isfinite(zeros)]
        # Rounding turns some of the zeros at infinity into large finite ones.
        return np.asarray(zeros + 1 if self.period else zeros[np.abs(zeros) < 1e3 * (self._fastest or 1e3)])


def on_the_way(a: Array, b: Array, c: Array) -> Mask:
    """Which states lie on a chain of nonzero entries from an input to an output."""

    def spread(links: Mask, reached: Mask) -> Mask:
        fresh = reached
        while fresh.any():
            fresh = links[:, fresh].any(axis=1) & ~reached
            reached = reached | fresh
        return reached

    return spread(a != 0, (b != 0).any(axis=1)) & spread(a.T != 0, (c != 0).any(axis=0))


def _solved(matrices: Complex, b: Array) -> Any:
    try:
        return np.linalg.solve(matrices, b)
    except np.linalg.LinAlgError:  # a frequency that is exactly on an undamped pole
        if len(matrices) == 1:
            return np.full((1, *b.shape), np.nan)
        return np.concatenate([_solved(each[None], b) for each in matrices])
