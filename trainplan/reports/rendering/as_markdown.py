"""A report as GitHub-flavoured Markdown."""

import html
import re
from collections.abc import Iterable, Iterator

from trainplan.reports.document import Document, Listing
from trainplan.reports.grid import grid_of

# An underscore inside a word marks nothing up, and what starts a list only does so at the start.
_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])|^[-+](?= |$)|(?<=:)/(?=/)")
_LIST_NUMBER = re.compile(r"^(\d+)([.)] )")


def as_markdown(document: Document) -> str:
    blocks = [f"# {_escaped(document.title)}", _escaped(document.subtitle)]
    blocks += map(_escaped, document.finding)
    blocks += [f"> {_escaped(caution)}" for caution in document.cautions]
    for listing in document.listings:
        if listing.rows:
            blocks += [f"## {_escaped(listing.title)}", "\n".join(_table(listing, document))]
            blocks.append(_escaped(listing.note))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _table(listing: Listing, document: Document) -> Iterator[str]:
    grid = grid_of(listing, document.say)
    yield _row(map(_escaped, grid.headings))
    yield _row("---:" if numeric else "---" for numeric in grid.numeric)
    for row in grid.rows:
        yield _row(_escaped(f"{cell.text} ({cell.aside})" if cell.aside else cell.text) for cell in row)
    if grid.total:
        yield _row(cell.text and f"**{_escaped(cell.text)}**" for cell in grid.total)


def _row(texts: Iterable[str]) -> str:
    return f"| {' | '.join(texts)} |"


def _escaped(text: str) -> str:
    text = _MARKUP.sub(r"\\\g<0>", html.escape(text, quote=False))
    return re.sub(r"\r\n?|\n", "<br>", _LIST_NUMBER.sub(r"\1\\\2", text))
