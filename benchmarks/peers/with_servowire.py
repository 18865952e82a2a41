"""servowire, measured in the same way as its peers."""

from functools import partial

from harness.probes import warm_up
from workloads.models import judged_rows, load

from . import SHORT_CHAIN, Run

PACKAGE = "servowire"


def build(workload: str, tolerance: float | None = None) -> Run:
    model = load(workload)
    if tolerance:
        model.set("simulation.tolerance", tolerance)
    return lambda: judged_rows(workload, model.run())


warm_up()
LADDERS = [[{}], *([{"tolerance": 10.0**-digits}] for digits in (2, 3, 4, 5, 8, 10))]
WORKLOADS = {name: (partial(build, name), LADDERS) for name in ("servo", "arm", SHORT_CHAIN)}
