import math

import numpy as np
import pytest

import servowire as sw
from servowire.blocks.meters import ErrorMeter, LimitCheck, StepMeter
from servowire.graph.block import Recording
from servowire.graph.values import Scope

TIME = np.arange(8001) * 0.001


def measured(block, time=TIME, **ports):
    block, problems = block.resolved(Scope())
    assert not problems
    rows = {name.rstrip("_"): np.reshape(values, (len(time), -1)).astype(float) for name, values in ports.items()}
    return block.measure(Recording(time, rows, time[-1]))


def lag(time):
    return 1 - np.exp(-np.maximum(time, 0) / 0.25)


def test_being_late_is_a_distance_but_no_deviation():
    line = np.outer(TIME, [0.3, 0.4, 0])
    late = np.outer(np.maximum(TIME - 0.1, 0), [0.3, 0.4, 0])
    figures = measured(ErrorMeter(), reference=line, actual=late)
    assert figures["max_distance"] == pytest.approx(0.05)
    assert figures["max_path_deviation"] < 1e-14


def test_the_path_of_a_scalar_is_its_range():
    figures = measured(ErrorMeter(), TIME[:4], reference=[0, 1, 2, 2], actual=[0, 0, 2, 2.5])
    assert figures == pytest.approx({"max_distance": 1, "rms_distance": 1.25**0.5 / 2, "max_path_deviation": 0.5})


def test_a_scalar_reference_serves_every_axis():
    model = sw.Model(duration=1)
    model.add("meter", ErrorMeter())
    model.wire(model.add("clock", sw.blocks.Clock()), "meter.reference")
    model.wire(model.add("ramp", sw.blocks.Ramp(slope=[1, 0])), "meter.actual")
    result = model.run()
    assert result["meter.error"][-1].tolist() == [0, 1]
    assert result["meter.distance"] == pytest.approx(result.time)
    assert result.metrics["meter.max_path_deviation"] == pytest.approx(0.5**0.5)


@pytest.mark.parametrize(("start", "step", "time"), [(0, 1, 0), (5, -2, 0.3), (-1, 1e-6, 1.2345)])
def test_a_second_order_step_of_any_size_sign_and_time(start, step, time):
    since, ringing = np.maximum(TIME - time, 0), 10 * math.sqrt(0.91)
    response = 1 - np.exp(-3 * since) * (np.cos(ringing * since) + 3 / ringing * np.sin(ringing * since))
    figures = measured(StepMeter(time=time), in_=start + step * response)
    assert figures["overshoot"] == pytest.approx(100 * math.exp(-3 * math.pi / ringing), abs=1e-3)
    assert figures["peak_time"] == pytest.approx(math.pi / ringing, abs=5e-4)
    assert figures["rise_time"] == pytest.approx(0.132134, abs=1e-5)
    assert figures["settling_time"] == pytest.approx(1.123008, abs=1e-5)


def test_each_axis_has_its_own_figures():
    figures = measured(StepMeter(target=[1, -4, 0], band=0.05), in_=np.outer(lag(TIME), [1, -2, 0]))
    assert figures["overshoot"] == [0, 0, None]
    assert figures["rise_time"] == [pytest.approx(0.25 * math.log(9), abs=1e-5), None, None]
    assert figures["settling_time"] == [pytest.approx(0.25 * math.log(20), abs=1e-5), None, None]


@pytest.mark.parametrize("rounding", [-1e-16, 0, 1e-16])
def test_the_row_at_a_jump_already_belongs_to_the_step(rounding):
    jump = np.where(np.arange(len(TIME)) >= 300, 1 + np.exp(-(TIME - 0.3)), 0)
    figures = measured(StepMeter(time=0.3, target=1), TIME + rounding, in_=jump)
    assert figures == pytest.approx({"overshoot": 100, "peak_time": 0, "rise_time": 0, "settling_time": math.log(50)})


def test_a_jump_at_the_start_needs_the_value_before_it():
    assert measured(StepMeter(before=0, target=1), in_=1 + 0.5 * np.exp(-TIME))["overshoot"] == pytest.approx(50)


@pytest.mark.parametrize(("meter", "values"), [(StepMeter(), TIME * 0 + 3), (StepMeter(time=9), lag(TIME))])
def test_no_step_has_no_figures(meter, values):
    assert set(measured(meter, in_=values).values()) == {None}


def test_a_limit_is_passed_first_on_the_negative_side():
    figures = measured(LimitCheck(limit=8.5), in_=8 * np.sin(2 * math.pi * TIME) - 1)
    first = 0.5 + math.asin(7.5 / 8) / (2 * math.pi)
    assert figures == pytest.approx({"peak_ratio": 9 / 8.5, "first_violation": first, "ok": False}, abs=1e-5)


def test_touching_a_limit_keeps_it():
    figures = measured(LimitCheck(limit=[0.3, 9]), in_=np.column_stack([TIME * 0 + 0.1 * 3, TIME]))
    assert figures == {"peak_ratio": pytest.approx(1), "first_violation": None, "ok": True}


def test_a_wired_limit_may_fall_to_zero():
    figures = measured(LimitCheck(), in_=np.outer(TIME * 0 + 1, [1, 2.0005]), limit=np.maximum(4 - TIME, 0))
    assert figures == {"peak_ratio": None, "first_violation": pytest.approx(1.9995), "ok": False}


def test_a_limit_is_a_parameter_or_a_wire_and_gives_the_verdict():
    model = sw.Model(duration=2)
    model.wire(model.add("clock", sw.blocks.Clock()), model.add("guard", LimitCheck()))
    assert [str(problem)[:23] for problem in model.check()] == ["guard.limit: is missing"]
    assert model.run({"guard.limit": 2}).ok
    model.wire(model.add("most", sw.blocks.Constant(value=0.5)), "guard.limit")
    result = model.run()
    assert not result.ok
    assert result.metrics == pytest.approx({"guard.peak_ratio": 4, "guard.first_violation": 0.5, "guard.ok": False})
