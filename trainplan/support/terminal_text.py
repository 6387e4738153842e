"""Text as a terminal will show it."""

import re

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def visible(text: str) -> str:
    """Spells out the characters that would break the line or command the terminal."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def cells(text: str) -> int:
    """The columns that it takes: two for a Chinese character, and none for an accent."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len  # help need not wait for it

    return cell_len(text)


def padded(text: str, width: int, right: bool = False) -> str:
    gap = " " * (width - cells(text))
    return gap + text if right else text + gap
