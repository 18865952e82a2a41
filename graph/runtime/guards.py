"""Finding the first moment within a step at which a guard fires, however briefly it does."""

from __future__ import annotations

import numpy as np

from ..jit import compiled, inlined
from .basics import interpolate
from .history import evaluate
from .state import (
    EPSILON,
    SAMPLES,
    Guards,
    Run,
)

NONE, UNRESOLVED = 2.0, -1.0
"""What `first_crossing` gives in place of a share of the step."""

GLANCE = 3
"""The sample inside a step that the quick look takes. It is off centre, so that whole cycles cannot hide."""

GOLDEN = 0.381966
NOISE = 1e-12


@inlined
def watch(run: Run, share: float, h: float, out: np.ndarray) -> None:
    interpolate(run, share)
    evaluate(run, run.kernels.watch, run.status[0].t + share * h, run.step.stage, out)


@inlined
def excess(guards: Guards, j: int, value: float) -> float:
    """Positive once guard j has fired."""
    amount: float = guards.side[j] * value - guards.threshold[j]
    return amount


@inlined
def largest_excess(guards: Guards, j: int) -> float:
    largest = 0.0
    for sample in range(1, SAMPLES + 1):
        largest = max(largest, excess(guards, j, guards.samples[sample, j]))
    return largest


@inlined
def discount_false_corner(guards: Guards, j: int, overshoot: float) -> None:
    """If a step that was aimed at corner j came not even half of the way, the corner was only the longer step's
    own error. That would cut every later step short too, so the guard must now rise above it."""
    missed_by = -excess(guards, j, guards.samples[SAMPLES, j])
    if missed_by >= -excess(guards, j, guards.samples[0, j]) / 2:
        guards.threshold[j] += 2 * missed_by + overshoot / 1000


@inlined
def arm(guards: Guards) -> None:
    """Set the guards from their samples after an event. One that rounding has left positive must rise further."""
    for j in range(len(guards.side)):
        value = guards.samples[0, j]
        if not guards.is_corner[j]:
            guards.threshold[j] = max(0.0, value)
        elif guards.threshold[j] < np.inf:
            guards.side[j], guards.threshold[j] = -1.0 if value > 0 else 1.0, NOISE * guards.size[j]


@inlined
def all_far(run: Run, h: float) -> bool:
    """The quick look, which is all that most steps need: three samples that vary little beside their distance.

    If the step before was as long and passed this look, its start serves in place of a sample inside.
    """
    status, guards, samples = run.status[0], run.guards, run.guards.samples
    # Long steps are few, so they can all afford the close look; above all the first after an event.
    far: bool = h * (4000 if status.after_event else 1000) < status.duration
    if status.after_event or not 0.8 * h < status.far_h < 1.25 * h:
        watch(run, GLANCE / SAMPLES, h, samples[GLANCE])
    evaluate(run, run.kernels.watch, status.t + h, run.step.new, samples[SAMPLES])
    for j in range(len(guards.side)):
        a, b, c = samples[0, j], samples[GLANCE, j], samples[SAMPLES, j]
        spread = max(a, b, c) - min(a, b, c)
        guards.size[j] = max(guards.size[j], min(abs(c), 1e100))
        far = far and not max(excess(guards, j, a), excess(guards, j, b), excess(guards, j, c)) + 4 * spread > 0
    status.far_h = h if far else 0.0
    return far


@compiled
def first_crossing(run: Run, h: float) -> float:
    """The share of the step just past the first crossing, whose guard becomes the status's culprit."""
    status, guards, samples = run.status[0], run.guards, run.guards.samples
    status.far_h = 0.0
    for sample in range(1, SAMPLES):
        watch(run, sample / SAMPLES, h, samples[sample])
    low, high = 0.0, NONE
    for j in range(len(guards.side)):
        top, bottom = -np.inf, np.inf
        for sample in range(SAMPLES + 1):
            top, bottom = (
                max(top, excess(guards, j, samples[sample, j])),
                min(bottom, excess(guards, j, samples[sample, j])),
            )
        if not top + (top - bottom) > 0:
            continue
        wiggle = samples[0, j] - 4 * samples[2, j] + 6 * samples[4, j] - 4 * samples[6, j] + samples[8, j]
        if abs(wiggle) > 0.5 * (top - bottom) + 1e-7 * guards.size[j] + NOISE and h > 1e-5 * status.duration:
            return UNRESOLVED
        for sample in range(SAMPLES + 1):
            before = max(sample - 1, 0) / SAMPLES
            if before >= high:
                break
            fires = sample > 0 and excess(guards, j, samples[sample, j]) > 0
            found = sample / SAMPLES if fires else _peak_near(run, j, sample, h)
            if found < NONE:
                low, high = min(low, before) if high < NONE else before, min(high, found)
                status.culprit = j
                break
    while high < NONE and (high - low) * h > EPSILON * max(status.t, h):
        middle = (low + high) / 2
        watch(run, middle, h, guards.watched)
        fired = False
        for j in range(len(guards.side)):
            if excess(guards, j, guards.watched[j]) > 0:
                fired, status.culprit = True, j
        low, high = (low, middle) if fired else (middle, high)
    return high


@inlined
def _peak_near(run: Run, j: int, sample: int, h: float) -> float:
    """Where guard j fires beside a sample that is a local maximum; NONE if it does not."""
    guards, values = run.guards, run.guards.samples[:, j]
    left, right, middle = max(sample - 1, 0), min(sample + 1, SAMPLES), min(max(sample, 1), SAMPLES - 1)
    best = excess(guards, j, values[sample])
    curvature = abs(values[middle - 1] - 2 * values[middle] + values[middle + 1])
    if best < excess(guards, j, values[left]) or best < excess(guards, j, values[right]) or not best + curvature > 0:
        return NONE
    low, place, high = left / SAMPLES, sample / SAMPLES, right / SAMPLES
    for _ in range(16):
        trial = place + GOLDEN * ((high if high - place > place - low else low) - place)
        watch(run, trial, h, guards.watched)
        value = excess(guards, j, guards.watched[j])
        if value > 0:
            return trial
        if value > best:
            best, place, trial = value, trial, place
        low, high = (trial, high) if trial < place else (low, trial)
    return NONE
