import numpy as np
import pytest
from diagrams import diagram, servo

import servowire as sw

b = sw.blocks


def test_stepping_by_hand_gives_the_run():
    model = servo(period=0.001)
    live, whole = model.start(), model.run()
    for row in range(20, 2001, 20):
        live.advance(0.01)
        assert live["pid"] == pytest.approx(whole["pid"][row], abs=1e-4)
    assert live.finished
    np.testing.assert_allclose(live.result()["load.angle"], whole["load.angle"], atol=1e-7)


def test_many_small_advances_still_land_on_the_ticks():
    live = diagram("now -> hold", 1000, now=b.Clock(), hold=b.Hold(period=0.001)).start()
    for tick in range(1, 5000):
        live.advance(0.001)
        assert live["hold"] == pytest.approx(tick / 1000, abs=1e-9)


def test_a_value_changes_from_now_on():
    model = diagram("rate -> area", parameters={"r": 1}, rate=b.Constant(value="2*r"), area=b.Integrator())
    live = model.start()
    live.advance(0.5)
    live.set("r", -1)
    assert live["rate"] == -2
    live.advance(2)
    assert live["area"] == pytest.approx(-3)
    assert model.parameters == {"r": 1}


def test_a_change_of_structure_carries_the_states_over():
    live = diagram(
        "none -> body.torque", 9, none=b.Constant(value=0), body=b.Inertia(inertia=1, initial_speed=2)
    ).start()
    live.advance(1)
    live.set("body.friction", 1)
    live.advance(5)
    assert (live["body.angle"], live["body.speed"]) == (pytest.approx(4), 0)
    assert live.result()["body.angle"][100] == pytest.approx(0.9)


def test_a_bad_value_leaves_the_run_as_it_was():
    live = servo().start()
    with pytest.raises(sw.InputError, match=r"load.inertia"):
        live.set("load.inertia", -1)
    live.advance(1)
    np.testing.assert_allclose(live.result()["load.angle"], servo().run()["load.angle"], atol=1e-12)


def test_snapshots_go_back_and_forward_with_their_values_and_rows():
    model = servo(period=0.001)
    model.add("noise", b.Noise(period=0.01))
    model.add("late", b.Delay(time=0.05))
    model.wire("noise", "late")
    model.wire("late", "load.load")
    live = model.start()
    live.advance(0.3)
    early = live.snapshot()
    live.advance(0.4)
    late, first = live.snapshot(), live.result()
    kept = first["load.angle"].copy()

    live.restore(early)
    live.set("pid.kp", 100)
    live.advance(0.4)
    assert not np.allclose(live.result()["load.angle"], kept)
    live.restore(early)
    live.advance(0.4)
    assert np.array_equal(live.result()["load.angle"], kept)
    live.restore(late)
    assert live.time == late.time
    assert np.array_equal(live.result()["load.angle"], kept)
    assert np.array_equal(first["load.angle"], kept)


def test_the_duration_can_be_extended():
    live = diagram("", now=b.Clock()).start()
    live.advance(1)
    live.set("simulation.duration", 2)
    assert not live.finished
    live.work()
    np.testing.assert_allclose(live.result()["now"], np.linspace(0, 2, 4001))


def test_probes_are_recorded_without_joining_the_models_own_signals():
    result = servo().run({"simulation.record": ["pid"]}, probes=["joint.torque"])
    assert result.recorded == ("pid.out",)
    assert np.array_equal(result["joint.torque"], result["motor.load"])
    with pytest.raises(sw.InputError, match=r"simulation.record"):
        result["motor.speed"]
