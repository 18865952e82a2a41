"""Making a subsystem from some of a diagram's blocks."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from ..graph.diagram import BLOCK_NAME
from ..graph.errors import InputError, quoted
from ..graph.wiring import Endpoint, Wire
from . import edits, references
from .document import Document
from .outline import Outline, parsed
from .sheet import placement


def group(document: Document, members: Collection[str], name: str) -> Path:
    """Move blocks into a new file beside the model, and put one block in their place. Results stay as they were."""
    outline, path = document.outline, document.folder / f"{name}.toml"
    if not BLOCK_NAME.fullmatch(name) or name == "simulation":
        raise InputError(f"{quoted(name)} cannot be a block's name: use letters, digits, _ and -")
    if name in document.model.blocks and name not in members:
        raise InputError(f"there is already a block named {quoted(name)}")
    if os.path.lexists(path):
        raise InputError(f"there is already a file {path}")
    if ports := [member for member in members if outline.shapes[member].kind in ("input", "output")]:
        raise InputError(f"{ports[0]} is a port of this diagram, and must stay in it")
    part = edits.excerpt(document, members)
    part.title, part.simulation = name, {"duration": outline.diagram.simulation.duration or 1}
    for taken in {"file", "type"} & part.parameters.keys():
        raise InputError(f"a subsystem cannot take a parameter named {quoted(taken)}; rename it first")
    passages: dict[Endpoint, str] = {}

    def passage(source: Endpoint, kind: str, inner: Endpoint) -> str:
        """The port through which a signal crosses the border."""
        if source not in passages:
            wanted = inner.port if inner.port not in ("in", "out") else f"{inner.block}_{inner.port}"
            passages[source] = edits.fresh_name(wanted, part.blocks)
            part.blocks[passages[source]] = {"type": kind}
            if kind == "output":
                part.wire(str(source), passages[source])
        return passages[source]

    outer = []
    for source, target in outline.wires:
        if target.block in members and source.block not in members:
            part.wire(passage(source, "input", target), str(target))
            outer.append(Wire(source, Endpoint(name, passages[source])))
        elif source.block in members and target.block not in members:
            outer.append(Wire(Endpoint(name, passage(source, "output", source)), target))
    inside = Outline(part)
    part.layout = {block: list(place) for block, place in placement.arrange(inside.shapes, inside.wires).items()}
    part.save(path)
    with document.edit(f"make subsystem {name}", pin=True) as model:
        for member in members:
            del model.blocks[member], model.layout[member]
        model.blocks[name] = {"type": "subsystem", "file": path.name} | {key: key for key in part.parameters}
        model.layout[name] = list(min(outline.places[member] for member in members))
        model.wires = [text for text in model.wires if not any(end.block in members for end in parsed(text) or ())]
        model.wires += map(str, dict.fromkeys(outer))
        references.follow(model, lambda key: f"{name}/{key}" if references.owner(key) in members else key)
    return path
