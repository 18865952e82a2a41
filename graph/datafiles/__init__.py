"""The one reader for tables of measurements: delimited text, Excel workbooks, and MATLAB and NumPy files."""

from __future__ import annotations

import functools
from pathlib import Path

from ..files import read_bytes, refusal, stamp
from .binary import read_mat, read_zip
from .table import LARGEST_FILE, DataTable
from .text import read_delimited

__all__ = ["DataTable", "read_table"]


def read_table(path: Path | str) -> DataTable:
    """The table in a file of any supported kind. It is read again only once the file has changed."""
    path = Path(path)
    return _read(path, Path.cwd(), stamp(path))


@functools.lru_cache(maxsize=8)
def _read(path: Path, _folder: Path, _stamp: object) -> DataTable:
    # The content decides, not the suffix: instruments often save text as `.xls`.
    data = read_bytes(path, LARGEST_FILE)
    if data.startswith(b"PK\x03\x04"):
        return read_zip(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(path, "is an old or a protected Excel workbook; save it as .xlsx or CSV")
    if (data[126:128] in (b"IM", b"MI") and data.startswith(b"MATLAB")) or path.suffix.lower() == ".mat":
        return read_mat(data, path)
    return read_delimited(data, path)
