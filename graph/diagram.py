"""A model with its values evaluated, its subsystems opened out and its wires checked."""

from __future__ import annotations

import functools
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .block import Block
from .errors import MOST_SUGGESTIONS, InputError, Problem, unknown
from .files import stamp
from .overrides import path_of, split_key, with_value
from .plugins import block_type, block_types
from .schema import Tables
from .settings import Parameter
from .simulation import MOST_TICKS, Simulation
from .subsystems import Subsystem, count_blocks
from .values import Scope
from .wiring import Endpoint, Wiring

MOST_BLOCKS = 200_000
DEEPEST_SUBSYSTEM = 50
BLOCK_NAME = re.compile(r"\w([\w\- ]*\w)?")


class Diagram:
    """It is made even from a faulty model, with as much as could be understood: see `problems`.

    What `previous` has evaluated from the same tables is used again, which makes a changed value cheap.
    """

    def __init__(self, tables: Tables, path: Path | None = None, previous: Diagram | None = None) -> None:
        self.tables, self.path, self.title = tables, path, tables["title"]
        self.blocks: dict[str, Block] = {}
        self.problems: list[Problem] = []
        self._wire_texts: list[tuple[str, str]] = []
        self._inner_scopes: dict[str, Scope] = {}
        self._counts: dict[Path, int] = {}
        self._faulty: set[str] = set()
        self._missing: set[str] = set()
        self._files: dict[Path, tuple[int, int] | None] = dict(previous._files) if previous else {}
        self._previous = previous if previous and not previous.problems else None

        self.scope = self._add_level(tables, path, "", ())
        self._add_simulation()
        self.structure: Hashable = None
        if not self._faulty and not self._missing:
            self.structure = tuple((name, b.structure) for name, b in self.blocks.items()), tuple(self._wire_texts)
        if self._previous and self._previous.structure == self.structure:
            self.wiring: Wiring = self._previous.wiring
        else:
            self.wiring = Wiring(self.blocks, self._wire_texts, self._faulty, self._missing)
        self.problems += self.wiring.problems
        self._check_recorded()
        self.problems = self.located(self.problems)
        self._previous = None

    def with_values(self, values: Mapping[str, Any]) -> Diagram:
        tables = self.tables
        try:
            for key, raw in values.items():
                tables = with_value(tables, key, raw, self.entries)
        except InputError as error:
            raise InputError(*self.located(error.problems)) from None
        return Diagram(tables, self.path, self)

    def located(self, problems: Iterable[Problem]) -> list[Problem]:
        """The problems, each once, with the model's file named."""
        file = str(self.path) if self.path else None
        return list(dict.fromkeys(replace(problem, file=problem.file or file) for problem in problems))

    def is_current(self) -> bool:
        """Whether the files that it read are as they were."""
        return all(stamp(path) == version for path, version in self._files.items())

    @property
    def files(self) -> list[Path]:
        """The robots, tables and subsystems that it read."""
        return list(self._files)

    @functools.cached_property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for block in self.blocks.values() for note in block.notes()))

    @functools.cached_property
    def outputs(self) -> list[str]:
        return [f"{name}.{port}" for name, ports in self.wiring.outputs.items() for port in ports]

    @functools.cached_property
    def recorded(self) -> tuple[str, ...]:
        names = self.outputs if self.simulation.record is None else self.simulation.record
        return tuple(dict.fromkeys(name if "." in name else f"{name}.out" for name in names))

    def signal(self, name: str, *, suggest: bool = True) -> Endpoint:
        """The output that gives the signal at the port `name`."""
        end = Endpoint.parse(name)
        origin = self.wiring.origin(end)
        if origin is None:
            is_input = end.port in self.wiring.inputs.get(end.block, ())
            known = self.outputs if suggest else ()
            raise InputError(f"{end} is not wired" if is_input else unknown("signal", name, known))
        return origin

    def width(self, name: str) -> int:
        return self.wiring.width(Endpoint.parse(name))

    def unit(self, name: str) -> str:
        """The SI unit of a signal or a metric, or "" if it is not known."""
        end = Endpoint.parse(name)
        metric = self.blocks[end.block].metrics.get(end.port) if end.block in self.blocks else None
        if metric:
            return metric.unit or self.wiring.unit(Endpoint(end.block, metric.like))
        return self.wiring.unit(end)

    def value(self, key: str) -> Any:
        """The evaluated value for a key as `--set` takes it, in SI; None if it has none."""
        name, indexes = split_key(key)
        value = self._lookup(name)[0]
        try:
            return float(self.entries(name)[indexes]) if indexes else value
        except (IndexError, TypeError):
            raise InputError(f"{key}: {name} has no such entry; entries count from 0") from None

    def value_unit(self, key: str) -> str | None:
        """The unit in which `value` is, or None if any would do."""
        return self._lookup(split_key(key)[0])[1]

    def entries(self, name: str) -> Any:
        """A value as an array, with an entry for each axis where one number stands for all."""
        value, owner = self._lookup(name)[0], name.partition(".")[0]
        if not isinstance(value, float) or owner not in self.blocks:
            return value
        ports = (*self.wiring.outputs[owner], *self.wiring.inputs[owner])
        return np.full(self.blocks[owner].axes() or self.wiring.widths.get(Endpoint(owner, ports[0]), 1), value)

    def _lookup(self, name: str) -> tuple[Any, str | None]:
        section, *path = path_of(self.tables, name)
        owner, _, key = name.partition(".")
        holder = self.simulation if section == "simulation" else self.blocks.get(owner)
        if section in ("simulation", "blocks") and holder and not isinstance(holder, Subsystem):
            if key not in holder.settings:
                raise InputError(Problem(unknown("parameter", key, holder.settings), owner))
            setting = holder.settings[key]
            return getattr(holder, setting.attribute), setting.unit if isinstance(setting, Parameter) else None
        raw: Any = self.tables[section]
        for step in path:
            raw = raw.get(step) if isinstance(raw, dict) else None
        if isinstance(holder, Subsystem) and raw is None:
            raw = self._inner_scopes[owner].parameters.get(key)
        if raw is None:
            return None, None
        value = self.scope.value(raw)
        return value.magnitude, str(value.unit) if value.unit and value.certain else None

    def _add_level(self, tables: Tables, path: Path | None, prefix: str, enclosing: tuple[Path, ...]) -> Scope:
        scope = Scope(folder=path.parent if path else Path(), robots=tables["robots"], files_read=self._files)
        earlier = self._previous if not prefix else None
        same_values = earlier is not None and all(earlier.tables[t] is tables[t] for t in ("parameters", "robots"))
        if earlier and same_values:
            scope.parameters = earlier.scope.parameters
        else:
            self.problems += [replace(p, place=f"{prefix}{p.place}") for p in scope.define(tables["parameters"])]
        self._wire_texts += [(prefix, text) for text in tables["wires"]]
        for name, table in tables["blocks"].items():
            if len(self.blocks) >= MOST_BLOCKS:
                raise InputError(*self.located([Problem(f"has more than the limit of {MOST_BLOCKS:,} blocks")]))
            if earlier and earlier.tables["blocks"].get(name) is table and (same_values or not _has_text(table)):
                self.blocks[name] = earlier.blocks[name]
            else:
                self._add_block(prefix, name, table, scope)
            block = self.blocks.get(prefix + name)
            if isinstance(block, Subsystem):
                self._add_subsystem(prefix + name, block, (*enclosing, path.resolve()) if path else enclosing)
        return scope

    def _add_block(self, prefix: str, name: str, table: Tables, scope: Scope) -> None:
        type_name = table.get("type")
        kind = block_type(type_name) if isinstance(type_name, str) else None
        if not BLOCK_NAME.fullmatch(name) or name == "simulation":
            problems = [Problem("cannot be a block's name: use letters, digits, _ and -, and not 'simulation'")]
        elif type_name is None:
            problems = [Problem("is missing; `servowire blocks` lists the types", key="type")]
        elif kind is None:
            hint = " (a block of your own needs --blocks FILE.py)"
            problems = [Problem(unknown("block type", str(type_name), block_types()) + hint, key="type")]
        else:
            given = {key: raw for key, raw in table.items() if key != "type"}
            self.blocks[prefix + name], problems = kind(**given).resolved(scope)
        if problems:
            (self._faulty if prefix + name in self.blocks else self._missing).add(prefix + name)
            self.problems += InputError(*problems).at(prefix + name).problems

    def _add_subsystem(self, name: str, block: Subsystem, enclosing: tuple[Path, ...]) -> None:
        tables = block.contents
        if tables is None:
            return
        if block.file.resolve() in enclosing:
            raise InputError(*self.located([Problem(f"{block.file} contains itself", name, "file")]))
        if len(self.blocks) + count_blocks(block.file, self._counts, DEEPEST_SUBSYSTEM) > MOST_BLOCKS:
            raise InputError(
                *self.located([Problem(f"opens out to more than the limit of {MOST_BLOCKS:,} blocks", name)])
            )
        if len(enclosing) > DEEPEST_SUBSYSTEM:
            raise InputError(*self.located([Problem(f"subsystems nest at most {DEEPEST_SUBSYSTEM} deep", name)]))
        for key, value in block.overrides.items():
            try:
                tables = with_value(tables, key, value)
            except InputError as error:
                self.problems += error.at(name).problems
        self._inner_scopes[name] = self._add_level(tables, block.file, name + "/", enclosing)

    def _add_simulation(self) -> None:
        earlier = self._previous
        if earlier and all(earlier.tables[key] is self.tables[key] for key in ("parameters", "simulation")):
            self.simulation: Simulation = earlier.simulation
        else:
            self.simulation, problems = Simulation(**self.tables["simulation"]).resolved(self.scope)
            self.problems += InputError(*problems).at("simulation").problems
        for name, block in self.blocks.items():
            for key in block.paces:
                pace = vars(block).get(key)
                shortest = pace.min(where=pace > 0, initial=np.inf) if isinstance(pace, np.ndarray) else pace
                if shortest and (self.simulation.duration or 0) / MOST_TICKS > shortest:
                    self.problems.append(
                        Problem(f"is so short that it passes the limit of {MOST_TICKS:.0e} ticks", name, key)
                    )

    def _check_recorded(self) -> None:
        earlier = self._previous
        if earlier and earlier.wiring is self.wiring and earlier.simulation.record == self.simulation.record:
            self.recorded = earlier.recorded
            return
        is_sound = not (self._faulty or self._missing or self.wiring.problems)
        for name in (self.simulation.record or ()) if is_sound else ():
            try:
                self.signal(name, suggest=len(self.problems) < MOST_SUGGESTIONS)
            except InputError as error:
                self.problems += error.at("simulation", "record").problems


def _has_text(table: Tables) -> bool:
    """Whether a block's table could refer to a parameter or a robot."""

    def holds_text(raw: Any) -> bool:
        return any(map(holds_text, raw)) if isinstance(raw, list) else not isinstance(raw, int | float)

    return any(holds_text(raw) for key, raw in table.items() if key != "type")
