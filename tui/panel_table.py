"""The `[panel]` and `[layout]` tables of a model file. Neither can change a result, so a faulty entry is skipped."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..graph.errors import quoted

CONTROLS = ("knob", "slider", "switch")
CARDS = (*CONTROLS, "gauge")
SCOPES = ("scope", "xy")
FARTHEST = 20_000


@dataclass(frozen=True)
class Item:
    """One entry of `items`. `targets` are keys as `--set` takes them for a control, and signals otherwise."""

    index: int
    kind: str
    targets: tuple[str, ...]
    entry: Mapping[str, Any]

    @property
    def target(self) -> str:
        return self.targets[0]

    @property
    def label(self) -> str:
        return str(self.entry.get("label", self.target if self.kind in CARDS else ""))

    @property
    def limit_keys(self) -> tuple[str, str]:
        return ("off", "on") if self.kind == "switch" else ("min", "max")


def _names(raw: Any) -> tuple[str, ...]:
    names = [raw] if isinstance(raw, str) else raw
    return tuple(names) if isinstance(names, list) and all(isinstance(name, str) for name in names) else ()


def probes(panel: Mapping[str, Any]) -> tuple[str, ...]:
    return _names(panel.get("probes"))


def entries(panel: Mapping[str, Any]) -> list[Any]:
    raw = panel.get("items")
    return raw if isinstance(raw, list) else []


def items(panel: Mapping[str, Any]) -> list[Item]:
    return [
        Item(index, kind, _names(entry[kind]), entry)
        for index, entry in enumerate(entries(panel))
        if isinstance(entry, dict)
        for kind in [next((kind for kind in (*CARDS, *SCOPES) if _names(entry.get(kind))), "")]
        if kind
    ]


def skipped(panel: Mapping[str, Any]) -> list[str]:
    """A message for each entry that is not understood."""
    understood = {item.index for item in items(panel)}
    kinds = ", ".join((*CARDS, *SCOPES))
    messages = [f"{quoted(key)} is neither probes nor items" for key in panel if key not in ("probes", "items")]
    return messages + [
        f"{quoted(entry)} names none of {kinds}"
        for index, entry in enumerate(entries(panel))
        if index not in understood
    ]


def places(layout: Mapping[str, Any]) -> dict[str, tuple[int, int]]:
    """Each block's column and row."""
    return {
        name: (max(0, min(int(raw[0]), FARTHEST)), max(0, min(int(raw[1]), FARTHEST)))
        for name, raw in layout.items()
        if isinstance(raw, list) and len(raw) == 2 and all(isinstance(n, int | float) and math.isfinite(n) for n in raw)
    }
