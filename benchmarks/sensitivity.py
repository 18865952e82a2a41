"""The IRb-6's sensitivity on its paper's grid and on ten million points: `python benchmarks/sensitivity.py`."""

import sys
import time
import tracemalloc

import servowire as sw

PAPER, LARGE = [13, 4, 4, 7, 13], [40, 25, 25, 20, 20]
LONGEST_S, MOST_BYTES = 0.5, 50e6


def measured(grid: list[int]) -> tuple[int, float, int]:
    """Points, seconds of processor time with tracing and compiling, and the most bytes held at once."""
    began = time.process_time()
    points = sw.sensitivity("irb6", grid).metrics["points"]
    seconds = time.process_time() - began
    tracemalloc.start()
    sw.sensitivity("irb6", grid)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return points, seconds, peak


if __name__ == "__main__":
    sw.sensitivity("planar", 40)  # loads the libraries
    rows = [measured(PAPER), measured(LARGE)]
    print(f"{'points':>12} {'time, s':>9} {'µs a point':>11} {'memory, MB':>11}")
    for points, seconds, peak in rows:
        print(f"{points:>12,} {seconds:>9.3f} {1e6 * seconds / points:>11.2f} {peak / 1e6:>11.1f}")
    sys.exit(rows[0][1] > LONGEST_S or rows[1][2] > MOST_BYTES)
