"""The workloads in each simulator, a module for each.

A module has `WORKLOADS`: for each workload, a function that builds it and the ladders of settings to try. The
function takes the settings as keywords, and returns the run: a function that returns the rows to be judged.
"""

from collections.abc import Callable
from typing import Any

from workloads.equations import Array

LAGS = 100
"""Of the chain that the peers run. On a longer one, some take minutes."""
SHORT_CHAIN = f"chain-{LAGS}"

Run = Callable[[], Array]
Settings = dict[str, Any]
Ladder = list[Settings]
"""Settings from loose to tight. The search climbs until the result is accurate enough."""


def ladder(method: str, loosest: float, tightest: float = 12) -> Ladder:
    """Tolerances from 10^-loosest to 10^-tightest, two to a decade."""
    halves = range(round(2 * loosest), round(2 * tightest) + 1)
    return [{"method": method, "tolerance": float(f"{10 ** (-half / 2):.0e}")} for half in halves]


def describe(settings: Settings) -> str:
    words = [
        value if key == "method" else f"{key} {value:.0e}" if key == "tolerance" else f"{key} {value * 1e3:g} ms"
        for key, value in settings.items()
    ]
    return ", ".join(words) or "default"


def on_rows(times: Array, values: Array, wanted: Array) -> Array:
    """Values that were recorded at a solver's own steps, at the times of the rows."""
    import numpy as np
    from scipy.interpolate import make_interp_spline

    times, values = np.asarray(times), np.asarray(values)
    distinct = np.diff(times, prepend=-1) > 1e-9
    times, values = times[distinct], values[distinct]
    if len(times) >= len(wanted) and np.allclose(times[: len(wanted)], wanted, rtol=0, atol=1e-9):
        return values[: len(wanted)]
    return make_interp_spline(times, values, k=5)(wanted)
