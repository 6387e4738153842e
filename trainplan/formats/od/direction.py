"""The signs in a square table of whether its rows are origins or destinations."""

import re
from collections.abc import Iterable, Iterator, Sequence

from trainplan.formats.od.columns import DESTINATION, ORIGIN
from trainplan.formats.od.options import Axis
from trainplan.formats.od.totals import is_total_label
from trainplan.formats.reader.headings import heading_key
from trainplan.model.demand.times import plain

Sign = tuple[Axis, str]
"""Where a heading says that the origins are, and the heading."""

_STARTS = r"\b(?:(?:origin|boarding|production|departure)s?|entr(?:y|ies)|from|von|orige[mn]|origine)\b"
_ENDS = r"\b(?:(?:destination|alighting|attraction|arrival|exit)s?|to|nach|destino)\b"
_END_WORD = re.compile(
    rf"({_STARTS}|進站|进站|入站|起站|起點|起点|出發|上車)|{_ENDS}|出站|迄站|訖站|迄點|訖點|終點|终点|目的地?|到達|下車"
)
_FILLER = re.compile(
    r"\b(?:stations?|stops?|zones?|names?|codes?|ids?|of|the|by)\b|車站|站名|名稱|代碼|[站別\W_]"
)
_DOWN, _ACROSS = (
    r"\brows?\b|\bdown\b|\bvertical|[↓⬇▼]|縱[軸向]|直[軸向]",
    r"\bcolumns?\b|\bacross\b|\bhorizontal|[→➡►]|橫[軸向]",
)
_AXIS_WORD = re.compile(rf"({_DOWN}|列(?=[為是:=]))|{_ACROSS}|[欄行](?=[為是:=])")


def ends_named(text: str) -> list[bool]:
    """For each end of a trip that a corner such as `from \\ to` names, whether it is the origin."""
    if "\n" in text:  # a slashed cell has the columns' name above the rows'
        text = "\\".join(reversed(text.split("\n")))
    ends = []
    for word in re.split(r"[\W_]+", text):
        if ORIGIN.rank(word) is not None or DESTINATION.rank(word) is not None:
            ends.append(ORIGIN.rank(word) is not None)
        else:
            ends += _end_words(word)
    return ends


def is_axis_name(label: str) -> bool:
    """As pivot tables write above and beside the labels. One letter is likelier a station."""
    if len(label) < 2 or is_total_label(label):
        return False
    only_ends = len(_end_words(label)) == 1 and not heading_key(
        _FILLER.sub("", _END_WORD.sub("", plain(label)))
    )
    return only_ends or any(column.rank(label) is not None for column in (ORIGIN, DESTINATION))


def sign_of_turning(
    above: Sequence[Sequence[str]],
    header: Sequence[str],
    side: int,
    beside: Iterable[str],
    totals: Sequence[str],
) -> str | None:
    """The heading that calls the rows destinations or the columns origins, if the plainest signs include one.

    `above` has the rows of titles, `beside` the cells at the rows' heads, and `totals` the rows' labels.
    """
    corner = header[side]
    over = [cell for cells in above[-2:] for cell in cells[side + 1 :]]
    titles = [" ".join(cells) for cells in above]
    ranks: list[Iterable[Sign]] = [
        (sign for text in (*titles, corner) for sign in _spelt_out(text)),
        [*_signs(filter(is_axis_name, over), "columns"), *_signs(filter(is_axis_name, beside), "rows")],
        _signs([corner], "rows"),
        _signs((cell for cells in above[-2:] for cell in cells[: side + 1] if is_axis_name(cell)), "rows"),
        # A row's sum is the trips at the row's station, so the column of sums is named for the rows.
        [
            *_signs(filter(_sums_one_end, header[side + 1 :]), "rows"),
            *_signs(filter(_sums_one_end, totals), "columns"),
        ],
    ]
    signs = next(filter(None, map(dict, ranks)), {})
    return signs.get("columns")


def _end_words(text: str) -> list[bool]:
    return [bool(word[1]) for word in _END_WORD.finditer(plain(text))]


def _sums_one_end(label: str) -> bool:
    return is_total_label(label) and len(_end_words(label)) == 1


def _signs(texts: Iterable[str], names: Axis) -> Iterator[Sign]:
    """Each text's first end is what it calls the axis `names`."""
    for text in texts:
        for is_origin in ends_named(text)[:1]:
            yield ("rows" if is_origin == (names == "rows") else "columns"), text


def _spelt_out(text: str) -> Iterator[Sign]:
    """As in `Rows: exit stations`, or `From → To ↓`. An arrow between two ends only joins them."""
    ends, axes = _end_words(text), [bool(word[1]) for word in _AXIS_WORD.finditer(plain(text))]
    if len(ends) == len(axes) > 0 and re.search(r"[^\w\s]|rows|columns|[為是]", text.casefold()):
        yield ("rows" if ends[0] == axes[0] else "columns"), text.strip()
