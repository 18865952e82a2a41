"""The kinematics view: knobs on axes, dimensions and errors, beside the arm, its Jacobian and the shift of its tip."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from textual import events
from textual.app import ComposeResult
from textual.geometry import Region

from ...blocks.robot_table import robot_named
from ...graph.maths import Array
from ...graph.wording import scaled_unit
from ...mechanics.kinematics import JACOBIAN_ROWS, skeleton
from ...studies.accuracy.geometry import changed
from ...studies.accuracy.tip_errors import TipErrors
from ...studies.subject import open_robot, units_per_metre
from ..instruments.robot import VIEWS, framed
from ..linkage import Knob, Linkage
from ..look import ink
from ..numbers import brief
from ..surface import Surface, clipped
from .base import Dialog, Pane

if TYPE_CHECKING:
    from ..app import Editor

KNOBS_WIDTH, TRACK_START, TRACK_WIDTH, COLUMN_WIDTH = 36, 13, 11, 9
MOST_SHARES = 5
TURNS = {"left": -1, "right": 1, "minus": -1, "plus": 1, "shift+left": -10, "shift+right": 10}
MOVES = {"up": -1, "down": 1, "shift+tab": -1, "tab": 1, "pageup": -8, "pagedown": 8}


def show_kinematics(editor: Editor) -> None:
    """Of the model's first robot, or of the planar arm that ships if it has none."""
    robots = editor.root.model.robots
    robot = robot_named(next(iter(robots)), editor.root.outline.diagram.scope) if robots else open_robot("planar")
    editor.ask(Kinematics(Linkage(robot)))


class Kinematics(Dialog[None]):
    hint = "↑↓ choose  ←→ turn  0 zero  t target  e other elbow  v view  esc close"

    def __init__(self, linkage: Linkage) -> None:
        super().__init__(f"Kinematics · {linkage.nominal.name}")
        self.linkage, self.index, self.turns = linkage, 0, 0
        self.pane = Pane(self.draw, "kinematics")
        self._rows: dict[int, int] = {}
        self._cloud = np.nan_to_num(skeleton(linkage.nominal, linkage.nominal.scattered(200))).reshape(-1, 3)

    def body(self) -> ComposeResult:
        yield self.pane

    def press(self, key: str) -> bool:
        linkage, knob = self.linkage, self.linkage.knobs[self.index]
        if key in MOVES:
            self.index = (self.index + MOVES[key]) % len(linkage.knobs)
        elif key in TURNS or key == "0":
            knob.turn(TURNS.get(key, -round(knob.shown / knob.step)))
            if knob not in linkage.errors:
                linkage.follow()
        elif key == "t":
            linkage.toggle_target()
            self.index = 0
        elif key == "e":
            linkage.next_solution()
        elif key == "v":
            self.turns += 1
        else:
            return super().press(key)
        self.pane.refresh()
        return True

    def _point(self, event: events.MouseEvent, key: str = "") -> None:
        x, y = event.screen_offset - self.pane.content_region.offset
        if x < KNOBS_WIDTH and y in self._rows:
            self.index = self._rows[y]
            knob, share = self.linkage.knobs[self.index], (x - TRACK_START) / (TRACK_WIDTH - 1)
            if key:
                self.editor.attempt(lambda: self.press(key))
            elif 0 <= share <= 1:
                knob.turn(round((knob.low + share * (knob.high - knob.low) - knob.shown) / knob.step))
                self.editor.attempt(self.linkage.follow)
            self.pane.refresh()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._point(event)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button:
            self._point(event)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._point(event, "right")

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._point(event, "left")

    def draw(self, surface: Surface) -> None:
        found = self.linkage.tip_errors()
        self._draw_knobs(surface)
        area = Region(KNOBS_WIDTH + 2, 0, surface.width - KNOBS_WIDTH - 2, surface.height)
        if not np.isfinite([found.position, found.linear, found.exact]).all():
            surface.put(area.x, 1, "With these values the linkage cannot close.", ink(self.editor.look.bad))
            return
        lines = list(self._tables(found))
        width = max(len(text) for text, _ in lines)
        if area.width - width >= 36:
            arm, left, top = Region(area.x, 0, area.width - width - 2, area.height), area.right - width, 0
        else:
            lines = [line for line in lines if line[0]]
            top = max(area.height - len(lines), area.height // 3)
            arm, left = Region(area.x, 0, area.width, top), area.x
        for y, (text, colour) in enumerate(lines, top):
            surface.put(left, y, text, ink(colour))
        if arm.width > 4 and arm.height > 2:
            self._draw_arm(surface, arm, found)

    def _draw_knobs(self, surface: Surface) -> None:
        look, knobs = self.editor.look, self.linkage.knobs
        lines: list[tuple[int, Knob | None]] = []
        for index, knob in enumerate(knobs):
            lines += [(index, None)] * (index == 0 or knob.group != knobs[index - 1].group) + [(index, knob)]
        chosen = max(y for y, (index, _) in enumerate(lines) if index == self.index)
        first, self._rows = max(0, min(chosen - surface.height // 2, len(lines) - surface.height)), {}
        for y, (index, shown) in enumerate(lines[first : first + surface.height]):
            if shown is None:
                surface.put(0, y, knobs[index].group, ink(look.muted, bold=True))
                continue
            self._rows[y], colour = index, look.accent if index == self.index else look.text
            share = min(max((shown.shown - shown.low) / (shown.high - shown.low or 1), 0), 1)
            name = shown.name if len(shown.name) < TRACK_START - 1 else "…" + shown.name[3 - TRACK_START :]
            surface.put(0, y, ("▸" if index == self.index else " ") + name, ink(colour))
            surface.put(TRACK_START, y, "─" * TRACK_WIDTH, ink(look.line))
            surface.set(TRACK_START + round(share * (TRACK_WIDTH - 1)), y, "█", ink(colour))
            surface.put_right(KNOBS_WIDTH, y, f"{brief(shown.shown)} {shown.unit}".strip(), ink(colour))

    def _tables(self, found: TipErrors) -> Iterator[tuple[str, str]]:
        """Lines of text, each with its colour."""
        look, linkage, count = self.editor.look, self.linkage, len(self.linkage.axes)

        def row(label: str, cells: Array | list[str]) -> str:
            texts = cells if isinstance(cells, list) else [brief(cell + 0.0, 3) for cell in cells.round(6)]
            return clipped(label, 10).ljust(10) + "".join(
                clipped(t, COLUMN_WIDTH - 1).rjust(COLUMN_WIDTH) for t in texts
            )

        metre = units_per_metre(linkage.nominal)
        factor, unit = scaled_unit(float(np.abs([*found.shares.values(), found.exact]).max()) / metre, "m")
        yield row("", ["x", "y", "z"]), look.muted
        yield row(f"tip, {linkage.unit}", found.position), look.text
        shares = sorted(found.shares.items(), key=lambda each: -np.linalg.norm(each[1]))[:MOST_SHARES]
        yield f"shift, {unit}", look.muted
        yield from ((row(f" {name}", share * factor / metre), look.text) for name, share in shares if share.any())
        yield row(" J·Δ", found.linear * factor / metre), look.text
        yield row(" exact", found.exact * factor / metre), look.bad
        yield "", look.text
        yield row("Jacobian", [knob.name for knob in linkage.axes]), look.muted
        jacobian = found.geometry.jacobians(found.q)[:, :count]
        moving = np.nan_to_num(found.geometry.jacobians(linkage.nominal.scattered(4))[..., :count]).any(axis=(0, 2))
        yield from ((row(f" {JACOBIAN_ROWS[index]}", jacobian[index]), look.text) for index in np.flatnonzero(moving))
        if linkage.target:
            yield "", look.text
            yield ("Solutions", look.muted) if linkage.solutions else ("The target is out of reach", look.bad)
            for index, q in enumerate(linkage.solutions[:4]):
                shown = q / [knob.factor for knob in linkage.axes]
                yield row(" other" if index else " shown", shown), look.hues[2 if index else 0]

    def _draw_arm(self, surface: Surface, area: Region, found: TipErrors) -> None:
        look, linkage, robot = self.editor.look, self.linkage, found.geometry.robot
        names = sorted(VIEWS, key=lambda name: (np.ptp(self._cloud, axis=0)[VIEWS[name]].min() < 1e-9, name != "side"))
        name = names[self.turns % len(names)]
        errors = dict(zip(found.geometry.names, found.known.tolist(), strict=True))
        wrong = skeleton(changed(robot, errors), found.q + found.known[: len(found.q)])[:, VIEWS[name]]
        arm, *others = (skeleton(robot, q)[:, VIEWS[name]] for q in (found.q, *linkage.solutions[1:]))
        # Room for the whole workspace keeps the scale still as knobs turn; a small window cannot afford it.
        workspace = 0.9 * self._cloud[:, VIEWS[name]] * (area.height >= 16)
        dots = framed(area, np.vstack([workspace, arm, wrong, *others]))
        for other in others:
            dots.curve(other[:, 0], other[:, 1], ink(look.hues[2]), dashed=True)
        dots.curve(wrong[:, 0], wrong[:, 1], ink(look.bad))
        dots.curve(arm[:, 0], arm[:, 1], ink(look.hues[0]))
        dots.stamp(surface, area.x, area.y)
        marks = [(wrong[-1], "×", look.bad), *((joint, "●", look.hues[0]) for joint in arm), (arm[0], "▲", look.muted)]
        if linkage.target:
            marks.append((np.array([knob.value for knob in linkage.target])[VIEWS[name]], "◎", look.accent))
        for point, mark, colour in marks:
            x, y = dots.cell_of(*point)
            if area.contains(area.x + x, area.y + y):
                surface.set(area.x + x, area.y + y, mark, ink(colour))
        x = surface.put(area.x, area.y, f"{name} view  ", ink(look.muted))
        surface.put(x, area.y, "× with the errors", ink(look.bad))
