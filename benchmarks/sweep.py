"""What a sweep costs beyond its runs, and what a second thread gains. Run it on a quiet machine."""

import time

import numpy as np

import servowire as sw

RUNS, ROUNDS = 1000, 5


def main():
    model, gains = sw.load("servo"), np.linspace(300, 900, RUNS).tolist()
    ways = {
        "bare runs": lambda: [model.run({"pid.kp": gain}).metrics for gain in gains],
        "sweep, 1 thread": lambda: sw.sweep(model, {"pid.kp": gains}, threads=1),
        "sweep, 2 threads": lambda: sw.sweep(model, {"pid.kp": gains}, threads=2),
    }
    times = {name: [] for name in ways}
    for _ in range(ROUNDS):
        for name, work in ways.items():
            wall, processor = time.perf_counter(), time.process_time()
            work()
            times[name].append((time.perf_counter() - wall, time.process_time() - processor))
    bare, one, two = map(np.array, times.values())
    typical = [np.median(each, axis=0) for each in (bare, one, two)]
    cost, speedup = np.median(one / bare, axis=0)[1], np.median(one / two, axis=0)[0]
    print(f"{RUNS:,} runs of servo, the median of {ROUNDS} rounds\n{'':18}{'wall, s':>9}{'CPU, s':>9}")
    for name, (wall, processor) in zip(ways, typical, strict=True):
        print(f"{name:18}{wall:9.3f}{processor:9.3f}")
    print(f"a sweep costs {cost:.2f} times the CPU time of its bare runs (the aim is at most 1.2)")
    print(f"two threads are {speedup:.2f} times as fast as one (the aim is at least 1.7)")


if __name__ == "__main__":
    main()
