"""The limits are as the manual states them, and past one the refusal is quick, small and names the setting."""

import importlib
import json
import re
import resource
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
CHECK_EACH = """
import json, pathlib, servowire as sw
def problems(path):
    try:
        model = sw.load(path)
        return str(model.check()[:1] or model.start())
    except sw.InputError as error:
        return str(error.problems[:1])
print(json.dumps({path.stem: problems(path) for path in pathlib.Path().glob("*.toml")}))
"""


def test_the_manual_gives_the_limits_of_the_source():
    rows = re.findall(r"^\|.*\| (\S+) \| `([\w.]+)\.(\w+)` \|$", (ROOT / "docs/limits.md").read_text("utf-8"), re.M)
    assert len(rows) > 30
    for number, module, name in rows:
        assert float(number.replace(",", "")) == getattr(importlib.import_module(f"servowire.{module}"), name), name


def model(block, wire="", simulation="duration = 1", width=1, parameters=""):
    source = f'{{type = "constant", value = {[1] * width}}}'
    head = f"wires = [{wire}]\nsimulation = {{{simulation}}}\n[parameters]\n{parameters}\n"
    return f"{head}[blocks]\nsource = {source}\nculprit = {{{block}}}\n"


def subsystems(folder, name, levels, branches):
    (folder / "parts").mkdir(exist_ok=True)
    for level in range(levels):
        inner = [f'b{n} = {{type = "subsystem", file = "{name}{level + 1}.toml"}}' for n in range(branches)]
        (folder / f"parts/{name}{level}.toml").write_text("\n".join(["[blocks]", *inner]))
    (folder / f"parts/{name}{levels}.toml").write_text("")
    return model(f'type = "subsystem", file = "parts/{name}0.toml"')


def test_past_a_limit_the_refusal_fits_into_little_time_and_memory(tmp_path):
    fed, clock = '"source -> culprit"', 'type = "clock"'
    doubling = "\n".join(["p0 = 1", *(f'p{n + 1} = ["p{n}", "p{n}"]' for n in range(60))])
    square = f"row = {[1] * 4000}\nsquare = {['row'] * 4000}"
    long_sum = "+".join(f"sin(in+{n})" for n in range(1000))
    both, formula = '"source -> culprit.in1", "source -> culprit.in2"', 'type = "formula", inputs = ["in"]'
    snake = '[robots.r]\nfile = "robots/snake.toml"'
    (tmp_path / "robots").mkdir()
    (tmp_path / "robots/snake.toml").write_text("".join(f"[[axes]]\nname = 'q{n}'\n[[links]]\n" for n in range(101)))
    cases = {
        "tree": (subsystems(tmp_path, "tree", 12, 10), "200,000 blocks.*culprit"),
        "nest": (subsystems(tmp_path, "nest", 60, 1), "50 deep.*culprit"),
        "wide": (model('type = "mux", inputs = 2', both, width=6000), "wider.*culprit"),
        "doubling": (model(clock, parameters=doubling), "no deeper.*p3"),
        "square": (model(clock, parameters=square), "10,000,000 numbers.*square"),
        "long": (model(f'type = "constant", value = "{"1+" * 20_000}1"'), "characters.*culprit.*value"),
        "deep": (model(f'type = "constant", value = "{"-" * 5000}1"'), "nested.*culprit.*value"),
        "toml": (model(f"value = {'[' * 5000}{']' * 5000}"), "nested too deeply"),
        "rows": (model(clock, simulation="duration = 1, record_every = 1e-300"), "limit.*record_every"),
        "columns": (model(clock, simulation="duration = 1, record_every = 1e-8", width=9), "limit.*record_every"),
        "instant": (model(clock, simulation="duration = 1e-320"), "must be from.*duration"),
        "ticks": (model('type = "hold", period = 1e-320', fed), "ticks.*culprit.*period"),
        "delay": (model('type = "delay", time = [0, 1e-12]', fed), "ticks.*culprit.*time"),
        "pulses": (model('type = "pulse", width = 1, repeat = 1e-12'), "ticks.*culprit.*repeat"),
        "steep": (model('type = "table", times = [0, 1e-320], values = [0, 1]'), "too close together.*culprit"),
        "traced": (model(f'{formula}, expression = "{long_sum}"', fed, width=5000), "operations.*culprit"),
        "order": (
            model(f"type = 'transfer_function', numerator = 1, denominator = {[1] * 101}", fed, width=9000),
            "operations.*culprit",
        ),
        "axes": (model('type = "jacobian", robot = "r"') + snake, "axes.*at most 100"),
    }
    for name, (text, _) in cases.items():
        (tmp_path / f"{name}.toml").write_text(text)
    with (tmp_path / "large.toml").open("wb") as sparse:
        sparse.truncate(10**10)

    def capped():
        resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    done = subprocess.run([sys.executable, "-c", CHECK_EACH], cwd=tmp_path, preexec_fn=capped, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    found = json.loads(done.stdout)
    assert "limit of 50 MB" in found["large"]
    assert not {name: found[name] for name, (_, words) in cases.items() if not re.search(words, found[name])}
