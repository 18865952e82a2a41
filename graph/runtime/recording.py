"""Writing rows. They are read off the solution, and never make the solver take a step."""

from __future__ import annotations

from ..jit import inlined
from ..maths import Array
from .basics import copy_into, interpolate, now
from .history import evaluate
from .state import Run


@inlined
def _record(run: Run, row: int, t: float, x: Array) -> bool:
    """Returns whether the row is finite. If not, its time and states are left for the diagnosis."""
    evaluate(run, run.kernels.reader, t, x, run.rows[row])
    if run.rows[row, 0] == t:
        return True
    run.status[0].failed_at = t
    copy_into(run.step.stage, x)
    return False


@inlined
def record_now(run: Run) -> bool:
    status = run.status[0]
    while status.rows < len(run.rows) and status.rows * status.row_spacing <= now(status.t):
        if not _record(run, status.rows, status.rows * status.row_spacing, run.x):
            return False
        status.rows += 1
    return True


@inlined
def record_within(run: Run, h: float, end: float) -> bool:
    """The rows inside a step. One at its end waits, since an event there would change it."""
    status = run.status[0]
    row, spacing, start, per_second, finite = status.rows, status.row_spacing, status.t, 1 / h, True
    while finite and row < len(run.rows) and now(row * spacing) < end:
        interpolate(run, (row * spacing - start) * per_second)
        finite = _record(run, row, row * spacing, run.step.stage)
        row += finite
    status.rows = row
    return finite
