"""The inspector's forms, made from the declarations of blocks, of the simulation and of robots."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..blocks.robot_table import Entries, RobotName, RobotTable
from ..graph.errors import InputError, quoted
from ..graph.plugins import block_type
from ..graph.settings import Choice, File, Names, Parameter, Setting, Text
from ..graph.simulation import Simulation
from ..graph.subsystems import Subsystem
from ..graph.units import pretty_unit
from ..graph.values import quantity
from ..graph.wiring import Endpoint, Wire
from . import edits, references, typed
from .document import Document
from .numbers import brief


@dataclass
class Field:
    """`write` puts typed text into the model, and returns the block's name if that has changed."""

    label: str
    text: str
    write: Callable[[str], str | None]
    key: str = ""
    """As `--set` takes it."""
    section: str = ""
    default: str = ""
    note: str = ""
    help: str = ""
    accepts: str = ""
    fault: str = ""
    choices: tuple[str, ...] = ()


@dataclass
class Form:
    title: str
    kind: str
    fields: list[Field] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    ports: list[tuple[str, Endpoint]] = field(default_factory=list)
    about: str = ""


def block_form(document: Document, name: str) -> Form:
    table, shape = document.model.blocks[name], document.outline.shapes[name]
    kind, block = block_type(shape.kind), document.outline.diagram.blocks.get(name)
    form = Form(name, shape.kind * (shape.kind != name), about=kind.description() if kind else "")

    def rename(text: str) -> str:
        references.rename_block(document, name, text)
        return text

    form.fields = [Field("name", name, rename, help="wires and probes follow a new name")]
    if kind is None:
        form.fields.append(_field(document, ("blocks", name, "type"), Text(), table.get("type")))
    given = {key: raw for key, raw in table.items() if key != "type"}
    form.fields += _fields(document, ("blocks", name), kind.settings if kind else {}, given)
    if isinstance(block, Subsystem) and block.contents:
        for key, raw in block.contents["parameters"].items():
            if key not in table:
                form.fields.append(_field(document, ("blocks", name, key), Parameter(default=raw), None))
    labels = {each.label for each in form.fields if each.fault}
    mine = [problem for problem in document.problems if problem.place == name and problem.key not in labels]
    form.faults = [" ".join(filter(None, (problem.key, problem.message))) for problem in mine]
    form.ports = [(f"▸ {port}", Endpoint(name, port)) for port in shape.inputs]
    form.ports += [(f"{port} ▸", Endpoint(name, port)) for port in shape.outputs]
    return form


def wire_form(document: Document, wire: Wire) -> Form:
    about = "a puts a block into it, p probes it, and x deletes it."
    faults = [problem.message for problem in document.problems if (problem.place, problem.key) == wire.target]
    return Form("wire", "", faults=faults, ports=[(str(end), end) for end in wire], about=about)


def model_form(document: Document) -> Form:
    model = document.model
    form = Form(document.name, "model", about=model.description)
    form.fields = [Field("title", model.title, lambda text: edits.set_value(document, ("title",), text))]

    def add_parameter(text: str) -> None:
        name, _, value = (part.strip() for part in text.partition("="))
        references.require_parameter_name(model, name)
        edits.set_value(document, ("parameters", name), typed.value_of(value or "0"))

    def add_robot(text: str) -> None:
        name, _, file = (part.strip() for part in text.partition("="))
        if not name.isidentifier() or name in model.robots:
            raise InputError(f"{quoted(name)} is taken, or is no name; type a name, = and the robot's file")
        edits.set_value(document, ("robots", name), {"file": file.strip('"')} if file else {})

    def remove_robot(name: str, text: str) -> None:
        edits.set_value(document, ("robots", name, "file") if text else ("robots", name), text or None)

    sections = {"simulation": list(_fields(document, ("simulation",), Simulation.settings, model.simulation))}
    free = Parameter(help="any value here may use it; emptied, it is removed")
    sections["parameters"] = [_field(document, ("parameters", key), free, raw) for key, raw in model.parameters.items()]
    sections["parameters"].append(Field("+ add", "", add_parameter, default="name = value", help="such as f = 2 Hz"))
    for name, table in model.robots.items():
        fields = sections[f"robot {name}"] = list(_fields(document, ("robots", name), RobotTable.settings, table))
        fields[0].write = functools.partial(remove_robot, name)
    example = "such as arm = servowire:robots/irb60.toml"
    sections["robots"] = [Field("+ add", "", add_robot, default="name = file", help=example)]
    for section, fields in sections.items():
        for each in fields:
            each.section = section
        form.fields += fields
    shown = {each.fault for each in form.fields}
    form.faults = [str(p) for p in document.problems if p.place not in model.blocks and p.message not in shown]
    return form


def _fields(
    document: Document, path: tuple[str, ...], settings: Mapping[str, Setting[Any]], given: Mapping[str, Any]
) -> Iterator[Field]:
    """A field for each setting, and for each unknown key, so that it can be removed."""
    for key in dict.fromkeys([*(key for key in settings if settings[key].required), *settings, *given]):
        setting, raw = settings.get(key, Parameter(default=None)), given.get(key)
        if isinstance(setting, Entries) and isinstance(raw, dict | None):
            for inner in _fields(document, (*path, key), setting.form.settings if setting.form else {}, raw or {}):
                inner.label = f"{key} {inner.label}"
                yield inner
        else:
            yield _field(document, (*path, key), setting, raw)


def _field(document: Document, path: tuple[str, ...], setting: Setting[Any], raw: Any) -> Field:
    place, key = ".".join(path[path[0] == "blocks" : -1]), path[-1]

    def write(text: str) -> None:
        edits.set_value(document, path, _read(setting, text) if text else None)

    made = Field(key, typed.text_of(raw), write, key if place == "parameters" else f"{place}.{key}")
    made.help, made.accepts = setting.help, setting.accepts
    made.default = "" if setting.required else typed.text_of(setting.default) or "none"
    made.fault = next((p.message for p in document.problems if (p.place, p.key) == (place, key)), "")
    if isinstance(setting, Choice):
        made.choices = tuple(map(str, setting.choices))
    elif isinstance(setting, RobotName):
        made.choices = tuple(document.model.robots)
    elif isinstance(setting, Parameter):
        unit = "" if setting.unit in (None, "1") else pretty_unit(str(setting.unit))
        made.note = _meaning(document, raw, setting, unit) if isinstance(raw, str) else unit
        made.note *= made.default != "none" or raw is not None
    return made


def _meaning(document: Document, raw: str, setting: Parameter, unit: str) -> str:
    """What an expression comes to. A quantity speaks for itself."""
    try:
        if quantity(raw):
            return ""
        return f"= {brief(document.outline.diagram.scope.number(raw, setting.unit))} {unit}".strip()
    except InputError:
        return ""


def _read(setting: Setting[Any], text: str) -> Any:
    if isinstance(setting, Names):
        return [name for entry in text.strip("[]").split(",") if (name := entry.strip().strip("\"'"))]
    if isinstance(setting, Text | File | RobotName):
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text
    return typed.value_of(text)
