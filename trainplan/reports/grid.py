"""A listing as people see it: the cells of text that the terminal, Markdown and the page share."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from trainplan.reports.document import Column, Listing
from trainplan.reports.language import Language, number
from trainplan.support.table import Record


class Cell(NamedTuple):
    text: str
    aside: str = ""
    load: float | None = None
    parts: Sequence[str] = ()
    """The pieces of `text`, each of which a page keeps together."""


@dataclass(frozen=True)
class Grid:
    headings: list[str]
    numeric: list[bool]
    rows: list[list[Cell]]
    total: list[Cell] | None = None

    @cached_property
    def asides(self) -> list[bool]:
        """For each column, whether any of its cells has one."""
        return [any(cell.aside for cell in cells) for cells in zip(*self.rows, strict=True)]


def grid_of(listing: Listing, say: Language, *, narrow: bool = False) -> Grid:
    def shown(column: Column) -> bool:
        return not column.hidden and not (narrow and column.wide)

    def cell(column: Column, row: Record) -> Cell:
        value, other = row.get(column.key), column.aside
        text = text_of(column, value, say)
        aside = text_of(other, row.get(other.key), say) if other and shown(other) else ""
        if column.style == "parts":
            return Cell(text, parts=value or ())
        return Cell(text, aside if aside != text else "", value if column.style == "load" else None)

    columns = list(filter(shown, listing.columns))
    if listing.across:
        first, *rest = columns
        headings = [first.heading, *(cell(first, row).text for row in listing.rows)]
        rows = [[Cell(column.heading), *(cell(column, row) for row in listing.rows)] for column in rest]
        filled = [row for row in rows if any(one.text for one in row[1:])]
        return Grid(headings, [False] + [True] * len(listing.rows), filled)
    return Grid(
        [column.heading for column in columns],
        [column.numeric for column in columns],
        [[cell(column, row) for column in columns] for row in listing.rows],
        [cell(column, listing.total) for column in columns] if listing.total else None,
    )


def text_of(column: Column, value: Any, say: Language) -> str:
    if value is None:
        return ""
    if column.style == "word":
        return say.word(value)
    if column.style == "parts":
        return "; ".join(value)
    if column.numeric and not isinstance(value, str):
        return number(value, ".1%" if column.style == "load" else column.style)
    return plain_text(value)


def plain_text(value: object) -> str:
    """Such as a setting's value."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def data_value(column: Column, row: Record, say: Language, *, translate: bool = True) -> str | float | None:
    """For a spreadsheet, where a number stays a number."""
    value = row.get(column.key)
    if column.style == "parts" or (column.style == "word" and translate):
        return text_of(column, value, say)
    return value if value is None or type(value) in (int, float) else plain_text(value)
