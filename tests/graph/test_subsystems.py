import numpy as np
import pytest
from diagrams import diagram

import servowire as sw

b = sw.blocks


@pytest.fixture
def model(tmp_path, monkeypatch):
    """Two uses of a subsystem that holds two lags, of `tau` and of three times that."""
    monkeypatch.chdir(tmp_path)
    ports = {"u": b.InputPort(), "y": b.OutputPort()}
    lag = b.TransferFunction(numerator=[1], denominator=["tau", 1])
    diagram("u -> lag, lag -> y", parameters={"tau": 1}, lag=lag, **ports).save("lag.toml")
    diagram(
        "u -> first.u, first.y -> second.u, second.y -> y, u -> through",
        parameters={"tau": 0.5, "later": "3*tau"},
        first=b.Subsystem(file="lag.toml", tau="tau"),
        second=b.Subsystem(file="lag.toml", tau="later"),
        through=b.OutputPort(),
        **ports,
    ).save("two.toml")
    return diagram(
        "jump -> quick.u, jump -> slow.u",
        parameters={"base": "400 ms"},
        jump=b.Step(after=[1, 2]),
        quick=b.Subsystem(file="two.toml", tau=0.05),
        slow=b.Subsystem(file="two.toml", tau="base/2"),
    )


def two_lags(time, one, other):
    return 1 - (one * np.exp(-time / one) - other * np.exp(-time / other)) / (one - other)


def test_each_use_has_its_own_values(model):
    result = model.run()
    np.testing.assert_allclose(result["quick.y"][:, 0], two_lags(result.time, 0.05, 0.15), atol=1e-7)
    np.testing.assert_allclose(result["slow.y"][:, 1], 2 * two_lags(result.time, 0.2, 0.6), atol=1e-7)
    np.testing.assert_allclose(result["slow/first/lag.out"][:, 0], 1 - np.exp(-result.time / 0.2), atol=1e-7)
    assert np.array_equal(result["slow.through"], result["jump"])


def test_values_inside_can_be_set_without_recompiling(model):
    result = model.run({"base": 0.2, "slow/second.tau": 0.7, "quick/first/lag.numerator": [5]})
    np.testing.assert_allclose(result["slow.y"][:, 0], two_lags(result.time, 0.1, 0.7), atol=1e-7)
    np.testing.assert_allclose(result["quick.y"][:, 0], 5 * two_lags(result.time, 0.05, 0.15), atol=1e-6)
    assert result.diagram.wiring.program is model.run().diagram.wiring.program


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"quick.tua": 1}, "quick.tua: .*did you mean 'tau'"),
        ({"quick.file": "none.toml"}, "quick.file: none.toml: cannot be read"),
        ({"quick/first/lag.denominator": [0]}, "quick/first/lag.denominator"),
    ],
)
def test_a_fault_inside_is_named_by_its_path(model, values, words):
    with pytest.raises(sw.InputError, match=words):
        model.run(values)


def test_a_subsystem_cannot_contain_itself(model):
    diagram("", inner=b.Subsystem(file="self.toml")).save("self.toml")
    with pytest.raises(sw.InputError, match=r"self.toml contains itself"):
        sw.load("self.toml").run()


def test_a_circle_of_bare_ports_is_refused(model):
    model.wires[0] = "quick.through -> quick.u"
    with pytest.raises(sw.InputError, match="circle"):
        model.run()
