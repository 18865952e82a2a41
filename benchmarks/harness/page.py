"""The tables, the plot and the hardware in docs/performance.md."""

import os
import platform
import re
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

from servowire.graph.files import writing
from servowire.plots.style import COLOURS, INK, MUTED, new_figure, save_figure, styled
from workloads.equations import ACCURACY

from .comparison import SIMULATORS, C, Entry
from .measuring import BENCHMARKS, C_FLAGS

PAGE = BENCHMARKS.parent / "docs/performance.md"
PLOT = PAGE.with_suffix(".png")


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """In Markdown, with the columns lined up for a terminal too."""
    lines = [heads, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    compiler = subprocess.check_output(["cc", "--version"], text=True).splitlines()[0]
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}. C: `{compiler}` with `{' '.join(C_FLAGS)}`. "
        f"The load average was {os.getloadavg()[1]:.1f}; this command alone causes about 1."
    )


def rewrite(parts: dict[str, str]) -> None:
    """Put each part between its marks, `<!-- name -->` and `<!-- end -->`."""
    text = PAGE.read_text(encoding="utf-8")
    for name, part in parts.items():
        before, mark, rest = text.partition(f"<!-- {name} -->")
        text = f"{before}{mark}\n\n{part}\n\n{rest[rest.index('<!-- end -->') :]}"
    with writing(PAGE) as stream:
        stream.write(text.encode())


def draw(entries: list[Entry]) -> None:
    colours = dict(zip(SIMULATORS.values(), COLOURS, strict=False)) | {C: INK}
    markers = dict(zip(colours, "osD^vPX*", strict=True))
    with styled():
        figure = new_figure(10, 4.8, "Error against run time")
        panels = figure.subplots(1, 2, sharey=True)
        for axes, workload in zip(panels, ("servo", "arm"), strict=True):
            axes.set(xscale="log", yscale="log", xlabel="run time (ms)", title=workload, ylim=(1e-14, 1e-3))
            axes.margins(x=0.06)
            axes.xaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_major_formatter("{x:.0e}")
            axes.tick_params(which="minor", labelbottom=False)
            axes.axhline(ACCURACY, color=MUTED, linestyle="--", linewidth=1)
            for entry in entries:
                if entry.workload == workload and entry.best:
                    look = {"color": colours[entry.simulator], "marker": markers[entry.simulator], "linestyle": ""}
                    others = [trial for trial in entry.trials if trial.settings != entry.best.settings]
                    times, errors = [trial.run * 1e3 for trial in others], [trial.error for trial in others]
                    axes.plot(times, errors, markersize=4, alpha=0.4, **look)
                    axes.plot(entry.best.run * 1e3, entry.best.error, markersize=10, label=entry.simulator, **look)
        panels[0].set_ylabel("largest error of a link angle (rad)")
        figure.legend(
            *panels[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=len(colours),
            columnspacing=1,
            handletextpad=0.2,
        )
        save_figure(figure, PLOT)
