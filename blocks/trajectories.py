"""Planned motion: a position against time, with its exact velocity and acceleration."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ..graph import maths
from ..graph.block import Block, Metric, Output, Recording, derived
from ..graph.datafiles import read_table
from ..graph.errors import InputError
from ..graph.maths import Array, Symbol
from ..graph.pieces import Pieces
from ..graph.settings import Choice, File, Formula, Parameter, Samples
from ..graph.signals import Signals
from ..mechanics import profiles, routes
from ..mechanics.kinematics import tabulated


class Motion(NamedTuple):
    """Each is an array of times by axes."""

    position: Array
    velocity: Array
    acceleration: Array


def with_rates(position: Symbol, time: Symbol) -> tuple[Symbol, Symbol, Symbol]:
    velocity = maths.derivative(position, time)
    return position, velocity, maths.derivative(velocity, time)


def sampled(position: Callable[[Symbol, Symbol], Symbol], rows: Array, times: Array) -> Motion:
    """A formula of a row and the time, evaluated for each row and its time."""

    def motion(given: Symbol) -> Symbol:
        return maths.vector(*with_rates(position(given[1:], given[0]), given[0]))

    values = tabulated(motion, 1 + rows.shape[1])(np.column_stack([times, rows]))
    return Motion(*np.hsplit(values, 3))


class Trajectory(Block, abstract=True):
    """The base of planned motions. Studies read a resolved one through `breaks`, `stops` and `sample`."""

    per_axis = False

    position = Output()
    velocity = Output()
    acceleration = Output()
    duration_ = Metric("s", help="from the start of the motion to its end")

    @property
    def breaks(self) -> Array:
        """The times between which the motion is smooth, from its start to its end (infinite, if it has none)."""
        raise NotImplementedError

    @property
    def stops(self) -> Array:
        """The breaks at which it has to be at rest, both ends included."""
        return self.breaks[[0, -1]]

    @property
    def begins(self) -> float:
        return float(self.breaks[0])

    @property
    def duration(self) -> float:
        return float(self.breaks[-1]) - self.begins

    def sample(self, times: Array, before: Any = False) -> Motion:
        """The outputs at `times`. Where `before` is true, a time on a break gets the values just before it."""
        raise NotImplementedError

    def measure(self, rows: Recording) -> Mapping[str, Any]:
        return {"duration": self.duration}


class Piecewise(Trajectory, abstract=True):
    """A motion that Python plans as `pieces`, so that changing it never recompiles."""

    position_in = staticmethod(profiles.cubic_position)

    def plan(self) -> Pieces:
        raise NotImplementedError

    @derived
    def pieces(self) -> Pieces:
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                pieces = self.plan()
            if np.isfinite(pieces.rows).all():
                return pieces
        except ArithmeticError:
            pass
        raise InputError("its numbers are too large or too small to plan a motion with")

    @property
    def breaks(self) -> Array:
        return np.unique(self.pieces.breaks)

    def sample(self, times: Array, before: Any = False) -> Motion:
        return self._sample(self.pieces, times, before)

    def _sample(self, pieces: Pieces, places: Array, before: Any) -> Motion:
        rows = pieces.rows_at(np.where(before, np.nextafter(places, -np.inf), places))
        return sampled(self.position_in, rows, places)

    def widths(self, wired: Mapping[str, int]) -> dict[str, int]:
        return {
            name: port.width or profiles.axis_count(self.pieces.rows.shape[1]) for name, port in self.outputs().items()
        }

    def equations(self, s: Signals) -> None:
        s.position, s.velocity, s.acceleration = with_rates(self.position_in(s.pieces.now(), s.t), s.t)


class InSpace(Trajectory, abstract=True):
    """The motion of a point."""

    position = Output("m", width=3)
    velocity = Output("m/s", width=3)
    acceleration = Output("m/s^2", width=3)
    length = Metric("m", help="along the path")


class Path(InSpace, Piecewise, abstract=True):
    """A route of lines and arcs, travelled at a set speed between its stops."""

    position_in = staticmethod(routes.route_position)

    speed = Parameter("m/s", above=0, shape="number", help="along the path")
    acceleration_ = Parameter("m/s^2", above=0, shape="number", help="along the path, from and to each stop")
    start_time = Parameter("s", default=0, shape="number", help="it waits at the first point until then")
    dwell = Parameter("s", default=0, at_least=0, shape="number", help="how long it waits at each stop on the way")
    speed_profile = File(
        default=None,
        help="a table of distance and speed, as `feasible --out` writes it; it replaces speed and acceleration",
    )

    def waypoints(self) -> Array:
        """Rows of x, y, z and radius."""
        raise NotImplementedError

    @functools.cached_property
    def route(self) -> routes.Route:
        try:
            return routes.line_arc_route(self.waypoints())
        except InputError as error:
            raise error.at(key="points" if "points" in self.settings else "edge") from None

    @functools.cached_property
    def profile(self) -> routes.SpeedProfile:
        route = self.route
        if self.speed_profile is None:
            return route.trapezoids(self.speed, self.acceleration_)
        try:
            table = read_table(self.speed_profile)
            return route.fitted(routes.SpeedProfile(table.column("distance", "m"), table.column("speed", "m/s")))
        except InputError as error:
            raise error.at(key="speed_profile") from None

    def plan(self) -> Pieces:
        return self.route.travelled(self.profile, self.start_time, self.dwell)

    @property
    def stops(self) -> Array:
        return self.times_at(self.route.stops)

    def sample_along(self, distances: Array, before: Any = False) -> Motion:
        """As `sample`, but by the distance: the point, and its first and second derivatives by the distance."""
        return self._sample(self.route.at_unit_speed(), distances, before)

    def times_at(self, distances: Array) -> Array:
        """When it first reaches these distances along the route."""
        times: Array = self.start_time + self.route.passing_times(self.profile, distances, self.dwell)
        return times

    def measure(self, rows: Recording) -> Mapping[str, Any]:
        return {"duration": self.duration, "length": self.route.length}


class LineArcPath(Path):
    """A path of lines and arcs through points.

    Each point starts an arc of its radius, which turns until a straight line reaches the next point. A radius
    of 0 is a full stop, as the first and last points always are. Between stops the speed is a trapezoid.
    The `acceleration` output includes the centripetal part, which the parameter does not limit.
    """

    points = Samples("m", shape="rows", help="rows of [x, y, z, radius]")

    def check(self) -> None:
        count = self.points.shape[1]
        self.require(count in (3, 4), "points", f"must be rows of [x, y, z, radius], not of {count} numbers")
        self.require(self.points[:, 3:] >= 0, "points", "a radius must not be negative")

    def waypoints(self) -> Array:
        return np.pad(self.points, [(0, 0), (0, 4 - self.points.shape[1])])


class CubePath(Path):
    """One lap around a section of a cube, with rounded corners: the usual test of path accuracy.

    It starts and ends in the middle of the +y side, and sets off toward +x.
    """

    center = Samples("m", shape="list", help="the cube's centre, [x, y, z]")
    edge = Parameter("m", above=0, shape="number", help="the cube's size")
    radius = Parameter("m", at_least=0, shape="number", help="of the corners; with 0 it stops at each")
    section = Choice(*routes.CUBE_SECTIONS, help="level, or rising or falling with x")

    def check(self) -> None:
        self.require(len(self.center) == 3, "center", f"must be [x, y, z], not {len(self.center)} numbers")
        self.require(self.radius < self.edge / 2, "radius", f"must be less than half the edge, {self.edge / 2:g} m")

    def waypoints(self) -> Array:
        return routes.cube_points(self.center, self.edge, self.radius, self.section)


class SpaceCurve(InSpace):
    """A point whose coordinates are formulas of the time `t`. It lasts the whole run."""

    x = Formula(help='such as "0.2*cos(3*t)"')
    y = Formula(help='such as "0.2*sin(3*t)"')
    z = Formula(help='such as "0.05*t"')

    def check(self) -> None:
        for name in "xyz":
            formula = getattr(self, name)
            try:
                value = formula({"t": ca.SX.sym("t")})
            except InputError as error:
                raise error.at(key=name) from None
            self.require(ca.SX(value).is_scalar(), name, "must give one number, not a list")

    @staticmethod
    def point(formulas: Any, time: Symbol) -> Symbol:
        return maths.vector(*(formula({"t": time}) for formula in (formulas.x, formulas.y, formulas.z)))

    def equations(self, s: Signals) -> None:
        s.position, s.velocity, s.acceleration = with_rates(self.point(s, s.t), s.t)

    @property
    def breaks(self) -> Array:
        return np.array([0, math.inf])

    def sample(self, times: Array, before: Any = False) -> Motion:
        return sampled(lambda _, time: self.point(self, time), np.empty((len(times), 0)), times)

    def measure(self, rows: Recording) -> Mapping[str, Any]:
        return {"duration": rows.duration, "length": self.length_until(rows.duration)}

    def length_until(self, end: float) -> float | None:
        """By Gauss's rule, on twice as many stretches until the answer stands."""
        nodes, weights = np.polynomial.legendre.leggauss(8)
        length = math.inf
        for count in 2 ** np.arange(4, 15):
            times = (np.arange(count)[:, None] + (nodes + 1) / 2) * (end / count)
            speeds = np.linalg.norm(self.sample(times.ravel()).velocity, axis=1).reshape(times.shape)
            previous, length = length, float(np.sum(speeds @ weights) * end / (2 * count))
            if not abs(length - previous) > 1e-9 * length:
                break
        return length if math.isfinite(length) else None


class ViaPoints(Piecewise):
    """The cubic spline through points at given times. It starts and ends at rest."""

    times = Samples("s", shape="list", help="in rising order")
    points = Samples(shape="any", help="a number for each time, or a row for a vector")
    position = Output(like="points")

    def plan(self) -> Pieces:
        points, count = np.atleast_1d(self.points), len(self.times)
        self.require(len(points) == count, "points", f"has {len(points)} entries for {count} times")
        self.require(np.diff(self.times) > 0, "times", "must rise")
        return profiles.spline_through(self.times, points.reshape(count, -1))


class JointMove(Piecewise):
    """The fastest straight move from rest to rest within each axis's limits. All axes arrive together."""

    start = Parameter(help="where each axis starts")
    goal = Parameter(help="where each axis ends")
    max_speed = Parameter(above=0, help="for each axis")
    max_acceleration = Parameter(above=0, help="for each axis")
    max_jerk = Parameter(default=None, above=0, help="for each axis; without it the acceleration jumps")
    start_time = Parameter("s", default=0, shape="number", help="it waits at the start until then")
    position = Output(like="goal")
    velocity = Output(like="max_speed")
    acceleration = Output(like="max_acceleration")

    def check(self) -> None:
        # An axis may turn or slide, so no declared unit catches this slip.
        in_grams = re.search(r"[0-9.]\s*g\b", str(self.given["max_acceleration"]))
        self.require(not in_grams, "max_acceleration", "is in g, which is the gram; write gn for gravity")

    def plan(self) -> Pieces:
        max_jerk = math.inf if self.max_jerk is None else self.max_jerk
        given = (self.start, self.goal, self.max_speed, self.max_acceleration, max_jerk)
        start, goal, speed, acceleration, jerk = np.broadcast_arrays(*map(np.atleast_1d, given))
        return profiles.straight_move(start, goal, speed, acceleration, jerk, self.start_time)


class SteppedSpeed(Piecewise):
    """From rest, a ramp to each speed and its hold, then a ramp back to rest."""

    speeds = Samples(shape="any", help="a number for each step, or a row for a vector")
    hold_times = Samples("s", at_least=0, shape="list", help="how long each speed is held, or one time for all")
    ramp_time = Parameter("s", at_least=0, shape="number", help="how long each change of speed takes")
    start = Parameter(default=0, help="the position at first")
    start_time = Parameter("s", default=0, shape="number", help="it waits at the start until then")
    position = Output(like="start")
    velocity = Output(like="speeds")

    def plan(self) -> Pieces:
        speeds = np.atleast_1d(self.speeds)
        speeds = speeds.reshape(len(speeds), -1)
        (steps, axes), holds, starts = speeds.shape, len(self.hold_times), np.size(self.start)
        self.require(holds in (1, steps), "hold_times", f"has {holds} entries for {steps} speeds")
        self.require(1 in (starts, axes) or starts == axes, "start", f"has {starts} entries for {axes} axes")
        speeds = np.broadcast_to(speeds, (steps, max(starts, axes)))
        return profiles.speed_steps(self.start, speeds, self.hold_times, self.ramp_time, self.start_time)
