"""A model with all the files that it needs, to be run on another machine."""

from __future__ import annotations

import functools
import hashlib
import sys
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from ...graph.datafiles.table import LARGEST_FILE
from ...graph.files import decode, read_bytes
from ...graph.model import Model
from ...graph.schema import Tables


@dataclass(frozen=True)
class Parcel:
    """Files keep their places relative to one another, so they are unpacked as a copy of their part of the disk."""

    tables: Tables
    place: str
    files: dict[str, bytes]
    block_files: tuple[str, ...]
    """Those of `files` that the user loaded with `--blocks`."""
    absolute_names: dict[str, str]

    @classmethod
    def of(cls, model: Model, files: Iterable[Path]) -> Parcel:
        kinds = filter(is_users_own, map(type, model.diagram().blocks.values()))
        code = list(dict.fromkeys(Path(sys.modules[kind.__module__].__file__ or "") for kind in kinds))
        paths = [*files, *code]
        return cls(
            model.diagram().tables,
            _place(model.path or Path("model.toml")),
            {_place(path): read_bytes(path, LARGEST_FILE) for path in paths},
            tuple(map(_place, code)),
            {path.as_posix(): _place(path) for path in paths if path.is_absolute()},
        )

    @functools.cached_property
    def digest(self) -> str:
        """Changes with anything that could change a result, but not when the whole folder is moved."""
        summary = hashlib.sha256(repr(self.tables).encode())
        for contents in self.files.values():
            summary.update(hashlib.sha256(contents).digest())
        return summary.hexdigest()

    def unpack(self, folder: Path) -> Model:
        import tomlkit

        for place, contents in self.files.items():
            if place.endswith(".toml"):
                tables = tomllib.loads(decode(contents, place))
                if (moved := self.relocated(tables, folder)) != tables:
                    contents = tomlkit.dumps(moved).encode()
            _prepared(folder, place).write_bytes(contents)
        model = Model()
        vars(model).update(self.relocated(self.tables, folder), path=_prepared(folder, self.place))
        return model

    def relocated(self, raw: Any, folder: Path) -> Any:
        """Values or tables, in which an absolute file name leads into the copy."""
        if isinstance(raw, dict):
            return {key: self.relocated(entry, folder) for key, entry in raw.items()}
        if isinstance(raw, str) and raw.replace("\\", "/") in self.absolute_names:
            return str(folder / self.absolute_names[raw.replace("\\", "/")])
        return raw


def is_users_own(kind: type) -> bool:
    """Whether a block type came from a file loaded with `--blocks`."""
    return kind.__module__.startswith("servowire_blocks_")


def _place(path: Path) -> str:
    """The whole path as a relative one. A `..` stays, unless it would climb above the root."""
    anchor, *parts = path.absolute().parts
    kept, depth = ["".join(filter(str.isalnum, anchor)) or "root"], 0
    for part in parts:
        if part != ".." or depth:
            kept.append(part)
            depth += -1 if part == ".." else 1
    return "/".join(kept)


def _prepared(folder: Path, place: str) -> Path:
    """The path for a place, with every folder made that it passes through."""
    *folders, name = PurePosixPath(place).parts
    for part in folders:
        folder /= part
        folder.mkdir(exist_ok=True)
    return folder / name
