"""Writing a model's tables as TOML, keeping the comments and layout of the text that they came from."""

from __future__ import annotations

import difflib
import itertools
import os
import re
import tomllib
from pathlib import Path
from typing import Any

import tomlkit

from . import examples
from .errors import InputError
from .overrides import plain
from .schema import Tables

# How many levels under each key get [headers] of their own; deeper tables are written inline.
_HEADER_DEPTHS = {"parameters": 1, "simulation": 1, "robots": 2, "blocks": 2, "layout": 1, "panel": 1}
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\])*"|' r"'''.*?'{3,5}|'[^']*'|(#[^\r\n]*)", re.DOTALL
)


def render(tables: Tables, source: str = "") -> str:
    """`source` with only the differences applied. Empty tables that it lacks are left out."""
    written = tomllib.loads(source)
    wanted = {
        key: value
        for key, value in tables.items()
        if key in written or (value and (key != "format" or not source))  # a file may leave its format unsaid
    }
    if _same(written, wanted):
        return source
    for start in (source.replace("\r\n", "\n"), ""):
        try:
            document = tomlkit.parse(start)
            _update(document, tomllib.loads(start), wanted, None)
            text = tomlkit.dumps(document)
            # Rare layouts defeat editing in place. The values matter more than the layout, so start afresh.
            if _same({key: {} for key in wanted if wanted[key] == {}} | tomllib.loads(text), wanted):
                text += "" if start else _comments(source)
                return text.replace("\n", "\r\n") if "\r\n" in source else text
        except (tomlkit.exceptions.TOMLKitError, ValueError, TypeError, LookupError):
            continue
    raise InputError("the model holds a value that a TOML file cannot")


def moved(tables: Tables, old_folder: Path, new_folder: Path) -> Tables:
    """The tables for a file in another folder, with the files that they name still found."""
    result: Tables = plain(tables)
    if old_folder.resolve() == new_folder.resolve():
        return result
    for table in (*result["robots"].values(), *result["blocks"].values()):
        name = table.get("file")
        if isinstance(name, str) and not name.startswith(examples.PREFIX) and not Path(name).is_absolute():
            target = (old_folder / name).resolve()
            if target.is_relative_to(examples.FOLDER):
                table["file"] = examples.PREFIX + target.relative_to(examples.FOLDER).as_posix()
            elif target.drive == new_folder.resolve().drive:
                table["file"] = Path(os.path.relpath(target, new_folder.resolve())).as_posix()
            else:
                table["file"] = target.as_posix()
    return result


def _comments(source: str) -> str:
    comments = [comment for comment in _STRING_OR_COMMENT.findall(source) if comment]
    return "\n".join(["", "# Comments from before this file was laid out anew:", *comments, ""]) if comments else ""


def _same(one: Tables, other: Tables) -> bool:
    # Each parameter may use those above it, so there the order counts. A NaN equals itself only as text.
    equal = one == other or repr(one) == repr({key: other.get(key) for key in one | other})
    return equal and list(one.get("parameters", ())) == list(other.get("parameters", ()))


def _update(table: Any, old: Tables, new: Tables, headers: int | None) -> None:
    removed = {key: table[key] for key in old if key not in new}
    for key in removed:
        del table[key]
    for key, value in new.items():
        depth = _HEADER_DEPTHS.get(key, 0) if headers is None else headers
        if key not in old:
            renamed = next((was for was in removed if old[was] == value and isinstance(value, dict)), None)
            table[key] = _item(value, depth, key) if renamed is None else _renamed(removed.pop(renamed))
        elif isinstance(value, dict) and isinstance(old[key], dict):
            _update(table[key], old[key], value, max(depth - 1, 0))
            if headers is None and key == "parameters":
                _reorder(table[key], list(value))
        elif isinstance(value, list) and isinstance(old[key], list) and isinstance(table[key], tomlkit.items.Array):
            _update_list(table[key], old[key], value, key)
        elif repr(value) != repr(old[key]):
            table[key] = _item(value, depth, key)


def _update_list(array: Any, old: list[Any], new: list[Any], key: str) -> None:
    matcher = difflib.SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)), autojunk=False)
    for change, start, end, new_start, new_end in reversed(matcher.get_opcodes()):
        if change == "equal":
            continue
        kept = min(end - start, new_end - new_start)
        for offset in range(kept):
            array[start + offset] = _item(new[new_start + offset], 0, "")
        for index in reversed(range(start + kept, end)):
            del array[index]
        for offset in range(kept, new_end - new_start):
            array.insert(start + offset, _item(new[new_start + offset], 0, ""))
    if key == "wires" and new and not old:
        array.multiline(True)


def _reorder(table: Any, keys: list[str]) -> None:
    for key, _ in itertools.dropwhile(lambda pair: pair[0] == pair[1], zip(keys, list(table), strict=True)):
        item = table[key]
        del table[key]
        table[key] = item


def _renamed(item: Any) -> Any:
    if isinstance(item, tomlkit.items.Table):
        item.invalidate_display_name()
    return item


def _item(value: Any, headers: int, key: str) -> Any:
    if isinstance(value, dict):
        table = tomlkit.table(is_super_table=headers > 1 and bool(value)) if headers else tomlkit.inline_table()
        for name, entry in value.items():
            table[name] = _item(entry, max(headers - 1, 0), name)
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(_item(entry, 0, "") for entry in value)
        return array.multiline(bool(value) and (key == "wires" or isinstance(value[0], dict)))
    return tomlkit.item(value)
