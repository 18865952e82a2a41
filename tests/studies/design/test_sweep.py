import csv
import gc
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import servowire as sw
from servowire.graph.compiler.program import Program


def overshoot(zeta):
    return 100 * np.exp(-np.pi * np.array(zeta) / np.sqrt(1 - np.square(zeta)))


def test_a_grid_has_the_closed_form_with_the_last_key_fastest(spring, cli):
    found = cli('sweep spring.toml --vary zeta=0.2:0.6:3 --vary "w=5,120 rpm" --json --plot a.png').metrics
    assert found["zeta"] == [0.2, 0.2, 0.4, 0.4, 0.6, 0.6]
    assert found["w"] == pytest.approx([5, 4 * np.pi] * 3)
    assert found["answer.overshoot"] == pytest.approx(overshoot(found["zeta"]), abs=0.002)


def test_it_compiles_at_most_once_and_threads_change_nothing(spring, monkeypatch):
    built, build = [], Program.__init__
    monkeypatch.setattr(Program, "__init__", lambda *given: built.append(build(*given)))
    one, many = (sw.sweep(spring, {"w": [8, 9]}, tolerances={"zeta": "20%"}, samples=9, threads=n) for n in (1, 4))
    assert one.metrics == many.metrics
    assert len(built) <= 1


def test_draws_follow_their_seed_and_their_distribution(spring):
    def draws(amount, seed, samples=300):
        quick = {"simulation.duration": 0.01}
        return np.array(sw.sweep(spring, tolerances={"zeta": amount}, samples=samples, seed=seed, values=quick)["zeta"])

    even = draws("10%", 1)
    assert 0.45 <= even.min() < 0.455 and 0.545 < even.max() <= 0.55
    assert draws("0.03:normal", 1).std() == pytest.approx(0.01, rel=0.15)
    assert list(draws("10%", 1, 5)) == list(even[:5]) != list(draws("10%", 2, 5))


def test_a_varied_parameter_keeps_its_dimension():
    model = sw.Model.parse("""
        wires = ["wave -> top"]
        parameters = { f = "60 rpm" }
        simulation = { duration = 0.1 }
        blocks = { wave = { type = "sine", frequency = "f" }, top = { type = "limit_check", limit = 1 } }""")
    assert sw.sweep(model, {"f": [2.0]})["top.peak_ratio"] == pytest.approx([np.sin(0.2)])


def test_a_failed_run_is_a_row_with_its_reason(spring, cli):
    answer = cli("sweep spring.toml --vary zeta=-50,0.5 --vary top.limit=-1,2 --out rows.csv --plot a.svg")
    rows = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    assert answer.status == 0 and "3 of 4 runs failed" in answer.err
    assert "must be above 0" in rows[0]["failure"] and "unstable" in rows[1]["failure"]
    assert (rows[1]["answer.overshoot"], rows[3]["failure"], rows[3]["top.ok"]) == ("", "", "True")
    assert cli("sweep spring.toml --vary zeta=-50,-60").status == 1


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupted_sweep_resumes(spring, threads):
    def interrupt(done, _total):
        if done > 4:
            raise KeyboardInterrupt

    grid = {"zeta": np.linspace(0.1, 0.9, 12)}
    with pytest.raises(KeyboardInterrupt):
        sw.sweep(spring, grid, out="rows.npz", threads=threads, progress=interrupt)
    (journal,) = Path().glob("*.partial")
    journal.write_bytes(journal.read_bytes()[:-9])
    assert not sw.sweep(spring, grid, out="rows.npz", values={"w": 11}).notes
    resumed = sw.sweep(spring, grid, out="rows.npz")
    assert resumed.notes == ["resumed: 3 of 12 runs were already on disk"]
    assert resumed.metrics == sw.sweep(spring, grid).metrics
    assert np.load("rows.npz")["answer.overshoot"] == pytest.approx(overshoot(grid["zeta"]), abs=0.002)
    assert not journal.exists()


def test_only_the_metrics_of_a_run_are_kept(spring):
    def peak(runs):
        gc.collect()
        tracemalloc.start()
        sw.sweep(spring, {"zeta": np.linspace(0.1, 0.9, runs)}, threads=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    spring.run()
    assert (peak(120) - peak(20)) / 100 < 5000  # a run's rows take 96,000 bytes


def test_an_exponent_is_fitted(spring, cli):
    found = cli("sweep spring.toml --vary w=4:16:3:log --metric answer.rise_time --exponent --json --plot a.png")
    assert found.metrics["answer.rise_time.exponent"] == pytest.approx(-1, abs=1e-4)


def test_robots_and_entries_of_lists_can_be_varied():
    keys = {"robots.irb60.payload.mass": ["5 kg", 40], "joint.stiffness[3]": [2500, 5000]}
    signals = ["joint.deflection[3]", "joint.torque[3]", "joint.torque[2]"]
    sag = sw.sweep(sw.load("irb60-cube"), keys, signals=signals, values={"simulation.duration": 0.002})
    twist, wrist, lift = (np.array([values[0] for _, values in sag.curves[name]]) for name in signals)
    assert sag["robots.irb60.payload.mass"] == [5, 5, 40, 40]
    assert (wrist - 88.29) / twist == pytest.approx([2500, 5000, 2500, 5000])
    assert abs(lift[2] - lift[0]) > 100  # 35 kg more, on an arm of about a metre


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("--vary zta=1,2", "did you mean 'zeta'"),
        ("--vary zeta=1:2", "KEY=A:B:N"),
        ("--vary zeta=0:1:3:log", "zero"),
        ("--vary zeta=1,2 --vary zeta=3", "twice"),
        ('--vary "w=1 kg,2 kg"', "must be in"),
        ("--vary top.limit=-1,-2", "top.limit"),
        ("--vary zeta=0:1:9999 --vary w=1:2:9999", "limit"),
        ("--tolerance zeta=5%:wide", "normal"),
        ("", "nothing is varied"),
    ],
)
def test_bad_questions_are_refused(spring, cli, words, says):
    answer = cli(f"sweep spring.toml {words}")
    assert answer.status == 2 and says in answer.err
