"""The examples in the README and the docs are run, each page in order in an empty folder."""

import re
import runpy
import sys
from pathlib import Path

import pytest

from servowire.graph.block import BLOCK_TYPES
from servowire.graph.plugins import block_types

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"(?:#|<!--) ([\w./-]+\.\w+)(?: -->)?\n")


@pytest.fixture
def own_palette(monkeypatch):
    """Blocks that a page defines are forgotten after it."""
    monkeypatch.setattr(sys, "path", [".", *sys.path])
    before = dict(block_types())
    yield
    BLOCK_TYPES.clear()
    BLOCK_TYPES.update(before)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, cli, own_palette):
    """A block whose first line is `# name.ext` is saved under that name. A command may end in `# exit 1`."""
    variables = {"__name__": "example"}
    for indent, language, indented in FENCE.findall(page.read_text(encoding="utf-8")):
        code = re.sub(f"(?m)^{indent}", "", indented)
        if language != "text" and (named := FILE_NAME.match(code)):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(code.removeprefix(named[0]) if language == "xml" else code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, str(page), "exec"), variables)
        elif language == "sh":
            for line in re.findall(r"(?m)^servowire (.*)", code.replace("\\\n", " ")):
                expected = re.search(r"#.*\bexits? (?:with )?([12])\b", line)
                answer = cli(line)
                assert answer.status == (int(expected[1]) if expected else 0), f"servowire {line}\n{answer.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub("`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    targets = [target.partition("#")[0] for target in re.findall(r"\]\(([^)\s]+)\)", prose) if "://" not in target]
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_block_reference_is_current():
    generated = runpy.run_path(str(ROOT / "docs/generate.py"))["block_reference"]()
    is_current = (ROOT / "docs/blocks.md").read_text(encoding="utf-8") == generated
    assert is_current, "run `make docs`, or `python docs/generate.py blocks`"


def test_the_readme_links_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []
