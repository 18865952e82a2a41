"""Loading, checking, changing and saving."""

import pickle
import tomllib

import numpy as np
import pytest
from diagrams import diagram, servo

import servowire as sw

b = sw.blocks

TEXT = """\
# A lag.
format = 1
title = "Lag"  # short
wires = [
  "kick -> lag",  # the input
]

[parameters]
tau = "100 ms"  # the time constant

[simulation]
duration = 1

[blocks.kick]  # the source
type = "step"
after = 2  # volts

[blocks.lag]
type = "transfer_function"
numerator = [1]
denominator = ["tau", 1]  # highest power first
"""


def test_all_problems_are_reported_at_once_by_name():
    model = servo()
    model.blocks["motor"] |= {"resistance": "2 mH", "inertai": 1}
    model.blocks["load"]["type"] = "inertial"
    model.wires[0] = "target -> pid.setpont"
    model.wires.append("target -> joint.motor_angle")
    model.simulation["solver"] = "stif"
    found = {(problem.place, problem.key): problem.message for problem in model.check()}
    assert found.keys() == {
        *(("motor", "resistance"), ("motor", "inertai"), ("load", "type"), ("pid", None), ("pid", "setpoint")),
        *(("joint", "motor_angle"), ("simulation", "solver")),
    }
    assert "did you mean 'inertia'" in found["motor", "inertai"]
    assert "motor.angle and target.out" in found["joint", "motor_angle"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2", "format 2"),
        ("format = 1\nwire = []", "did you mean 'wires'"),
        ("wires = 3", "wires"),
        ("[blocks]\na = 3", "blocks.a"),
        ('a = "open', "line 1"),
        ("[simulation]\nduration = 1e6\nrecord_every = 1e-7", "record_every"),
        ("[simulation]\nduration = 1\nrecord = ['a']", "unknown signal"),
        ("[simulation]\nduration = nan", "finite"),
        ("wires = ['a > b']", "cannot read"),
        ("[blocks.'a.b']\ntype = 'clock'", "cannot be a block's name"),
        ("[parameters]\na = 'b'\nb = 1", "parameters.a: unknown name 'b'"),
        ("[simulation]\nduration = 1e9\n[blocks.n]\ntype = 'noise'\nperiod = 1e-9", "n.period: .* ticks"),
    ],
)
def test_bad_files_are_refused_with_their_name(tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(sw.InputError, match=f"bad.toml.*{words}"):
        sw.load(tmp_path / "bad.toml").run()


def test_widths_are_inferred_through_feedback():
    model = diagram(
        "one -> gap.in1, x -> gap.in2, gap -> rate, rate -> x",
        one=b.Constant(value=1),
        gap=b.Sum(signs="+-"),
        rate=b.Gain(gain=[1, 2, 5]),
        x=b.Integrator(),
    )
    result = model.run()
    np.testing.assert_allclose(result["x"], 1 - np.exp(-np.outer(result.time, [1, 2, 5])), atol=1e-8)


@pytest.mark.parametrize("gain", [[1, 2, 3], [1, 2, 3, 4, 5]])
def test_a_width_mismatch_names_both_ends(gain):
    model = diagram("four -> scale", four=b.Constant(value=[1, 2, 3, 4]), scale=b.Gain(gain=gain))
    with pytest.raises(sw.InputError, match=r"scale.*four.out"):
        model.run()


def test_a_vector_that_feeds_its_own_growth_is_refused():
    model = diagram("both -> both.in1, both -> both.in2", both=b.Mux())
    with pytest.raises(sw.InputError, match=r"both.*limit"):
        model.run()


def test_each_axis_may_have_its_own_structure():
    model = diagram(
        "supply -> motor.voltage",
        0.01,
        supply=b.Constant(value=2),
        motor=b.DCMotor(resistance=1, inductance=[0, 1e-3], torque_constant=1e-9, inertia=1),
    )
    result = model.run()
    np.testing.assert_allclose(
        result["motor.current"].T, [2 + 0 * result.time, 2 - 2 * np.exp(-1000 * result.time)], atol=1e-8
    )


def test_one_entry_can_be_set_also_where_one_number_stood_for_all():
    model = diagram("three -> scale", three=b.Constant(value=[1, 1, 1]), scale=b.Gain(gain=2))
    assert model.run({"scale.gain[1]": 5, "three.value[2]": "3 mm"})["scale"][0].tolist() == [2, 5, 0.006]
    with pytest.raises(sw.InputError, match="no such entry"):
        model.run({"scale.gain[3]": 5})


def test_units_spread_along_wires():
    found = servo().diagram()
    assert [found.unit(name) for name in ("target", "pid", "joint.torque")] == ["rad", "V", "N*m"]


def test_a_change_to_the_tables_or_to_a_file_is_noticed(tmp_path):
    data = tmp_path / "log.csv"
    data.write_text("time,v\n0,1\n")
    model = diagram("log -> scale", log=b.Table(file=data, column="v"), scale=b.Gain(gain=2))
    assert model.run()["scale"][0] == 2
    model.blocks["scale"]["gain"] = np.array([3.0, 4.0])
    data.write_text("time,v\n0,10\n")
    assert model.run()["scale"][0].tolist() == [30, 40]


def test_a_model_built_in_python_saves_loads_and_pickles(tmp_path):
    model = servo()
    expected = model.run()["load.angle"]
    model.save(tmp_path / "servo.toml")
    for copy in (sw.load(tmp_path / "servo.toml"), pickle.loads(pickle.dumps(model))):
        assert np.array_equal(copy.run()["load.angle"], expected)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_saving_changes_only_what_was_changed(tmp_path, encoding, newline):
    path, text = tmp_path / "lag.toml", TEXT.replace("A lag", "Verzögerung").replace("\n", newline)
    path.write_bytes(text.encode(encoding))
    model = sw.load(path)
    model.save()
    assert path.read_bytes() == text.encode(encoding)
    model.set("kick.after", 3)
    model.save()
    assert path.read_bytes() == text.replace("after = 2", "after = 3").encode(encoding)


def test_larger_edits_keep_the_comments():
    model = sw.Model.parse(TEXT)
    model.parameters = {"base": 1, "tau": "base/10"}
    model.blocks["source"] = model.blocks.pop("kick")
    model.add("twice", b.Gain(gain=2))
    model.wires = ["source -> lag", "lag -> twice"]
    model.layout = {"twice": [3, 4]}
    text = model.text()
    assert all(line[line.index("#") :] in text for line in TEXT.splitlines() if "#" in line)
    assert sw.Model.parse(text).tables() == model.tables()
    assert list(tomllib.loads(text)["parameters"]) == ["base", "tau"]


def test_a_copy_in_another_folder_still_finds_its_files(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/log.csv").write_text("time,v\n0,7\n")
    (tmp_path / "a/m.toml").write_text(
        "simulation.duration = 1\nblocks.log = {type='table', file='log.csv', column='v'}"
    )
    sw.load(tmp_path / "a/m.toml").save(tmp_path / "m.toml")
    assert sw.load(tmp_path / "m.toml").run()["log"][0] == 7
    sw.load("irb60-cube").save(tmp_path / "cube.toml")
    assert sw.load(tmp_path / "cube.toml").robots["irb60"]["file"] == "servowire:robots/irb60.toml"
    assert not sw.load(tmp_path / "cube.toml").check()
