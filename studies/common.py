"""What studies do alike: setting a model's values, picking the block to ask about, and reporting progress."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

from ..graph.errors import InputError, Problem, unknown

if TYPE_CHECKING:
    from ..graph.diagram import Diagram
    from ..graph.model import Model, Values

Progress = Callable[[float, float], None]
"""Called now and then with the work done and the total. An exception raised in it ends the study."""


def with_values(model: Model, values: Values | None) -> Model:
    """A checked copy of the model, with the values set for good."""
    model.diagram(values)
    changed = model.copy()
    for key, value in (values or {}).items():
        changed.set(key, value)
    return changed


def title_of(model: Model) -> str:
    return model.title or (model.path.name if model.path else "")


def model_fault(diagram: Diagram, message: str) -> InputError:
    """A fault of the model as a whole, which names its file."""
    return InputError(*diagram.located([Problem(message)]))


def pick_block(diagram: Diagram, kind: str, names: Collection[str], chosen: str | None, if_none: str) -> str:
    """The `chosen` one of some blocks of a kind, or the only one."""
    if not names:
        raise model_fault(diagram, if_none)
    if chosen is None and len(names) > 1:
        raise model_fault(diagram, f"has several {kind} blocks; pick one with --block: {', '.join(names)}")
    if chosen is not None and chosen not in names:
        raise model_fault(diagram, unknown(f"{kind} block", chosen, names))
    return next(iter(names)) if chosen is None else chosen
