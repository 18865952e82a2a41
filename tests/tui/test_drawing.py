"""Placement, routing and plotting, judged by what ends up in the cells."""

import itertools
import random
from pathlib import Path

import numpy as np
import pytest
from textual.color import Color

import servowire as sw
from servowire.graph.examples import examples
from servowire.tui import actions, edits
from servowire.tui.document import Document
from servowire.tui.instruments.braille import envelope, padded_limits
from servowire.tui.look import DARK, LOOKS, ink
from servowire.tui.numbers import ticks
from servowire.tui.outline import Outline
from servowire.tui.sheet.boxes import Zoom
from servowire.tui.sheet.painting import HEAVY, THIN, Marks, paint
from servowire.tui.sheet.routing import OPPOSITE, STEPS
from servowire.tui.sheet.sheet import Sheet
from servowire.tui.surface import Surface

SIDES = {glyph: sides for glyphs in (THIN, HEAVY) for sides, glyph in enumerate(glyphs) if sides.bit_count() > 1}


def followed_by_eye(sheet, outline):
    """The wires that a reader finds, going only by the characters."""
    surface = Surface(*sheet.size)
    paint(surface, sheet, Marks(vectors=outline.vectors), DARK)
    cells = {(x, y): each for y, line in enumerate(str(surface).splitlines()) for x, each in enumerate(line)}
    found = set()
    for source in outline.feeding:
        waiting = [(sheet.boxes[source.block].outlet(source.port), 1)]
        while waiting:
            (x, y), heading = waiting.pop()
            cell = x + STEPS[heading][0], y + STEPS[heading][1]
            if cells[cell] == "▶":
                found.add((source, sheet.inlet_at(cell)))
            elif SIDES[cells[cell]] & OPPOSITE[heading]:
                waiting += [(cell, side) for side in STEPS if side & SIDES[cells[cell]] & ~OPPOSITE[heading]]
            else:
                assert cells[cell] in "│┃"
                waiting.append((cell, heading))
    return found


def shown(outline, zoom, sheet=None):
    sheet = sheet or Sheet(zoom)
    sheet.show(outline.shapes, outline.wires, outline.places)
    return sheet


@pytest.mark.parametrize("zoom", Zoom)
@pytest.mark.parametrize("name", examples())
def test_every_wire_of_an_example_can_be_followed(name, zoom):
    outline = Outline(sw.load(name))
    sheet = shown(outline, zoom)
    assert followed_by_eye(sheet, outline) == set(outline.wires)
    assert not any(a.touches(b, 2) for a, b in itertools.combinations(sheet.boxes.values(), 2))


@pytest.mark.parametrize("seed", range(8))
def test_random_diagrams_are_legible_and_stay_so_as_a_block_moves(seed):
    chance, model = random.Random(seed), sw.Model(duration=1)
    for index in range(9):
        model.blocks[f"b{index}"] = {"type": "sum", "signs": "+" * chance.randint(1, 3)}
    for name, table in model.blocks.items():
        model.wires += [f"b{chance.randrange(9)} -> {name}.in{n + 1}" for n in range(len(table["signs"]))]
    document = Document(model)
    sheet = shown(document.outline, Zoom.FULL)
    assert followed_by_eye(sheet, document.outline) == set(document.outline.wires)
    for _ in range(5):
        edits.move(document, ["b0"], 0, 8)
        shown(document.outline, Zoom.FULL, sheet)
    assert followed_by_eye(sheet, document.outline) == set(document.outline.wires)


def test_the_arm_is_placed_in_the_order_of_its_flow_with_few_crossings():
    model = sw.load("irb60-cube")
    model.layout, model.blocks = {}, dict(sorted(model.blocks.items()))
    outline = Outline(model)
    assert sorted(outline.places, key=outline.places.get) == [
        "path",
        "ik",
        "control",
        "motor",
        "joint",
        "arm",
        "tip",
        "meter",
    ]
    assert sum(len(nets) > 1 for nets in shown(outline, Zoom.SHORT).router.arms.values()) <= 6


def test_one_row_in_a_million_shows():
    time, values = np.linspace(0, 1, 1_000_001), np.zeros(1_000_001)
    values[123_456] = 5
    low, high = envelope(time, values, (0, 2), 200)
    assert np.flatnonzero(high > 0).tolist() == [12] and high[12] == 5
    assert np.isnan(low[101:]).all()


def test_rows_that_are_far_apart_are_joined():
    low, high = envelope(np.array([0.0, 1.0]), np.array([0.0, 8.0]), (0, 1), 4)
    assert (low.tolist(), high.tolist()) == ([0, 2, 4, 6], [2, 4, 6, 8])


@pytest.mark.parametrize("values", [[0], [1e308, -1e308], [np.nan], [1e-320, 0], [1e9, 1e9 + 1], [np.inf, 2], [1e305]])
def test_any_values_get_an_axis_with_distinct_labels(values):
    labels = [label for _, label in ticks(*padded_limits(np.array(values, dtype=float)), 5)]
    assert len(set(labels)) == len(labels) >= 2


def test_wide_characters_keep_the_columns_straight():
    surface = Surface(6, 1)
    surface.put(-1, 0, "電機電機", ink("red"))
    surface.put(2, 0, "x", ink("red"))
    assert str(surface) == "  x電"


@pytest.mark.parametrize("look", LOOKS.values(), ids=LOOKS)
def test_text_meets_the_wcag_contrast_of_4_5(look):
    def luminance(colour):
        linear = [v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4 for v in Color.parse(colour).normalized]
        return np.dot(linear, [0.2126, 0.7152, 0.0722]) + 0.05

    for colour in (look.text, look.muted, look.accent, look.good, look.warning, look.bad, *look.hues):
        for ground in (look.background, look.surface):
            assert max(luminance(colour), luminance(ground)) >= 4.5 * min(luminance(colour), luminance(ground)), colour


def test_the_manual_lists_todays_keys():
    page = Path(__file__).parents[2] / "docs" / "editor.md"
    assert actions.manual() in page.read_text(encoding="utf-8"), "run python docs/pictures/make.py"
