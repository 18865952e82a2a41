"""Selecting, adding, wiring and arranging blocks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...graph.errors import InputError
from ...graph.plugins import block_types
from ...graph.wiring import Endpoint, Wire
from .. import edits, references
from ..dialogs.picker import Option, Picker
from ..dialogs.prompts import Prompt
from ..outline import arrow
from ..sheet.boxes import Cell, Zoom

if TYPE_CHECKING:
    from ..app import Editor

# The blocks of a first diagram win a tie in the palette.
FAVOURITES = ("step", "pid", "dc_motor", "gain", "sum", "sine", "integrator", "constant")


def add(editor: Editor, at: Cell | None = None) -> None:
    document, into, after = editor.document, editor.canvas.wire, editor.canvas.current

    def drop(kind: str) -> None:
        name = edits.splice(document, kind, into) if into else edits.add_block(document, kind, after, at)
        editor.canvas.select(name)

    order = {name: index for index, name in enumerate(FAVOURITES)}
    kinds = sorted(block_types().values(), key=lambda k: (order.get(k.type_name, len(order)), k.family, k.type_name))
    options = [
        Option(kind.type_name, kind.type_name, summary, kind.family, kind.description().replace("`", ""))
        for kind in kinds
        for summary in [kind.summary().replace("`", "")]
        if not (into and kind.declared_outputs and not kind.declared_inputs and "inputs" not in vars(kind))
    ]
    editor.ask(Picker(f"Splice a block into {arrow(into)}" if into else "Add a block", options, drop))


def wire(editor: Editor) -> None:
    outline, canvas = editor.document.outline, editor.canvas
    name = canvas.wire.source.block if canvas.wire else canvas.current
    if name is None:
        raise InputError("select a block first, with the arrows" if outline.shapes else "add blocks first, with a")
    wires = sorted(outline.fitting_wires(name), key=lambda each: each.target != canvas.pointed)
    if not wires:
        raise InputError(f"no free port fits {name}; a adds another block")
    options = [
        Option(each, arrow(each), "optional" * (each.target in outline.optional), outline.describe(each.source))
        for each in wires
    ]
    prompt = "type parts of both ends"
    editor.ask(Picker(f"Wire {name}", options, lambda chosen: connect(editor, chosen), prompt, canvas.propose))


def connect(editor: Editor, new: Wire) -> None:
    outline = editor.document.outline
    if not outline.fits(new):
        widths = outline.diagram.wiring.width(new.source), outline.diagram.wiring.widths[new.target]
        raise InputError(f"{new.source} is {widths[0]} wide, but {new.target} takes {widths[1]}")
    edits.connect(editor.document, new)


def probe(editor: Editor) -> None:
    canvas, outline, probed = editor.canvas, editor.document.outline, editor.probed_ends()

    def toggle(end: Endpoint) -> None:
        edits.toggle_probe(editor.root, editor.prefix + str(end))

    ends = [Endpoint(name, port) for name in canvas.selected or outline.shapes for port in outline.shapes[name].outputs]
    if canvas.wire or len(ends) == 1:
        toggle(canvas.wire.source if canvas.wire else ends[0])
    elif not ends:
        raise InputError("there is no output to probe here")
    else:
        options = [Option(end, str(end), "◆ probed" * (end in probed), outline.describe(end)) for end in ends]
        editor.ask(Picker("Probe a signal", options, toggle))


def pin_inspector(editor: Editor) -> None:
    editor.diagram_page.pins_inspector = not editor.diagram_page.pins_inspector


def settings(editor: Editor) -> None:
    editor.show_page("diagram")
    editor.canvas.select()
    editor.inspector.begin()


def _next_block(editor: Editor, dx: int, dy: int) -> str | None:
    canvas = editor.canvas
    if canvas.wire:
        return (canvas.wire.target if dx + dy > 0 else canvas.wire.source).block
    if canvas.current:
        return canvas.sheet.neighbour(canvas.current, dx, dy)
    return min(canvas.sheet.boxes, key=lambda name: canvas.sheet.boxes[name][1:3], default=None)


def walk(editor: Editor, dx: int, dy: int) -> None:
    if name := _next_block(editor, dx, dy):
        editor.canvas.select(name)


def extend(editor: Editor, dx: int, dy: int) -> None:
    if name := _next_block(editor, dx, dy):
        _also_select(editor, name)


def _also_select(editor: Editor, name: str) -> None:
    editor.canvas.select(*(other for other in editor.canvas.selected if other != name), name)


def select_more(editor: Editor) -> None:
    shapes = editor.document.outline.shapes
    options = [Option(name, name, shape.kind) for name, shape in shapes.items() if name not in editor.canvas.selected]
    editor.ask(Picker("Add to the selection", options, lambda name: _also_select(editor, name)))


def next_wire(editor: Editor, step: int) -> None:
    canvas = editor.canvas
    if canvas.current or not (canvas.wire and canvas.hub in (end.block for end in canvas.wire)):
        canvas.hub = canvas.current or (canvas.wire.source.block if canvas.wire else "")
    wires = [each for each in editor.document.outline.wires if canvas.hub in (end.block for end in each)]
    if not wires:
        raise InputError(f"{canvas.hub} has no wires; w adds one")
    index = wires.index(canvas.wire) + step if canvas.wire else min(step, 0)
    canvas.select(wire=wires[index % len(wires)])


def move(editor: Editor, dx: int, dy: int) -> None:
    edits.move(editor.document, editor.canvas.selected, dx, dy)
    editor.canvas.select(*editor.canvas.selected)


def nudge(editor: Editor, dx: int, dy: int) -> None:
    move(editor, 2 * dx, dy)


def rename(editor: Editor) -> None:
    document, name = editor.document, editor.canvas.current

    def rename_block(old: str, new: str) -> None:
        references.rename_block(document, old, new)
        editor.canvas.select(new)

    def ask_for_parameter(old: str) -> None:
        editor.ask(Prompt(f"Rename {old}", lambda new: references.rename_parameter(document, old, new), old))

    if name:
        editor.ask(Prompt(f"Rename {name}", lambda new: rename_block(name, new), name))
    elif document.model.parameters:
        options = [Option(key, key, str(raw)) for key, raw in document.model.parameters.items()]
        editor.ask(Picker("Rename a parameter", options, ask_for_parameter))
    else:
        raise InputError("select a block to rename")


def delete(editor: Editor) -> None:
    canvas, document = editor.canvas, editor.document
    if doomed := canvas.wire:
        edits.disconnect(document, doomed)
        canvas.select(doomed.target.block)
    else:
        edits.remove_blocks(document, list(canvas.selected))


def copy(editor: Editor) -> None:
    editor.copy_to_clipboard(edits.excerpt(editor.document, editor.canvas.selected).text())
    editor.tell(f"Copied {', '.join(editor.canvas.selected)}")


def paste(editor: Editor, text: str | None = None) -> None:
    editor.canvas.select(*edits.paste(editor.document, editor.clipboard if text is None else text))


def duplicate(editor: Editor) -> None:
    paste(editor, edits.excerpt(editor.document, editor.canvas.selected).text())


def tidy(editor: Editor) -> None:
    edits.tidy(editor.document)
    editor.canvas.reroute()
    editor.canvas.select(*editor.canvas.selected)


def zoom(editor: Editor, step: int) -> None:
    canvas = editor.canvas
    canvas.chosen_zoom = Zoom(max(Zoom.BARE, min(canvas.sheet.zoom + step, Zoom.FULL)))
    canvas.select(*canvas.selected, wire=canvas.wire)


def scroll(editor: Editor, pages: int) -> None:
    editor.canvas.scroll_relative(y=pages * (editor.canvas.size.height - 2), animate=False)


def _history(editor: Editor, verb: str) -> None:
    """The panel belongs to the model, whichever subsystem the canvas shows."""
    document = editor.document if editor.page == "diagram" else editor.root
    label = document.undo() if verb == "Undid" else document.redo()
    editor.tell(f"{verb}: {label}")


def undo(editor: Editor) -> None:
    _history(editor, "Undid")


def redo(editor: Editor) -> None:
    _history(editor, "Redid")
