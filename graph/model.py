"""A model: the plain data of its file, and the ways to check, run and save it."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .block import Block
from .diagram import Diagram
from .errors import InputError, Problem, quoted
from .examples import examples
from .files import FORMAT, decode, encoding_of, own_or_shipped, parse_toml, read_bytes, refusal, writing
from .overrides import plain, with_value
from .schema import ModelFile, Tables, complete
from .wiring import Wire

if TYPE_CHECKING:
    from .runtime.live import Live
    from .runtime.result import Result

Values = Mapping[str, Any]
"""Changes for one run, by keys such as `speed`, `pid.kp`, `joint.stiffness[3]` or `simulation.duration`."""

_EDITORS_TABLES = ("layout", "panel")


class Model:
    """The attributes hold what the file's tables do, unevaluated, and may be changed freely."""

    def __init__(self, title: str = "", **simulation: Any) -> None:
        self.format = FORMAT
        self.title = title
        self.description = ""
        self.wires: list[str] = []
        self.parameters: Tables = {}
        self.simulation: Tables = plain(simulation)
        self.robots: dict[str, Tables] = {}
        self.blocks: dict[str, Tables] = {}
        self.layout: Tables = {}
        self.panel: Tables = {}
        self.path: Path | None = None
        """The file that it came from. Other files are named relative to this."""
        self._source = b""
        self._diagram: Diagram | None = None

    def __repr__(self) -> str:
        return f"<Model {self.title or self.path or 'untitled'}: {len(self.blocks)} blocks, {len(self.wires)} wires>"

    @classmethod
    def parse(cls, source: bytes | str, path: Path | None = None) -> Model:
        """The model in the contents of a file."""
        model = cls()
        model.path, model._source = path, source.encode() if isinstance(source, str) else source
        name = path or "the model"
        text = decode(model._source, name)
        is_xml = text.lstrip().startswith("<")
        tables = {} if is_xml else parse_toml(text, name)
        if is_xml or ("links" in tables and "blocks" not in tables):
            raise refusal(name, "is not a model; to build one around a robot, use `servowire new --robot FILE`")
        vars(model).update(complete(tables, name))
        return model

    # Building

    def add(self, name: str, block: Block) -> str:
        """Add a block, and return its name."""
        if name in self.blocks:
            raise InputError(f"there is already a block named {quoted(name)}")
        if not isinstance(block, Block):
            raise InputError(f"{name}: expected a block such as blocks.Gain(gain=2), not {quoted(block)}")
        self.blocks[name] = {"type": block.type_name, **plain(block.given)}
        return name

    def wire(self, source: str, target: str) -> None:
        """Connect an output to an input. A bare block name stands for its `out` or its `in`."""
        self.wires.append(str(Wire.parse(f"{source} -> {target}")))

    def set(self, key: str, value: Any) -> None:
        """Change one value for good. The key is as in `run`; None removes the value."""
        vars(self).update(with_value(self.tables(), key, value, self.diagram(strict=False).entries))

    def copy(self) -> Model:
        twin = type(self)()
        vars(twin).update(vars(self), **plain(self.tables()))
        return twin

    def tables(self) -> Tables:
        return {key: getattr(self, key) for key in ModelFile.model_fields}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_diagram": None}

    # Checking and running

    def diagram(self, values: Values | None = None, *, strict: bool = True) -> Diagram:
        """The model evaluated and wired. Unless `strict`, a faulty one is returned too, with its `problems`."""
        diagram = self._unchanged_diagram()
        if values:
            diagram = diagram.with_values(values)
        if strict and diagram.problems:
            raise InputError(*diagram.problems)
        return diagram

    def check(self, values: Values | None = None) -> list[Problem]:
        """Everything that would keep the model from running."""
        from .compiler.program import program_for

        try:
            program_for(self.diagram(values))
        except InputError as error:
            return error.problems
        return []

    def start(self, values: Values | None = None, *, probes: Iterable[str] = ()) -> Live:
        """A run at t = 0, to be stepped by the caller. `probes` are recorded besides the model's own signals."""
        began = time.perf_counter()
        diagram = self.diagram(values)
        from .runtime.live import Live

        return Live(diagram, probes, began)

    def run(self, values: Values | None = None, *, probes: Iterable[str] = ()) -> Result:
        """Run to the end. `values` apply to this run alone, and recompile only if they change the structure."""
        live = self.start(values, probes=probes)
        while not live.finished:
            live.work()
        return live.result()

    def _unchanged_diagram(self) -> Diagram:
        tables = {key: value for key, value in self.tables().items() if key not in _EDITORS_TABLES}
        known = self._diagram
        with contextlib.suppress(ValueError):  # an array put into a table does not compare
            same = known is not None and known.path == self.path and known.tables == tables
            if known and same and list(known.tables["parameters"]) == list(self.parameters) and known.is_current():
                return known
        checked = complete(plain(tables), self.path)
        self._diagram = diagram = Diagram({key: checked[key] for key in tables}, self.path)
        return diagram

    # Saving

    def text(self, folder: Path | None = None) -> str:
        """The model as TOML, with the comments of its file. In another `folder` it names its files from there."""
        from .saving import moved, render

        home = self.path.parent if self.path else Path()
        return render(moved(self.tables(), home, folder or home), decode(self._source, "the model"))

    def save(self, path: Path | str | None = None) -> None:
        """Write the model, by default to its own file. A failure leaves the old file whole."""
        target = Path(path) if path else self.path
        if target is None:
            raise InputError("this model has no file yet, so save() needs a name")
        text = self.text(target.parent)
        try:
            unchanged = text == decode(self._source, target)
            data = self._source if unchanged else text.encode(encoding_of(self._source))
        except UnicodeEncodeError:
            data = text.encode()
        with writing(target) as stream:
            stream.write(data)


def load(source: Path | str) -> Model:
    """Read a model file, or a model that ships with servowire by its name."""
    path = own_or_shipped(source, "example", examples())
    return Model.parse(read_bytes(path), path)
