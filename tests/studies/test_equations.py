import runpy
from pathlib import Path

import numpy as np
import pinocchio
import pytest
from example_arms import urdf

import servowire as sw
from servowire.studies.equations import series

AWKWARD = r"""
name = "\"\"\"\nraise SystemExit \\input{x} $ \u001b[2J"
[parameters]
lambda = 0.4
sin = 0.3
M = 2
g = 0.1
w1 = 1.5
[[axes]]
name = "np"
[[axes]]
name = "q"
lower = 0.1
upper = 0.5
[[links]]
theta = "np/w1 + 0.2*sin(np)"
a = "lambda"
alpha = "g"
mass = "M"
inertia = [1, 2, 2]
[[links]]
d = "where(q > 0 and not q > 9, sqrt(q)/(1 + q**3), 0) + abs(sin)"
a = "max(sin, 0.1)"
mass = 1
"""


def test_two_links_read_as_in_a_textbook():
    found = sw.equations("two-link")
    for line in (
        "M[1,1] = l1**2*m2 + r1**2*m1 + r2**2*m2 + I1 + I2 + 2*l1*r2*m2*cos(q2)",
        "B[1,1,2] = -2*l1*r2*m2*sin(q2)",
        "G[1] = g*((l1*m2 + r1*m1)*cos(q1) + r2*m2*cos(q1 + q2))",
        "T[1,4] = l1*cos(q1) + l2*cos(q1 + q2)",
    ):
        assert line in found.written()
    assert [found.metrics[f"terms.{kind}"] for kind in ("inertia", "centrifugal", "coriolis", "gravity")] == [
        4,
        2,
        1,
        2,
    ]
    assert r"$C_{2,1} = l_{1}\,r_{2}\,m_{2}\,\sin(q_{2})$" in found.written("latex")


@pytest.mark.parametrize(("name", "work"), [("double_pendulum", series.MOST_WORK), ("ur5_robot", 100)])
def test_the_python_module_agrees_with_pinocchio(cli, monkeypatch, name, work):
    monkeypatch.setattr(series, "MOST_WORK", work)
    answer = cli(f"equations {urdf(name)} --out arm.py --json")
    assert answer.status == 0 and answer.metrics["expanded"] == (work > 100)
    module, model = runpy.run_path("arm.py"), pinocchio.buildModelFromUrdf(str(urdf(name)))
    q, qd, qdd = np.random.default_rng(0).normal(size=(3, model.nq))
    assert module["torque"](q, qd, qdd) == pytest.approx(
        pinocchio.rnea(model, model.createData(), q, qd, qdd), abs=1e-9
    )
    assert np.linalg.multi_dot(module["link_transforms"](q)) == pytest.approx(module["tip_transform"](q), abs=1e-9)


def test_the_self_checks_see_a_misprint():
    assert sw.equations("irb60").metrics["numeric_error"] < 1e-12
    found = sw.equations("two-link")
    found.derivation.dynamics.entries["B", (0, 0, 1)] = "-1.9*l1*r2*m2*sin(q2)"
    assert not found.ok and min(found.metrics["energy_error"], found.metrics["numeric_error"]) > 1e-5


def test_names_and_titles_stay_names_and_titles(cli):
    Path("odd.toml").write_text(AWKWARD)
    found = sw.equations("odd.toml")
    assert found.ok and "\x1b" not in found.written() and r"\input" not in found.written("latex")
    Path("odd.py").write_text(found.written("python"))
    assert runpy.run_path("odd.py")["tip_transform"]([0, 0.25])[0, 3] == pytest.approx(0.7)


def test_a_long_chain_gets_shared_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(series, "MOST_WORK", 5000)
    link = '[[axes]]\nname = "q{0}"\n[[links]]\ntheta = "q{0}"\na = 0.1\nalpha = 1\nmass = 1\n'
    (file := tmp_path / "snake.toml").write_text("".join(map(link.format, range(11))))
    found = sw.equations(file)
    assert found.ok and not found.metrics["expanded"] and found.metrics["terms.velocity"] == 11
