"""Servo and arm against the same models written by hand in C."""

import json
import subprocess
import tempfile
import timeit
from pathlib import Path

from workloads.equations import UR5, error_of

import servowire

WORKLOADS = Path(__file__).parent / "workloads"

with tempfile.TemporaryDirectory() as folder:
    program = Path(folder, "yardstick")
    subprocess.run(["cc", "-O2", "-march=native", WORKLOADS / "yardstick.c", "-lm", "-o", program], check=True)
    for name, signal in ("servo", "load.angle"), ("arm", "arm.q"):
        model = servowire.load(WORKLOADS / f"{name}.toml")
        if model.robots:
            model.robots["ur5"]["file"] = str(UR5)
        error = error_of(name, model.run()[signal])
        ours, theirs = [], []
        for _ in range(5):
            theirs.append(json.loads(subprocess.check_output([program, name]))["run_s"])
            ours += timeit.repeat(model.run, number=1, repeat=100)
        best, c = min(ours), min(theirs)
        print(f"{name:6} {best * 1e3:.3f} ms, C {c * 1e3:.3f} ms, ratio {best / c:.2f}, error {error:.1e}")
