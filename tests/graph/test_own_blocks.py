import math
import sys

import numpy as np
import pytest
from diagrams import diagram, response

import servowire as sw
from servowire.graph import plugins
from servowire.graph.block import BLOCK_TYPES

b, maths = sw.blocks, sw.maths


@pytest.fixture(autouse=True)
def palette_restored():
    known = dict(plugins.block_types())
    yield
    BLOCK_TYPES.clear()
    BLOCK_TYPES.update(known)


def block_with(equations):
    members = {"gain": sw.Parameter(default=2), "in_": sw.Input(), "out": sw.Output(), "equations": equations}
    return type("Mine", (sw.Block,), members)()


def test_a_bouncing_ball():
    class Ball(sw.Block):
        bounce = sw.Parameter("1")
        height = sw.Output("m")

        def equations(self, s):
            s.height, speed = s.state("height", 1), s.state("speed")
            s.rate.height, s.rate.speed = speed, -2
            s.when(maths.all_of(s.height < 0, speed < 0), height=0, speed=-s.bounce * speed)

    live = diagram("", 4, ball=Ball(bounce=0.5)).start()
    live.advance(2.25)
    assert live["ball.height"] == pytest.approx(1 / 16, abs=1e-12)
    with pytest.raises(sw.RunError, match=r"ball: .*chatter") as caught:
        live.advance(1)
    assert caught.value.time == pytest.approx(3, abs=1e-6)


def test_a_block_can_fail_the_run():
    def equations(self, s):
        s.out = s.in_
        s.fail(s.in_ > 0.3, "{level} is too high", level=s.in_)

    with pytest.raises(sw.RunError, match=r"at t = 0.3 s, block: 0.3 is too high"):
        response(block_with(equations), b.Clock())


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        (lambda self, s: setattr(s, "out", math.sin(s.in_)), "maths.sin"),
        (lambda self, s: setattr(s, "out", s.in_ * math.exp(s.gain) + 1), "maths.sin"),
        (lambda self, s: setattr(s, "out", 1 if s.in_ > 0 else 0), r"line \d+: .*maths.where"),
        (lambda self, s: setattr(s, "out", max(s.in_, 0)), "maths.maximum"),
        (lambda self, s: setattr(s, "out", (s.in_ > 0) & (s.in_ < 1)), "maths.all_of"),
        (lambda self, s: setattr(s, "out", self.gain * s.in_), "write s.gain"),
        (lambda self, s: setattr(s, "out", s.gian), "did you mean 'gain'"),
        (lambda self, s: setattr(s, "output", 1), "did you mean 'out'"),
        (lambda self, s: setattr(s, "out", [1, 2]), "must be 1 wide"),
        (lambda self, s: setattr(s.rate, "x", 1), "s.state"),
        (lambda self, s: None, "does not set s.out"),
    ],
)
def test_the_usual_mistakes_say_what_to_write(equations, words):
    with pytest.raises(sw.InputError, match=f"block: .*{words}"):
        response(block_with(equations), b.Clock())


def test_a_name_that_signals_has_itself_is_refused():
    class Slew(sw.Block):
        rate = sw.Parameter()

    with pytest.raises(sw.InputError, match="rate_"):
        diagram("", slew=Slew(rate=1)).run()


def test_blocks_come_from_a_file_only_when_it_is_named(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import servowire as sw\nclass Seven(sw.Block):\n    out = sw.Output()\n    def equations(self, s): s.out = 7\n"
    )
    (tmp_path / "m.toml").write_text("simulation.duration = 1\nblocks.a.type = 'seven'")
    with pytest.raises(sw.InputError, match="--blocks"):
        sw.load(tmp_path / "m.toml").run()
    plugins.load_blocks(tmp_path / "mine.py")
    assert sw.load(tmp_path / "m.toml").run()["a"][0] == 7


def test_a_broken_block_file_names_its_line(tmp_path):
    (tmp_path / "mine.py").write_text("x = 1\ny = z\n")
    with pytest.raises(sw.InputError, match=r"mine.py: line 2: NameError"):
        plugins.load_blocks(tmp_path / "mine.py")


def test_blocks_come_from_an_installed_entry_point(tmp_path, monkeypatch):
    (tmp_path / "extra_blocks.py").write_text("import servowire as sw\nclass Extra(sw.Block): pass\n")
    (tmp_path / "extra-1.dist-info").mkdir()
    (tmp_path / "extra-1.dist-info/METADATA").write_text("Name: extra\nVersion: 1\n")
    (tmp_path / "extra-1.dist-info/entry_points.txt").write_text("[servowire.blocks]\nextra = extra_blocks\n")
    monkeypatch.syspath_prepend(tmp_path)
    plugins._load_installed.cache_clear()
    assert plugins.block_type("extra") is sys.modules.pop("extra_blocks").Extra


@pytest.fixture
def running_sum():
    class RunningSum(sw.PythonBlock):
        scale = sw.Parameter(default=1)
        in_, out = sw.Input(), sw.Output()

        def start(self, state):
            state.seen = []

        def tick(self, s, state):
            if np.any(s.in_ > 100):
                raise ValueError("too much")
            state.seen.append(s.scale * s.in_)
            s.out = sum(state.seen)

    return RunningSum


def test_python_blocks_run_once_a_tick_in_data_order(running_sum):
    model = diagram(
        "one -> z, z -> a, a -> hold",
        0.4,
        simulation={"record_every": 0.1},
        one=b.Constant(value=[1, 2]),
        z=running_sum(period=0.1),
        a=running_sum(period=0.2, scale=10),
        hold=b.Hold(period=0.1),
    )
    assert model.run()["hold"].tolist() == [[10 * n, 20 * n] for n in (1, 1, 4, 4, 9)]


def test_a_python_blocks_state_is_in_a_snapshot(running_sum):
    live = diagram("one -> total", one=b.Constant(value=1), total=running_sum(period=0.1)).start()
    saved = live.snapshot()
    for _ in range(2):
        live.advance(0.5)
        assert live["total"] == 6
        live.restore(saved)


def test_a_python_block_that_raises_ends_the_run_by_name(running_sum):
    with pytest.raises(sw.RunError, match=r"at t = 0.6 s, block: ValueError: too much") as caught:
        response(running_sum(period=0.1), b.Ramp(slope=190))
    assert len(caught.value.result.time) == 1200


def test_a_loop_through_a_python_block_is_refused(running_sum):
    assert "algebraic loop" in diagram("a -> a", a=running_sum(period=0.1)).check()[0].message
