"""A report as CSV. Numbers keep every digit."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from trainplan.reports.document import Document, Listing
from trainplan.reports.grid import data_value
from trainplan.reports.language import Language
from trainplan.support.spreadsheet import escape_cell


def as_csv(document: Document) -> str:
    """One table stands alone. Several follow the finding, each under its title, in rows of one length."""
    if len(document.listings) == 1:
        rows = list(_csv_rows(document.listings[0], document.say))
    else:
        rows = [[text] for text in (document.title, document.subtitle, *document.finding, *document.cautions)]
        for listing in document.listings:
            rows += [[], [listing.title], *_csv_rows(listing, document.say)] if listing.rows else []
    length, out = max(map(len, rows)), io.StringIO()
    csv.writer(out).writerows(
        [escape_cell(cell) if isinstance(cell, str) else cell for cell in row] + [""] * (length - len(row))
        for row in rows
    )
    return "\ufeff" + out.getvalue()  # by which Excel knows UTF-8


def _csv_rows(listing: Listing, say: Language) -> Iterator[list[Any]]:
    """English has the keys of JSON as its headings, for scripts."""
    columns = listing.data_columns
    yield [column.key if say.english else column.heading for column in columns]
    for row in listing.rows:
        yield [data_value(column, row, say, translate=not say.english) for column in columns]
