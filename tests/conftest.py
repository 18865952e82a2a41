import json
import shlex
from dataclasses import dataclass

import pytest

from servowire.cli import main


@dataclass
class Answer:
    status: int
    out: str
    err: str

    @property
    def metrics(self):
        return json.loads(self.out)["metrics"]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the words after `servowire` in this process, in an empty folder: `cli("run servo --json").metrics`."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        capsys.readouterr()
        status = main(shlex.split(line, comments=True))
        return Answer(status, *capsys.readouterr())

    return run
