"""Feedback and feedforward laws."""

from __future__ import annotations

import numpy as np

from ..graph import maths
from ..graph.block import Block, Input, Output
from ..graph.maths import Symbol
from ..graph.settings import Choice, Parameter
from ..graph.signals import Signals
from .filters import lag
from .linear import optional_period
from .sampled import difference_quotient, tick_period

# How far, as a share of the limit, the output may stray from it before it counts as having left.
EDGE_WIDTH = 1e-8


def within_limit(s: Signals, value: Symbol, limit: Symbol | None) -> Symbol:
    return value if limit is None else s.limited(value, -limit, limit)


class PID(Block):
    """A PID controller: `out = clip(kp·e + I + D + feedforward)`, with `e = setpoint − measurement`.

    Continuous: `İ = ki·e` and `D = kd·s/(filter_time·s + 1)·e`. With a period T: `I += ki·T·e` and
    `D = (filter_time·D + kd·(e − e_previous))/(filter_time + T)`.

    On `measurement`, D acts on `−measurement` and starts from its first value, so nothing kicks.
    `clamp` stops I while the output is limited and `ki·e` pushes further; `back_calculation` adds
    `(out − raw)/tracking_time` to `İ`.
    """

    kp = Parameter(default=0, help="the proportional gain")
    ki = Parameter(default=0, help="the integral gain")
    kd = Parameter(default=0, help="the derivative gain")
    filter_time = Parameter("s", default=0, at_least=0, zero_is_structure=True, help="smooths the derivative")
    limit = Parameter(default=None, at_least=0, help="the output stays within ± this")
    initial_integral = Parameter(default=0, help="I at the start")
    period = optional_period()
    derivative_on = Choice("error", "measurement", help="what D acts on")
    anti_windup = Choice("clamp", "back_calculation", "none", help="what I does at the limit")
    tracking_time = Parameter("s", default=None, above=0, help="how fast back_calculation unwinds I")

    setpoint, measurement, feedforward = Input(like="measurement"), Input(), Input(optional=True, like="out")
    out = Output(like="limit")

    def check(self) -> None:
        filtered = self.period is not None or np.all((self.kd == 0) | (self.filter_time > 0))
        self.require(filtered, "filter_time", "must be above 0 when a continuous PID has a kd")
        tracks = self.anti_windup != "back_calculation" or self.tracking_time is not None
        self.require(tracks, "tracking_time", "is missing, and back_calculation needs it")

    def equations(self, s: Signals) -> None:
        error = s.setpoint - s.measurement
        watched = error if s.derivative_on == "error" else -s.measurement
        derivative = self._continuous_derivative if s.period is None else self._sampled_derivative
        others = s.kp * error + derivative(s, watched) + s.feedforward
        integral = s.state("integral", s.initial_integral)
        anti_windup = "none" if s.limit is None else s.anti_windup

        if s.period is None:
            raw, growth = others + integral, s.ki * error
            s.out = within_limit(s, raw, s.limit)
            if anti_windup == "clamp":
                growth = self._clamped_growth(s, growth, raw, others)
            elif anti_windup == "back_calculation":
                growth += (s.out - raw) / s.tracking_time
            s.rate.integral = growth
        else:
            growth = s.ki * s.period * error
            if anti_windup == "clamp":
                standing = others + integral
                growth = maths.where((standing - within_limit(s, standing, s.limit)) * growth > 0, 0, growth)
            raw = others + integral + growth
            s.out = within_limit(s, raw, s.limit)
            if anti_windup == "back_calculation":
                growth += (s.out - raw) * s.period / s.tracking_time
            s.next.integral = integral + growth

    def _continuous_derivative(self, s: Signals, watched: Symbol) -> Symbol:
        if maths.is_zero(s.filter_time):
            return 0
        _, slope = lag(s, watched, s.filter_time)
        if s.derivative_on == "error":
            return s.kd * slope
        started = s.state("started")
        s.when(started == 0, lagged=watched, started=1)
        return started * s.kd * slope

    def _sampled_derivative(self, s: Signals, watched: Symbol) -> Symbol:
        return s.kd * difference_quotient(s, watched, from_first=s.derivative_on == "measurement")

    def _clamped_growth(self, s: Signals, growth: Symbol, raw: Symbol, others: Symbol) -> Symbol:
        """Where I pushes outward and the other terms pull inward, stopping and starting I would chatter for ever.
        So the limit's edge is a zone of its own, in which I grows just enough to stay there."""
        inside, edge, beyond = 0, 1, 2
        zone, side = s.state("zone", inside), s.state("side", 1)
        excess, width = side * raw - s.limit, EDGE_WIDTH * s.limit
        s.when(maths.all_of(zone == inside, abs(raw) > s.limit), zone=edge, side=maths.sign(raw))
        s.when(maths.all_of(zone == edge, excess > width), zone=beyond)
        s.when(maths.all_of(zone == edge, excess < -width), zone=inside)
        s.when(maths.all_of(zone == beyond, excess < 0), zone=edge)
        room = maths.where(zone == edge, maths.maximum(-side * s.slope(others), 0), 0)
        free = maths.any_of(zone == inside, s.limits_lifted)
        return maths.where(free, growth, side * maths.minimum(side * growth, room))


class VoltageController(Block):
    """A PID in increments: each tick, `u = clip(u + k_angle·e + k_speed·ė + k_acceleration·ë)`.

    Each error is set minus actual. As a PID it has `ki = k_angle/T`, `kp = k_speed/T` and `kd = k_acceleration/T`.
    """

    k_angle = Parameter("V/rad", help="volts added in a tick for each unit of angle error")
    k_speed = Parameter("V*s/rad", default=0, help="the same for the speed error")
    k_acceleration = Parameter("V*s^2/rad", default=0, help="the same for the acceleration error")
    limit = Parameter("V", default=None, at_least=0, help="the voltage stays within ± this")
    period = tick_period()

    set_angle = Input("rad")
    set_speed, set_acceleration = Input("rad/s", optional=True), Input("rad/s^2", optional=True)
    angle = Input("rad")
    speed, acceleration = Input("rad/s", optional=True), Input("rad/s^2", optional=True)
    voltage = Output("V")

    def equations(self, s: Signals) -> None:
        increment = (
            s.k_angle * (s.set_angle - s.angle)
            + s.k_speed * (s.set_speed - s.speed)
            + s.k_acceleration * (s.set_acceleration - s.acceleration)
        )
        s.next.voltage = s.voltage = within_limit(s, s.state("voltage") + increment, s.limit)


class FrictionCompensator(Block):
    """Feedforward against friction, from the set speed: `(friction + boost·fade)·tanh(speed/band) + damping·speed`.

    `fade = exp(−(speed/boost_speed)²)` adds the boost at starts and reversals, where an axis has to break away.
    The output is in the unit of `friction`: a torque, or the current or voltage that makes it.
    """

    friction = Parameter(at_least=0, help="what sliding takes")
    damping = Parameter(default=0, at_least=0, help="what each unit of speed takes besides")
    band = Parameter("rad/s", default=1e-3, above=0, help="the speed over which the sign turns")
    boost = Parameter(default=0, at_least=0, help="what breaking away takes besides")
    boost_speed = Parameter("rad/s", default=0.01, above=0, help="the speed at which the boost fades")
    speed = Input("rad/s")
    out = Output(like="friction")

    def equations(self, s: Signals) -> None:
        fade = maths.exp(-((s.speed / s.boost_speed) ** 2))
        s.out = (s.friction + s.boost * fade) * maths.tanh(s.speed / s.band) + s.damping * s.speed
