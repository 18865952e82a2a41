"""Keys that name one value of a model: `speed`, `pid.kp`, `joint.stiffness[3]`, `simulation.duration`,
`robots.arm.payload.mass`, or `axis/pid.kp` inside a subsystem."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .errors import InputError, quoted, unknown
from .schema import Tables


def split_key(key: str) -> tuple[str, tuple[int, ...]]:
    """The key without its indexes, and those."""
    name, bracket, rest = key.strip().partition("[")
    if bracket and not re.fullmatch(r"(\[[0-9]{1,9}\]){1,2}", bracket + rest):
        raise InputError(f"cannot read the key {quoted(key)}; an entry of a list is named as in joint.stiffness[3]")
    return name, tuple(map(int, re.findall("[0-9]+", rest)))


def path_of(tables: Tables, name: str) -> list[str]:
    """Where in the tables a key without indexes points."""
    head, dot, rest = name.partition(".")
    outer, slash, _ = head.partition("/")
    if not dot:
        if name not in tables["parameters"]:
            known = [*tables["parameters"], *(f"simulation.{key}" for key in tables["simulation"])]
            raise InputError(f"{unknown('parameter', name, known)} (a block's is named as block.parameter)")
        return ["parameters", name]
    if head == "simulation":
        return ["simulation", rest]
    if head == "robots" and head not in tables["blocks"]:
        robot, *keys = rest.split(".")
        if robot not in tables["robots"] or not keys:
            raise InputError(unknown("robot", robot, tables["robots"]) if keys else f"{name} needs a key of the robot")
        return ["robots", robot, *keys]
    if outer not in tables["blocks"]:
        raise InputError(f"in {quoted(name)}: {unknown('block', outer, tables['blocks'])}")
    return ["blocks", outer, name.removeprefix(outer + slash) if slash else rest]


def with_value(tables: Tables, key: str, raw: Any, entries: Callable[[str], Any] | None = None) -> Tables:
    """New tables, sharing all that did not change. None removes the value.

    To set one entry of what is not written as a list, `entries` gives the list that it stands for.
    """
    name, indexes = split_key(key)

    def replaced(container: Any, path: list[Any]) -> Any:
        if not path:
            return plain(raw)
        step = path[0]
        if isinstance(step, int):
            if not isinstance(container, list) and entries and len(path) == len(indexes):
                container = plain(entries(name))
            if not isinstance(container, list) or step >= len(container):
                raise InputError(f"{key}: {name} has no such entry; entries count from 0")
            return [replaced(entry, path[1:]) if at == step else entry for at, entry in enumerate(container)]
        if not isinstance(container, dict | None):
            raise InputError(f"{key}: {quoted(step)} is not inside a table")
        changed = dict(container or {})
        changed[step] = replaced(changed.get(step), path[1:])
        if changed[step] is None:
            del changed[step]
        return changed

    result: Tables = replaced(tables, [*path_of(tables, name), *indexes])
    return result


def plain(value: Any) -> Any:
    """A deep copy made of what TOML has: NumPy's arrays and numbers, tuples and paths are converted."""
    if type(value) in (float, int, str):
        return value
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.as_posix() if hasattr(value, "as_posix") else value
