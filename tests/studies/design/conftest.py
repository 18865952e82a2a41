from pathlib import Path

import pytest

import servowire as sw

SPRING = """\
# A mass on a spring. This comment must survive.
wires = ["target -> plant", "plant -> answer", "target -> meter.reference", "plant -> meter.actual", "plant -> top"]

[parameters]
zeta = 0.5
w = "10 rad/s" # the natural frequency

[simulation]
duration = 4
record_every = 0.001

[blocks]
target = { type = "constant", value = 1 }
plant = { type = "transfer_function", numerator = ["w**2"], denominator = [1, "2*zeta*w", "w**2"] }
answer = { type = "step_meter", target = 1 }
meter = { type = "error_meter" }
top = { type = "limit_check", limit = 1.1 }
"""


@pytest.fixture
def spring(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("spring.toml").write_text(SPRING)
    return sw.load("spring.toml")
