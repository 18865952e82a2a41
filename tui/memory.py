"""What outlives the editor: the list of recent files, and drafts of unsaved work."""

from __future__ import annotations

import json
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

from ..graph.errors import InputError
from ..graph.files import read_text, writing

MOST_RECENT = 12
_THIS_PROCESS = f"{os.getpid()}-{secrets.token_hex(4)}"


def folder() -> Path:
    return Path(os.environ.get("SERVOWIRE_STATE") or platformdirs.user_state_dir("servowire"))


def _read(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except ValueError:
        return None


def _write(path: Path, data: Any) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError as error:
        raise InputError(f"{path.parent} cannot be made: {error.strerror}") from None
    with writing(path) as stream:
        stream.write(json.dumps(data).encode())


def recent_files() -> list[Path]:
    names = _read(folder() / "recent.json")
    paths = [Path(name) for name in names if isinstance(name, str)] if isinstance(names, list) else []
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113  Path.is_file raises where access is denied


def remember(path: Path) -> None:
    with suppress(InputError):
        paths = dict.fromkeys([path.resolve(), *recent_files()])
        _write(folder() / "recent.json", [str(each) for each in paths][:MOST_RECENT])


@dataclass(frozen=True)
class Draft:
    """Unsaved work. `path` is where it belongs, and `origin` the file beside which its other files lie."""

    file: Path
    text: str
    path: Path | None
    origin: Path | None
    stamp: tuple[int, ...] | None
    written: float = 0.0

    def write(self) -> None:
        paths = {"path": self.path, "origin": self.origin}
        data = {key: path and str(path.absolute()) for key, path in paths.items()}
        _write(self.file, data | {"text": self.text, "stamp": self.stamp})


def new_draft_file() -> Path:
    return folder() / "drafts" / f"{_THIS_PROCESS}-{secrets.token_hex(4)}.json"


def discard(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


def abandoned_drafts() -> list[Draft]:
    """Those of editors that no longer run, newest first."""
    drafts = []
    for file in folder().glob("drafts/*.json"):
        with suppress(TypeError, KeyError, ValueError, OSError):
            data = _read(file)
            if not _is_in_use(file):
                path, origin = (data[key] and Path(data[key]) for key in ("path", "origin"))
                stamp = data["stamp"] and tuple(data["stamp"])
                drafts.append(Draft(file, str(data["text"]), path, origin, stamp, file.stat().st_mtime))
    return sorted(drafts, key=lambda draft: -draft.written)


def _is_in_use(file: Path) -> bool:
    process = int(file.name.partition("-")[0])
    if process == os.getpid() or os.name != "posix":
        return file.name.startswith(_THIS_PROCESS)
    try:
        os.kill(process, 0)
    except OSError:
        return False
    return True


def preferred_look() -> str:
    """As last chosen, or else as the terminal reports its background."""
    chosen = _read(folder() / "look.json")
    is_light = os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")
    return chosen if isinstance(chosen, str) else "light" if is_light else "dark"


def prefer_look(name: str) -> None:
    with suppress(InputError):
        _write(folder() / "look.json", name)
