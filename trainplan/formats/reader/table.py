"""The one reader of tables, however they were saved. `chunks.py` has the same for millions of rows."""

import datetime
import logging
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import PurePath
from typing import TypeVar

from trainplan.formats.reader.header import (
    Column,
    Header,
    HeaderError,
    cell_value,
    find_header,
    heading_key,
    quoted,
)
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.notation import Notation, readings
from trainplan.formats.reader.parts import Part, parts_of
from trainplan.formats.reader.sources import MB, Readable, as_source
from trainplan.support.column_use import ColumnUse
from trainplan.support.errors import InputError, did_you_mean

__all__ = ["Column", "Row", "Table", "locate_table", "read_table", "sheet_names"]

log = logging.getLogger(__name__)

MAX_TABLE_BYTES = 100 * MB
"""For text that is read whole."""

Value = TypeVar("Value")


def parse_cell(column: str, cell: str, parse: Callable[[str], Value]) -> Value:
    """`parse(cell)`, or a `ValueError` with the whole cause."""
    if not cell:
        raise ValueError(f"{column} is empty.")
    try:
        return parse(cell_value(cell))
    except ValueError as error:
        raise ValueError(f"{column} {quoted(cell)} {error}.") from None


@dataclass
class _Body:
    """What the rows of a table share."""

    header: Header
    cells: list[dict[str, str]]

    @cached_property
    def notations(self) -> dict[str, Notation]:
        """A column's own numbers show its decimal mark; failing that, those of the other columns do."""
        notations = {name: Notation(self.header.grid.separator) for name in self.header.positions}
        marks: set[str] = set()
        for name, notation in notations.items():
            texts = {cells[name] for cells in self.cells} - {""}
            notation.learn(texts)
            if notation.decimal_marks and all(map(readings, texts)):  # not a name that looks like a number
                marks |= notation.decimal_marks
        for notation in notations.values():
            notation.decimal_marks = notation.decimal_marks or marks
        return notations


@dataclass(frozen=True, slots=True)
class Row:
    """A data row. Each getter raises an `InputError` that names the file, line, column and cause."""

    line: int
    _cells: dict[str, str]
    _body: _Body

    @property
    def place(self) -> str:
        """Such as `stops.csv, line 3`."""
        return self._body.header.grid.place(self.line)

    @property
    def unread(self) -> list[str]:
        """The headings of the table's columns that nobody asked for."""
        return self._body.header.unread

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def has(self, column: str) -> bool:
        """Whether the table has this optional column."""
        return column in self._cells

    def parse(self, column: str, parse: Callable[[str], Value]) -> Value:
        """A filled cell through `parse`, whose `ValueError` reads like "is not a colour"."""
        try:
            return parse_cell(column, self._cells.get(column, ""), parse)
        except ValueError as error:
            raise self.error(str(error)) from None

    def text(self, column: str) -> str:
        return self.parse(column, str)

    def number(self, column: str) -> float:
        """In the unit that the `Column` asks for, whichever the heading gives."""
        value = self.parse(column, lambda cell: self._body.notations[column].number(cell))
        return self._body.header.in_unit(column, value)

    def integer(self, column: str) -> int:
        if column not in self._body.header.units:
            return self.parse(column, lambda cell: self._body.notations[column].integer(cell))
        if not (value := self.number(column)).is_integer():
            raise self.error(f"{column} comes to {value:g}, which is not a whole number.")
        return int(value)

    def date(self, column: str) -> datetime.date:
        return self.parse(column, lambda cell: self._body.notations[column].date(cell))

    def optional_text(self, column: str) -> str | None:
        return self.text(column) if self._cells.get(column) else None

    def optional_number(self, column: str) -> float | None:
        return self.number(column) if self._cells.get(column) else None

    def optional_integer(self, column: str) -> int | None:
        return self.integer(column) if self._cells.get(column) else None


class Table(list[Row]):
    """A table's data rows, and what its columns were taken for."""

    def __init__(self, name: str, rows: list[Row], columns: list[ColumnUse]) -> None:
        super().__init__(rows)
        self.name = name
        self.columns = columns
        """Every column that has a heading or a filled cell."""

    @property
    def unread(self) -> list[ColumnUse]:
        return [column for column in self.columns if column.role is None]

    def warn_of_unread(self) -> None:
        if self.unread:
            log.warning("%s: columns not read: %s.", self.name, ", ".join(one.title for one in self.unread))

    def warn_of_lookalikes(self, column: str) -> None:
        """Of ids that only Unicode tells apart, such as é as one character and as two."""
        firsts: dict[str, dict[str, Row]] = {}
        for row in self:
            text = row._cells.get(column, "")
            spellings = firsts.setdefault(unicodedata.normalize("NFC", text), {text: row})
            if spellings.setdefault(text, row) is row and len(spellings) > 1:
                log.warning(
                    "%s: %s %s looks the same as in line %d, but is made of other Unicode characters, "
                    "so it counts as another. If they are one, copy it from there.",
                    *(row.place, column, quoted(text), next(iter(spellings.values())).line),
                )


def read_table(file: Readable, columns: Sequence[Column], *, sheet: str | None = None) -> Table:
    """The data rows of a text file, a workbook, or either inside a .gz or .zip.

    `sheet` names a sheet or a zip's member. Without it, just one of them may have the columns.
    """
    header = locate_table(file, columns, sheet=sheet)
    header.grid.source.require_at_most(MAX_TABLE_BYTES, "this kind of table")
    body, rows = _Body(header, []), []
    filled: set[int] = set()
    with Mistakes() as mistakes:
        for line, cells in header.data_rows(header.grid.rows(), mistakes):
            filled.update(compress(range(len(cells)), cells))
            body.cells.append({name: cells[index] for name, index in header.positions.items()})
            rows.append(Row(line, body.cells[-1], body))
    return Table(header.grid.name, rows, header.uses(filled))


def sheet_names(file: Readable) -> list[str]:
    """The names of a workbook's sheets or a zip's members."""
    return [part.title for part in parts_of(file)]


def locate_table(file: Readable, columns: Sequence[Column], *, sheet: str | None = None) -> Header:
    name = as_source(file).name
    headers, failures = {}, []
    for part in choose_parts(name, list(parts_of(file)), sheet):
        try:
            headers[part.name] = find_header(part, columns)
        except InputError as error:
            failures.append(error)
    if not headers:
        raise likeliest(failures)
    if len(headers) > 1:
        raise InputError(f"{name}: more than one table has these columns: {'; '.join(headers)}. Keep one.")
    return headers.popitem()[1]


def choose_parts(name: str, parts: list[Part], title: str | None) -> list[Part]:
    """The parts with this title, whatever its case or extension; without a title, the visible ones."""
    if title is None:
        chosen = [part for part in parts if not part.hidden]
    else:
        chosen = [part for part in parts if part.title == title] or [
            part
            for part in parts
            if heading_key(title) in (heading_key(part.title), heading_key(PurePath(part.title).stem))
        ]
    if not chosen:
        hint = did_you_mean(title or "", (part.title for part in parts))
        raise InputError(f"{name}: it has no sheet or member{f' {title!r}' if title else ''}.{hint}")
    return chosen


def likeliest(failures: Sequence[InputError]) -> InputError:
    """The failure of the part that came nearest to being the table."""
    return max(failures, key=lambda error: error.found if isinstance(error, HeaderError) else 1)
