"""The loop that `sensitivity` compiles, to call one kernel for many rows."""

from __future__ import annotations

from typing import Any

from ...graph.jit import call_kernel


def fill_rows(rows: Any, _a: float, _b: float) -> float:
    for row in range(len(rows.given)):
        call_kernel(rows.kernel, 0.0, rows.given[row], rows.kernel, rows.results[row])
    return 0.0
