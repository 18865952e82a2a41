"""The time loop. It is compiled once, serves every model, and comes back to Python only between slices."""

from __future__ import annotations

from ..jit import inlined
from . import guards, history
from .basics import all_finite, copy_into, now
from .recording import record_now
from .state import (
    ALARM,
    ALERT,
    FIRED,
    KEPT,
    Outcome,
    Run,
)
from .stepping import CRAWL_STEPS, CRAWL_WINDOW, take_step


@inlined
def _settle(run: Run) -> Outcome:
    """Work out an instant: take transitions until none is left, and only then keep the sampled blocks' results."""
    status, memory, results = run.status[0], run.memory, run.instant
    if len(run.history.times):
        history.pass_edges(status, run.history)
    for taken in range(1 << 62):
        history.evaluate(run, run.kernels.instant, status.t, run.x, results)
        if not results[FIRED]:
            break
        if taken > 100 + 4 * status.transitions:
            status.culprit = int(results[FIRED]) - 1
            return Outcome.UNSETTLED
        copy_into(memory[: status.modes], results[KEPT + status.kept :])
        copy_into(run.x[: status.states], results[KEPT + status.kept + status.modes :])
    if results[ALERT]:
        status.culprit = int(results[ALERT]) - 1
        return Outcome.ALERT
    if status.rehearsing:
        return Outcome.ARRIVED
    if not all_finite(results[KEPT : KEPT + status.kept]):
        return Outcome.NOT_FINITE_AT_INSTANT
    copy_into(memory[status.modes : status.modes + status.kept], results[KEPT:])
    status.next_edge = max(results[ALARM], now(now(status.t)) + 1e-18 * status.duration)
    return Outcome.GOING


@inlined
def _restart(run: Run) -> None:
    status, past, first = run.status[0], run.history, run.guards.samples[0]
    history.evaluate(run, run.kernels.rates, status.t, run.x, run.step.k[0])
    if len(first):
        history.evaluate(run, run.kernels.watch, status.t, run.x, first)
        guards.arm(run.guards)
    if len(past.times):
        copy_into(past.times, first[len(first) - len(past.times) :])
        status.next_edge = min(status.next_edge, max(history.next_delayed_edge(past), now(now(status.t))))
    status.at_event = status.fresh_jacobian = False
    status.after_event = True
    status.events += 1


@inlined
def _loop(run: Run, until: float, steps: int) -> Outcome:
    status = run.status[0]
    while True:
        if status.at_event:
            outcome = _settle(run)
            if outcome != Outcome.GOING:
                return outcome
            _restart(run)
        if not record_now(run):
            return Outcome.NOT_FINITE
        if until <= now(status.t):
            return Outcome.ARRIVED
        if steps <= 0:
            return Outcome.PAUSED
        if status.implicit and not status.has_jacobian:
            return Outcome.NEEDS_JACOBIAN
        if len(run.history.times) and status.newest - status.oldest + 2 >= len(run.history.starts):
            return Outcome.NEEDS_HISTORY
        if status.steps % CRAWL_STEPS == CRAWL_STEPS - 1:
            if status.t - status.crawl_start < CRAWL_WINDOW * status.duration:
                return Outcome.CRAWLING
            status.crawl_start = status.t
        steps -= 1
        outcome = take_step(run, min(status.next_edge, until))
        if outcome != Outcome.GOING:
            return outcome


def run_slice(run: Run, until: float, steps: float) -> float:
    """Step until that time, or for that many steps, or until Python is needed. Returns the Outcome's number."""
    return _loop(run, until, int(steps)).value
