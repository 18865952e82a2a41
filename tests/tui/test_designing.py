from pathlib import Path

import pytest

SPRING = """\
# Kept.
wires = ["target -> plant", "target -> meter.reference", "plant -> meter.actual"]
parameters = { zeta = 1.2 }
simulation = { duration = 4, record = ["plant"] }
blocks.target = { type = "constant", value = 1 }
blocks.plant = { type = "transfer_function", numerator = [100], denominator = [1, "20*zeta", 100] }
blocks.meter = { type = "error_meter" }
panel = { probes = ["target.out", "plant.out"], items = [{ knob = "zeta", min = 0.2, max = 1.4 }] }
"""


@pytest.fixture
def spring():
    path = Path("spring.toml")
    path.write_text(SPRING)
    return path


async def test_a_knob_is_swept_from_limit_to_limit(editing, spring):
    async with editing(spring) as user:
        await user.press("W", "enter", "'plant", "enter")
        await user.sees("━ 0.2  ━ 0.4  ━ 0.6  ━ 0.8  ━ 1  ━ 1.2  ━ 1.4")
        assert sum("\u2800" < each <= "\u28ff" for each in user.screen) > 200
        await user.press("escape")
        assert user.editor.root.model.parameters["zeta"] == 1.2


async def test_a_bode_plot_runs_between_the_probes(editing, spring):
    async with editing(spring) as user:
        await user.press("B", "enter", "enter")
        await user.sees("From target.out to plant.out")
        await user.sees("stable   dc gain 1   bandwidth")
        await user.press("escape", "B", "enter", "'around", "enter")
        await user.sees("not on a loop")


async def test_tuning_is_offered_and_can_be_undone(editing, spring):
    async with editing(spring) as user:
        await user.press("O", "enter", "'rms", "enter", "enter")
        await user.sees("tuned")
        assert user.editor.root.model.parameters["zeta"] == 1.2
        await user.press("enter")
        # The squared error of a second-order step is least at a damping of one half.
        assert user.editor.root.model.parameters["zeta"] == pytest.approx(0.5, abs=0.01)
        await user.press("u")
        assert user.editor.root.model.parameters["zeta"] == 1.2


async def test_a_picture_replaces_a_file_only_when_told_to(editing, spring):
    old = Path("linearization.png")
    old.write_bytes(b"old")
    async with editing(spring) as user:
        for answer, start in (("enter", b"old"), ("r", b"\x89PNG")):
            await user.press("B", "enter", "enter")
            await user.sees("dc gain")
            await user.press("enter", "enter")
            await user.sees("Replace the file?")
            await user.press(answer)
            assert old.read_bytes().startswith(start)
