"""Where a model names its blocks and parameters, so that renaming one leaves nothing dangling."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

from ..graph import expressions
from ..graph.diagram import BLOCK_NAME
from ..graph.errors import InputError, quoted
from ..graph.model import Model
from ..graph.plugins import block_type
from ..graph.settings import Formula, Parameter, Setting, Whole
from ..graph.simulation import Simulation
from ..graph.values import quantity
from ..graph.wiring import Endpoint, Wire
from . import panel_table
from .document import Document
from .outline import parsed

_VARIABLE = re.compile(rf"(?<![\w.])(?>{expressions.NAME})(?!\s*\()")


def signal_name(name: str) -> str:
    return str(Endpoint.parse(name))


def owner(key: str) -> str | None:
    """The block that a signal or a key such as `pid.kp` belongs to; None for a parameter."""
    return re.split(r"[./]", key)[0] if "." in key else None


def settings_of(table: Mapping[str, Any]) -> Mapping[str, Setting[Any]]:
    kind = block_type(str(table.get("type")))
    return kind.settings if kind else {}


def set_list(table: dict[str, Any], key: str, entries: list[Any]) -> None:
    if entries:
        table[key] = entries
    else:
        table.pop(key, None)


def follow(model: Model, change: Callable[[str], str | None]) -> None:
    """Rewrite every signal and key that the record and the panel name. None drops it."""

    def signals(raw: Any) -> list[Any]:
        pairs = [(name, signal_name(str(name))) for name in (raw if isinstance(raw, list) else [raw])]
        return [name if new == full else new for name, full in pairs if (new := change(full))]

    for table, key in ((model.simulation, "record"), (model.panel, "probes")):
        if key in table and (new := signals(table[key])) not in (table[key], [table[key]]):
            set_list(table, key, new)
    entries = list(panel_table.entries(model.panel))
    for item in reversed(panel_table.items(model.panel)):
        is_control = item.kind in panel_table.CONTROLS
        names = list(filter(None, [change(item.target)])) if is_control else signals(list(item.targets))
        if names != list(item.targets):
            value = names if item.kind in panel_table.SCOPES else next(iter(names), None)
            entries[item.index : item.index + 1] = [{**item.entry, item.kind: value}] if names else []
            set_list(model.panel, "items", entries)


def rename_block(document: Document, old: str, new: str) -> None:
    if new == old:
        return
    if not BLOCK_NAME.fullmatch(new) or new == "simulation":
        raise InputError(f"{quoted(new)} cannot be a block's name: use letters, digits, _ and -")
    if new in document.model.blocks:
        raise InputError(f"there is already a block named {quoted(new)}")

    def rewired(text: str) -> str:
        wire = parsed(text)
        if wire is None or all(end.block != old for end in wire):
            return text
        return str(Wire(*(end._replace(block=new) if end.block == old else end for end in wire)))

    with document.edit(f"rename {old}") as model:
        model.blocks, model.layout = _rekeyed(model.blocks, old, new), _rekeyed(model.layout, old, new)
        model.wires = list(map(rewired, model.wires))
        follow(model, lambda key: new + key.removeprefix(old) if owner(key) == old else key)


def require_parameter_name(model: Model, name: str) -> None:
    if not re.fullmatch(expressions.NAME, name) or name in {*expressions.RESERVED_NAMES, "t"}:
        raise InputError(f"{quoted(name)} cannot be a parameter's name: use letters, digits and _, and not pi or t")
    if name in model.parameters:
        raise InputError(f"there is already a parameter named {quoted(name)}")


def rename_parameter(document: Document, old: str, new: str) -> None:
    if new == old:
        return
    require_parameter_name(document.model, new)

    def renamed(name: str, shadowed: list[str]) -> str:
        if name == old and new in shadowed:
            raise InputError(f"a formula that uses {quoted(old)} has an input named {quoted(new)}")
        return new if name == old else name

    with document.edit(f"rename {old}") as model:
        model.parameters = _rekeyed(model.parameters, old, new)
        _rewrite_variables(model, renamed)
        follow(model, lambda key: new + key.removeprefix(old) if key.partition("[")[0] == old else key)


def parameters_used(model: Model, known: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `known` that the model's values need, directly or through one another."""
    used: set[str] = set()

    def note(name: str, shadowed: list[str]) -> str:
        used.add(name)
        return name

    _rewrite_variables(model.copy(), note)
    for name in reversed(list(known)):
        if name in used:
            _rewritten(known[name], note, [])
    return {name: raw for name, raw in known.items() if name in used}


def _rekeyed(table: Mapping[str, Any], old: str, new: str) -> dict[str, Any]:
    return {new if key == old else key: value for key, value in table.items()}


Rewrite = Callable[[str, list[str]], str]


def _rewrite_variables(model: Model, rewrite: Rewrite) -> None:
    """Pass each variable of each expression through `rewrite`, with the names that are taken at that spot."""
    tables: list[tuple[dict[str, Any], Mapping[str, Setting[Any]]]] = [(model.simulation, Simulation.settings)]
    tables += [(table, settings_of(table)) for table in model.blocks.values()]
    for table, settings in tables:
        for key, raw in table.items():
            setting = settings.get(key)
            if isinstance(setting, Formula):
                inputs = table.get("inputs", [])
                table[key] = _rewritten(raw, rewrite, ["t", *(inputs if isinstance(inputs, list) else [inputs])])
            elif isinstance(setting, Parameter | Whole) or (not setting and key != "type" and "." not in key):
                table[key] = _rewritten(raw, rewrite, [])
    model.parameters = _rewritten(model.parameters, rewrite, [])
    for robot in model.robots.values():
        robot |= {key: _rewritten(raw, rewrite, []) for key, raw in robot.items() if key not in ("file", "tip")}
    for item in panel_table.items(model.panel):
        entry = panel_table.entries(model.panel)[item.index]
        entry |= {key: _rewritten(entry[key], rewrite, []) for key in item.limit_keys if key in entry}


def _rewritten(raw: Any, rewrite: Rewrite, shadowed: list[str]) -> Any:
    if isinstance(raw, list):
        return [_rewritten(entry, rewrite, shadowed) for entry in raw]
    if isinstance(raw, dict):
        return {key: _rewritten(entry, rewrite, shadowed) for key, entry in raw.items()}
    try:
        if not isinstance(raw, str) or quantity(raw):
            return raw
    except InputError:
        return raw
    return _VARIABLE.sub(lambda match: match[0] if match[0] in shadowed else rewrite(match[0], shadowed), raw)
