import numpy as np
import pytest
import toppra

from servowire.mechanics.retiming import fastest_rates
from servowire.mechanics.routes import SpeedProfile

GRID = np.linspace(0, 1, 801)


def fastest(slopes, bends, max_speed, max_acceleration, stops=(0, 1)):
    ends = [np.stack([each[:-1], each[1:]], axis=1) for each in (slopes, bends)]
    limits = np.array(max_speed, dtype=float), np.array(max_acceleration, dtype=float)
    return SpeedProfile(GRID, fastest_rates(GRID, *ends, *limits, np.isin(GRID, stops)))


@pytest.mark.parametrize(
    ("speed", "acceleration", "stops", "duration"),
    [(1, 2, (0, 1), 2.5), (np.inf, 2, (0, 1), 2), (1, 2, (0, 0.5, 1), 3), (1, np.inf, (), 2)],
)
def test_a_straight_move_is_a_trapezoid(speed, acceleration, stops, duration):
    slopes = np.tile([-2.0, 0.0], (len(GRID), 1))
    profile = fastest(slopes, 0 * slopes, [speed, 1], [acceleration, 1], stops)
    assert profile.times[-1] == pytest.approx(duration, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_winding_path_agrees_with_toppra_and_keeps_its_limits(seed):
    random = np.random.default_rng(seed)
    path = toppra.SplineInterpolator(np.linspace(0, 1, 6), random.normal(size=(6, 4)))
    speed, acceleration = random.uniform(1, 4, 4), random.uniform(2, 10, 4)
    limits = [
        toppra.constraint.JointVelocityConstraint(speed),
        toppra.constraint.JointAccelerationConstraint(acceleration),
    ]
    judged = toppra.algorithm.TOPPRA(limits, path, gridpoints=GRID).compute_parameterization(0, 0)[1]
    slopes, bends = path(GRID, 1), path(GRID, 2)
    profile = fastest(slopes, bends, speed, acceleration)
    assert profile.times[-1] == pytest.approx(SpeedProfile(GRID, judged).times[-1], rel=2e-3)
    rates = profile.speeds[:, None]
    assert np.all(np.abs(slopes * rates) <= speed * (1 + 1e-9))
    for end in (slice(1, None), slice(-1)):
        needed = slopes[end] * profile.accelerations[:, None] + bends[end] * rates[end] ** 2
        assert np.all(np.abs(needed) <= acceleration * (1 + 1e-9))
