"""Tables that fit a terminal. Only the rows of a query, which arrive one by one, are laid out elsewhere."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from trainplan.support.terminal_text import cells, padded
from trainplan.support.wrapping import widest_piece, wrap

GAP = 2
NARROWEST_TEXT = 12


def table_lines(
    columns: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    width: int,
    *,
    total: bool = False,
    labelled: bool = False,
) -> Iterator[str]:
    """Each column starts with its heading. Those that cannot all fit go on in further tables.

    With `total`, the last row is set apart. With `labelled`, the first column holds the rows' headings.
    """
    least = [_least_width(texts, is_number) for texts, is_number in zip(columns, numeric, strict=True)]
    if labelled:
        least[0] = min(max(map(cells, columns[0])), width // 3)
    least = [min(one, (width - GAP) // 2) for one in least]
    for number, chosen in enumerate(_groups(least, width)):
        yield from [""] * bool(number)
        widths = _widened([least[at] for at in chosen], [columns[at] for at in chosen], width)
        right = [numeric[at] for at in chosen]
        heading, *rows = zip(*(columns[at] for at in chosen), strict=True)
        rule = (" " * GAP).join("─" * one for one in widths)
        yield from _lines(heading, widths, right, at_foot=True)
        for place, row in enumerate(rows):
            yield from [rule] * (place in (0, len(rows) - total))
            yield from _lines(row, widths, right)


def _least_width(texts: Sequence[str], numeric: bool) -> int:
    """Numbers never break, and headings only between words."""
    heading, *values = texts
    widest = max(map(cells, values), default=0)
    word = min(widest_piece(heading, cells), 2 * NARROWEST_TEXT)
    return int(max(widest if numeric else min(widest, NARROWEST_TEXT), word, min(cells(heading), 4), 1))


def _groups(least: Sequence[int], width: int) -> list[list[int]]:
    """Each starts with the first column again."""
    groups = [[0]]
    for at in range(1, len(least)):
        if len(groups[-1]) > 1 and sum(least[one] + GAP for one in groups[-1]) + least[at] > width:
            groups.append([0])
        groups[-1].append(at)
    return groups


def _widened(least: Sequence[int], columns: Sequence[Sequence[str]], width: int) -> list[int]:
    """Spare room goes to the values that would wrap, and then to the headings."""
    widths, spare = list(least), width - sum(least) - GAP * (len(least) - 1)
    wanted = [max(map(cells, texts[1:]), default=0) for texts in columns]
    while spare > 0 and (short := [at for at, one in enumerate(widths) if one < wanted[at]]):
        widths[min(short, key=widths.__getitem__)] += 1
        spare -= 1
    for lack, at in sorted((cells(texts[0]) - widths[at], at) for at, texts in enumerate(columns)):
        if 0 < lack <= spare:
            widths[at] += lack
            spare -= lack
    return widths


def _lines(
    row: Sequence[str], widths: Sequence[int], right: Sequence[bool], *, at_foot: bool = False
) -> Iterator[str]:
    folded = [wrap(text, one, cells) for text, one in zip(row, widths, strict=True)]
    if at_foot:
        folded = [[""] * (max(map(len, folded)) - len(lines)) + lines for lines in folded]
    for texts in zip_longest(*folded, fillvalue=""):
        yield (" " * GAP).join(map(padded, texts, widths, right)).rstrip()
