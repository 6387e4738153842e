"""Writing SVG, and knowing how much room its text will take."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from html import escape

from trainplan.support.terminal_text import cells

PAGE_WIDTH = 1000
FONT_SIZE = 11.5
LINE_HEIGHT = 13.5
INK, MUTED, ACCENT, GOOD, BAD = "#1c2733", "#66727f", "#1f5f99", "#1b7f66", "#c62f2f"

# Arial's advances for the characters from space to ~, in hundredths of the font size. page.css asks for it.
_ADVANCES = """
28 28 36 56 56 89 67 19 33 33 39 58 28 33 28 28 56 56 56 56 56 56 56 56 56 56 28 28 58 58 58 56
102 67 67 72 72 67 61 78 72 28 50 67 56 83 72 78 67 78 72 67 61 72 67 94 67 67 61 28 28 28 47 56
33 56 56 50 56 56 28 56 56 22 22 50 22 83 56 56 56 56 33 50 28 56 50 72 50 50 50 33 26 33 58
"""
_ADVANCE = {chr(code): int(advance) / 100 for code, advance in enumerate(_ADVANCES.split(), 32)}
BOLD = 1.1


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """At FONT_SIZE. It errs on the wide side for what is neither Latin nor Chinese."""
    letters = (one for one in unicodedata.normalize("NFD", text) if unicodedata.category(one) != "Mn")
    return FONT_SIZE * sum(_ADVANCE.get(one) or (1.0 if cells(one) == 2 else 0.8) for one in letters)


def shortened(text: str, width: float) -> str:
    if text_width(text) <= width:
        return text
    text = text[: int(width)]
    while text_width(text + "…") > width:
        text = text[:-1]
    return text + "…"


def tag(name: str, content: str = "", /, **attributes: object) -> str:
    """`content` is markup. In attribute names, stroke_width stands for stroke-width and class_ for class."""
    pairs = [_attribute(key, value) for key, value in attributes.items() if value is not None]
    return f"<{name}{''.join(pairs)}>{content}</{name}>"


def _attribute(key: str, value: object) -> str:
    text = f"{value:.1f}".removesuffix(".0") if isinstance(value, float) else escape(str(value))
    return f' {key.rstrip("_").replace("_", "-")}="{text}"'


def text(
    words: str, x: float, y: float, anchor: str = "start", scale: float = 1, **attributes: object
) -> str:
    """Centred on the height `y`."""
    size = None if scale == 1 else scale * FONT_SIZE
    baseline = y + 0.35 * scale * FONT_SIZE
    return tag("text", escape(words), x=x, y=baseline, text_anchor=anchor, font_size=size, **attributes)


def tooltip(words: str) -> str:
    return tag("title", escape(words))


def line(
    points: Iterable[Sequence[float]],
    colour: str,
    width: float = 1.0,
    content: str = "",
    **attributes: object,
) -> str:
    path = "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
    return tag("path", content, d=path, fill="none", stroke=colour, stroke_width=width, **attributes)


def picture(
    parts: Iterable[str], width: float, height: float, title: str, left: float = 0, top: float = 0
) -> str:
    box = f"{left:.0f} {top:.0f} {width:.0f} {height:.0f}"
    return tag("svg", "".join(parts), viewBox=box, role="img", aria_label=title, font_size=FONT_SIZE)
