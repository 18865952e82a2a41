"""Measurements that need a fresh process. `python -m harness.probes NAME ARGUMENT` prints one as JSON."""

import json
import sys
import time

import servowire as sw
from workloads.models import load

from .measuring import best_time, peak_megabytes


def warm_up() -> None:
    """servowire imports its compiler on first use, which is no part of building a model."""
    load("chain-1").run()


def file_to_result(source: str) -> dict[str, float]:
    warm_up()
    began = time.perf_counter()
    model = sw.load(source)
    result = model.run()
    whole = time.perf_counter() - began
    return {
        "whole": whole,
        "build": whole - result.timing["run_s"],
        "run": best_time(model.run, 0.2),
        "simulated": result.time[-1],
        "peak": peak_megabytes(),
    }


def ticks(count: str) -> dict[str, float]:
    """A counter that ticks `count` times, and is recorded in 101 rows."""
    period, length = 1e-6, float(count) * 1e-6
    model = sw.Model(duration=length, record_every=length / 100, record=["count.out"])
    model.add("one", sw.blocks.Constant(value=1))
    model.add("next", sw.blocks.Sum(signs="++"))
    model.add("count", sw.blocks.UnitDelay(period=period))
    model.wires += ["one -> next.in1", "count -> next.in2", "next -> count"]
    counted = model.run()["count.out"][-1]
    if counted != float(count):
        raise RuntimeError(f"counted {counted} ticks of {count}")
    return {"peak": peak_megabytes()}


def many_models(count: str) -> list[float]:
    """The peak memory after each model. The signs of a sum spell its number, so no two share their compiled code."""
    peaks = []
    for number in range(int(count)):
        signs = f"{number:010b}".replace("0", "+").replace("1", "-")
        model = sw.Model(duration=0.01, record=["total.out"])
        model.add("time", sw.blocks.Clock())
        model.add("sum", sw.blocks.Sum(signs=signs))
        model.add("total", sw.blocks.Integrator())
        model.wires += ["sum -> total", *(f"time -> sum.in{k + 1}" for k in range(len(signs)))]
        model.run()
        peaks.append(peak_megabytes())
    return peaks


if __name__ == "__main__":
    probes = {probe.__name__: probe for probe in (file_to_result, ticks, many_models)}
    print(json.dumps(probes[sys.argv[1]](sys.argv[2])))
