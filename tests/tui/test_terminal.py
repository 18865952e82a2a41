"""The real program in a real terminal, where some keys that pass in Textual's Pilot never arrive."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

import servowire as sw
from servowire.cli import main

pytestmark = pytest.mark.skipif(shutil.which("tmux") is None, reason="needs tmux")


class Terminal:
    def __init__(self, socket, patience):
        self.socket, self.patience = socket, patience

    def tmux(self, *words):
        command = ["tmux", "-u", "-f", os.devnull, "-S", self.socket, *words]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    def start(self, *arguments):
        script = "import sys; from servowire.cli import main; sys.exit(main())"
        program = shlex.join([sys.executable, "-P", "-c", script, "tui", *arguments])
        self.tmux("respawn-pane", "-k", "-c", str(Path.cwd()), f"COLUMNS=80 LINES=24 exec {program}")

    def resize(self, width, height):
        self.tmux("resize-window", "-x", str(width), "-y", str(height))

    def keys(self, *keys):
        self.tmux("send-keys", *keys)

    def until(self, condition):
        deadline = time.monotonic() + self.patience
        while not (found := condition()):
            assert time.monotonic() < deadline, self.tmux("capture-pane", "-p")
            time.sleep(0.1)
        return found

    def sees(self, pattern):
        return self.until(lambda: re.search(pattern, self.tmux("capture-pane", "-p")))

    def escape(self):
        """Escape and a key right after it would read as Alt with that key."""
        self.keys("Escape")
        self.sees("a add")

    def ask(self, what):
        return self.tmux("display-message", "-p", f"#{{{what}}}").strip()


@pytest.fixture
def terminal(patience):
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        opened = Terminal(f"{folder}/tmux", patience)
        opened.tmux(
            "new-session",
            "-d",
            "-x",
            "120",
            "-y",
            "36",
            "cat",
            ";",
            "set",
            "status",
            "off",
            ";",
            "set",
            "-g",
            "remain-on-exit",
            "on",
        )
        yield opened
        process = opened.ask("pane_pid") if opened.ask("pane_dead") == "0" else None
        if process:
            os.kill(int(process), signal.SIGKILL)
        opened.tmux("kill-server")


def test_the_tour_builds_a_loop_that_the_command_line_runs_alike(terminal):
    terminal.start()
    terminal.sees("New diagram")
    terminal.keys("Enter", "a", "step", "Enter", "a", "pid", "Enter", "Enter", "0.5", "Enter", "20", "Enter")
    terminal.sees(r"ki +20")
    terminal.escape()
    terminal.keys("w", "Enter", "a", "motor", "Enter", "Enter", "1.2 ohm", "Enter", "2.4 mH", "Enter", "0.12", "Enter")
    terminal.keys("2e-4", "Enter")
    terminal.sees(r"inertia +0.0002")
    terminal.escape()
    terminal.keys("w", "out volt", "Enter", "w", "speed meas", "Enter", "p", "speed", "Enter", "r")
    terminal.sees("■ 2.00 / 2 s.*no problems")
    terminal.keys("e", "editor.csv", "Enter")
    terminal.sees("Wrote editor.csv")
    terminal.keys("k", "kp", "Enter", "C-s", "Enter")
    terminal.sees("Saved untitled.toml")

    saved = Path("untitled.toml").read_bytes()
    terminal.keys("1", "]", "x")
    terminal.sees("✗ 1 problem")
    terminal.keys("Left", "!", "Enter")
    terminal.sees("dc_motor.voltage: is not wired")
    terminal.keys("u", "S-Down", "C-z", "C-s", "q")
    terminal.until(lambda: terminal.ask("pane_dead") == "1")
    assert "Traceback" not in terminal.tmux("capture-pane", "-p", "-S", "-")
    assert Path("untitled.toml").read_bytes() == saved

    assert main(["run", "untitled.toml", "--out", "command.npz"]) == 0
    exported = np.loadtxt("editor.csv", delimiter=",", skiprows=1)
    assert np.array_equal(exported[:, 1], np.load("command.npz")["dc_motor.speed"])
    assert exported[-1, 1] == pytest.approx(1, abs=1e-5)  # the integral leaves no error


def test_knobs_a_resize_the_arm_and_a_kill(terminal):
    terminal.start("servo")
    terminal.sees("no problems")
    terminal.keys("2", "R")
    terminal.sees(r"▶ (0\.[4-9]|[1-9])")
    terminal.keys("PageDown", "Space")
    paused = float(terminal.sees(r"‖ ([\d.]+)")[1])
    terminal.keys(*"." * 20)
    terminal.until(lambda: float(terminal.sees(r"‖ ([\d.]+)")[1]) == pytest.approx(paused + 0.3, abs=0.011))
    terminal.keys(",", ",")
    terminal.until(lambda: float(terminal.sees(r"‖ ([\d.]+)")[1]) == pytest.approx(paused - 0.3, abs=0.011))
    terminal.keys("Space")
    terminal.resize(80, 24)
    terminal.sees(r"(?s)▶ \d.* 400 .*\? help")

    terminal.until(lambda: any("kp = 400" in draft.read_text() for draft in Path("state").glob("drafts/*.json")))
    os.kill(int(terminal.ask("pane_pid")), signal.SIGKILL)
    terminal.until(lambda: terminal.ask("pane_dead") == "1")
    terminal.start()
    terminal.sees("Recover unsaved work")
    terminal.resize(160, 45)
    terminal.keys("r", "C-s", "kept", "Enter")
    terminal.sees("Saved kept.toml")
    terminal.sees(r".{140}✓")
    assert sw.load("kept.toml").blocks["pid"]["kp"] == 400

    terminal.keys("o", "irb60-cube", "Enter", "f", "r")
    terminal.sees(r"(?s)■ flat out · 5\.70.*meter\.distance.*off by")
    assert terminal.tmux("capture-pane", "-p").count("▶") == 19


def test_without_a_terminal_it_says_so(capsys):
    assert main(["tui", "servo"]) == 2
    assert "needs a terminal" in capsys.readouterr().err
