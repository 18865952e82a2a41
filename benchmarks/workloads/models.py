"""The workloads as servowire models."""

from pathlib import Path

import numpy as np

import servowire as sw

from .chain import chain
from .equations import UR5, Array

FOLDER = Path(__file__).parent


def load(workload: str) -> sw.Model:
    """One of servo, arm and ctms-position, or chain-N for N lags."""
    if workload.startswith("chain-"):
        return sw.Model.parse(chain(int(workload.removeprefix("chain-"))))
    model = sw.load(FOLDER / f"{workload}.toml")
    if workload == "arm":
        model.robots["ur5"]["file"] = str(UR5)
    return model


def judged_rows(workload: str, result: sw.Result) -> Array:
    """What is held against the reference."""
    if workload.startswith("chain-"):
        return np.column_stack([result[name] for name in result.recorded])
    return result[result.recorded[0]]
