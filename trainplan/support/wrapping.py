"""Breaking text into lines, in English or Chinese, by any measure of width."""

import re
from collections.abc import Callable

_CHINESE = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef"
_OPENING, _CLOSING = "「（", "，。、；：」）"
# A Chinese character or a word, with the punctuation that must stay by it. A plan breaks at its commas.
_PIECE = re.compile(
    rf"[{_OPENING}]*(?:[{_CHINESE}]|(?:[^\s,{_CHINESE}]|,(?=\d{{3}}(?![\d=])))+,?|,)[{_CLOSING}]*\s*|\s+"
)


def pieces(text: str) -> list[str]:
    return _PIECE.findall(text)


def wrap(text: str, width: float, measure: Callable[[str], float]) -> list[str]:
    """A word is only broken if it is wider than a whole line."""
    if measure(text) <= width:
        return [text]
    lines = [""]
    for piece in pieces(text):
        for part in [piece] if measure(piece.rstrip()) <= width else piece:
            if lines[-1] and measure((lines[-1] + part).rstrip()) > width:
                lines.append("")
            lines[-1] += part
    return [line.rstrip() for line in lines]


def widest_piece(text: str, measure: Callable[[str], float]) -> float:
    return max((measure(piece.rstrip()) for piece in pieces(text)), default=0)
