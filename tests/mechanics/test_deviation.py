import numpy as np
import pytest

from servowire.mechanics.deviation import largest_deviation


def by_every_pair(points, polyline):
    starts, steps = polyline[:-1], np.diff(polyline, axis=0)
    offsets = points[:, None] - starts
    shares = np.clip(np.sum(offsets * steps, axis=2) / np.maximum(np.sum(steps**2, axis=1), 1e-300), 0, 1)
    return np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min(axis=1).max()


@pytest.mark.parametrize("seed", range(60))
def test_it_is_the_largest_of_all_nearest_distances(seed):
    random = np.random.default_rng(seed)
    rows, axes = random.choice([2, 3, 9, 10, 17, 18, 130, 300]), random.integers(2, 7)
    steps = random.normal(size=(rows, axes)) * (random.random((rows, 1)) > 0.3)
    polyline = np.cumsum(steps, axis=0) if seed % 2 else steps
    points = np.roll(polyline, seed, axis=0) + random.normal(size=steps.shape) * 10 ** random.uniform(-4, 1)
    assert largest_deviation(points, polyline) == pytest.approx(by_every_pair(points, polyline), rel=1e-9)


def test_one_row_is_a_point():
    assert largest_deviation(np.array([[3.0, 4.0]]), np.zeros((1, 2))) == 5


def test_one_stray_row_in_many_late_laps_is_found():
    angles = np.linspace(0, 40, 300_000)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    late = np.column_stack([np.cos(angles - 0.3), np.sin(angles - 0.3)])
    late[123_457] *= 1.001
    assert largest_deviation(late, circle) == pytest.approx(0.001, abs=1e-8)
