"""servowire beside C and the peers, each in a process of its own."""

import json
import math
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from peers import LAGS, SHORT_CHAIN, Settings, describe
from workloads.equations import ACCURACY, STEP, reference

from .measuring import duration, python, scratch, yardstick, yardstick_error, yardstick_time

WORKLOADS = {"servo": "servo", "arm": "arm", SHORT_CHAIN: f"chain, {3 * LAGS + 1} blocks"}
SIMULATORS = {
    "servowire": "servowire",
    "scipy": "SciPy by hand",
    "control": "python-control",
    "bdsim": "bdsim",
    "pathsim": "PathSim",
    "drake": "Drake",
    "jaxonomy": "Jaxonomy",
}
C = "C by hand"
TIME_OUT_S = 40


class Trial(NamedTuple):
    version: str
    settings: Settings
    build: float
    run: float
    error: float
    peak: float


@dataclass
class Entry:
    """One simulator on one workload."""

    workload: str
    simulator: str
    best: Trial | None = None
    trials: list[Trial] = field(default_factory=list)
    remark: str = ""

    def cells(self) -> list[str]:
        workload, best = WORKLOADS[self.workload], self.best
        if best is None:
            return [workload, self.simulator, "", "", "", "", self.remark]
        figures = [duration(best.build), duration(best.run), f"{best.error:.1e}"]
        peak = "" if math.isnan(best.peak) else f"{best.peak:.0f} MB"
        settings = describe(best.settings) + (f" ({self.remark})" if self.remark else "")
        return [workload, f"{self.simulator} {best.version}".strip(), *figures, peak, settings]


def trials_of(interpreter: str, *arguments: Any) -> tuple[list[Trial], str]:
    """What a process of `python -m peers` measured, and what cut it short, if anything did."""
    no_screen = os.environ | {"MPLBACKEND": "agg"}
    try:
        ended = python(
            "-m", "peers", *arguments, interpreter=interpreter, timeout=TIME_OUT_S, check=False, env=no_screen
        )
        output, remark = ended.stdout, ""
        if ended.returncode:
            cause = ended.stderr.strip().rpartition("\n")[2][:100] or f"status {ended.returncode}"
            missing = re.search("No module named '(.*?)[.']", cause)
            remark = f"{missing[1]} is not installed" if missing else f"failed: {cause}"
    except subprocess.TimeoutExpired as late:
        output, remark = (late.stdout or b"").decode(), f"stopped after {TIME_OUT_S} s"
    return [Trial(**json.loads(line)) for line in output.splitlines() if line.startswith('{"version"')], remark


def measure(name: str, workload: str, interpreter: str) -> Entry:
    """Search the settings, then measure the best in a fresh process, where nothing is compiled or allocated yet."""
    right = scratch("reference.npy")
    np.save(right, reference(workload))
    trials, remark = trials_of(interpreter, f"with_{name}", workload, right)
    entry = Entry(workload, SIMULATORS[name], None, trials, remark)
    accurate = sorted((trial for trial in trials if trial.error <= ACCURACY), key=lambda trial: trial.run)
    if accurate:
        chosen = trials[0] if name == "servowire" else accurate[0]
        again, failure = trials_of(interpreter, f"with_{name}", workload, right, json.dumps(chosen.settings))
        entry.best = again[0]._replace(run=min(again[0].run, chosen.run)) if again else None
        entry.remark = failure or remark
    elif trials:
        entry.remark = remark or f"no settings reached {ACCURACY:.0e}"
    return entry


def compare(names: list[str], peers_python: str) -> Iterator[Entry]:
    for workload in WORKLOADS:
        if workload in ("servo", "arm"):
            run = min(yardstick_time(workload) for _ in range(3))
            trial = Trial("", {"method": "RK4", "step": STEP}, yardstick()[1], run, yardstick_error(workload), math.nan)
            yield Entry(workload, C, trial)
        for name in ("servowire", *names):
            entry = measure(name, workload, sys.executable if name == "servowire" else peers_python)
            if entry.trials or entry.remark:
                yield entry
