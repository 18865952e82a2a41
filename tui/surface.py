"""Drawing in character cells. All text passes through here as plain characters, so none is read as markup."""

from __future__ import annotations

import functools
import textwrap
from itertools import groupby
from typing import TYPE_CHECKING, cast

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from .look import Look

if TYPE_CHECKING:
    from .app import Editor

_BLANK = Style()


@functools.cache
def _ground(colour: str) -> Style:
    return Style(bgcolor=colour)


def one_line(text: str) -> str:
    """Text with a space for whatever a cell cannot show, such as a line break or an escape."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def clipped(text: str, width: int) -> str:
    text = one_line(text)
    return text if cell_len(text) <= width else set_cell_size(text, width - 1) + "…" if width > 0 else ""


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width`, with an empty one between paragraphs."""
    paragraphs = [textwrap.wrap(one_line(each), max(width, 4)) for each in text.split("\n\n")]
    return [line for lines in paragraphs for line in ("", *lines)][1:]


class Surface:
    """A rectangle of cells whose corner is at `left`, `top`. What falls outside it is dropped."""

    def __init__(self, width: int, height: int, left: int = 0, top: int = 0) -> None:
        self.width, self.height, self.left, self.top = width, height, left, top
        self._characters = [[" "] * width for _ in range(height)]
        self._styles = [[_BLANK] * width for _ in range(height)]

    def set(self, x: int, y: int, character: str, style: Style) -> None:
        x, y = x - self.left, y - self.top
        if 0 <= x < self.width and 0 <= y < self.height:
            row = self._characters[y]
            # A wide character owns the empty cell after it, and neither half can stand alone.
            if not row[x]:
                row[x - 1] = " "
            if x + 1 < self.width and not row[x + 1]:
                row[x + 1] = " "
            row[x], self._styles[y][x] = character, style

    def put(self, x: int, y: int, text: str, style: Style) -> int:
        """Write text, and return the column after it."""
        text = one_line(text)
        row, start = y - self.top, x - self.left
        if not 0 <= row < self.height:
            return x + cell_len(text)
        characters, end = self._characters[row], start + len(text)
        if start >= 0 and end <= self.width and cell_len(text) == len(text) and all(characters[start : end + 1]):
            characters[start:end], self._styles[row][start:end] = text, [style] * len(text)
            return x + len(text)
        for character in text:
            size = cell_len(character)
            if size == 1:
                self.set(x, y, character, style)
            elif size == 2 and 0 <= x - self.left < self.width - 1:
                self.set(x + 1, y, " ", style)
                self.set(x, y, character, style)
                characters[x - self.left + 1] = ""
            x += size
        return x

    def put_right(self, end: int, y: int, text: str, style: Style) -> int:
        """Write text that stops before the column `end`, and return its first column."""
        start = end - cell_len(one_line(text))
        self.put(start, y, text, style)
        return start

    def put_centred(self, y: int, text: str, style: Style) -> None:
        text = clipped(text, self.width)
        self.put(self.left + (self.width - cell_len(text)) // 2, y, text, style)

    def tint(self, x: int, y: int, width: int, height: int, colour: str) -> None:
        """Give a rectangle a background."""
        ground, columns = _ground(colour), slice(max(x - self.left, 0), max(x + width - self.left, 0))
        for styles in self._styles[max(y - self.top, 0) : max(y + height - self.top, 0)]:
            row = styles[columns]
            tinted = {key: style + ground for key, style in dict(zip(map(id, row), row, strict=True)).items()}
            styles[columns] = [tinted[id(style)] for style in row]

    def strips(self, base: Style) -> list[Strip]:
        strips, merged = [], dict[int, Style]()
        for characters, styles in zip(self._characters, self._styles, strict=True):
            segments, start = [], 0
            for key, run in groupby(styles, id):
                end = start + len(list(run))
                if key not in merged:
                    merged[key] = base + styles[start]
                segments.append(Segment("".join(characters[start:end]), merged[key]))
                start = end
            strips.append(Strip(segments, self.width))
        return strips

    def __str__(self) -> str:
        return "\n".join("".join(row).rstrip() for row in self._characters)


class Drawn(Widget):
    """A widget that draws itself whole on a surface, whenever it is refreshed."""

    ALLOW_SELECT = False
    place = ""
    """Which rows of the table of actions apply while it has the focus."""

    _strips: list[Strip] | None = None

    @property
    def editor(self) -> Editor:
        return cast("Editor", self.app)

    @property
    def look(self) -> Look:
        return self.editor.look

    def draw(self, surface: Surface) -> None:
        raise NotImplementedError

    def blank_surface(self) -> Surface:
        return Surface(*self.size)

    def render_lines(self, crop: Region) -> list[Strip]:
        self._strips = None
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        if self._strips is None:
            surface = self.blank_surface()
            with self.editor.guarded():
                self.draw(surface)
            self._strips = surface.strips(self.rich_style)
        return self._strips[y] if y < len(self._strips) else Strip.blank(self.size.width, self.rich_style)
