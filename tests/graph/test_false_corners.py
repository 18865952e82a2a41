import pytest

import servowire as sw


@pytest.mark.parametrize("solver", ["explicit", "stiff"])
def test_a_corner_that_is_only_a_steps_error_does_not_shorten_the_steps(solver):
    """Under a steady acceleration, a corner in a PID's clamp lies nearer than the solver's error."""
    live = sw.load("compensation").start({"simulation.solver": solver})
    fastest_pole = 6283  # the 1 kHz filter; a step of its time constant is stable and accurate
    for _ in range(22):
        live.advance(0.05)
        assert live.result().statistics["steps"] < 1.5 * fastest_pole * 1.1
