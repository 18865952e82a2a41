import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import servowire as sw
from servowire.graph.wording import printable, readable
from servowire.plots.style import MOST_POINTS_DRAWN, draw_curves


def test_signals_share_a_panel_by_unit_and_size():
    panels = sw.load("servo").run().plot().axes
    drawn = [(axes.get_ylabel(), [line.get_label() for line in axes.get_lines()]) for axes in panels]
    assert drawn == [
        ("rad", ["target.out", "load.angle", "motor.angle"]),
        ("V", ["pid.out"]),
        ("rad", ["meter.error"]),
    ]


def test_thinning_keeps_a_spike():
    values, axes = np.zeros(1_000_003), Figure().subplots()
    values[[123_457, -2]] = 3, -2
    draw_curves(axes, np.arange(len(values)), [("spiky", values)])
    drawn = axes.get_lines()[0].get_ydata()
    assert (drawn.min(), drawn.max()) == (-2, 3) and len(drawn) < 2 * MOST_POINTS_DRAWN


def test_a_robots_figure_says_how_much_it_magnifies():
    result = sw.load("irb60-cube").run()
    figure = result.plot()
    planned, real = figure.axes[2].get_lines()[:2]
    assert "magnified 5 times" in real.get_label()
    error = (result["tip.position"] - result["path.position"])[:, :2]
    assert real.get_xydata() - planned.get_xydata() == pytest.approx(5 * error, abs=1e-12)
    errors = figure.axes[-1]
    assert errors.get_ylabel() == "mm"
    assert errors.get_lines()[-1].get_ydata().max() == pytest.approx(1000 * result.metrics["meter.max_distance"])


def test_a_robot_is_filmed_and_drawn_even_if_its_signals_are_not_recorded(cli):
    short = "--set simulation.duration=0.5 --set simulation.record=meter.distance"
    assert cli(f"run irb60-cube {short} --animate a.gif --plot a.svg --out a.csv").status == 0
    with Image.open("a.gif") as film, open("a.svg") as figure, open("a.csv") as rows:  # noqa: PTH123
        assert film.n_frames > 15 and "planned path" in figure.read()
        assert rows.readline() == "time,meter.distance\n"


def test_a_run_that_fails_at_once_is_still_drawn(cli):
    answer = cli("run irb60-cube --set path.center=[9,0,1] --plot a.png --animate a.gif --out a.csv")
    assert answer.status == 1 and "reach" in answer.err and "Wrote a.csv and a.png" in answer.out


def test_a_notebook_gets_tables_and_a_plot():
    page = sw.load("two-mass").run()._repr_html_()
    assert "<td>rating.ok</td><td>yes</td>" in page and 'src="data:image/png;base64,iVBOR' in page


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.015774, "m", "15.77 mm"),
        (0.0008, "m", "800 µm"),
        (0.25, "s", "0.25 s"),
        (2500.0, "N*m", "2.5 kN·m"),
        (12345.6, "rad/s", "12346 rad/s"),
        (-0.0, "V", "0 V"),
        (1e-16, "m", "1e-16 m"),
        ([0.001, 0.02], "m", "[1, 20] mm"),
        (None, "s", "none"),
        (np.True_, "", "yes"),
    ],
)
def test_values_read_well(value, unit, text):
    assert readable(value, unit) == text


def test_control_characters_are_spelled_out():
    assert printable("a\x1b[2J\r\u202eb\nΩ") == "a\\x1b[2J\\r\\u202eb\nΩ"
