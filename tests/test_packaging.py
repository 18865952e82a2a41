"""The repository's root is the package, so what goes into a wheel is listed by name, and can be forgotten."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
SETUP = PROJECT["tool"]["setuptools"]
LAYERS = PROJECT["tool"]["importlinter"]["contracts"][0]["layers"]


def files_in(folders):
    found = (path for folder in folders for path in (ROOT / folder).rglob("*"))
    return {path for path in found if path.is_file() and "__pycache__" not in path.parts}


def test_every_folder_of_code_is_a_listed_package():
    tops = {path.parent.name for path in ROOT.glob("*/__init__.py")}
    assert tops == set(LAYERS)
    folders = {path.parent.relative_to(ROOT).parts for path in files_in(tops) if path.suffix == ".py"}
    assert set(SETUP["packages"]) == {"servowire", *(".".join(["servowire", *parts]) for parts in folders)}


def test_every_data_file_ships():
    shipped = {
        path
        for package, patterns in SETUP["package-data"].items()
        for pattern in patterns
        for path in ROOT.joinpath(*package.split(".")[1:]).glob(pattern)
    }
    needed = {path for path in files_in([*LAYERS, "models"]) if path.suffix != ".py"} | {ROOT / "py.typed"}
    assert needed - shipped == set()


def test_every_dependency_is_pinned():
    pinned = {line.partition("==")[0].lower() for line in (ROOT / "constraints.txt").read_text().split()}
    wanted = [*PROJECT["project"]["dependencies"], *PROJECT["project"]["optional-dependencies"]["dev"]]
    assert {re.match(r"[\w-]+", each)[0].lower() for each in wanted} - pinned == set()
