"""Recorded signals as CSV, NPZ and MAT files, in SI and at full precision."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, quoted
from ..files import writing
from ..maths import Array
from ..suffixes import TABLES, suffix_among

if TYPE_CHECKING:
    from .result import Result

CELLS_AT_ONCE = 100_000
LONGEST_MATLAB_NAME = 63


def save_result(result: Result, path: Path | str) -> None:
    """`time` and the recorded signals, in the kind of file that the suffix names."""
    save_columns({"time": result.time} | {name: result[name] for name in result.recorded}, path)


def save_columns(columns: Mapping[str, ArrayLike], path: Path | str) -> None:
    """Named arrays with equally many rows. In CSV, one with several columns becomes `name[0]`, `name[1]`…"""
    path = Path(path)
    write = {".csv": _write_csv, ".npz": _write_npz, ".mat": _write_mat}[suffix_among(path, TABLES)]
    with writing(path) as stream:
        write({name: np.asarray(values) for name, values in columns.items()}, stream)


def scalar_columns(name: str, values: Array) -> Iterator[tuple[str, Array]]:
    if values.ndim == 1:
        yield name, values
    else:
        yield from ((f"{name}[{index}]", column) for index, column in enumerate(values.T))


def _write_csv(arrays: Mapping[str, Array], stream: BinaryIO) -> None:
    columns = dict(each for name, values in arrays.items() for each in scalar_columns(name, values))
    stream.write(_csv_text([list(columns)]))
    rows, step = max(map(len, columns.values())), max(CELLS_AT_ONCE // len(columns), 1)
    line = ",".join(["%r"] * len(columns)) + "\n"
    for start in range(0, rows, step):
        parts = [values[start : start + step] for values in columns.values()]
        if all(part.dtype == float for part in parts):
            stream.write((line * len(parts[0]) % tuple(np.column_stack(parts).ravel().tolist())).encode())
        else:
            stream.write(_csv_text(list(zip(*(part.tolist() for part in parts), strict=True))))


def _csv_text(rows: list[Any]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def _write_npz(arrays: Mapping[str, Array], stream: BinaryIO) -> None:
    import zipfile

    # Not np.savez, whose own keywords would take an array named `file`.
    with zipfile.ZipFile(stream, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, _without_objects(values), allow_pickle=False)


def _write_mat(arrays: Mapping[str, Array], stream: BinaryIO) -> None:
    """`motor.speed` is the field `speed` of the structure `motor`, and `axis/motor.speed` lies one deeper."""
    from scipy.io import savemat
    from scipy.io.matlab import MatWriteError

    top: dict[str, Any] = {}
    chosen: dict[tuple[str, ...], str] = {}
    for name, values in arrays.items():
        *outer, last = re.split("[./]", name)
        level = top
        for depth, part in enumerate(outer):
            path = tuple(outer[: depth + 1])
            chosen[path] = chosen.get(path) or _matlab_name(part, level)
            level = level.setdefault(chosen[path], {})
        level[_matlab_name(last, level)] = _without_objects(values)
    try:
        savemat(stream, top, long_field_names=True, oned_as="column")
    except (MatWriteError, OverflowError):
        raise InputError(f"{quoted(max(arrays, key=lambda name: arrays[name].size))} is too large for MAT") from None


def _matlab_name(name: str, taken: Mapping[str, Any]) -> str:
    stem = re.sub("^(?![A-Za-z])", "x", re.sub("[^A-Za-z0-9_]", "_", name))[: LONGEST_MATLAB_NAME - 7]
    return f"{stem}_{len(taken) + 1}" if stem in taken else stem


def _without_objects(values: Array) -> Array:
    """None becomes NaN among numbers."""
    if values.dtype != object:
        return values
    return values.astype(str if any(isinstance(cell, str) for cell in values.flat) else float)
