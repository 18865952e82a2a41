"""Saying why a run stopped, when, and in which block."""

from __future__ import annotations

import numpy as np

from ..compiler.trace import Kind
from ..errors import RunError
from ..maths import Array
from .runner import Runner
from .state import Outcome

HUGE = 1e12
_CHATTER = (
    "switches back and forth without time moving on (chatter). Give the switch some hysteresis, sample it, "
    "or smooth it, as tanh(x/0.001) does for sign(x)"
)


def alert_details(runner: Runner) -> dict[str, float | Array]:
    """The values that go with the alert which has been raised."""
    system = runner.program.system
    label = system.labels["alert"][runner.status["culprit"]]
    values = runner.evaluate(runner.program.instant_details)[len(system.signal_names) + label.first :]
    details: dict[str, float | Array] = {}
    for name, width in label.details:
        details[name], values = float(values[0]) if width == 1 else values[:width], values[width:]
    return details


def failure(runner: Runner, outcome: Outcome) -> RunError:
    stopped_ahead = outcome in (Outcome.NOT_FINITE, Outcome.STALLED)
    time = float(runner.status["failed_at" if stopped_ahead else "t"])
    block, message = _cause(runner, outcome, time)
    return RunError(f"at t = {time:.6g} s, {block}: {message}", time, block)


def _cause(runner: Runner, outcome: Outcome, time: float) -> tuple[str, str]:
    program, run, culprit = runner.program, runner.run, runner.status["culprit"]
    system, dataflow = program.system, program.dataflow
    if outcome == Outcome.ALERT:
        message = system.labels["alert"][culprit].name
        for name, value in alert_details(runner).items():
            shown = ", ".join(f"{entry:.6g}" for entry in np.atleast_1d(value))
            message = message.replace(f"{{{name}}}", shown if isinstance(value, float) else f"({shown})")
        return system.owners["alert"][culprit][0], message
    if outcome == Outcome.CHATTER:
        return system.owners["guard"][dataflow.guard_indexes[culprit]][0], _CHATTER
    if outcome == Outcome.UNSETTLED:
        return system.owners["fired"][culprit][0], _CHATTER
    if outcome == Outcome.NEEDS_HISTORY:
        longest = int(np.argmax(run.history.times))
        return system.owners["delayed"][longest][0], "has more steps to remember than the limit allows; shorten it"

    if outcome == Outcome.NOT_FINITE_AT_INSTANT:
        spoilt = int(np.argmin(np.isfinite(runner.instant_results())))
        owners = [system.owners["state"][index] for index in program.sampled] + system.owners["stored"]
        fallback = owners[spoilt][0], "its state is no longer finite"
        return _first_bad_signal(runner, runner.evaluate(program.instant_details)) or fallback
    if outcome != Outcome.CRAWLING and np.isfinite(run.step.stage).all():
        for signals in (runner.evaluate(program.everything), program.everything(time, run.step.stage, run.memory)):
            if found := _first_bad_signal(runner, signals):
                return found
    if not program.states:
        return system.names[0], "the solver cannot advance"
    if outcome != Outcome.STALLED or np.abs(run.x).max() > HUGE:
        culprit = int(np.argmax(np.abs(run.step.error if outcome == Outcome.CRAWLING else run.x)))
    index = dataflow.continuous[culprit]
    block, name = system.owners["state"][index][0], system.labels["state"][index].name
    if abs(run.x[culprit]) > HUGE:
        return block, f"its {name} grows without bound ({run.x[culprit]:.3g}); the model is unstable"
    if not np.isfinite(run.step.k[0, culprit]):
        return block, f"the rate of its {name} is not finite"
    return block, f"its {name} changes too abruptly for any step of the solver; look for a division by zero"


def _first_bad_signal(runner: Runner, signals: Array) -> tuple[str, str] | None:
    program = runner.program
    for node in program.signal_order:
        if not np.isfinite(signals[node]):
            end = program.system.signal_names[node]
            largest = np.abs(signals[np.isfinite(signals)]).max(initial=0)
            cause = "; the model is unstable" if largest > 1e100 else ""
            return end.block, program.dataflow.loop_through.get(node, f"{end} is no longer finite{cause}")
    return None


def is_request(runner: Runner) -> bool:
    return runner.program.system.labels["alert"][runner.status["culprit"]].kind is Kind.REQUEST
