"""Excel workbooks, and the arrays in MATLAB and NumPy files."""

from __future__ import annotations

import io
import pickle
import struct
import subprocess
import sys
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, quoted
from ..files import refusal
from .grid import Row, table_in
from .headers import Header
from .table import LARGEST_FILE, DataTable, require_size

MOST_SHEET_ROWS = 1_048_576
_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_LOAD_MAT = """
import io, pickle, sys, scipy.io
pickle.dump(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True), sys.stdout.buffer)
"""


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    """A damaged file can make these libraries raise anything at all."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise refusal(path, f"cannot be read as {kind}: {str(error)[:200] or type(error).__name__}") from None


def _require_unpacked(path: Path, size: int) -> None:
    if size > LARGEST_FILE:
        raise refusal(path, f"unpacks to more than the limit of {LARGEST_FILE // 1_000_000} MB")


def read_zip(data: bytes, path: Path) -> DataTable:
    with _reading(path, "an .xlsx or .npz file"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        _require_unpacked(path, sum(member.file_size for member in members))
        if not all(member.filename.endswith(".npy") for member in members):
            return _read_workbook(data, path)
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return _table_of(dict(arrays), path)


def _read_workbook(data: bytes, path: Path) -> DataTable:
    """The first visible sheet that holds numbers."""
    import openpyxl

    workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
        if sheet.sheet_state == "visible" and any(row.numerals > 1 for row in _sheet_rows(sheet, path)):
            return table_in(_sheet_rows(sheet, path), path, None, f"sheet {quoted(sheet.title)}, row")
    raise refusal(path, "has no sheet with rows of numbers")


def _sheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    cells_seen = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells_seen += len(values)
        require_size(path, cells_seen, 1)
        if number > MOST_SHEET_ROWS:
            raise refusal(path, f"has more than the limit of {MOST_SHEET_ROWS:,} rows in a sheet")
        yield Row(number, list(map(_cell_text, values)))


def _cell_text(value: object) -> str:
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.16e}"  # never mistaken for thousands, as 1.234 might be
    return "" if value is None else str(value).strip()


def read_mat(data: bytes, path: Path) -> DataTable:
    if data.startswith(b"MATLAB 7.3"):
        raise refusal(path, "is a version 7.3 MAT file; in MATLAB, save it with the option -v7")
    with _reading(path, "a MAT file"):
        if data[126:128] == b"IM":
            data = _unpacked_mat(data, path)
        # SciPy's reader can crash on a damaged file, so it gets a process of its own.
        done = subprocess.run([sys.executable, "-P", "-c", _LOAD_MAT], input=data, capture_output=True, check=False)
        if done.returncode:
            reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ValueError(reason if done.returncode == 1 else "it is damaged")
        variables = pickle.loads(done.stdout)  # written just now by that process, not taken from the file
        return _table_of({name: value for name, value in variables.items() if not name.startswith("__")}, path)


def _unpacked_mat(data: bytes, path: Path) -> bytes:
    """The same file without compression, so that its size is known, and its checksums hold, before SciPy reads it."""
    parts, position, size = [data[:_MAT_HEADER]], _MAT_HEADER, 0
    while position + 8 <= len(data):
        kind, length = struct.unpack_from("<II", data, position)
        part = data[position : position + 8 + length]
        position += len(part)
        if kind == _MAT_COMPRESSED:
            part = zlib.decompressobj().decompress(part[8:], LARGEST_FILE + 1)
        parts.append(part)
        size += len(part)
        _require_unpacked(path, size)
    return b"".join(parts)


def _arrays(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """Vectors and matrices of real numbers or text. A structure's fields are named `outer.inner`."""
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.dtype.names:
            value = {field: value[field] for field in value.dtype.names}
        if isinstance(value, Mapping):
            yield from _arrays(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.size:
            array = value.squeeze() if value.ndim > 2 else value
            if array.dtype == object and all(isinstance(entry, str) for entry in array.flat):
                array = array.astype(str)
            if array.dtype.kind in "fiubU" and array.ndim in (1, 2):
                yield prefix + name, np.strings.strip(array) if array.dtype.kind == "U" else array.astype(float)


def _table_of(variables: Mapping[str, Any], path: Path) -> DataTable:
    arrays = dict(_arrays(variables))
    if not arrays:
        raise refusal(path, "holds no vectors of real numbers")
    lengths = Counter(max(array.shape) for array in arrays.values())
    times = [max(array.shape) for name, array in arrays.items() if name.lower() == "time" and array.size == len(array)]
    rows = times[0] if times else max(lengths, key=lambda length: lengths[length] * length)
    headers: list[Header] = []
    columns: list[NDArray[Any]] = []
    for name, array in arrays.items():
        matrix = array.reshape(len(array), -1)
        matrix = matrix.T if len(matrix) != rows and matrix.shape[1] > min(len(matrix), rows - 1) else matrix
        width = matrix.shape[1]
        require_size(path, rows, len(columns) + width)
        headers += [Header.read(name if width == 1 else f"{name}[{index}]") for index in range(width)]
        columns += list(matrix.T)
    return DataTable(path, headers, columns, np.arange(1, rows + 1), "row")
