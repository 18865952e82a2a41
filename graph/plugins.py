"""Where block types come from: the palette, installed packages, and files that the user names.

A model file never causes an import.
"""

from __future__ import annotations

import functools
import hashlib
import importlib
import importlib.metadata
import logging
import sys
import traceback
import types
from pathlib import Path

from .block import BLOCK_TYPES, Block
from .errors import InputError
from .files import read_text, refusal

ENTRY_POINT_GROUP = "servowire.blocks"


def block_type(name: str) -> type[Block] | None:
    _load_palette()
    return BLOCK_TYPES.get(name) or block_types().get(name)


def block_types() -> dict[str, type[Block]]:
    """Every known block type, by its name in files."""
    _load_palette()
    _load_installed()
    return BLOCK_TYPES


def load_blocks(path: Path | str) -> list[type[Block]]:
    """Run a Python file that defines blocks, and return them."""
    _load_palette()
    path = Path(path)
    source = read_text(path)
    digest = hashlib.sha256(bytes(path.resolve())).hexdigest()[:8]
    module = types.ModuleType(f"servowire_blocks_{digest}.{path.stem.replace('.', '_')}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # As when Python runs a script, the file may import its neighbours.
    if str(path.resolve().parent) not in sys.path:
        sys.path.append(str(path.resolve().parent))
    before = dict(BLOCK_TYPES)
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        where = f"line {lines[-1]}: " if lines else ""
        raise refusal(path, where + describe(error)) from None
    found = [kind for name, kind in BLOCK_TYPES.items() if before.get(name) is not kind]
    if not found:
        raise refusal(path, "defines no block; a block is a class derived from servowire.Block")
    return found


def describe(error: BaseException) -> str:
    """An error from the user's own code, in one line."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


@functools.cache
def _load_palette() -> None:
    # By name, like any other source of blocks: the engine knows none of them.
    importlib.import_module("..blocks", __package__)


@functools.cache
def _load_installed() -> None:
    for entry in importlib.metadata.entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry.load()
        except Exception as error:
            logging.getLogger("servowire").warning("the blocks of %s did not load: %s", entry.value, describe(error))
