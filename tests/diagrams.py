"""A short way to write a model in a test."""

import servowire as sw


def diagram(wires, duration=1, *, simulation=None, parameters=None, **blocks):
    """`wires` are separated by commas."""
    model = sw.Model(duration=duration, **(simulation or {}))
    model.parameters = parameters or {}
    for name, block in blocks.items():
        model.add(name, block)
    model.wires = [wire.strip() for wire in wires.split(",") if wire.strip()]
    return model


def response(block, source, duration=1, **simulation):
    """The times, and the output of `block` with `source` as its input."""
    result = diagram("source -> block", duration, simulation=simulation, source=source, block=block).run()
    return result.time, result["block"]


def servo(duration=1, **pid):
    """A PID, a geared motor, an elastic joint and a load."""
    b = sw.blocks
    return diagram(
        "target -> pid.setpoint, motor.angle -> pid.measurement, pid -> motor.voltage, "
        "motor.angle -> joint.motor_angle, motor.speed -> joint.motor_speed, load.angle -> joint.link_angle, "
        "load.speed -> joint.link_speed, joint.torque -> motor.load, joint.torque -> load.torque",
        duration,
        target=b.Sine(amplitude=0.5, frequency=1),
        pid=b.PID(**{"kp": 600, "ki": 3000, "kd": 12, "filter_time": 0.002, "limit": 48, **pid}),
        motor=b.DCMotor(resistance=1.2, inductance=2.4e-3, torque_constant=0.12, inertia=2e-4, damping=1e-4, ratio=80),
        joint=b.ElasticJoint(stiffness=2500, damping=4),
        load=b.Inertia(inertia=1.5),
    )
