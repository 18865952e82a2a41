"""What the declarations say about each block type, for `servowire blocks` and for the block reference in the docs."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ..graph.block import Block, Input, Labelled, Port
from ..graph.runtime.summary import Listing
from ..graph.settings import Setting
from ..graph.units import pretty_unit
from ..graph.values import Scope


def by_family(kinds: Iterable[type[Block]]) -> dict[str, list[type[Block]]]:
    families: dict[str, list[type[Block]]] = {}
    for kind in sorted(kinds, key=lambda kind: (kind.family, kind.type_name)):
        families.setdefault(kind.family, []).append(kind)
    return families


def listings(kind: type[Block]) -> list[Listing]:
    """Its ports, parameters and metrics; those of the three that it has."""
    # Some ports follow from settings, so they are those of a block with its defaults.
    block, _ = kind().resolved(Scope())
    inputs, outputs = _ports(block.inputs(), kind.declared_inputs), _ports(block.outputs(), kind.declared_outputs)
    found = [
        Listing(("port", "kind", "unit", "meaning"), [_port_row(name, port) for name, port in (*inputs, *outputs)]),
        Listing(("parameter", "takes", "default", "meaning"), [_setting_row(each) for each in kind.settings.values()]),
        Listing(("metric", "unit", "meaning"), [(name, _unit(each), each.help) for name, each in kind.metrics.items()]),
    ]
    return [listing for listing in found if listing.rows]


def _ports(actual: Mapping[str, Port], declared: Mapping[str, Port]) -> list[tuple[str, Port]]:
    return [(name, declared.get(name, port)) for name, port in actual.items()]


def _unit(declaration: Labelled) -> str:
    return pretty_unit(declaration.unit.replace("**", "^"))


def _port_row(name: str, port: Port) -> tuple[str, ...]:
    kind = "output" if not isinstance(port, Input) else "optional input" if port.optional else "input"
    return name, kind, _unit(port), port.help


def _setting_row(setting: Setting[Any]) -> tuple[str, ...]:
    default = "required" if setting.required else "none" if setting.default is None else setting.default
    text = default if isinstance(default, str) else json.dumps(default, default=str)
    return setting.name, setting.accepts, text, setting.help


def markdown(kinds: Iterable[type[Block]]) -> str:
    """An index by family, and a section for each type."""
    families = by_family(kinds)
    links: list[tuple[str, ...]] = [
        (family, ", ".join(f"[`{kind.type_name}`](#{kind.type_name})" for kind in members))
        for family, members in families.items()
    ]
    parts = [_markdown_table(Listing(("family", "types"), links))]
    for family, members in families.items():
        parts.append(f"## Family: {family}")
        for kind in members:
            parts += [f"### {kind.type_name}", kind.description()]
            for headers, rows in listings(kind):
                parts.append(_markdown_table(Listing(headers, [(f"`{name}`", *rest) for name, *rest in rows])))
    return "\n\n".join(parts) + "\n"


def _markdown_table(listing: Listing) -> str:
    lines = [listing.headers, ("---",) * len(listing.headers), *listing.rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)
