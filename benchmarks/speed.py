"""servowire's speed targets, and its speed beside hand-written C and other simulators.

python benchmarks/speed.py                    every target
python benchmarks/speed.py servo arm          only these sections
python benchmarks/speed.py drake              servowire, C and one peer
python benchmarks/speed.py --peers --write    everything, into docs/performance.md

It exits with 1 if a target is missed.
"""

import argparse
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from harness import page
from harness.comparison import SIMULATORS, Entry, compare
from harness.targets import SECTIONS, Row
from workloads.equations import UR5

PEERS = [name for name in SIMULATORS if name != "servowire"]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    known = [*SECTIONS, *PEERS]
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"sections or peers: {', '.join(known)}")
    parser.add_argument("--peers", action="store_true", help="compare with every peer too")
    parser.add_argument("--python", default=sys.executable, help="the interpreter that has the peers, if not this one")
    parser.add_argument("--write", action="store_true", help="rewrite what was measured in docs/performance.md")
    chosen = parser.parse_args()
    if unknown := [name for name in chosen.names if name not in known]:
        parser.error(f"no section or peer is named {unknown[0]}; choose from {', '.join(known)}")
    if chosen.write and chosen.names:
        parser.error("--write replaces whole tables, so it takes no names")
    if not (interpreter := shutil.which(chosen.python)):
        parser.error(f"--python: {chosen.python} is not a program")
    if not shutil.which("cc") or not UR5.exists():
        parser.error("this needs a C compiler named cc, and the packages of the `dev` extra")
    chosen.python = str(Path(interpreter).absolute())
    return chosen


def announced(rows: Iterable[Row | Entry]) -> list:
    """All the rows. Each is shown on stderr as it arrives, since the whole takes minutes."""
    kept = []
    for row in rows:
        print("  ".join(filter(None, row.cells())), file=sys.stderr, flush=True)
        kept.append(row)
    return kept


def main() -> int:
    chosen = arguments()
    sections = [SECTIONS[name] for name in chosen.names or SECTIONS if name in SECTIONS]
    peers = [name for name in PEERS if chosen.peers or name in chosen.names]
    rows = announced(row for section in sections for row in section())
    entries = announced(compare(peers, chosen.python)) if peers else []

    parts = {"hardware": page.hardware()}
    if rows:
        parts["targets"] = page.table(("What", "Measured", "Target", "Holds"), [row.cells() for row in rows])
    if entries:
        heads = ("Workload", "Simulator", "Build", "Run", "Error", "Peak memory", "Settings")
        parts["peers"] = page.table(heads, [entry.cells() for entry in entries])
    print("", *parts.values(), sep="\n\n")
    if chosen.write:
        page.rewrite(parts)
        if entries:
            page.draw(entries)
    return int(any(row.holds is not None and not row.holds for row in rows))


if __name__ == "__main__":
    sys.exit(main())
