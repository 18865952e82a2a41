"""Writes the parts of the docs that are made from the product: `make docs` runs it."""

import sys
from pathlib import Path

from servowire.cli import main
from servowire.cli.reference import markdown
from servowire.graph.plugins import block_types

DOCS = Path(__file__).resolve().parent
PICTURES = ("irb60-cube", "compensation")
INTRODUCTION = """# Blocks

This page is written by `make docs` from the blocks' declarations; `servowire blocks TYPE` prints the same.

A number is in SI unless it has a unit, as in `"2.4 mH"`. Most blocks work on each axis of a vector, and take a list
with one value for each axis wherever they take a number. An optional input that is not wired reads zero.

"""


def block_reference() -> str:
    own = [kind for kind in block_types().values() if kind.__module__.startswith("servowire.")]
    return INTRODUCTION + markdown(own)


if __name__ == "__main__":
    (DOCS / "blocks.md").write_text(block_reference(), encoding="utf-8")
    for name in () if sys.argv[1:] == ["blocks"] else PICTURES:
        if main(["run", name, "--plot", str(DOCS / f"{name}.png")]):
            sys.exit(1)
