"""One simulator on one workload: `python -m peers MODULE WORKLOAD REFERENCE.npy [SETTINGS]`.

It prints a line of JSON for each trial as it ends, so that a time-out loses only the last. Given no settings, it
climbs each of the module's ladders.
"""

import importlib
import importlib.metadata
import json
import sys
import time

import numpy as np

from harness.measuring import best_time, peak_megabytes
from workloads.equations import ACCURACY, largest_error

from . import Settings

name, workload, reference, *chosen = sys.argv[1:]
module = importlib.import_module(f"peers.{name}")
if workload not in module.WORKLOADS:
    sys.exit(0)
build, ladders = module.WORKLOADS[workload]
version = getattr(sys.modules.get(module.PACKAGE), "__version__", "") or importlib.metadata.version(module.PACKAGE)


def trial(settings: Settings, budget: float) -> dict:
    began = time.perf_counter()
    run = build(**settings)
    error = largest_error(run(), np.load(reference))
    first, peak = time.perf_counter() - began, peak_megabytes()
    run_s = best_time(run, budget)
    figures = {"build": max(first - run_s, 0), "run": run_s, "error": error, "peak": peak}
    print(json.dumps({"version": version, "settings": settings, **figures}), flush=True)
    return figures


if chosen:
    trial(json.loads(chosen[0]), budget=1)
else:
    best = np.inf
    for steps in ladders:
        for settings in steps:
            try:
                figures = trial(settings, budget=0.1)
            except (ArithmeticError, RuntimeError, ValueError) as failure:  # too long a step can blow up
                print(f"{settings}: {failure}", file=sys.stderr)
                continue
            if figures["error"] <= ACCURACY:
                best = min(best, figures["run"])
            if figures["error"] <= ACCURACY or figures["run"] > 1.5 * best:
                break
