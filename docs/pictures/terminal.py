"""Turns a screen's text into a PNG. Lines, blocks and braille are drawn as shapes, so they join as in a terminal."""

from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont

from servowire.tui.sheet.painting import DOUBLE, HEAVY, THIN

WIDTH, HEIGHT, SIZE = 9, 18, 15
FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
PLAIN, BOLD = (ImageFont.truetype(FONTS / f"DejaVuSansMono{weight}.ttf", SIZE) for weight in ("", "-Bold"))
BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
SQUARE = " ─│┌──┐┬│└│├┘┴┤┼"


def save(rows, path):
    """`rows` holds each line's Rich segments."""
    columns = max(sum(segment.cell_length for segment in row) for row in rows)
    image = Image.new("RGB", (columns * WIDTH, len(rows) * HEIGHT))
    pen = ImageDraw.Draw(image)
    for line, row in enumerate(rows):
        x, y = 0, line * HEIGHT
        for text, style, _ in row:
            colour = tuple(style.color.get_truecolor()) if style and style.color else (220, 220, 220)
            ground = tuple(style.bgcolor.get_truecolor()) if style and style.bgcolor else (0, 0, 0)
            if style and style.reverse:
                colour, ground = ground, colour
            for character in text:
                pen.rectangle((x, y, x + WIDTH - 1, y + HEIGHT - 1), ground)
                _draw(pen, x, y, character, colour, BOLD if style and style.bold else PLAIN)
                x += WIDTH
    image.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(path, optimize=True)


def _draw(pen, x, y, character, colour, font):
    code = ord(character)
    if 0x2800 <= code <= 0x28FF:
        for bit, (column, row) in enumerate(BRAILLE_DOTS):
            if code >> bit & 1:
                left, top = x + 1 + 4 * column, y + 1 + round(4.5 * row)
                pen.rectangle((left, top, left + 2, top + 2), colour)
    elif 0x2581 <= code <= 0x2588:
        pen.rectangle((x, y + HEIGHT - round(HEIGHT * (code - 0x2580) / 8), x + WIDTH - 1, y + HEIGHT - 1), colour)
    elif character in (THIN + SQUARE + HEAVY + DOUBLE).replace(" ", ""):
        _draw_lines(pen, x, y, character, colour)
    elif character != " ":
        pen.text((x, y), character, colour, font)


def _draw_lines(pen, x, y, character, colour):
    for glyphs, offsets in ((THIN, [0]), (SQUARE, [0]), (HEAVY, [-1, 0, 1]), (DOUBLE, [-1, 1])):
        if character in glyphs:
            sides = 5 if character == glyphs[5] else 10 if character == glyphs[10] else glyphs.index(character)
            cx, cy = x + WIDTH // 2, y + HEIGHT // 2
            for d in offsets:
                across = (x if sides & 4 else cx + offsets[0], x + WIDTH - 1 if sides & 1 else cx + offsets[-1])
                upright = (y if sides & 8 else cy + offsets[0], y + HEIGHT - 1 if sides & 2 else cy + offsets[-1])
                if sides & 5:
                    pen.line((across[0], cy + d, across[1], cy + d), colour)
                if sides & 10:
                    pen.line((cx + d, upright[0], cx + d, upright[1]), colour)
            return
