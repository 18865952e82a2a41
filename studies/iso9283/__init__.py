"""The accuracy figures of ISO 9283, from a model or from measurements."""

from .measured import iso9283_measured
from .report import Report, Series
from .simulated import iso9283

__all__ = ["Report", "Series", "iso9283", "iso9283_measured"]
