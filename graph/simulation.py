"""The `[simulation]` table."""

from __future__ import annotations

from .settings import Choice, Configurable, Names, Parameter

DEFAULT_ROWS = 2000
MOST_RECORDED_NUMBERS = 500_000_000
MOST_OPERATIONS = 5_000_000
MOST_TICKS = 10_000_000_000
SHORTEST_RUN, LONGEST_RUN = 1e-15, 1e15


class Simulation(Configurable):
    """How long a model runs, what it records, and how exactly."""

    duration = Parameter("s", above=0, shape="number", help="how long to run")
    record_every = Parameter("s", default=None, above=0, shape="number", help="between rows; 2,001 rows if left out")
    record = Names(default=None, help="the signals to record; every output if left out")
    solver = Choice("auto", "explicit", "stiff", help="auto changes between the other two by itself")
    tolerance = Parameter(
        "1", default=1e-6, at_least=1e-13, at_most=0.1, shape="number", help="the error, as a share of a signal's range"
    )
    start = Choice("initial", "equilibrium", help="equilibrium first moves the states to where all rates are zero")

    def check(self) -> None:
        message = f"must be from {SHORTEST_RUN:g} to {LONGEST_RUN:g} s"
        self.require(SHORTEST_RUN <= self.duration <= LONGEST_RUN, "duration", message)
        rows = self.duration / self.row_spacing
        self.require(rows < MOST_RECORDED_NUMBERS, "record_every", too_many_rows(rows, 1))

    @property
    def row_spacing(self) -> float:
        return float(self.record_every or self.duration / DEFAULT_ROWS)

    @property
    def rows(self) -> int:
        return int(self.duration / self.row_spacing * (1 + 1e-12)) + 1


def too_many_rows(rows: float, columns: int) -> str:
    return (
        f"gives {rows:.3g} rows of {columns} numbers, and the limit is {MOST_RECORDED_NUMBERS:.0e} numbers in all; "
        "record less often, or fewer signals"
    )
