"""Whether a robot can make a planned motion at all, how much slower it must go, and how fast it could."""

from .study import UNITS, Feasibility, feasible

__all__ = ["UNITS", "Feasibility", "feasible"]
