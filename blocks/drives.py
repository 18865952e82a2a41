"""Motors, shafts and what sits on them."""

from __future__ import annotations

from ..graph import maths
from ..graph.block import Block, Input, Output
from ..graph.maths import Symbol
from ..graph.settings import Parameter
from ..graph.signals import Signals
from .controllers import within_limit
from .sampled import difference_quotient, tick_period


class Rotor(Block, abstract=True):
    """A body that turns against viscous damping and dry friction."""

    inertia = Parameter("kg*m^2", above=0, help="of the rotor")
    damping = Parameter("N*m*s/rad", default=0, at_least=0, help="viscous, at the rotor")
    friction = Parameter("N*m", default=0, at_least=0, zero_is_structure=True, help="the sliding torque, at the rotor")
    stiction = Parameter(
        "N*m", default=None, at_least=0, zero_is_structure=True, help="the breakaway torque; friction if left out"
    )
    initial_angle = Parameter("rad", default=0, help="at the start")
    initial_speed = Parameter("rad/s", default=0, help="at the start")

    angle, speed, acceleration = Output("rad"), Output("rad/s"), Output("rad/s^2")

    def check(self) -> None:
        if self.stiction is not None:
            self.require(self.stiction >= self.friction, "stiction", "must be at least the friction")

    def turn(self, s: Signals, torque: Symbol, ratio: Symbol = 1) -> None:
        """Move under `torque` at the rotor, which turns `ratio` times as fast as the output `s.speed`."""
        s.angle = s.state("angle", s.initial_angle)
        torque -= s.damping * ratio * s.speed
        stiction = s.friction if s.stiction is None else s.stiction
        if not maths.is_zero(stiction):
            direction = s.state("direction")
            s.when(maths.all_of(direction == 0, s.speed != 0), direction=maths.sign(ratio * s.speed))
            s.when(direction * ratio * s.speed < 0, direction=0, speed=0)
            s.when(maths.all_of(direction == 0, abs(torque) > stiction), direction=maths.sign(torque))
            against_friction = maths.where(direction == 0, 0, torque - direction * s.friction)
            torque = maths.where(s.limits_lifted, torque, against_friction)
        s.acceleration = torque / (s.inertia * ratio)
        s.rate.angle = s.speed
        s.rate.speed = s.acceleration


class Inertia(Rotor):
    """A rigid body on one axis: `J·ω̇ = torque − load − damping·ω`, less friction.

    Once at rest it stays exactly at rest, until the other torques exceed `stiction`.
    """

    torque, load = Input("N*m"), Input("N*m", optional=True)

    def equations(self, s: Signals) -> None:
        s.speed = s.state("speed", s.initial_speed)
        self.turn(s, s.torque - s.load)


class DCMotor(Rotor):
    """A DC motor with its gear: `L·i̇ = u − R·i − k·N·ω` and `J·N·ω̇ = k·i − b·N·ω − load/N`, less friction.

    Angle, speed and load are at the gear's output. With no inductance the current follows the voltage at once.
    """

    resistance = Parameter("ohm", at_least=0, help="R, of the winding")
    inductance = Parameter("H", at_least=0, zero_is_structure=True, help="L, of the winding")
    torque_constant = Parameter("N*m/A", above=0, help="k; in SI it is also the back-EMF constant")
    ratio = Parameter("1", default=1, help="N, rotor turns for each turn of the output")
    initial_current = Parameter("A", default=0, help="at the start")

    voltage, load = Input("V"), Input("N*m", optional=True)
    angle, speed, acceleration = Rotor.angle, Rotor.speed, Rotor.acceleration
    current = Output("A")

    def check(self) -> None:
        super().check()
        self.require(self.ratio != 0, "ratio", "must not be zero")
        self.require(self.resistance + self.inductance > 0, "resistance", "must be above 0 if the inductance is 0")

    def equations(self, s: Signals) -> None:
        s.speed = s.state("speed", s.initial_speed)
        across_winding = s.voltage - s.torque_constant * s.ratio * s.speed
        if maths.is_zero(s.inductance):
            s.current = across_winding / s.resistance
        else:
            s.current = s.state("current", s.initial_current)
            s.rate.current = (across_winding - s.resistance * s.current) / s.inductance
        self.turn(s, s.torque_constant * s.current - s.load / s.ratio, s.ratio)


class ElasticJoint(Block):
    """A torsional spring and damper between a drive and its link: `K·δ + D·δ̇ + preload`, with `δ = motor − link`.

    Inside the backlash it carries only the preload. In contact the damper adds at most the spring's own torque
    and takes away at most all of it, so contact never jumps and never pulls.
    """

    stiffness = Parameter("N*m/rad", at_least=0, help="K, at the link's side of the gear")
    damping = Parameter("N*m*s/rad", default=0, at_least=0, help="D")
    preload = Parameter("N*m", default=0, help="the torque at no deflection")
    backlash = Parameter("rad", default=0, at_least=0, zero_is_structure=True, help="the whole gap")

    motor_angle, motor_speed = Input("rad"), Input("rad/s", optional=True)
    link_angle, link_speed = Input("rad"), Input("rad/s", optional=True)
    torque, deflection = Output("N*m"), Output("rad")

    def equations(self, s: Signals) -> None:
        s.deflection = s.motor_angle - s.link_angle
        damper = s.damping * (s.motor_speed - s.link_speed)
        if maths.is_zero(s.backlash):
            spring = s.stiffness * s.deflection
        else:
            spring = s.stiffness * (s.deflection - s.inside_gap(s.deflection, -s.backlash / 2, s.backlash / 2))
            damper = s.limited(damper, -abs(spring), abs(spring))
        s.torque = spring + damper + s.preload


class Encoder(Block):
    """An incremental encoder, read at each tick. The speed is the change of angle over the last period.

    The count is that of the nearest line. `filter_time` smooths the speed, which starts at zero.
    """

    counts = Parameter("1", at_least=1, help="in one turn, after quadrature")
    period = tick_period()
    filter_time = Parameter("s", default=0, at_least=0, help="of a first-order filter on the speed")

    in_ = Input("rad", help="the true angle")
    angle, speed, count = Output("rad"), Output("rad/s"), Output()

    def equations(self, s: Signals) -> None:
        line = 2 * maths.pi / s.counts
        s.count = maths.nearest(s.in_ / line)
        s.angle = maths.where(s.limits_lifted, s.in_, s.count * line)
        s.speed = difference_quotient(s, s.angle, from_first=True)


class CurrentAmplifier(Block):
    """A power stage that controls a motor's current with a PI law, within a current and a voltage limit.

    The gains `kp = ω·inductance` and `ki = ω·resistance` cancel the winding's lag, so that the current follows
    its demand with the given bandwidth. At the voltage limit the integral follows the output, and cannot wind up.
    """

    bandwidth = Parameter("Hz", above=0, help="of the current loop")
    resistance = Parameter("ohm", above=0, help="of the motor that it is tuned for")
    inductance = Parameter("H", above=0, help="of that motor")
    max_current = Parameter("A", default=None, at_least=0, help="the demand is held within ± this")
    max_voltage = Parameter("V", default=None, at_least=0, help="the supply")

    demand, current = Input("A", help="the current asked for"), Input("A", help="the motor's current")
    voltage = Output("V")

    def equations(self, s: Signals) -> None:
        error = within_limit(s, s.demand, s.max_current) - s.current
        integral = s.state("integral")
        kp = 2 * maths.pi * s.bandwidth * s.inductance
        s.voltage = within_limit(s, kp * error + integral, s.max_voltage)
        s.rate.integral = (s.voltage - integral) * s.resistance / s.inductance
