"""The time that an error meter's `max_path_deviation` takes, against one NumPy pass for the distances."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from servowire.mechanics.deviation import largest_deviation


def best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    print(f"{'rows':>10}  {'actual':8}{'ms':>8}{'× distances':>14}")
    for rows in (25_000, 2_000_000):
        angles = np.linspace(0, 20, rows)
        reference, late = (np.column_stack([np.cos(a), np.sin(a), np.sin(2 * a)]) for a in (angles, angles - 0.1))
        noise = np.random.default_rng(0).normal(size=late.shape)
        yardstick = best_time(partial(np.linalg.norm, late - reference, axis=1))
        actuals = {"late": late, "ringing": late + 0.01 * np.sin(30 * angles)[:, None], "noisy": late + 1e-4 * noise}
        for name, actual in actuals.items():
            taken = best_time(partial(largest_deviation, actual, reference))
            print(f"{rows:>10,}  {name:8}{1000 * taken:>8.1f}{taken / yardstick:>14.1f}")


if __name__ == "__main__":
    main()
