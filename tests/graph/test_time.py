"""Ticks, edges, rows, and what must not change a result."""

import random
import threading
import tracemalloc

import numpy as np
import pytest
from diagrams import diagram, response, servo

import servowire as sw

b = sw.blocks


def test_a_row_at_an_edge_shows_the_new_value():
    time, out = response(b.Gain(gain=1), b.Step(time=0.3, after=2), 0.6, record_every=0.1)
    assert len(time) == 7
    assert out.tolist() == [0, 0, 0, 2, 2, 2, 2]


def test_ticks_are_counted_and_never_drift():
    model = diagram(
        "one -> count.in1, last -> count.in2, count -> last",
        1000,
        simulation={"record_every": 100},
        one=b.Constant(value=1),
        count=b.Sum(),
        last=b.UnitDelay(period=0.003),
    )
    assert model.run()["count"].tolist() == [100_000 * k // 3 + 1 for k in range(11)]


def test_blocks_due_together_run_in_data_order_whatever_their_periods():
    model = diagram(
        "now -> c, c -> a, a -> b",
        simulation={"record_every": 0.001},
        b=b.Hold(period=0.003),
        a=b.Hold(period=0.007),
        c=b.Hold(period=0.003),
        now=b.Clock(),
    )
    milliseconds = np.arange(1001) // 3 * 3 // 7 * 7 // 3 * 3
    np.testing.assert_allclose(model.run()["b"], milliseconds / 1000, atol=1e-12)


@pytest.mark.parametrize("repeat", [None, 0.1])
def test_a_pulse_of_a_nanosecond_is_not_missed(repeat):
    _, area = response(b.Integrator(), b.Pulse(amplitude=1e9, time=0.537, width=1e-9, repeat=repeat), record_every=0.5)
    assert area[-1] == pytest.approx(5 if repeat else 1, rel=1e-6)


def test_a_pulse_train_that_began_before_the_start():
    _, out = response(b.Gain(gain=1), b.Pulse(time=-0.3, width=0.05, repeat=0.1), 0.4, record_every=0.025)
    assert out.tolist() == [1, 1, 0, 0] * 4 + [1]


def test_rows_do_not_change_the_solution():
    coarse, fine = (servo().run({"simulation.record_every": spacing}) for spacing in (0.25, 0.0005))
    np.testing.assert_allclose(coarse["load.angle"], fine["load.angle"][::500], atol=1e-15)


def test_the_order_in_the_file_changes_no_bit():
    model = servo(period=0.001)
    model.blocks["load"]["friction"] = 2
    first, shuffler = model.run(), random.Random(1)
    for _ in range(3):
        shuffler.shuffle(model.wires)
        model.blocks = dict(shuffler.sample(list(model.blocks.items()), len(model.blocks)))
        again = model.run()
        assert all(np.array_equal(first[name], again[name]) for name in first.recorded)


def test_runs_repeat_exactly_also_from_several_threads():
    model, gains = servo(), [300, 400, 500, 600] * 3
    alone, together = [model.run({"pid.kp": kp})["load.angle"] for kp in gains], {}

    def work(index):
        together[index] = model.run({"pid.kp": gains[index]})["load.angle"]

    threads = [threading.Thread(target=work, args=(index,)) for index in range(len(gains))]
    for action in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            action(thread)
    assert all(np.array_equal(values, together[index]) for index, values in enumerate(alone))


def test_only_a_change_of_structure_recompiles():
    model = servo()

    def program(values):
        return model.run(values).diagram.wiring.program

    assert program({"pid.kp": 1, "motor.inductance": "1 mH", "simulation.duration": 0.1}) is program({})
    assert program({"motor.inductance": 0}) is not program({})


def test_a_table_of_another_length_does_not_recompile():
    model = diagram("", table=b.Table(times=[0, 1], values=[0, 1]))
    longer = model.run({"table.times": [0, 0.5, 1], "table.values": [0, 3, 0]})
    assert longer.diagram.wiring.program is model.run().diagram.wiring.program
    assert longer["table"].max() == 3


def test_memory_does_not_grow_with_the_ticks():
    model = diagram("now -> hold", simulation={"record_every": 0.5}, now=b.Clock(), hold=b.Hold(period=1e-6))
    model.run({"hold.period": 0.1})
    tracemalloc.start()
    result = model.run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.statistics["events"] == 1_000_001
    assert peak < 200_000


@pytest.mark.parametrize(
    ("expression", "words", "time"),
    [("x*x", "x: .*without bound", 1), ("1/(0.5 - t)", "rate|x", 0.5), ("sqrt(0.25 - t)", "rate", 0.25)],
)
def test_a_run_that_blows_up_names_the_time_and_a_block_and_keeps_its_rows(expression, words, time):
    model = diagram(
        "x -> rate.x, rate -> x",
        2,
        simulation={"record_every": 0.07},
        x=b.Integrator(initial=1),
        rate=b.Formula(inputs=["x"], expression=expression),
    )
    with pytest.raises(sw.RunError, match=words) as caught:
        model.run()
    assert caught.value.time == pytest.approx(time, abs=1e-5)
    assert len(caught.value.result.time) == int(time / 0.07) + 1
    assert np.isfinite(caught.value.result["x"]).all()


def test_an_unstable_sampled_loop_names_a_block():
    model = diagram(
        "late -> amplifier, amplifier -> late",
        10,
        simulation={"record_every": 10},
        late=b.UnitDelay(period=0.001, initial=1),
        amplifier=b.Gain(gain=10),
    )
    with pytest.raises(sw.RunError, match="amplifier") as caught:
        model.run()
    assert caught.value.time == pytest.approx(0.308)
