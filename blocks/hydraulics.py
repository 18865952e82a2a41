"""Hydraulic actuators."""

from __future__ import annotations

from ..graph import maths
from ..graph.block import Block, Input, Output
from ..graph.settings import Parameter
from ..graph.signals import Signals


class HydraulicCylinder(Block):
    """What a cylinder across a joint must do for a given motion and torque, and the most that it can give.

    Its pins lie at a and b from the joint, with `γ = angle + offset` between them. So its length is
    `√(a² + b² − 2ab·cos γ)` and its lever `a·b·sin γ / length`. Oil acts on the whole bore to push and to extend,
    and on the ring around the rod to pull and to retract.
    """

    base_arm = Parameter("m", above=0, help="a, from the joint to the pin on the link before it")
    link_arm = Parameter("m", above=0, help="b, from the joint to the pin on the link that it moves")
    offset = Parameter("rad", default=0, help="the angle between the two arms when the joint is at zero")
    bore = Parameter("m", above=0, help="the piston's diameter")
    rod = Parameter("m", at_least=0, help="the rod's diameter")
    max_pressure = Parameter("Pa", above=0, help="where the relief valve opens")

    angle, speed, torque = Input("rad"), Input("rad/s", optional=True), Input("N*m", optional=True)
    length = Output("m", help="from pin to pin")
    force = Output("N", help="positive when it pushes")
    pressure = Output("Pa", help="on the side that works")
    flow = Output("m^3/s", help="into the side that fills")
    torque_limit = Output("N*m", help="the most that it gives in the direction of `torque`")

    def check(self) -> None:
        self.check_shapes()
        self.require(self.rod < self.bore, "rod", "must be thinner than the bore")

    def equations(self, s: Signals) -> None:
        spread = s.angle + s.offset
        s.length = maths.hypot(s.base_arm - s.link_arm * maths.cos(spread), s.link_arm * maths.sin(spread))
        lever = s.base_arm * s.link_arm * maths.sin(spread) / s.length
        piston, ring = maths.pi / 4 * s.bore**2, maths.pi / 4 * (s.bore**2 - s.rod**2)

        # At a dead centre there is no lever, and no torque still takes no force.
        s.force = maths.where(s.torque == 0, 0, s.torque / lever)
        working = maths.where(s.force < 0, ring, piston)
        s.pressure = abs(s.force) / working
        s.torque_limit = s.max_pressure * working * abs(lever)
        extending = lever * s.speed
        s.flow = maths.maximum(piston * extending, -ring * extending)
