"""The models and parts that ship with the package."""

from __future__ import annotations

from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent / "models"
PREFIX = "servowire:"
"""In a model, `file = "servowire:robots/irb60.toml"` names a shipped file, wherever the package is installed."""


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}


def locate(name: str, folder: Path) -> Path:
    """The file that a model in `folder` means by `name`."""
    return FOLDER / name.removeprefix(PREFIX) if name.startswith(PREFIX) else folder / name


def shipped_robots() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("robots/*.toml"))}
