"""The test programme, run on a model in place of its `cube_path`."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...blocks.meters import ErrorMeter
from ...blocks.sources import Noise
from ...blocks.trajectories import CubePath, LineArcPath, Path
from ...graph.diagram import Diagram
from ...graph.errors import InputError, Problem, RunError
from ...graph.maths import Array
from ...graph.model import Model, Values
from ...graph.wording import readable
from ...mechanics.routes import CUBE_SECTIONS
from ..common import Progress, model_fault, pick_block, with_values
from .figures import Pose, arrivals, path_figures
from .measured import BAND, band_width
from .report import Report, Series
from .tracks import Track

SPEEDS = (10.0, 50.0, 100.0)
DWELL = 3.0
POSE_CYCLES, PATH_CYCLES = 30, 10
MOST_SPEEDS, MOST_CYCLES = 8, 1000
INSET = 0.4
"""The outer poses are this share of the edge from the centre: a tenth of the diagonal in from the corners."""

ROW_SPACING = 1e-3
MOST_ROWS = 2_000_000


@dataclass(frozen=True)
class Leg:
    """From one stop to another, by their numbers. A path's figures may leave out `lead` metres at each end."""

    name: str
    first: int
    last: int
    is_pose: bool = False
    lead: float = 0.0


@dataclass
class Programme:
    """All moves as the points of one path, which waits at each stop."""

    points: list[Array]
    legs: list[Leg] = field(default_factory=list)
    stops: int = 0

    def go(self, *points: Array, name: str = "", is_pose: bool = False, lead: float = 0.0) -> None:
        """Through rows of x, y, z and perhaps a radius. A move without a name only leads to the next."""
        rows, first = [np.pad(point, (0, 4 - len(point))) for point in points], self.stops
        self.points += rows
        self.stops += sum(row[3] == 0 for row in rows)
        if name:
            self.legs.append(Leg(name, first, self.stops, is_pose, lead))

    @classmethod
    def of(cls, cube: CubePath, pose_cycles: int, path_cycles: int) -> Programme:
        start, *lap = cube.waypoints()
        programme = cls([start])
        for _ in range(path_cycles):
            programme.go(*lap, name="lap")

        reach, centre = INSET * cube.edge, cube.center
        slope, across = reach * np.array([1, 0, CUBE_SECTIONS[cube.section] or 1]), reach * np.array([0, 1, 0])
        poses = {"P5": across - slope, "P4": -across - slope, "P3": slope - across, "P2": slope + across, "P1": 0}
        programme.go(centre)
        for _ in range(pose_cycles):
            for name, offset in poses.items():
                programme.go(centre + offset, name=name, is_pose=True)
        for _ in range(path_cycles):
            programme.go(centre + poses["P2"])
            programme.go(centre + poses["P4"], name="line")

        # The circle is entered and left along its tangent, so that all of it is run at speed.
        ahead = slope / math.sqrt(2)
        top, bottom = np.append(centre + across, reach), np.append(centre - across, reach)
        for _ in range(path_cycles):
            programme.go(centre + across - ahead)
            programme.go(top, bottom, top, centre + across + ahead, name="circle", lead=reach)
        return programme


def iso9283(
    model: Model,
    values: Values | None = None,
    *,
    speeds: Sequence[float] = SPEEDS,
    cycles: int | None = None,
    dwell: float = DWELL,
    band: float | str | None = None,
    block: str | None = None,
    progress: Progress | None = None,
) -> Report:
    """Run the poses and paths of the model's cube at each of `speeds`, in per cent of the cube path's own.

    It waits `dwell` seconds at each stop, and counts as settled within `band` metres. Without `cycles` there is
    one, or the standard's number if the model has noise. `block` picks one of several cube paths.
    """
    _check(speeds, cycles, dwell)
    width = BAND if band is None else band_width(band, 1.0)
    model = with_values(model, values)
    diagram = model.diagram()
    name, cube, attained = _cube_and_tip(diagram, block)
    noisy = any(isinstance(each, Noise) and np.any(each.deviation) for each in diagram.blocks.values())
    pose_cycles, path_cycles = (POSE_CYCLES, PATH_CYCLES) if noisy and not cycles else (cycles or 1, cycles or 1)
    programme = Programme.of(cube, pose_cycles, path_cycles)
    percents = sorted(set(speeds))
    runs = [_prepared(model, name, cube, attained, programme, percent / 100, dwell) for percent in percents]

    total, done = sum(run.diagram().simulation.duration for run in runs), 0.0
    series, timing = [], {"build_s": 0.0, "run_s": 0.0}
    for percent, run in zip(percents, runs, strict=True):
        path = run.diagram().blocks[name]
        assert isinstance(path, Path)
        try:
            live = run.start()
            while not live.finished:
                live.work()
                if progress:
                    progress(done + live.time, total)
        except RunError as error:
            stop = int(np.searchsorted(path.stops, error.time - dwell))
            leg = next((leg for leg in programme.legs if leg.last >= stop), programme.legs[-1])
            part = f"on the way to {leg.name}" if leg.is_pose else f"in or before the {leg.name}"
            raise RunError(f"at {percent:g} % of the speed, {part}: {error}", error.time, error.block) from None
        done, result, began = done + live.duration, live.result(), time.perf_counter()
        whole = Track(result.time, result[f"{name}.position"], result[attained])
        series.append(_series(whole, path, programme, percent, width, exact=not noisy and pose_cycles == 1))
        timing["build_s"] += result.timing["build_s"]
        timing["run_s"] += result.timing["run_s"] + time.perf_counter() - began

    conditions = {
        "model": model.path.name if model.path else "built in Python",
        **({"changes": ", ".join(f"{key} = {value}" for key, value in values.items())} if values else {}),
        "attained point": attained,
        "cube": f"edge {readable(cube.edge, 'm')}, centre {readable(cube.center, 'm')}",
        "lap": f"the {cube.section} section, with corners of radius {readable(cube.radius, 'm')}",
        "100 % speed": f"{readable(cube.speed, 'm/s')} with {readable(cube.acceleration_, 'm/s^2')}; "
        "at lower speeds the acceleration falls with the square",
        "cycles": f"{pose_cycles} of the poses, {path_cycles} of each path",
        "wait at each stop": readable(float(dwell), "s"),
        "settled within": readable(width, "m"),
    }
    notes = [*diagram.notes] if noisy else ["Repeatability is zero unless a model has noise, and this one has none."]
    return Report(model.title or conditions["model"], True, series, conditions, notes, **timing)


def _check(speeds: Sequence[float], cycles: int | None, dwell: float) -> None:
    if not 1 <= len(speeds) <= MOST_SPEEDS or not all(0.1 <= percent <= 1000 for percent in speeds):
        raise InputError(Problem(f"give 1 to {MOST_SPEEDS}, each from 0.1 to 1000 per cent", "speeds"))
    if cycles is not None and not 1 <= cycles <= MOST_CYCLES:
        raise InputError(Problem(f"must be from 1 to {MOST_CYCLES}, not {cycles}", "cycles"))
    if not 0.05 <= dwell <= 1000:
        raise InputError(Problem(f"must be from 0.05 to 1000 s, not {dwell:g}", "dwell"))


def _cube_and_tip(diagram: Diagram, chosen: str | None) -> tuple[str, CubePath, str]:
    """The cube path, and the signal that an error meter compares it with."""
    cubes = {name: block for name, block in diagram.blocks.items() if isinstance(block, CubePath) and "/" not in name}
    if_none = "needs a cube_path block, outside any subsystem, for the cube's place, size and speed"
    name = pick_block(diagram, "cube_path", cubes, chosen, if_none)
    for meter, block in diagram.blocks.items():
        ends = list(map(str, diagram.wiring.sources[meter].values())) if isinstance(block, ErrorMeter) else []
        if f"{name}.position" in ends:
            ends.remove(f"{name}.position")
            if diagram.width(ends[0]) == 3:
                return name, cubes[name], ends[0]
    raise model_fault(
        diagram, f"needs an error_meter from {name}.position to the tip's position, to know which signal is the tip"
    )


def _prepared(
    model: Model, name: str, cube: CubePath, attained: str, programme: Programme, scale: float, dwell: float
) -> Model:
    run = model.copy()
    del run.blocks[name]
    timing: dict[str, Any] = {"speed": cube.speed * scale, "acceleration": cube.acceleration_ * scale**2}
    run.add(name, LineArcPath(points=programme.points, start_time=dwell, dwell=dwell, **timing))
    path = run.diagram().blocks[name]
    assert isinstance(path, Path)
    duration = path.duration + 2 * dwell
    spacing = ROW_SPACING * math.ceil(duration / ROW_SPACING / MOST_ROWS)
    if dwell < 20 * spacing:
        raise InputError(
            f"a test of {duration:.3g} s has too few rows in each wait; use fewer cycles or a longer dwell"
        )
    run.simulation |= {"duration": duration, "record_every": spacing, "record": list({f"{name}.position", attained})}
    return run


def _series(whole: Track, path: Path, programme: Programme, percent: float, band: float, exact: bool) -> Series:
    stops, settling, tracks = path.route.stops, defaultdict(list), defaultdict(list)
    ends: dict[str, list[Array]] = defaultdict(list)
    for leg in programme.legs:
        begin, end = path.times_at(stops[[leg.first, leg.last]] + [leg.lead, -leg.lead])
        if not leg.lead:
            begin, end = begin + path.dwell * (leg.first > 0), end + path.dwell
        track = whole.rows(slice(*np.searchsorted(whole.time, [begin - 1e-9, end - 1e-9])))
        if leg.is_pose:
            settling[leg.name].append(arrivals(track, band)[-1])
            ends[leg.name].append(track.attained[-1])
        else:
            tracks[leg.name].append(track)
    return Series(
        label=f"{percent:g} %",
        unit="m",
        poses=[Pose(name, settling[name][0].commanded, np.array(ends[name])) for name in sorted(ends)],
        arrivals=dict(sorted(settling.items())),
        band=band,
        paths=[path_figures(name, cycles) for name, cycles in tracks.items()],
        percent=percent,
        exact=exact,
    )
