import csv
import json
import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from servowire.cli import COMMANDS, options, output
from servowire.graph.examples import examples
from servowire.graph.plugins import block_types
from servowire.graph.runtime.live import Live

LAG = """
title = "[bold]A lag\\u001b[2J $x^$"
wires = ["kick -> lag"]
[simulation]
duration = 1
record_every = 0.25
[blocks.kick]
type = "step"
after = "2 mm"
[blocks.lag]
type = "transfer_function"
numerator = [1]
denominator = [1, 1]
"""


@pytest.fixture(autouse=True)
def lag(tmp_path):
    (tmp_path / "lag.toml").write_text(LAG)


def rows_of(path):
    return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(Path(path).read_text().split())]


def test_help_and_examples_load_no_heavy_library():
    script = (
        "import sys; from servowire.cli import main, COMMANDS\n"
        "for words in (['--help'], ['--version'], ['examples'], *([name, '--help'] for name in COMMANDS)):\n"
        "    assert main(words) == 0, words\n"
        "assert not {'numpy', 'pydantic', 'casadi', 'numba', 'matplotlib', 'textual'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example(cli, name):
    assert f"  servowire {name}" in cli(f"{name} --help").out.partition("Example")[2]
    assert name in cli("").out


def test_completion_offers_shipped_models_and_files(cli, monkeypatch, capsys):
    monkeypatch.setenv("_SERVOWIRE_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_CWORD", "2")
    for typed, offered in (("two", "two-mass"), ("lag", "lag.toml")):
        monkeypatch.setenv("COMP_WORDS", f"servowire run {typed}")
        with pytest.raises(SystemExit):
            cli("")
        assert capsys.readouterr().out.split() == [f"plain,{offered}"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        ("[1, 2.5]", [1, 2.5]),
        ("100 mm/s", "100 mm/s"),
        ('"a"', "a"),
        ("1\nb = 2", "1\nb = 2"),
        ("2*x", "2*x"),
    ],
)
def test_a_set_value_is_toml_or_else_text(text, value):
    assert options.toml_value(text) == value


def test_json_has_no_nan(capsys):
    output.print_json({"a": np.array([1, math.nan]), "b": math.inf, "c": np.True_})
    assert json.loads(capsys.readouterr().out)["metrics"] == {"a": [1, None], "b": None, "c": True}


def test_a_run_prints_units_and_keeps_text_as_text(cli):
    answer = cli("run lag.toml --plot lag.svg")
    assert answer.status == 0
    assert "[bold]A lag\\x1b[2J $x^$" in answer.out and "2 mm" in answer.out
    assert "$x^$" in Path("lag.svg").read_text()


def test_the_three_kinds_of_output_hold_the_same_numbers(cli):
    for suffix in ("csv", "npz", "mat"):
        assert cli(f'run lag.toml --set "kick.after=[3, 1]" --out lag.{suffix}').status == 0
    rows, arrays, matlab = rows_of("lag.csv"), np.load("lag.npz"), scipy.io.loadmat("lag.mat", simplify_cells=True)
    assert list(rows[0]) == ["time", "kick.out[0]", "kick.out[1]", "lag.out[0]", "lag.out[1]"]
    assert arrays["lag.out"][:, 0] == pytest.approx(3 * (1 - np.exp(-arrays["time"])), abs=1e-5)
    assert [row["lag.out[1]"] for row in rows] == list(arrays["lag.out"][:, 1]) == list(matlab["lag"]["out"][:, 1])


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("rnu servo", "did you mean 'run'"),
        ("run", "MODEL"),
        ("run sevro", "did you mean 'servo'"),
        ("run lag.toml --set kick", "KEY=VALUE"),
        ("run lag.toml --set kick.afer=1", "did you mean 'after'"),
        ("run lag.toml --out lag.txt", ".csv, .npz or .mat"),
        ("run lag.toml --plot nowhere/lag.png", "no folder nowhere"),
        ("run lag.toml --animate lag.gif", "robot"),
        ("check lag.toml --set lag.denominator=[0]", "lag.denominator"),
        ("check lag.toml --blocks absent.py", "absent.py"),
        ("blocks dcmotor", "did you mean 'dc_motor'"),
        ("new lag.toml", "already"),
    ],
)
def test_bad_input_exits_2_with_one_json_object(cli, line, says):
    answer = cli(f"{line} --json")
    assert (answer.status, answer.metrics) == (2, {})
    assert says in answer.err
    assert [path.name for path in Path().iterdir()] == ["lag.toml"]


def test_out_never_replaces_the_models_own_data(cli):
    Path("log.csv").write_text("time,u\n0,1\n")
    Path("m.toml").write_text('simulation.duration = 1\nblocks.log = {type = "table", file = "log.csv", column = "u"}')
    assert cli("run m.toml --out log.csv").status == 2
    assert Path("log.csv").read_text() == "time,u\n0,1\n"


def test_a_run_that_blows_up_keeps_its_rows(cli):
    answer = cli("run lag.toml --set lag.denominator=[1,-1000] --out lag.csv --plot lag.png --json")
    assert answer.status == 1 and "lag" in json.loads(answer.out)["errors"][0]
    assert [row["time"] for row in rows_of("lag.csv")] == [0, 0.25, 0.5]  # exp(1000·t) overflows near 0.71 s
    assert Path("lag.png").read_bytes().startswith(b"\x89PNG")


def test_ctrl_c_keeps_the_rows_so_far(cli, monkeypatch):
    def work(live):
        live.advance(0.3)
        os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(Live, "work", work)
    answer = cli("run lag.toml --out lag.csv")
    assert answer.status == 1 and "interrupted at t = 0.3 s" in answer.err
    assert [row["time"] for row in rows_of("lag.csv")] == [0, 0.25]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_verdict_of_no_exits_1_with_its_metrics(cli):
    answer = cli("run two-mass --set rating.limit=5 --json")
    assert (answer.status, answer.metrics["rating.ok"]) == (1, False)
    assert "rating.ok" in answer.err


def test_check_counts(cli):
    assert cli("check lag.toml --json").metrics == {"ok": True, "blocks": 2, "wires": 1, "rows": 5}


@pytest.mark.parametrize("name", examples())
def test_a_new_copy_of_any_example_is_ready_to_run(cli, name):
    assert cli("examples --json").metrics[name]
    assert cli(f"new mine --from {name}").status == 0
    text = Path("mine.toml").read_text(encoding="utf-8")
    assert text.startswith("#") and "../" not in text
    assert cli("check mine.toml").status == 0


def test_every_block_type_is_described(cli):
    assert set(cli("blocks --json").metrics) == set(block_types())
    assert all(cli(f"blocks {name} --json").metrics["description"] for name in block_types())
    assert any(line.split()[:4] == ["resistance", "Ω,", "≥", "0"] for line in cli("blocks dc_motor").out.splitlines())
