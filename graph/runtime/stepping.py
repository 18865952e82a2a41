"""Taking one step: choosing its length and its solver, and cutting it short at the first event inside it."""

from __future__ import annotations

import math

import numpy as np

from ..jit import compiled, inlined
from ..lanes import filled, lanes, largest, store
from ..native import LANES
from . import explicit, guards, history, implicit
from .basics import all_finite, copy_into, interpolate, now
from .recording import record_within
from .state import (
    EPSILON,
    FASTEST,
    HIGHEST,
    LOWEST,
    SAMPLES,
    STAGES,
    Outcome,
    Run,
    Solver,
)

LONGEST_IMPLICIT_STEP = 1 / 100
"""As a share of the duration, so that what depends on time alone is looked at often enough."""

SAFETY = 0.9
STRETCH = 1.1
"""How much of that margin a step may use up to spare one more before an edge."""

STEADYING = 0.04
"""The weight of the previous error in the next step's length. It stops see-sawing at the stability limit."""

STEADY_ERRORS = (0.25, 0.7)
"""Between these the step keeps its length, so the processor can begin the next without waiting for the error."""

CHATTER_EVENTS, CHATTER_WINDOW = 1000, 1e-6
"""So many events within this share of the duration are chatter."""

CRAWL_STEPS, CRAWL_WINDOW = 1 << 22, 1e-6
TRIAL_STEPS = 60
"""How often `auto` asks whether the implicit solver still pays."""


@inlined
def take_step(run: Run, target: float) -> Outcome:
    """Advance toward `target`, recording the rows on the way."""
    status, step, delays = run.status[0], run.step, len(run.history.times)
    watching, span = len(run.guards.side) > 0, target - status.t
    if status.after_event:
        status.span = min(status.next_edge - status.t, status.duration)
    wanted = min(status.h, status.h_after_event) if status.after_event else status.h
    wanted = min(wanted, LONGEST_IMPLICIT_STEP * status.duration if status.implicit else status.longest_step)
    for j in range(delays):
        wanted = min(wanted, run.history.times[j])
    stretched = wanted if delays else STRETCH * wanted
    h = span if span <= stretched else span / 2 if span <= 2 * stretched else wanted

    rejected, held_back, approaches = False, False, 0
    crossing = error = overshoot = 0.0
    while True:
        error = implicit.attempt(run, h) if status.implicit else explicit.attempt(run, h)
        shrink, crossing = 0.0, guards.NONE
        if not error <= 1:
            shrink = max(0.1, SAFETY * error**-0.25)
        else:
            # Asked now, because guards and rows overwrite the last stage.
            held_back = _may_turn_implicit(run, h) and explicit.is_held_back(run, h)
            if not status.implicit and (watching or delays or now(status.rows * status.row_spacing) < status.t + h):
                explicit.fit_polynomial(run, h)
            if watching and not guards.all_far(run, h):
                crossing = guards.first_crossing(run, h)
            if crossing == guards.UNRESOLVED:
                shrink = 0.5
            elif crossing < 1 - 1e-5 and run.guards.is_corner[status.culprit] and approaches < 4:
                # A step across a corner interpolates badly, so take it again, to end there.
                overshoot = guards.largest_excess(run.guards, status.culprit)
                # A step so short that only rounding moves the guard could fall short of it for ever.
                shortest = max(8 * EPSILON * status.t, 1e-6 * wanted)
                h, approaches = max(crossing * h, min(h, shortest)), approaches + 1
                continue
            elif _is_doubtful(run, crossing, h):
                shrink = 0.05
            elif delays:
                shrink = _draft_history(run, min(crossing, 1.0), h)
        if shrink == 0:
            break
        status.rejections += 1
        h, rejected = h * shrink, True
        if h < max(2 * EPSILON * status.t, 1e-100):
            return _stalled(run, max(h, 16 * EPSILON * status.t))

    if approaches and crossing > 1 and not rejected:
        guards.discount_false_corner(run.guards, status.culprit, overshoot)
    end = target if h == span else status.t + h
    if crossing < 1:
        end = min(status.t + crossing * h, end)
    if not record_within(run, h, end):
        return Outcome.NOT_FINITE
    if approaches == 0:
        _plan_next_step(run, h, error, rejected, watching)
    _choose_solver(run, h, held_back)
    if crossing < 1:
        interpolate(run, crossing)
        copy_into(step.new, step.stage)
    if delays:
        history.keep_step(status, run.history)
        status.next_edge = min(status.next_edge, history.next_delayed_edge(run.history))
    _accept(run, end)
    return _note_event(run) if crossing <= 1 else Outcome.GOING


@inlined
def _is_doubtful(run: Run, crossing: float, h: float) -> bool:
    """A guard that has just been reset starts from zero, as a speed does at breakaway. Very early in the step the
    interpolation's error may outweigh its true value, so only a much shorter step can tell whether it fires."""
    status = run.status[0]
    is_early: bool = crossing < 0.01 and status.after_event != 0 and h > 1e-9 * status.duration
    return is_early and not run.guards.is_corner[status.culprit]


@inlined
def _accept(run: Run, end: float) -> None:
    status, step = run.status[0], run.step
    peak, extent = filled(status.largest), run.extent
    for i in range(0, len(run.x), LANES):
        value, rate = lanes(step.new, i), lanes(step.k[STAGES - 1], i)
        store(run.x, i, value)
        store(step.k[0], i, rate)
        store(extent[LOWEST], i, min(lanes(extent[LOWEST], i), value))
        store(extent[HIGHEST], i, max(lanes(extent[HIGHEST], i), value))
        store(extent[FASTEST], i, max(lanes(extent[FASTEST], i), abs(rate)))
        peak = max(peak, abs(value))
    status.largest = largest(peak)
    # A state that has hardly moved yet cannot be held to a share of its range.
    status.scale_floor = max(1e-6 * min(status.largest, 1.0), 1e-12)
    samples = run.guards.samples
    for j in range(samples.shape[1]):
        samples[guards.GLANCE, j], samples[0, j] = samples[0, j], samples[SAMPLES, j]
    status.t = end
    status.steps += 1
    status.after_event = status.fresh_jacobian = False
    status.at_event = status.next_edge <= now(end)


@inlined
def _plan_next_step(run: Run, h: float, error: float, rejected: bool, watching: bool) -> None:
    status = run.status[0]
    if STEADY_ERRORS[0] < error < STEADY_ERRORS[1] and h == status.h and not status.after_event:
        return
    logarithm = math.log(max(error, 1e-10))
    order = implicit.ERROR_ORDER if status.implicit else explicit.ERROR_ORDER
    factor = SAFETY * math.exp(STEADYING * status.previous_error - (1 / order - 0.75 * STEADYING) * logarithm)
    # Guards are only sampled, so a step must not suddenly grow past what the last one has shown of them.
    most = 1.0 if rejected else 2.0 if watching else 5.0
    planned = h * min(factor, most)
    was_cut_short = not rejected and factor > most
    status.h = max(planned, status.h) if was_cut_short else planned
    status.previous_error = max(logarithm, -9.0)
    if status.after_event:
        status.h_after_event = max(planned, status.h_after_event) if was_cut_short else planned


@inlined
def _may_turn_implicit(run: Run, h: float) -> bool:
    status = run.status[0]
    is_short: bool = h < 1e-4 * status.duration and h < status.span / 20
    return is_short and status.solver == Solver.AUTO and not status.implicit


@inlined
def _choose_solver(run: Run, h: float, held_back: bool) -> None:
    status = run.status[0]
    if status.implicit:
        status.implicit_steps += 1
        status.trial_steps += 1
        # A trial that keeps failing may be too short to outlast the transient that each tick excites.
        if status.solver == Solver.AUTO and status.trial_steps >= max(TRIAL_STEPS, status.patience / 8):
            if status.t - status.trial_start < 2 * status.trial_steps * status.explicit_h:
                status.implicit, status.h, status.patience = False, status.explicit_h, 2 * status.patience
            status.trial_start, status.trial_steps = status.t, 0
    elif _may_turn_implicit(run, h):
        if held_back:
            status.stiff_steps, status.calm_steps = status.stiff_steps + 1, 0
        else:
            status.calm_steps += 1
            status.stiff_steps *= status.calm_steps < 6
        if status.stiff_steps > status.patience:
            status.implicit, status.explicit_h = True, h
            status.trial_start, status.trial_steps, status.stiff_steps = status.t, 0, 0


@compiled
def _draft_history(run: Run, share: float, h: float) -> float:
    """Fit the delays' inputs over that share of the step. Returns 0, or the factor to shrink the step by."""
    status, samples = run.status[0], run.guards.samples
    for sample in (1, 2, 4, 6, 8):
        guards.watch(run, share * sample / SAMPLES, h, samples[sample])
    error = history.fit_step(status, run.history, samples, len(run.guards.side), max(share * h, 1e-300))
    return max(0.2, SAFETY * error**-0.2) if error > 1 and share * h > 1e-9 * status.duration else 0.0


@inlined
def _note_event(run: Run) -> Outcome:
    status = run.status[0]
    status.at_event = True
    if status.t - status.burst_start > CHATTER_WINDOW * status.duration:
        status.burst_start, status.burst = status.t, 0
    status.burst += 1
    if status.burst > CHATTER_EVENTS:
        if not run.guards.is_corner[status.culprit]:
            return Outcome.CHATTER
        # Only noise crosses a corner so often, and error control alone gets a corner right.
        run.guards.threshold[status.culprit], status.burst = np.inf, 0
    return Outcome.GOING


@compiled
def _stalled(run: Run, h: float) -> Outcome:
    """No step is short enough. If a guard fires just ahead, beyond which the frozen equations make no sense,
    creep up to it. Otherwise leave that point in `step.stage`, and name the worst state."""
    status, step = run.status[0], run.step
    worst = -1.0
    for i in range(status.states):
        step.stage[i] = run.x[i] + 16 * h * step.k[0, i]
        ratio = step.error[i]
        badness = min(abs(step.k[0, i]), 1e300) + 1e301 if not ratio < np.inf else min(ratio, 1e299)
        if badness > worst:
            worst, status.culprit = badness, i
    status.failed_at = status.t + 16 * h
    if len(run.guards.side) and all_finite(step.stage):
        history.evaluate(run, run.kernels.watch, status.failed_at, step.stage, run.guards.watched)
        for j in range(len(run.guards.side)):
            if guards.excess(run.guards, j, run.guards.watched[j]) > 0 and not run.guards.is_corner[j]:
                copy_into(run.x, step.stage)
                status.t, status.culprit = status.failed_at, j
                return _note_event(run)
    return Outcome.STALLED
