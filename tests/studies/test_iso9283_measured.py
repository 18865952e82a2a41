import math

import numpy as np
import pytest

from servowire.graph.errors import InputError
from servowire.studies.iso9283 import iso9283_measured

ORIGIN = np.array([500, 0, 400])
ALONG, SIDE, UP = np.array([[2, 2, 1], [1, -2, 2], [2, -1, -2]]) / 3


@pytest.fixture
def paths(tmp_path):
    def report(time, commanded, cycles, header="cycle,time,x,y,z,cx,cy,cz", digits=9, **more):
        rows = [np.column_stack([0 * time + n, time, attained, commanded]) for n, attained in enumerate(cycles)]
        np.savetxt(tmp_path / "paths.csv", np.vstack(rows), f"%.{digits}f", ",", header=header, comments="")
        return iso9283_measured(paths=tmp_path / "paths.csv", **more)

    return report


def line(distances):
    return ORIGIN + np.outer(distances, ALONG)


def circle(angles, radius=100):
    return ORIGIN + radius * (np.outer(np.cos(angles), ALONG) + np.outer(np.sin(angles), SIDE))


def square_corner(distances, radius):
    """Along x to the origin and on along y, with the corner rounded."""
    turned = np.clip(distances / radius, 0, math.pi / 2) if radius else np.where(distances > 0, math.pi / 2, 0)
    x = radius * (np.sin(turned) - 1) + np.minimum(distances, 0)
    y = radius * (1 - np.cos(turned)) + np.maximum(distances - radius * math.pi / 2, 0)
    return np.column_stack([x, y, 0 * x])


def test_poses_give_the_worst_accuracy_and_repeatability(tmp_path):
    rows = ["A,1.3,-0.4,1.2,1,0,0", "B,5.1,0,0,5,0,0", "A,1.3,-0.4,1.2,1,0,0", "B,5.1,0,0,5,0,0", "B,4.8,0,0,5,0,0"]
    (tmp_path / "poses.csv").write_text("\n".join(["pose,x,y,z,cx,cy,cz", *rows]))
    report = iso9283_measured(tmp_path / "poses.csv")
    assert report.metrics == pytest.approx({"AP": 1.3, "RP": 0.4 / 3 + 3 * 0.1 / math.sqrt(3)})
    assert not report.simulated


def test_figures_are_in_the_first_unit_that_the_file_names(tmp_path):
    (tmp_path / "poses.csv").write_text("pose;x [mm];y [mm];z [mm];cx [m];cy [m];cz [m]\n1;800,3;0,4;0;0,8;0;0\n")
    report = iso9283_measured(tmp_path / "poses.csv")
    assert report.metrics == {"AP": pytest.approx(0.5), "RP": None}
    assert report.summary()[1][0] == ["AP", "pose accuracy", "0.5 mm"]


def test_lag_counts_for_nothing_on_a_line(paths):
    time = np.linspace(0, 4, 401)
    cycles = [
        line(100 * (time - lag)) + 0.5 * SIDE + height * UP for lag, height in [(0, 0.1), (0.1, 0.1), (0.3, -0.2)]
    ]
    figures = paths(time, line(100 * time), cycles).metrics
    wanted = {"AT": 0.5, "RT": 0.4 / 3 + 0.3 / math.sqrt(3), "AV": 0, "RV": 0, "FV": 0, "CR": None, "CO": None}
    assert figures == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("turns", [0.5, 1, 2.3])
@pytest.mark.parametrize("lag", [0, 0.4, 2])
def test_a_circle_that_is_too_wide_is_also_too_fast(paths, turns, lag):
    angles = np.linspace(0, 2 * math.pi * turns, 3000)
    figures = paths(angles, circle(angles), [circle(angles - lag, 101)]).metrics
    assert (figures["AT"], figures["AV"]) == pytest.approx((1, 1), abs=1e-3)
    assert figures["RT"] is figures["CR"] is None


def test_speed_is_judged_only_where_it_is_commanded_constant(paths):
    time = np.linspace(0, 7, 1401)

    def trapezoid(time):
        return 100 * (np.minimum(time, 1) ** 2 / 2 + np.clip(time - 1, 0, 5) - np.clip(time - 5, 0, 1) ** 2 / 2)

    figures = paths(time, line(trapezoid(time)), [line(trapezoid(time * rate)) for rate in (0.97, 0.98, 0.99)]).metrics
    assert (figures["AV"], figures["RV"]) == pytest.approx((-2, 3), abs=1e-3)
    assert paths(time, line(time**2), [line(time**2)]).metrics["AV"] is None


def test_fluctuation_is_the_range_of_the_speed(paths):
    time = np.linspace(0, 2 * math.pi, 2001)
    assert paths(time, line(100 * time), [line(100 * time + np.sin(2 * time))]).metrics["FV"] == pytest.approx(4, 1e-3)


@pytest.mark.parametrize("commanded_radius", [0, 6])
@pytest.mark.parametrize("digits", [9, 3])
def test_round_off_is_from_the_point_where_the_legs_would_meet(paths, commanded_radius, digits):
    time = np.linspace(0, 4, 1998)
    cycles = [square_corner(100 * time - 210, radius) for radius in (8, 10)]
    report = paths(time, square_corner(100 * time - 200, commanded_radius), cycles, digits=digits)
    (corner,) = report.series[0].paths[0].corners
    assert corner.planned_round_off == pytest.approx(commanded_radius * (2**0.5 - 1), abs=0.1)
    assert (report.metrics["CR"], report.metrics["CO"]) == pytest.approx((10 * (2**0.5 - 1), 0), abs=2e-3)


def test_a_sharp_corner_makes_no_error_out_of_none(paths):
    time = np.linspace(0, 4, 3999)
    figures = paths(
        time, square_corner(100 * time - 200.03, 0), [square_corner(100 * time - 205, 0) - (0.01, -0.01, 0)]
    )
    assert figures.metrics["AT"] == pytest.approx(0.01, rel=0.05)


def test_overshoot_is_outside_the_second_leg(paths):
    time = np.linspace(0, 4, 2001)
    attained = square_corner(100 * time - 200, 0)
    attained[:, 0] += 1.5 * np.sin(np.clip(attained[:, 1] / 20, 0, math.pi))
    assert paths(time, square_corner(100 * time - 200, 0), [attained]).metrics["CO"] == pytest.approx(1.5, abs=1e-3)


def stopping(paths, error, **more):
    time = np.linspace(0, 6, 6001)
    commanded = 100 * np.minimum(time, 1)
    attained = commanded + error(np.maximum(time - 1, 0))
    return paths(time, line(commanded), [line(attained)], "cycle,time,x [mm],y,z,cx,cy,cz", **more).metrics


def test_stabilisation_runs_from_first_entering_the_band_to_staying_in_it(paths):
    figures = stopping(paths, lambda since: np.interp(since, [0, 0.1, 1.1], [0, 2, 0]), band="0.25 mm")
    assert (figures["t"], figures["OV"]) == pytest.approx((0.0025 + 0.1 + 0.875, 2), abs=1e-5)


def test_a_tip_that_creeps_in_has_no_overshoot(paths):
    figures = stopping(paths, lambda since: -5 * np.exp(-10 * since))
    assert (figures["t"], figures["OV"]) == (0, 0)


def test_a_tip_that_keeps_ringing_has_no_stabilisation_time(paths):
    assert stopping(paths, lambda since: np.sin(30 * since))["t"] is None


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("poses", "pose,x,y,z,cx,cy\nA,1,1,1,1,1", "cz"),
        ("poses", "pose,x,y,z,cx,cy,cz\nA,1,1,1,1,1,1\nA,1,1,1,2,1,1", "line 3: pose 'A' has another commanded"),
        ("paths", "cycle,time,x,y,z,cx,cy,cz\n1,0,0,0,0,0,0,0\n1,0,1,0,0,1,0,0", "line 3: the time must rise"),
        ("paths", "cycle,time,x,y,z,cx,cy,cz\n1,0,0,0,0,0,0,0\n1,1,1,0,0,0,0,0", "never moves"),
        ("paths", "cycle,time,x,y,z,cx,cy,cz\n1,0,0,0,0,0,0,0\n1,1,0,0,0,1,0,0", "no place on the commanded path"),
    ],
)
def test_a_faulty_file_is_refused_by_name(tmp_path, kind, text, words):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(InputError, match=f"data.csv.*{words}"):
        iso9283_measured(**{kind: tmp_path / "data.csv"})
