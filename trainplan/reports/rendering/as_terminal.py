"""A report as plain text that fits a terminal."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from trainplan.reports.document import Document, Listing
from trainplan.reports.grid import Cell, grid_of
from trainplan.reports.wrapping import widest_piece, wrap
from trainplan.support.terminal_text import cells, padded, visible

GAP = 2
PROSE_WIDTH = 100
NARROWEST_TEXT = 12


def as_terminal(document: Document, width: int) -> str:
    paragraphs = [
        [document.title, document.subtitle],
        document.finding,
        document.cautions,
    ]
    parts = [[line for text in texts for line in _prose(text, width)] for texts in paragraphs if texts]
    parts += [list(_listing(listing, document, width)) for listing in document.listings if listing.rows]
    return "\n\n".join("\n".join(lines) for lines in parts) + "\n"


def _prose(text: str, width: int) -> list[str]:
    return wrap(visible(text), min(width, PROSE_WIDTH), cells)


def _listing(listing: Listing, document: Document, width: int) -> Iterator[str]:
    """Columns that cannot all fit go on in further tables, each with the first column again."""
    grid = grid_of(listing, document.say, narrow=True)
    body = zip(*grid.rows, *filter(None, [grid.total]), strict=True)
    columns = [
        [visible(heading), *_texts(column)] for heading, column in zip(grid.headings, body, strict=True)
    ]
    least = [_least_width(texts, numeric) for texts, numeric in zip(columns, grid.numeric, strict=True)]
    if listing.across:
        least[0] = min(max(map(cells, columns[0])), width // 3)
    least = [min(one, (width - GAP) // 2) for one in least]
    yield from _prose(listing.title, width)
    for number, chosen in enumerate(_groups(least, width)):
        yield from [""] * bool(number)
        widths = _widened([least[at] for at in chosen], [columns[at] for at in chosen], width)
        right = [grid.numeric[at] for at in chosen]
        heading, *rows = zip(*(columns[at] for at in chosen), strict=True)
        rule = (" " * GAP).join("─" * one for one in widths)
        yield from _lines(heading, widths, right, at_foot=True)
        for place, row in enumerate(rows):
            yield from [rule] * (place in (0, len(grid.rows)))
            yield from _lines(row, widths, right)
    if listing.note:
        yield from _prose(listing.note, width)


def _texts(column: Sequence[Cell]) -> list[str]:
    """Asides line up, like the numbers before them."""
    asides = [cell.aside and f" ({cell.aside})" for cell in column]
    room = max(map(cells, asides))
    return [
        visible(cell.text) + padded(aside, room, True) for cell, aside in zip(column, asides, strict=True)
    ]


def _least_width(texts: Sequence[str], numeric: bool) -> int:
    """Numbers never break, and headings only between words."""
    heading, *values = texts
    widest = max(map(cells, values), default=0)
    word = min(widest_piece(heading, cells), 2 * NARROWEST_TEXT)
    return int(max(widest if numeric else min(widest, NARROWEST_TEXT), word, min(cells(heading), 4), 1))


def _groups(least: Sequence[int], width: int) -> list[list[int]]:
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
