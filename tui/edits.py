"""Changes to a diagram. Each is one step of a document's history, and none needs a screen."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..graph.errors import InputError
from ..graph.model import Model
from ..graph.settings import Parameter
from ..graph.wiring import Endpoint, Wire
from . import panel_table, references
from .document import Document
from .outline import Outline, arrow, parsed
from .sheet import placement
from .sheet.boxes import Cell, box_at


def fresh_name(wanted: str, taken: Collection[str]) -> str:
    stem = re.sub(r"[0-9]+$", "", wanted) or wanted
    return next(name for name in (wanted, *(f"{stem}{n}" for n in range(2, len(taken) + 3))) if name not in taken)


def _new_block(model: Model, kind: str) -> str:
    name = fresh_name(kind, model.blocks)
    model.blocks[name] = {"type": kind}
    if "robot" in references.settings_of(model.blocks[name]) and model.robots:
        model.blocks[name]["robot"] = next(iter(model.robots))
    return name


def _alone(model: Model, name: str) -> Outline:
    """The outline of one block, which tells its ports at a fraction of the whole model's cost."""
    single = model.copy()
    single.blocks, single.wires = {name: model.blocks[name]}, []
    return Outline(single)


def add_block(document: Document, kind: str, after: str | None = None, at: Cell | None = None) -> str:
    """Add a block at a place, or else beside another."""
    outline = document.outline
    boxes = {name: box_at(shape, outline.places[name]) for name, shape in outline.shapes.items()}
    with document.edit(f"add {kind}", pin=True) as model:
        name = _new_block(model, kind)
        shape = _alone(model, name).shapes[name]
        if at is None and after and not shape.inputs:
            # A source feeds what is selected, so it goes before it.
            at = (max(placement.LEFT_MARGIN, boxes[after].x - box_at(shape, (0, 0)).width - 6), boxes[after].y)
        wanted = at or placement.beside(boxes[after] if after else None)
        model.layout[name] = list(placement.free_place(shape, wanted, boxes.values()))
    return name


def splice(document: Document, kind: str, wire: Wire) -> str:
    """Put a new block into a wire, and push aside what is in its way."""
    outline = document.outline
    source, target = (box_at(outline.shapes[end.block], outline.places[end.block]) for end in wire)
    with document.edit(f"splice {kind}", pin=True) as model:
        name = _new_block(model, kind)
        shape = _alone(model, name).shapes[name]
        if not shape.inputs or not shape.outputs:
            raise InputError(f"a {kind} cannot go into a wire, as it has no {'output' if shape.inputs else 'input'}")
        model.wires = [text for text in model.wires if parsed(text) != wire]
        model.wires.append(str(Wire(wire.source, Endpoint(name, shape.inputs[0]))))
        model.wires.append(str(Wire(Endpoint(name, shape.outputs[0]), wire.target)))
        x, width = placement.beside(source)[0], box_at(shape, (0, 0)).width
        push = x + width + placement.USUAL_GAP - target.x if target.x > source.right else 0
        for other, (column, row) in outline.places.items():
            if push > 0 and column > source.right:
                model.layout[other] = [column + push, row]
        others = [box_at(outline.shapes[other], tuple(model.layout[other])) for other in outline.shapes]
        model.layout[name] = list(placement.free_place(shape, (x, source.outlet(wire.source.port)[1] - 1), others))
    return name


def connect(document: Document, wire: Wire) -> None:
    """Add a wire, in place of any other into the same input."""
    if wire not in document.outline.wires:
        with document.edit(f"wire {arrow(wire)}", pin=True) as model:
            kept = [text for text in model.wires if not (old := parsed(text)) or old.target != wire.target]
            model.wires = [*kept, str(wire)]


def remove_wires(document: Document, texts: Collection[str]) -> None:
    with document.edit(f"delete {', '.join(texts)}", pin=True) as model:
        model.wires = [text for text in model.wires if text not in texts]


def disconnect(document: Document, wire: Wire) -> None:
    remove_wires(document, [text for text in document.model.wires if parsed(text) == wire])


def remove_blocks(document: Document, names: Collection[str]) -> None:
    with document.edit(f"delete {', '.join(names)}", pin=True) as model:
        for name in names:
            del model.blocks[name], model.layout[name]
        model.wires = [text for text in model.wires if not any(end.block in names for end in parsed(text) or ())]
        references.follow(model, lambda key: None if references.owner(key) in names else key)


def move(document: Document, names: Collection[str], dx: int, dy: int) -> None:
    """Moving past the top or the left edge pushes the rest of the diagram the other way."""
    places = document.outline.places
    shifted = {name: (x + dx, y + dy) if name in names else (x, y) for name, (x, y) in places.items()}
    left, top = min(1, *(shifted[name][0] for name in names)) - 1, min(0, *(shifted[name][1] for name in names))
    with document.edit(f"move {', '.join(names)}", gesture=True) as model:
        model.layout |= {name: [x - left, y - top] for name, (x, y) in shifted.items()}


def tidy(document: Document) -> None:
    outline = document.outline
    with document.edit("tidy") as model:
        model.layout = {name: list(place) for name, place in placement.arrange(outline.shapes, outline.wires).items()}


def set_value(document: Document, path: tuple[str, ...], raw: Any) -> None:
    """Write one entry of the model's tables; None removes it. Wires to ports that vanish with it go too."""
    with document.edit(f"set {'.'.join(path[path[0] == 'blocks' :])}") as model:
        *parents, key = path
        tables = [vars(model)]
        for parent in parents:
            if not isinstance(tables[-1].get(parent), dict):
                tables[-1][parent] = {}
            tables.append(tables[-1][parent])
        if raw is not None:
            tables[-1][key] = raw
        else:
            tables[-1].pop(key, None)
            if len(tables) > 3 and not tables[-1]:
                del tables[-2][parents[-1]]
        if path[0] == "blocks" and type(references.settings_of(tables[-1]).get(key)) is not Parameter:
            _drop_lost_wires(document, model, path[1])


def _drop_lost_wires(document: Document, model: Model, name: str) -> None:
    alone = _alone(model, name)
    shape = alone.shapes[name]
    if all(problem.place != name or problem.key in shape.inputs for problem in alone.problems):
        ports = {*shape.inputs, *shape.outputs}
        lost = {w for w in document.outline.wires if any(end.block == name and end.port not in ports for end in w)}
        model.wires = [text for text in model.wires if parsed(text) not in lost] if lost else model.wires


def excerpt(document: Document, names: Iterable[str]) -> Model:
    """A model of some blocks, with the wires among them and the parameters and robots that they use."""
    source, part = document.model, Model()
    chosen = set(names)
    part.blocks = {name: dict(table) for name, table in source.blocks.items() if name in chosen}
    part.wires = [str(wire) for wire in document.outline.wires if {end.block for end in wire} <= chosen]
    part.layout = {name: list(document.outline.places[name]) for name in part.blocks}
    wanted = [table.get("robot") for table in part.blocks.values()]
    part.robots = {name: table for name, table in source.robots.items() if name in wanted}
    part.parameters = references.parameters_used(part, source.parameters)
    part.path = source.path
    return part.copy()


def paste(document: Document, text: str) -> list[str]:
    """Add the blocks of a model's text below those that are in the way, and return their new names."""
    try:
        part = Model.parse(text) if "blocks" in tomllib.loads(text) else Model()
    except (ValueError, RecursionError):
        part = Model()
    if not part.blocks:
        raise InputError("there are no blocks to paste; c copies the selected ones")
    outline, pasted = document.outline, Outline(part)
    with document.edit("paste", pin=True) as model:
        names: dict[str, str] = {}
        for name, table in part.blocks.items():
            names[name] = fresh_name(name, model.blocks)
            model.blocks[names[name]] = table
        model.parameters |= {name: raw for name, raw in part.parameters.items() if name not in model.parameters}
        model.robots = part.robots | model.robots
        model.wires += [str(Wire(*(end._replace(block=names[end.block]) for end in wire))) for wire in pasted.wires]
        others = [box_at(shape, outline.places[name]) for name, shape in outline.shapes.items()]
        drop = 0
        while step := max(
            placement.free_place(pasted.shapes[name], (x, y + drop), others)[1] - y - drop
            for name, (x, y) in pasted.places.items()
        ):
            drop += step
        model.layout |= {names[name]: [x, y + drop] for name, (x, y) in pasted.places.items()}
    return list(names.values())


def toggle_probe(document: Document, signal: str) -> None:
    probes = panel_table.probes(document.model.panel)
    kept = [name for name in probes if references.signal_name(name) != signal]
    with document.edit(f"probe {signal}") as model:
        references.set_list(model.panel, "probes", kept if len(kept) < len(probes) else [*probes, signal])


def set_item(document: Document, index: int | None, entry: Mapping[str, Any] | None) -> None:
    """Add, replace or remove one of the panel's items."""
    with document.edit("change the panel") as model:
        entries = list(panel_table.entries(model.panel))
        start = len(entries) if index is None else index
        entries[start : start + 1] = [] if entry is None else [dict(entry)]
        references.set_list(model.panel, "items", entries)
