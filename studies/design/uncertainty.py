"""How well the data determine the parameters of a least-squares fit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...graph.maths import Array
from ...graph.wording import listed

FLAT = 1e-4
"""A combination of parameters that changes the signals by less than this share of what each does alone is unseen.
Derivatives from differences of runs cannot be trusted much further."""

NO_EFFECT = 1e-3
"""A change of a parameter by its own size that moves the signals by this many deviations of the noise, in all."""

INVOLVED = 0.01
ENTANGLED = 0.999


class Uncertainty:
    """From the Jacobian of residuals that are divided by their noise. A deviation is infinite if there is none."""

    def __init__(self, keys: Sequence[str], jacobian: Array, values: int) -> None:
        self._keys = np.array(keys)
        effects = np.linalg.norm(jacobian, axis=0)
        self._idle = effects < NO_EFFECT
        scales = np.where(self._idle, np.inf, effects)
        _, strengths, directions = np.linalg.svd(jacobian / scales, full_matrices=False)
        seen = strengths > FLAT
        covariance = (directions[seen].T / strengths[seen] ** 2) @ directions[seen]
        unseen = np.abs(directions[~seen].T @ directions[~seen]) > INVOLVED**2
        self._lost = unseen.diagonal()
        spreads = np.sqrt(covariance.diagonal())
        # The noise was estimated from the same residuals, which the fit has made a little too small.
        widening = math.sqrt(values / (values - len(keys)))
        self.deviations: list[float] = np.where(self._lost, np.inf, widening * spreads / scales).tolist()
        self._confused = unseen & np.outer(self._lost & ~self._idle, self._lost & ~self._idle)
        self._close = (np.abs(covariance) > ENTANGLED * np.outer(spreads, spreads)) & np.outer(~self._lost, ~self._lost)

    @property
    def unidentifiable(self) -> list[str]:
        return list(self._keys[self._lost].tolist())

    def remarks(self) -> Iterator[str]:
        if self._idle.any():
            yield f"the matched signals do not depend on {listed(self._keys[self._idle].tolist())}"
        for group in self._groups(self._confused):
            yield (
                f"the data cannot tell apart {listed(group)}: other combinations fit as well, and this one is "
                "the nearest to the starting values. Leave one of them fixed, or match another signal"
            )
        for group in self._groups(self._close):
            yield f"the data can hardly tell apart {listed(group)}: their errors are correlated by over {ENTANGLED}"

    def _groups(self, linked: Array) -> list[list[str]]:
        from scipy.sparse.csgraph import connected_components

        count, labels = connected_components(linked, directed=False)
        groups = [self._keys[labels == label].tolist() for label in range(count)]
        return [group for group in groups if len(group) > 1]
