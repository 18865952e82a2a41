"""The speed targets. Each section measures some, and yields their rows."""

import json
import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

from peers import with_scipy
from workloads.chain import chain
from workloads.equations import ACCURACY, largest_error, reference
from workloads.models import judged_rows, load

from .measuring import best_in_turns, best_time, duration, python, scratch, seconds, yardstick_time

COMPILERS = ("casadi", "llvmlite", "numba")
TIGHTEST_GOAL = 1e-12
"""Beyond this, rounding decides which of two results is the more accurate."""


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    holds: bool | None = None

    def cells(self) -> list[str]:
        return [self.what, self.measured, self.target, "" if self.holds is None else "yes" if self.holds else "NO"]


def ratio_row(what: str, ours: float, theirs: float, limit: float | None) -> Row:
    measured = f"{ours / theirs:.2f} × ({duration(ours)} / {duration(theirs)})"
    return Row(what, measured, f"≤ {limit:g} ×", ours <= limit * theirs) if limit else Row(what, measured)


def error_row(workload: str, error: float) -> Row:
    return Row(f"{workload}: error", f"{error:.1e}", f"≤ {ACCURACY:.0e}", error <= ACCURACY)


def probe(name: str, argument: Any) -> Any:
    return json.loads(python("-m", "harness.probes", name, argument).stdout)


def ready(workload: str) -> tuple[Callable[[], Any], float]:
    """The compiled model's `run`, and its error."""
    model = load(workload)
    return model.run, largest_error(judged_rows(workload, model.run()), reference(workload))


def against_c(workload: str) -> Iterator[Row]:
    run, error = ready(workload)
    ours, theirs = best_in_turns(partial(best_time, run, 0.25), partial(yardstick_time, workload), rounds=6)
    yield ratio_row(f"{workload}: run, against C", ours, theirs, 2)
    yield error_row(workload, error)


def against_scipy(workload: str, without: str = "") -> Iterator[tuple[str, float, float]]:
    """Our time and that of SciPy's best settings: first for an error as small as ours, then for 1e-6."""
    run, error = ready(workload)
    for goal in max(error, TIGHTEST_GOAL), ACCURACY:
        settings, rival = with_scipy.fastest(workload, goal, without)
        ours, theirs = best_in_turns(partial(best_time, run, 0.1), partial(best_time, rival, 0.1), rounds=4)
        yield f"SciPy within {goal:.1e} ({settings})", ours, theirs


def cube() -> Iterator[Row]:
    trials = [probe("file_to_result", "irb60-cube") for _ in range(2)]
    build, run = (min(trial[key] for trial in trials) for key in ("build", "run"))
    pace = trials[0]["simulated"] / run
    yield Row("irb60-cube: build", duration(build), "< 1 s", build < 1)
    yield Row("irb60-cube: run", f"{pace:,.0f} × real time ({duration(run)})", "> 100 ×", pace > 100)
    yield Row("irb60-cube: peak memory", f"{trials[0]['peak']:.0f} MB")


def long_chain() -> Iterator[Row]:
    def file_to_result(lags: int) -> float:
        path = scratch(f"chain-{lags}.toml")
        path.write_text(chain(lags))
        return float(probe("file_to_result", path)["whole"])

    short, long = best_in_turns(partial(file_to_result, 300), partial(file_to_result, 3000), rounds=2)
    yield Row("chain, 9,001 blocks: file to result", duration(long), "< 5 s", long < 5)
    yield ratio_row("chain: that, against 901 blocks", long, short, 13)
    for (rival, ours, theirs), limit in zip(against_scipy("chain-3000"), (3, None), strict=True):
        yield ratio_row(f"chain: run, against {rival}", ours, theirs, limit)


def stiff() -> Iterator[Row]:
    """Against the solvers of `solve_ivp`, and then against `odeint` too, whose stepping loop is compiled."""
    for without in ("odeint", ""):
        for (rival, ours, theirs), is_target in zip(
            against_scipy("ctms-position", without), (True, False), strict=True
        ):
            measured = f"{theirs / ours:.1f} × as fast ({duration(ours)}, {duration(theirs)})"
            row = Row(f"ctms-position: run, against {rival}", measured)
            yield row._replace(target="≥ 10 ×", holds=theirs >= 10 * ours) if is_target else row


def start_up() -> Iterator[Row]:
    as_installed = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # the libraries have their bytecode too
    command = partial(python, "-m", "servowire", "run", "irb60-cube", env=as_installed)
    imports = partial(python, "-c", "import numba, casadi, pydantic, networkx")
    ours, theirs = best_in_turns(partial(seconds, command), partial(seconds, imports), rounds=4)
    yield ratio_row("`servowire run irb60-cube`, against importing four libraries", ours, theirs, 2.5)
    traces = "".join(python("-X", "importtime", "-m", "servowire", word).stderr for word in ("--help", "examples"))
    found = [name for name in COMPILERS if re.search(rf"\| +{name}\b", traces)]
    yield Row("compilers that `--help` and `examples` import", ", ".join(found) or "none", "none", not found)


def first_run() -> Iterator[Row]:
    messages = []

    def command() -> None:
        empty_cache = os.environ | {"SERVOWIRE_CACHE": str(scratch("cache"))}
        messages.append(python("-m", "servowire", "run", "servo", env=empty_cache).stderr)

    first, second = seconds(command), seconds(command)
    yield Row("the scheduler's one-off compilation", duration(first - second), "< 20 s", first - second < 20)
    notices = ["Compiling" in message for message in messages]
    said = ", then ".join("announced" if notice else "silent" for notice in notices)
    yield Row("that compilation, in a first and a second run", said, "announced once", notices == [True, False])


def memory() -> Iterator[Row]:
    with ThreadPoolExecutor(2) as pool:  # nothing here is timed
        peaks, long, short = pool.map(probe, ("many_models", "ticks", "ticks"), (1000, 1e8, 1e4))
    extra, growth = long["peak"] - short["peak"], peaks[-1] - peaks[199]
    yield Row("peak memory of 1e8 ticks, over 1e4", f"{extra:+.1f} MB (of {long['peak']:.0f})", "< 2 MB", extra < 2)
    yield Row(
        "peak memory after 1,000 models, over 200", f"{growth:+.1f} MB (of {peaks[-1]:.0f})", "< 2 MB", growth < 2
    )


SECTIONS: dict[str, Callable[[], Iterator[Row]]] = {
    "servo": partial(against_c, "servo"),
    "arm": partial(against_c, "arm"),
    "cube": cube,
    "chain": long_chain,
    "stiff": stiff,
    "start-up": start_up,
    "first-run": first_run,
    "memory": memory,
}
