"""What the engine's objects offer but cannot do themselves, because it takes a layer above them.

The package's `__init__` fills these in.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

plot_result: Callable[..., Any]
plot_answer: Callable[..., Any]
