"""A report as plain text that fits a terminal."""

from collections.abc import Iterator, Sequence

from trainplan.reports.document import Document, Listing
from trainplan.reports.grid import Cell, grid_of
from trainplan.support.terminal_table import table_lines
from trainplan.support.terminal_text import cells, padded, visible
from trainplan.support.wrapping import wrap

PROSE_WIDTH = 100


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
    grid = grid_of(listing, document.say, narrow=True)
    body = zip(*grid.rows, *filter(None, [grid.total]), strict=True)
    columns = [
        [visible(heading), *_texts(column)] for heading, column in zip(grid.headings, body, strict=True)
    ]
    yield from _prose(listing.title, width)
    yield from table_lines(columns, grid.numeric, width, total=bool(grid.total), labelled=listing.across)
    if listing.note:
        yield from _prose(listing.note, width)


def _texts(column: Sequence[Cell]) -> list[str]:
    """Asides line up, like the numbers before them."""
    asides = [cell.aside and f" ({cell.aside})" for cell in column]
    room = max(map(cells, asides))
    return [
        visible(cell.text) + padded(aside, room, True) for cell, aside in zip(column, asides, strict=True)
    ]
