"""The figures of a whole test, and the worst of each kind."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .figures import Arrival, PathFigures, Pose


class Quantity(NamedTuple):
    meaning: str
    kind: Literal["length", "speed", "s", "%"]


SYMBOLS = {
    "AP": Quantity("pose accuracy", "length"),
    "RP": Quantity("pose repeatability", "length"),
    "t": Quantity("stabilisation time", "s"),
    "OV": Quantity("overshoot", "length"),
    "AT": Quantity("path accuracy", "length"),
    "RT": Quantity("path repeatability", "length"),
    "CR": Quantity("corner round-off", "length"),
    "CO": Quantity("corner overshoot", "length"),
    "AV": Quantity("speed accuracy", "%"),
    "RV": Quantity("speed repeatability", "%"),
    "FV": Quantity("speed fluctuation", "speed"),
}


def worst(values: Iterable[float | None]) -> float | None:
    """The largest in size of those that are known."""
    return max((value for value in values if value is not None), key=abs, default=None)


def longest(times: Iterable[float | None]) -> float | None:
    """A stabilisation time of None stands for never, so one is enough."""
    every = list(times)
    return None if None in every else worst(every)


@dataclass(frozen=True, eq=False)
class Series:
    """What was found at one speed, or in one file. Lengths are in `unit`, which is empty if the file names none."""

    label: str
    unit: str
    poses: list[Pose] = field(default_factory=list)
    arrivals: dict[str, list[Arrival]] = field(default_factory=dict)
    """At each place, one for each cycle."""
    band: float | None = None
    paths: list[PathFigures] = field(default_factory=list)
    percent: float | None = None
    exact: bool = False
    """One cycle stands for all, because nothing in the model differs from one to the next."""

    def repeatability(self, found: float | None) -> float | None:
        return 0.0 if self.exact and found is None else found

    def of_pose(self, pose: Pose) -> dict[str, float | None]:
        return {"AP": pose.accuracy, "RP": self.repeatability(pose.repeatability)}

    @staticmethod
    def of_arrivals(cycles: list[Arrival]) -> dict[str, float | None]:
        times = [each.stabilisation_time for each in cycles if each.stabilisation_time is not None]
        mean = sum(times) / len(times) if len(times) == len(cycles) else None
        return {"t": mean, "OV": max(each.overshoot for each in cycles)}

    def of_path(self, path: PathFigures) -> dict[str, float | None]:
        speeds = path.speeds
        return {
            "AT": path.accuracy,
            "RT": self.repeatability(path.repeatability),
            "CR": worst(corner.round_off for corner in path.corners),
            "CO": worst(corner.overshoot for corner in path.corners),
            "AV": speeds.accuracy if speeds else None,
            "RV": self.repeatability(speeds.repeatability) if speeds else None,
            "FV": speeds.fluctuation if speeds else None,
        }

    @property
    def figures(self) -> dict[str, float | None]:
        parts = [*map(self.of_pose, self.poses), *map(self.of_arrivals, self.arrivals.values())]
        return _worst_of([*parts, *map(self.of_path, self.paths)])

    def shown(self, kind: str) -> tuple[float, str]:
        """What to multiply a figure by for people to read it, and the unit that it then has."""
        factor, unit = (1000.0, "mm") if self.unit == "m" else (1.0, self.unit)
        return {"length": (factor, unit), "speed": (factor, unit and f"{unit}/s")}.get(kind, (1.0, kind))

    def text(self, value: float | None, kind: str = "length") -> str:
        factor, unit = self.shown(kind)
        return "–" if value is None else f"{round(value * factor, 6) + 0:.4g} {unit}".rstrip()

    def cell(self, figures: dict[str, float | None], symbol: str) -> str:
        if symbol == "t" and figures.get("t", 0) is None:
            return "not settled"
        return self.text(figures.get(symbol), SYMBOLS[symbol].kind)


def _worst_of(parts: list[dict[str, float | None]]) -> dict[str, float | None]:
    found = {symbol: [part[symbol] for part in parts if symbol in part] for symbol in SYMBOLS}
    return {symbol: (longest if symbol == "t" else worst)(values) for symbol, values in found.items() if values}


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    simulated: bool
    series: list[Series]
    conditions: dict[str, str]
    notes: list[str]
    build_s: float = 0.0
    run_s: float = 0.0

    @property
    def metrics(self) -> dict[str, float | None]:
        """The worst of each symbol, then each at each speed, as in `AT.50`."""
        each = [series.figures for series in self.series]
        by_speed = {
            f"{symbol}.{series.percent:g}": value
            for series, figures in zip(self.series, each, strict=True)
            for symbol, value in figures.items()
            if series.percent
        }
        return _worst_of(each) | by_speed

    @property
    def caveat(self) -> str:
        origin = "Simulated, not measured: these figures are the model's." if self.simulated else "From measured data."
        return f"{origin} They follow ISO 9283 in outline, and are no certification of any robot."

    def summary(self) -> tuple[list[str], list[list[str]]]:
        """The headers and rows of a table of the worst figures."""
        each = [series.figures for series in self.series]
        rows = [
            [symbol, SYMBOLS[symbol].meaning, *(s.cell(f, symbol) for s, f in zip(self.series, each, strict=True))]
            for symbol in _worst_of(each)
        ]
        return ["symbol", "figure", *(series.label for series in self.series)], rows
