"""Reading text as people save it, and writing files so that a failure never damages the old one."""

from __future__ import annotations

import codecs
import os
import re
import secrets
import shutil
import tempfile
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import pydantic

from .errors import InputError, Problem, quoted, unknown
from .examples import PREFIX, locate

FORMAT = 1
LARGEST_TEXT_FILE = 50_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_SPELLING = 'put a unit, a name or an expression in quotes, as in "24 V", and write a fraction as 0.5'
_TOML_ADVICE = {
    "Invalid value": _SPELLING,
    "Expected newline": _SPELLING,
    "Unclosed": "look for a missing comma, quote or bracket there or just before",
    "Cannot overwrite": "that key is given twice",
    "Cannot declare": "that name is given twice",
}

Schema = TypeVar("Schema", bound=pydantic.BaseModel)


def refusal(path: Path | str, message: str) -> InputError:
    return InputError(Problem(message, file=str(path)))


def is_file(path: Path) -> bool:
    """Unlike pathlib's, it also answers for a name that is too long."""
    return os.path.isfile(path)  # noqa: PTH113


def own_or_shipped(source: Path | str, kind: str, shipped: Mapping[str, Path]) -> Path:
    """The file that a command's argument means: the user's own, or else one that ships."""
    path, name = Path(source), str(source)
    if is_file(path):
        return path
    if name in shipped:
        return shipped[name]
    if name.startswith(PREFIX):
        return locate(name, Path())
    if not stamp(path) and path.name == name and not path.suffix:
        nearby = [name + suffix for suffix in (".toml", ".urdf") if is_file(Path(name + suffix))]
        advice = f"did you mean {quoted(nearby[0])}?" if nearby else unknown(kind, name, shipped)
        raise refusal(path, f"is not a file; {advice}")
    return path


def read_bytes(path: Path, largest: int = LARGEST_TEXT_FILE) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise refusal(path, "is a folder or a device, not a file")
        if path.stat().st_size > largest:
            raise refusal(path, f"is larger than the limit of {largest // 1_000_000} MB")
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise refusal(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def encoding_of(data: bytes) -> str:
    """By the byte-order mark, else UTF-16 if every other byte is zero, else UTF-8, else Windows' Western page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes, path: Path | str) -> str:
    try:
        return data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        raise refusal(path, f"is not text in a known encoding (byte {error.start}); save it as UTF-8") from None


def read_text(path: Path, largest: int = LARGEST_TEXT_FILE) -> str:
    return decode(read_bytes(path, largest), path)


def _toml_fault(complaint: str, text: str) -> str:
    """The parser's complaint, with the line that it means and the likely cure."""
    if place := re.search(r"\(at line (\d+), column \d+\)$", complaint):
        line = text.split("\n")[int(place[1]) - 1]
        complaint += f" in {quoted(line.strip())}"
    advice = [cure for start, cure in _TOML_ADVICE.items() if complaint.startswith(start)]
    return "; ".join([complaint, *advice])


def parse_toml(text: str, path: Path | str) -> dict[str, Any]:
    """The tables of a model or robot file, whose format this release must know."""
    try:
        tables = tomllib.loads(text if text.endswith("\n") else text + "\n")
    except ValueError as error:
        raise refusal(path, f"is not valid TOML: {_toml_fault(str(error), text)}") from None
    except RecursionError:
        raise refusal(path, "has lists or tables nested too deeply") from None
    version = tables.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise refusal(path, f"has format {version}, and this release reads format {FORMAT}; upgrade servowire")
    return tables


def validate(schema: type[Schema], tables: Mapping[str, Any], path: Path | str | None) -> Schema:
    """`tables` as an instance of `schema`, with pydantic's complaints put in our words."""
    try:
        return schema.model_validate(tables)
    except pydantic.ValidationError as error:
        problems = []
        for fault in error.errors():
            *parents, last = fault["loc"] or ("",)
            place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
            message = fault["msg"].replace("Input should", "should").replace("a valid dictionary", "a table")
            if fault["type"] == "extra_forbidden":
                place, message = place.removesuffix(f".{last}"), unknown("key", str(last), _keys(schema, parents))
            elif fault["type"] == "missing":
                message = "is missing"
            problems.append(Problem(message, place.removeprefix(".") or None, file=str(path) if path else None))
        raise InputError(*problems) from None


def _keys(schema: type[pydantic.BaseModel], location: list[int | str]) -> list[str]:
    """The keys that `schema` allows in the table at `location`."""
    for part in location:
        if part in schema.model_fields:
            kind: Any = schema.model_fields[str(part)].annotation
            inner = (kind, *getattr(kind, "__args__", ()))
            schema = next((each for each in inner if hasattr(each, "model_fields")), schema)
    return list(schema.model_fields)


def stamp(path: Path) -> tuple[int, int] | None:
    """Changes when the file does."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


def require_writable(path: Path) -> None:
    """Refuse now an output that could not be written later."""
    try:
        folder = path.resolve().parent
        if path.exists() and not path.is_file():
            raise refusal(path, f"cannot be written: it is a {'folder' if path.is_dir() else 'device or a pipe'}")
        if not folder.is_dir():
            raise refusal(path, f"cannot be written: there is no folder {path.parent}")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise refusal(path, "cannot be written: no permission")
        tempfile.TemporaryFile(dir=folder).close()  # permissions do not tell the whole truth on every file system
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise refusal(path, f"cannot be written: {getattr(error, 'strerror', None) or error}") from None


def require_not_read(path: Path, inputs: Iterable[Path], why: str, writer: str = "--out") -> None:
    """Refuse an output that is one of `inputs`, by whatever name or link."""
    if path.resolve() in [each.resolve() for each in inputs]:
        raise refusal(path, f"{why}, so {writer} must not replace it")


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose bytes replace `path` only once all of them are safely on disk."""
    require_writable(path)
    target = path.resolve()
    draft = target.with_name(f".servowire-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise refusal(path, f"cannot be written: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()
