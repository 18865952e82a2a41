import math
import re

import numpy as np
import pytest

import servowire as sw
from servowire.studies.iso9283 import iso9283

LAG, SPEED, SAG = 0.02, 0.5, [0, 0, -3e-4]


@pytest.fixture
def model():
    """A tip that follows through a first-order lag, and hangs a little low."""
    model = sw.Model("<b>lag</b>", duration=1, start="equilibrium")
    model.add("path", sw.blocks.CubePath(center=[1, 0, 1], edge=0.5, radius=0.05, speed=SPEED, acceleration=10))
    model.add("drive", sw.blocks.LowPass(frequency=1 / (2 * math.pi * LAG)))
    model.add("error", sw.blocks.Constant(value=SAG))
    model.add("tip", sw.blocks.Sum())
    model.add("meter", sw.blocks.ErrorMeter())
    model.wires = ["path.position -> drive", "drive -> tip.in1", "error -> tip.in2"]
    model.wires += ["path.position -> meter.reference", "tip -> meter.actual"]
    return model


def test_the_poses_lie_a_tenth_of_the_diagonal_in_from_the_corners(model):
    report = iso9283(model, speeds=[100], dwell=0.5)
    offsets = {pose.name: (pose.commanded - [1, 0, 1]) / 0.2 for pose in report.series[0].poses}
    wanted = {"P1": [0, 0, 0], "P2": [1, 1, 1], "P3": [1, -1, 1], "P4": [-1, -1, -1], "P5": [-1, 1, -1]}
    assert {name: np.round(offset, 9).tolist() for name, offset in offsets.items()} == wanted
    assert report.metrics["AP"] == pytest.approx(3e-4, abs=1e-6)
    assert [report.metrics[symbol] for symbol in ("RP", "RT", "RV", "t", "OV")] == [0] * 5
    assert model.blocks["path"]["type"] == "cube_path"


def test_a_lag_cuts_the_circle_by_the_square_of_the_speed(model):
    report = iso9283(model, {"error.value": [0, 0, 0]}, speeds=[100, 50], dwell=0.5)
    for series, share in zip(report.series, (0.5, 1), strict=True):
        lap, line, circle = series.paths
        shrunk = 1 - 1 / math.hypot(1, LAG * share * SPEED / 0.2)
        assert circle.accuracy == pytest.approx(0.2 * shrunk, rel=0.01)
        assert circle.speeds.accuracy == pytest.approx(-100 * shrunk, rel=0.05)
        assert line.accuracy < 1e-6
        assert line.speeds.commanded == pytest.approx(share * SPEED, rel=1e-3)
        assert [corner.planned_round_off for corner in lap.corners] == pytest.approx([0.05 * (2**0.5 - 1)] * 4, 1e-3)
        assert report.metrics[f"AT.{100 * share:g}"] == lap.accuracy
    met = model.run({"error.value": [0, 0, 0], "simulation.duration": 5, "simulation.record_every": 1e-4}).metrics
    assert report.metrics["AT"] == pytest.approx(met["meter.max_path_deviation"], rel=0.01)


def test_noise_gives_a_repeatability_over_thirty_cycles(model):
    del model.blocks["error"]
    model.add("error", sw.blocks.Noise(deviation=[1e-5] * 3, period=0.01, seed=[1, 2, 3]))
    report = iso9283(model, speeds=[400], dwell=0.4)
    poses = report.series[0].poses
    assert [len(pose.attained) for pose in poses] == [30] * 5
    maxwell = math.sqrt(8 / math.pi) + 3 * math.sqrt(3 - 8 / math.pi)
    assert np.mean([pose.repeatability for pose in poses]) == pytest.approx(1e-5 * maxwell, rel=0.12)
    assert report.metrics["RT"] > 1e-5


def test_the_report_stands_alone_and_says_that_it_is_simulated(model, cli, tmp_path):
    model.save("lag.toml")
    answer = cli("iso9283 lag.toml --speeds 100 --dwell '500 ms'")
    assert answer.status == 0
    assert re.search(r"AP +pose accuracy +0\.3 mm", answer.out)
    page = (tmp_path / "lag-iso9283.html").read_text()
    assert "Simulated, not measured" in page and "no certification" in page
    assert "&lt;b&gt;lag" in page and "<b>" not in page and "<script" not in page
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"] * 6


def test_measured_poses_are_drawn_and_reported(cli, tmp_path):
    (tmp_path / "poses.csv").write_text("pose,x,y,z,cx,cy,cz\n<i>$,3,4,0,0,0,0\n")
    answer = cli("iso9283 --poses poses.csv --plot poses.svg --out poses.html --json")
    assert answer.metrics == {"AP": 5, "RP": None, "simulated": False}
    assert "Pose accuracy" in (tmp_path / "poses.svg").read_text()
    assert "&lt;i&gt;$" in (tmp_path / "poses.html").read_text()


def test_a_pose_out_of_reach_is_named():
    with pytest.raises(sw.RunError, match=r"100 %.*on the way to P3.*reach"):
        iso9283(sw.load("irb60-cube"), {"path.center": [1.75, 0, 1.72]}, speeds=[100], dwell=0.1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either a MODEL"),
        ("irb60-cube --poses a.csv", "either a MODEL"),
        ("--poses a.csv --cycles 3", "--cycles needs a MODEL"),
        ("stick-slip", "needs a cube_path"),
        ("irb60-cube --speeds fast", "--speeds"),
        ("irb60-cube --speeds 0", "speeds"),
        ("irb60-cube --cycles 0", "cycles"),
        ("irb60-cube --dwell '1 m'", "--dwell"),
        ("irb60-cube --band '1 s'", "band"),
        ("irb60-cube --out report.pdf", ".html"),
    ],
)
def test_bad_arguments_are_refused(cli, words, message):
    answer = cli(f"iso9283 {words}")
    assert answer.status == 2
    assert message in answer.err
