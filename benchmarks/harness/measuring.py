"""Clocks, memory, child processes and the C yardstick."""

import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from workloads.equations import largest_error, reference

BENCHMARKS = Path(__file__).parents[1]
C_FLAGS = ("-O2", "-march=native")


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best_time(work: Callable[[], Any], budget: float) -> float:
    """The shortest of as many runs as start within `budget` seconds."""
    best, end = seconds(work), time.perf_counter() + budget
    while time.perf_counter() + best < end:
        best = min(best, seconds(work))
    return best


def best_in_turns(*timers: Callable[[], float], rounds: int) -> list[float]:
    """The best of each timer. They take turns, so that a busy spell of the machine hits all alike."""
    return np.min([[timer() for timer in timers] for _ in range(rounds)], axis=0).tolist()


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's memory too
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def duration(time_s: float) -> str:
    if math.isnan(time_s):
        return ""
    return f"{time_s * 1e3:.3g} ms" if time_s < 0.9995 else f"{time_s:.3g} s"


def python(*arguments: Any, interpreter: str = sys.executable, **options: Any) -> subprocess.CompletedProcess[str]:
    """Run a fresh Python in the benchmarks' folder."""
    options = {"check": True, "timeout": 300} | options
    return subprocess.run(
        [interpreter, *map(str, arguments)], cwd=BENCHMARKS, capture_output=True, text=True, **options
    )


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="servowire-speed-")


def scratch(name: str) -> Path:
    """A path that is removed when the benchmark ends."""
    return Path(_scratch().name, name)


@cache
def yardstick() -> tuple[Path, float]:
    """The C program, and the time that compiling it took."""
    program = scratch("yardstick")
    command = ["cc", *C_FLAGS, BENCHMARKS / "workloads/yardstick.c", "-lm", "-o", program]
    return program, seconds(lambda: subprocess.run(command, check=True))


def yardstick_time(workload: str) -> float:
    return float(json.loads(subprocess.check_output([yardstick()[0], workload]))["run_s"])


@cache
def yardstick_error(workload: str) -> float:
    angles = scratch("angles.csv")
    subprocess.check_output([yardstick()[0], workload, angles])
    return largest_error(np.loadtxt(angles, delimiter=","), reference(workload))
