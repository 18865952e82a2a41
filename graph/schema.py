"""The outline of a model file. Blocks check their own tables."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any, Literal

import pydantic

from .files import parse_toml, read_text, stamp, validate

Tables = dict[str, Any]


class ModelFile(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", strict=True)

    format: Literal[1] = 1
    title: str = ""
    description: str = ""
    wires: list[str] = []
    parameters: Tables = {}
    simulation: Tables = {}
    robots: dict[str, Tables] = {}
    blocks: dict[str, Tables] = {}
    layout: Tables = {}
    panel: Tables = {}


def complete(tables: Tables, path: Path | str | None) -> Tables:
    """The tables with every key of the outline present."""
    return dict(validate(ModelFile, tables, path))


def read_model_tables(path: Path) -> Tables:
    """The tables of a file that is only read, such as a subsystem's. They are shared, so leave them unchanged."""
    return _read(path, path.absolute(), stamp(path))


@functools.lru_cache(maxsize=256)
def _read(path: Path, absolute: Path, version: object) -> Tables:
    return complete(parse_toml(read_text(path), path), path)
