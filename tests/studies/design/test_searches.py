from pathlib import Path

import numpy as np
import pytest

import servowire as sw


def damping_for(overshoot):
    return -np.log(overshoot) / np.hypot(np.pi, np.log(overshoot))


def formula(expression):
    """A model whose `size.peak_ratio` is the size of an expression of x and y."""
    return sw.Model.parse(f"""
        wires = ["f -> size"]
        parameters = {{ x = 1, y = 1 }}
        simulation = {{ duration = 1, record_every = 1 }}
        blocks.f = {{ type = "constant", value = "{expression}" }}
        blocks.size = {{ type = "limit_check", limit = 1 }}""")


@pytest.mark.parametrize("keep", ['--keep "answer.overshoot<=10 %"', "--keep top.ok", "--keep top.ok==yes", ""])
def test_the_smallest_damping_for_an_overshoot(spring, cli, keep):
    found = cli(f"limit spring.toml --vary zeta=0.1:1 --smallest {keep} --json").metrics
    assert found["zeta"] == pytest.approx(damping_for(0.1), abs=1e-5)
    assert found["monotonic"] and found["answer.overshoot"] <= 10 + 1e-6


def test_a_metric_that_is_not_monotonic_is_said_to_be():
    found = sw.limit(formula("2*sin(x)"), "x", (0, 7.5), "size.peak_ratio<=1")
    assert found.value == pytest.approx(2 * np.pi + np.pi / 6, rel=2e-6)
    assert not found["monotonic"] and "not monotonic" in found.notes[0]


def test_a_stretch_narrower_than_the_scan_is_found():
    found = sw.limit(formula("(x - 3.3)**2"), "x", (0, 12), "size.peak_ratio<=0.0001")
    assert found.value == pytest.approx(3.31, rel=2e-6)


def test_a_limit_says_when_nothing_fits_or_everything_does(spring, cli):
    none = cli('limit spring.toml --vary zeta=0.1:0.3 --keep "answer.overshoot<=1" --json --plot a.png --out a.csv')
    assert (
        none.status == 1 and none.metrics["zeta"] is None and "with zeta = 0.3, answer.overshoot is 37.23" in none.err
    )
    every = cli('limit spring.toml --vary zeta=0.7:0.9 --keep "answer.overshoot<=10" --json')
    assert every.metrics["zeta"] == 0.9 and "beyond" in every.err


def test_tuning_passes_over_unstable_trials_and_keeps_comments(spring, cli):
    found = cli("tune spring.toml --vary zeta=-30:3 --minimize meter.rms_distance --out tuned.toml --json --plot a.png")
    assert found.metrics["zeta"] == pytest.approx(0.5, abs=0.002)
    assert "This comment must survive" in Path("tuned.toml").read_text()
    assert sw.load("tuned.toml").run().metrics["meter.rms_distance"] == found.metrics["meter.rms_distance"]


def test_tuning_ends_on_the_kept_side_of_its_bounds(spring):
    keep = ["answer.overshoot<=5", "answer.rise_time>=0.2"]
    found = sw.tune(spring, {"zeta": (0.1, 1.5), "w": (2, 40)}, "meter.rms_distance", keep)
    assert found.ok and found["answer.overshoot"] <= 5 and 0.2 <= found["answer.rise_time"] < 0.2001
    assert found["zeta"] >= damping_for(0.05) - 1e-5 and found.values["w"].endswith(" rad/s")


def test_tuning_follows_a_curved_valley():
    found = sw.tune(formula("1 + (0.5 - x)**2 + 100*(y - x**2)**2"), {"x": (-2, 2), "y": (-1, 3)}, "size.peak_ratio")
    assert [found["x"], found["y"]] == pytest.approx([0.5, 0.25], abs=0.005)


def test_nothing_is_saved_when_no_trial_keeps_the_bounds(spring, cli):
    answer = cli(
        "tune spring.toml --vary zeta=0.1:0.2 --maximize answer.rise_time --keep top.ok --out a.toml --runs 20"
    )
    assert answer.status == 1 and "no trial keeps" in answer.err and not Path("a.toml").exists()


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ('limit spring.toml --vary zeta=0:1 --keep "answer.overshot<=1"', "did you mean"),
        ("limit spring.toml --vary zeta=0:1 --keep answer.overshoot", "<="),
        ('limit spring.toml --vary zeta=0:1 --keep "answer.rise_time<=1 mm"', "must be in s"),
        ("limit spring.toml --vary zeta=1:1", "two different ends"),
        ("limit spring.toml --vary zeta", "KEY=A:B"),
        ("tune spring.toml --vary zeta", "minimize"),
        ("tune spring.toml --vary simulation.solver --minimize answer.overshoot", "sweep"),
    ],
)
def test_bad_questions_are_refused(spring, cli, line, says):
    answer = cli(line)
    assert answer.status == 2 and says in answer.err


def test_tuning_finds_the_deepest_step_of_a_settling_time(spring):
    """With the decay rate fixed, it settles soonest where the first overshoot just stays within the band."""
    spring.parameters["zeta"], spring.parameters["w"] = 0.5, "5/zeta"
    assert sw.tune(spring, {"zeta": (0.2, 3)}, "answer.settling_time")["zeta"] == pytest.approx(
        damping_for(0.02), abs=2e-3
    )
