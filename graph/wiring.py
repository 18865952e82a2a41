"""Wires: which port feeds which, how wide each signal is, and in what unit."""

from __future__ import annotations

import functools
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from .block import Block, Port
from .errors import MOST_SUGGESTIONS, InputError, Problem, quoted, unknown
from .subsystems import InputPort, OutputPort, Subsystem
from .units import Unit
from .values import quantity

WIDEST_SIGNAL = 10_000


class Endpoint(NamedTuple):
    block: str
    port: str

    def __str__(self) -> str:
        return f"{self.block}.{self.port}"

    @classmethod
    def parse(cls, text: str, default_port: str = "out") -> Endpoint:
        block, dot, port = text.partition(".")
        return cls(block.strip(), port.strip() if dot else default_port)


class Wire(NamedTuple):
    source: Endpoint
    target: Endpoint

    def __str__(self) -> str:
        """As short as the file format allows."""
        return f"{str(self.source).removesuffix('.out')} -> {str(self.target).removesuffix('.in')}"

    @classmethod
    def parse(cls, text: str) -> Wire:
        ends = text.split("->")
        if len(ends) != 2 or not all(end.strip() for end in ends):
            raise InputError(f'cannot read {quoted(text)}; a wire is "block.port -> block.port"')
        return cls(Endpoint.parse(ends[0], "out"), Endpoint.parse(ends[1], "in"))


class Wiring:
    """The checked connections among `blocks`, whose names include their subsystems'.

    `texts` pairs each wire with the prefix of its subsystem. Blocks that are `faulty` have been reported
    already, and those of an unknown type are `missing` besides.
    """

    def __init__(
        self,
        blocks: Mapping[str, Block],
        texts: Iterable[tuple[str, str]],
        faulty: Collection[str] = (),
        missing: Collection[str] = (),
    ) -> None:
        self.problems: list[Problem] = []
        self.wires: list[Wire] = []
        self.widths: dict[Endpoint, int] = {}
        self.program: Any = None
        """The compiler's own note of what it made of this structure."""
        self.inputs = {name: block.inputs() for name, block in blocks.items()}
        self.outputs = {name: block.outputs() for name, block in blocks.items()}
        self._blocks, self._faulty, self._missing = blocks, faulty, missing
        self._feeds: dict[Endpoint, Endpoint] = {}
        self._attempted: set[Endpoint] = set()
        self._origins: dict[Endpoint, Endpoint | None] = {}

        for prefix, text in texts:
            self._connect(prefix, text)
        self._report_unwired()
        self._pass_through_subsystems()
        self.working = [
            name
            for name, block in blocks.items()
            if not isinstance(block, Subsystem | OutputPort) and (name, "out") not in self._passed
        ]
        self.sources = {name: self._sources_of(name) for name in self.working}
        self._infer_widths()

    def origin(self, end: Endpoint) -> Endpoint | None:
        """The output of a working block that gives the signal at any port; None if nothing does."""
        trail: set[Endpoint] = set()
        while end in self._feeds and not (self._is_origin(end) or end in self._origins or end in trail):
            trail.add(end)
            end = self._feeds[end]
        origin = end if self._is_origin(end) else self._origins.get(end)
        self._origins.update(dict.fromkeys(trail, origin))
        return origin

    def _is_origin(self, end: Endpoint) -> bool:
        return end.port in self.outputs.get(end.block, ()) and end not in self._passed

    def width(self, end: Endpoint) -> int:
        return self.widths.get(self.origin(end) or end, 1)

    def unit(self, end: Endpoint) -> str:
        return self._units.get(end, "")

    def _connect(self, prefix: str, text: str) -> None:
        try:
            written = Wire.parse(text)
        except InputError as error:
            self.problems += error.at(prefix + "wires").problems
            return
        source, target = (Endpoint(prefix + end.block, end.port) for end in written)
        found = [self._exists(source, "output", prefix, text), self._exists(target, "input", prefix, text)]
        self._attempted.add(target)
        if all(found) and target in self._feeds:
            message = f"has two sources, {self._feeds[target]} and {source}; join them with a sum"
            self.problems.append(Problem("is wired twice" if self._feeds[target] == source else message, *target))
        elif all(found):
            self._feeds[target] = source
            self.wires.append(Wire(source, target))

    def _exists(self, end: Endpoint, side: str, prefix: str, text: str) -> bool:
        own, opposite = (self.inputs, self.outputs) if side == "input" else (self.outputs, self.inputs)
        name = end.block.removeprefix(prefix)
        if end.block in self._missing:
            return False
        if end.block not in own or "/" in name:
            known = [each.removeprefix(prefix) for each in own] if len(self.problems) < MOST_SUGGESTIONS else []
            message = unknown("block", name, (each for each in known if "/" not in each))
            self.problems.append(Problem(f"in {quoted(text)}: {message}", prefix + "wires"))
        elif end.port in own[end.block]:
            return True
        elif end.port in opposite[end.block]:
            self.problems.append(Problem(f"is not an {side}, so {quoted(text)} runs the wrong way", *end))
        elif own[end.block] or end.block not in self._faulty:
            message = unknown(side, end.port, own[end.block]) if own[end.block] else f"has no {side}s"
            self.problems.append(Problem(f"in {quoted(text)}: {message}", end.block))
        return False

    def _report_unwired(self) -> None:
        for name, ports in self.inputs.items():
            for port, declaration in ports.items():
                if not declaration.optional and (name, port) not in self._attempted:
                    self.problems.append(Problem("is not wired", name, port))

    def _pass_through_subsystems(self) -> None:
        links = {}
        for name, block in self._blocks.items():
            outer, _, port = name.rpartition("/")
            if outer and isinstance(block, InputPort):
                links[Endpoint(name, "out")] = Endpoint(outer, port)
            elif outer and isinstance(block, OutputPort):
                links[Endpoint(outer, port)] = Endpoint(name, "in")
        self._passed = set(links)
        self._feeds |= links
        if not self.problems and not self._faulty and not self._missing:
            for end in links:
                if self.origin(end) is None:
                    self.problems.append(Problem("is wired in a circle, with no block to give it a value", *end))

    def _sources_of(self, name: str) -> dict[str, Endpoint]:
        origins = {port: self.origin(Endpoint(name, port)) for port in self.inputs[name]}
        return {port: origin for port, origin in origins.items() if origin}

    def _infer_widths(self) -> None:
        """Widths only grow, so passing each change on until none is left settles them, feedback included."""
        sound = [name for name in self.working if name not in self._faulty]
        readers = defaultdict(list)
        for name in sound:
            for source in self.sources[name].values():
                readers[source].append(name)
        waiting, refused = deque(sound), {}
        queued = set(sound)
        while waiting:
            name = waiting.popleft()
            queued.remove(name)
            try:
                widths = self._blocks[name].widths({p: self.widths.get(s, 1) for p, s in self.sources[name].items()})
                if max(widths.values(), default=1) > WIDEST_SIGNAL:
                    raise InputError(f"would carry a signal wider than the limit of {WIDEST_SIGNAL}")
            except InputError as error:
                refused[name] = error.at(name).problems
                continue
            for port, width in widths.items():
                end = Endpoint(name, port)
                if width != self.widths.get(end, 1):
                    fresh = [reader for reader in dict.fromkeys(readers[end]) if reader not in queued]
                    waiting += fresh
                    queued.update(fresh)
                self.widths[end] = width
        for name in sound:
            self.problems += refused.get(name) or self._mismatches(name)

    def _mismatches(self, name: str) -> list[Problem]:
        block, problems = self._blocks[name], []
        given = {port: self.widths.get(source, 1) for port, source in self.sources[name].items()}
        for port, source in self.sources[name].items():
            needed = self.widths[Endpoint(name, port)]
            if given[port] not in (1, needed):
                rival = next((self.sources[name][other] for other in given if given[other] == needed), None)
                reason = f", as {rival} is" if rival and not self.inputs[name][port].width else ""
                problems.append(Problem(f"is {needed} wide{reason}, but {source} is {given[port]} wide", name, port))
            elif given[port] > 1 and not self.inputs[name][port].width and block.widest_parameter not in (1, needed):
                message = f"has lists of {block.widest_parameter} as parameters, but {source} is {needed} wide"
                return [Problem(message, name)]
        return problems

    @functools.cached_property
    def _units(self) -> dict[Endpoint, str]:
        """Each port takes the nearest declared unit, along wires and from ports that it is `like`."""
        neighbours = defaultdict(list)
        units: dict[Endpoint, str] = {}
        links = list(self._feeds.items())
        for side in (self.outputs, self.inputs):
            for name, ports in side.items():
                for port, declaration in ports.items():
                    if unit := declaration.unit or self._typed_unit(name, declaration):
                        units[Endpoint(name, port)] = unit
                    elif declaration.like:
                        links.append((Endpoint(name, port), Endpoint(name, declaration.like)))
        for one, other in links:
            neighbours[one].append(other)
            neighbours[other].append(one)
        waiting = deque(units)
        while waiting:
            end = waiting.popleft()
            for neighbour in neighbours[end]:
                if neighbour not in units:
                    units[neighbour] = units[end]
                    waiting.append(neighbour)
        return units

    def _typed_unit(self, name: str, port: Port) -> str:
        """The unit in which the user typed the parameter that a port is like."""
        raw = None if name in self._faulty else self._blocks[name].given.get(port.like)
        raw = raw[0] if isinstance(raw, list) and raw else raw
        typed = quantity(raw) if isinstance(raw, str) else None
        return str(typed.unit) if typed and typed.unit != Unit() else ""
