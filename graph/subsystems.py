"""A diagram used as a block, and its ports."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, Self

from .block import Block, Input, Output
from .errors import InputError, Problem, unknown
from .examples import locate
from .schema import Tables, read_model_tables
from .settings import File
from .signals import Signals
from .values import Scope


class InputPort(Block):
    """An input of the subsystem that this file describes, named as the block. Run alone, it gives zero."""

    type_name = "input"
    out = Output()

    def equations(self, s: Signals) -> None:
        s.out = 0


class OutputPort(Block):
    """An output of the subsystem that this file describes, named as the block."""

    type_name = "output"
    in_ = Input()


class Subsystem(Block):
    """Another model file, used as a block. Its `input` and `output` blocks are the ports.

    Any other key is evaluated here, and replaces that entry of the file's `[parameters]`.
    A signal inside is named `outer/inner.port`.
    """

    file = File(help="the model file")

    contents: Tables | None = None
    overrides: Mapping[str, Any] = {}

    def resolved(self, scope: Scope) -> tuple[Self, list[Problem]]:
        extra = {key: raw for key, raw in self.given.items() if key != "file"}
        block, problems = super(Subsystem, type(self)(file=self.given.get("file"))).resolved(scope)
        block.given = self.given
        if problems:
            return block, problems
        try:
            block.contents = contents = read_model_tables(block.file)
        except InputError as error:
            return block, error.at(key="file").problems
        block.overrides = overrides = {}
        for key, raw in extra.items():
            try:
                if "." not in key and key not in contents["parameters"]:
                    raise InputError(unknown(f"parameter of {block.file.name}:", key, contents["parameters"]))
                # A key with a dot sets something of an inner block, and is evaluated in there.
                overrides[key] = raw if "." in key else scope.value(raw)
            except InputError as error:
                problems += error.at(key=key).problems
        return block, problems

    def inputs(self) -> Mapping[str, Input]:
        return {name: Input(name=name) for name in self._named(InputPort)}

    def outputs(self) -> Mapping[str, Output]:
        return {name: Output(name=name) for name in self._named(OutputPort)}

    @functools.cached_property
    def structure(self) -> Hashable:
        return self.type_name

    def _named(self, kind: type[Block]) -> list[str]:
        blocks = self.contents["blocks"] if self.contents else {}
        return [name for name, table in blocks.items() if table.get("type") == kind.type_name]


def count_blocks(path: Path, counts: dict[Path, int], depth: int) -> int:
    """How many blocks a file opens out to, found without opening it out: ten small files can hold a billion.
    Faults are left for the diagram to report."""
    if path not in counts and depth >= 0:
        counts[path] = 0
        with contextlib.suppress(InputError):
            tables = read_model_tables(path)["blocks"].values()
            files = [table.get("file") for table in tables if table.get("type") == Subsystem.type_name]
            inner = [Path(os.path.normpath(locate(file, path.parent))) for file in files if isinstance(file, str)]
            counts[path] = len(tables) + sum(count_blocks(each, counts, depth - 1) for each in inner)
    return counts.get(path, 0)
