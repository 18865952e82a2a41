"""Values as people type them: as in a file, but with no need for quotes."""

from __future__ import annotations

import tomllib
from typing import Any

from ..graph.wording import split_at_commas

DEEPEST_LIST = 3


def text_of(raw: Any) -> str:
    if isinstance(raw, list | tuple):
        return f"[{', '.join(map(text_of, raw))}]"
    if isinstance(raw, bool):
        return str(raw).lower()
    return "" if raw is None else str(raw)


def value_of(text: str, depth: int = 0) -> Any:
    """A number, a list, or else the text itself, which the model reads as a quantity or an expression."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]") and depth < DEEPEST_LIST:
        entries = split_at_commas(text[1:-1])
        return [value_of(entry, depth + 1) for entry in (entries if entries[-1].strip() else entries[:-1])]
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    is_plain = isinstance(value, str) or (isinstance(value, int | float) and abs(value) < 1e300)
    return (float(value) if isinstance(value, int) and abs(value) >= 2**63 else value) if is_plain else text
