"""The editor's colours, for dark and light terminals. Nothing is told by colour alone."""

from __future__ import annotations

import functools
from dataclasses import dataclass

from rich.style import Style
from textual.color import Color
from textual.theme import Theme


@dataclass(frozen=True)
class Look:
    name: str
    dark: bool
    background: str
    surface: str
    raised: str
    line: str
    muted: str
    text: str
    accent: str
    good: str
    warning: str
    bad: str
    hues: tuple[str, ...]

    def hue(self, index: int) -> str:
        return self.hues[index % len(self.hues)]

    def faded(self, colour: str, share: float = 0.6) -> str:
        return _blend(colour, self.background, share)

    def theme(self) -> Theme:
        return Theme(
            self.name,
            primary=self.accent,
            accent=self.accent,
            foreground=self.text,
            background=self.background,
            surface=self.surface,
            panel=self.raised,
            success=self.good,
            warning=self.warning,
            error=self.bad,
            dark=self.dark,
            variables={
                "border-blurred": self.line,
                "text-muted": self.muted,
                "scrollbar": self.line,
                "scrollbar-background": self.background,
                "scrollbar-corner-color": self.background,
            },
        )


DARK = Look(
    "dark",
    dark=True,
    background="#12151c",
    surface="#1b202b",
    raised="#2a3242",
    line="#465066",
    muted="#8c97ad",
    text="#dde3ee",
    accent="#ffb454",
    good="#7fd88f",
    warning="#f2cc60",
    bad="#ff6b7a",
    hues=("#5cc8ff", "#ffd866", "#f28fd0", "#7fd88f", "#b69cff", "#4fd6c3", "#ff9e7a"),
)
LIGHT = Look(
    "light",
    dark=False,
    background="#fcfbf8",
    surface="#f0eee8",
    raised="#dedbd2",
    line="#aaa79e",
    muted="#646873",
    text="#22262e",
    accent="#b34d00",
    good="#1d7a36",
    warning="#8a6400",
    bad="#c4162a",
    hues=("#0b66c2", "#8f5e00", "#b8288c", "#1d7a36", "#6b45cf", "#06756e", "#ad4225"),
)
LOOKS = {look.name: look for look in (DARK, LIGHT)}


@functools.lru_cache(maxsize=512)
def _blend(colour: str, other: str, share: float) -> str:
    return Color.parse(colour).blend(Color.parse(other), share).hex


@functools.lru_cache(maxsize=2048)
def ink(colour: str, on: str | None = None, *, bold: bool = False, reverse: bool = False) -> Style:
    return Style(color=colour, bgcolor=on, bold=bold or None, reverse=reverse or None)
