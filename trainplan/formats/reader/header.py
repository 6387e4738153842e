"""Finding a table's header among title rows, and telling its data rows from notes and totals."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property

from trainplan.formats.reader.headings import Column as Column
from trainplan.formats.reader.headings import heading_key as heading_key
from trainplan.formats.reader.headings import positions_in
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.notation import NEVER_CALCULATED, readings
from trainplan.formats.reader.parts import Grid, Part
from trainplan.formats.reader.text_grid import PADDED, Line, TextGrid, first_rows
from trainplan.formats.reader.units import UNITS, Unit
from trainplan.support.column_use import ColumnUse
from trainplan.support.errors import InputError
from trainplan.support.spreadsheet import unescape_cell

log = logging.getLogger(__name__)

_TOTAL = re.compile(
    r"((grand|sub|row|column)? ?(totals?|sum)|[合總总小][計计]|總和|加總)[:：]?", re.IGNORECASE
)
_NO_FIGURE = re.compile(rf"-|#[A-Z/0]+[!?]|#N/A|{re.escape(NEVER_CALCULATED)}")
"""What a row of totals may hold in place of a number."""
_ROW_COUNT = re.compile(r"\((\d{1,12}) ?(?:rows?|row\(s\)|個?資料列|行)[^()]*\)", re.IGNORECASE)
_NOTE = re.compile(
    r"#|※|(sources?|notes?|completion time|資料來源|[備附]?註\d*|說明|完成時間) ?[:：]", re.IGNORECASE
)


class HeaderError(InputError):
    """No row names the columns that are needed."""

    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found
        """How many of them the likeliest row names."""


def is_total(cell: str) -> bool:
    """Chinese headings are often spaced out, as in `合　計`."""
    return bool(_TOTAL.fullmatch(cell if cell.isascii() else "".join(cell.split())))


def is_note(cells: Sequence[str]) -> bool:
    """Whether a row is a comment, a footnote or SQL Server's count of rows."""
    filled = [cell for cell in cells if cell]
    alone = len(filled) == 1 and (_NOTE.match(filled[0]) or _ROW_COUNT.fullmatch(filled[0]))
    return bool(alone) or cells[0].startswith("# ")


def stated_row_count(grid: Grid) -> int | None:
    """The number in the footer of padded text, such as `(8 rows affected)`."""
    if not isinstance(grid, TextGrid) or grid.separator != PADDED:
        return None
    with grid.source.open() as stream:
        stream.seek(max(0, grid.source.size - 256))
        footer = _ROW_COUNT.search(stream.read().decode(grid.encoding, "ignore"))
    return int(footer[1]) if footer else None


def cell_value(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it. `ValueError` if it is damaged."""
    if "\ufffd" in cell or "\x00" in cell:
        raise ValueError("holds bytes that are not text in the file's encoding. Save the file as CSV UTF-8")
    if cell == NEVER_CALCULATED:
        raise ValueError("is a formula with no saved value. Open the workbook in a spreadsheet, and save it")
    return unescape_cell(cell)


def quoted(cell: str) -> str:
    """A cell for a message: short, and on one line."""
    shown = "".join(character if character.isprintable() else " " for character in cell[:60])
    return f"'{shown}{'...' if len(cell) > 60 else ''}'"


@dataclass(frozen=True)
class Header:
    grid: Grid
    line: int
    headings: list[str]
    positions: dict[str, int]
    """Where each column that was found stands."""
    units: dict[str, tuple[Unit, Unit]] = field(default_factory=dict)
    """For each column whose heading gives a unit: that, and the one wanted."""
    keeps_totals: bool = False
    """Whether rows of totals count as data, for a caller who checks them."""
    needed: tuple[int, ...] = ()
    """Where the required columns stand."""

    def with_columns(self, columns: Sequence[Column]) -> "Header":
        """The same row, with these columns looked for in it."""
        header = replace(self, positions=positions_in(self.headings, columns))
        if _missing(header, columns):
            raise _explain(header, columns)
        needed = tuple(header.positions[column.name] for column in columns if column.required)
        header = _without_remarks(replace(header, needed=needed), columns)
        _check_headings(header, columns)
        return _with_units(header, columns)

    def uses(self, filled: Iterable[int] = ()) -> list[ColumnUse]:
        """What each column was taken for. Those with no heading are listed if their index is in `filled`."""
        roles = {index: name for name, index in self.positions.items()}
        units = {self.positions[name]: given.symbol for name, (given, _) in self.units.items()}
        headings = {index: heading for index, heading in enumerate(self.headings) if heading}
        return [
            ColumnUse(index + 1, headings.get(index, ""), roles.get(index), units.get(index))
            for index in sorted({*headings, *roles, *filled})
        ]

    def in_unit(self, column: str, value: float) -> float:
        """A number of that column, in the unit that its `Column` asks for."""
        if column not in self.units:
            return value
        given, wanted = self.units[column]
        return given.convert(value, wanted)

    @property
    def unread(self) -> list[str]:
        used = self.positions.values()
        return [heading for index, heading in enumerate(self.headings) if heading and index not in used]

    @cached_property
    def named_width(self) -> int:
        return max(index for index, heading in enumerate(self.headings) if heading) + 1

    def may_not_be_data(self, first_cell: str) -> bool:
        """Whether `records` could leave out a row that starts thus."""
        odd = first_cell in ("", self.headings[0]) or first_cell[0] in "(-"
        return odd or is_total(first_cell) or bool(_NOTE.match(first_cell))

    def records(self, rows: Iterable[Line], mistakes: Mistakes | None = None) -> Iterator[Line]:
        """The data rows below the header, each with a cell for every column found, in that order."""
        for line, cells in self.data_rows(rows, mistakes):
            yield line, [cells[index] for index in self.positions.values()]

    def data_rows(self, rows: Iterable[Line], mistakes: Mistakes | None = None) -> Iterator[Line]:
        """The data rows with all their cells. A row that is too wide goes to `mistakes`, or is raised."""
        width = len(self.headings)
        for line, cells in rows:
            if line <= self.line or not any(cells):
                continue
            if self.may_not_be_data(cells[0]) and self._is_aside(line, cells):
                continue
            if len(cells) > self.named_width and (error := self._spill_error(line, cells)):
                if mistakes is None:
                    raise error
                mistakes.add(error)
            else:
                yield line, cells + [""] * (width - len(cells))

    def _is_aside(self, line: int, cells: list[str]) -> bool:
        first, *others = filter(None, cells)
        only_numbers = all(readings(cell) or is_total(cell) or _NO_FIGURE.fullmatch(cell) for cell in others)
        if is_total(first) and only_numbers and not self.keeps_totals:
            log.info("%s: left out a row of totals.", self.grid.place(line))
            return True
        lacks_needed = any(not any(cells[index : index + 1]) for index in self.needed)
        if lacks_needed and {first, *others} == {NEVER_CALCULATED}:  # such as sums with no label
            log.warning(
                "%s: left out a row that has only formulas with no saved value.", self.grid.place(line)
            )
            return True
        if first.startswith("# ") and any(map(readings, others)):
            log.warning("%s: left out a row with numbers, since it starts with #.", self.grid.place(line))
        is_ruler = all(re.fullmatch("--+", cell) for cell in cells)
        return is_ruler or is_note(cells) or [first, *others] == list(filter(None, self.headings))

    def _spill_error(self, line: int, cells: list[str]) -> InputError | None:
        """A separator inside an unquoted cell, as in 1,234, pushes the row past its header."""
        named = self.named_width
        if isinstance(self.grid, TextGrid) and (
            any(cells[len(self.headings) :]) or cells[named][:1].isdigit()
        ):
            count = max(index for index, cell in enumerate(cells) if cell) + 1
            return InputError(
                f"{self.grid.place(line)}: the row has {count} cells, but the header names {named}. "
                f"A cell that holds {self.grid.separator!r} needs quotation marks around it."
            )
        return None


def find_header(part: Part, columns: Sequence[Column]) -> Header:
    """The first row that names every required column. Raises `HeaderError` if none does."""
    return find_header_row(part, columns).with_columns(columns)


def find_header_row(part: Part, columns: Sequence[Column]) -> Header:
    """The same row, before its headings are checked."""
    best: Header | None = None
    failure = None
    for grid in part.grids:
        rows, error = first_rows(grid.rows())
        failure = failure or (error if grid is part.grids[0] else None)
        for line, cells in rows:
            header = Header(grid, line, cells, positions_in(cells, columns))
            if header.positions and not _missing(header, columns):
                return header
            if best is None or _likeness(header) > _likeness(best):
                best = header
    if failure and not (best and best.positions):
        raise failure
    if best is None:
        raise HeaderError(f"{part.name}: it is empty.")
    raise _explain(best, columns)


def _missing(header: Header, columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if column.required and column.name not in header.positions]


def _likeness(header: Header) -> tuple[int, bool]:
    return len(header.positions), sum(map(bool, header.headings)) > 1


def _without_remarks(header: Header, columns: Sequence[Column]) -> Header:
    """With no figure below it, a heading such as `access (wheelchair)` has no unit, and is another column."""
    positions = dict(header.positions)
    for column in columns:
        if not column.required and (index := positions.get(column.name)) is not None:
            match = column.match(header.headings[index])
            below = (
                "".join(cells[index : index + 1]) for line, cells in header.grid.rows() if line > header.line
            )
            if match and match.unknown_unit and not any(re.search(r"\d", cell) for cell in below):
                del positions[column.name]
    return replace(header, positions=positions)


def _check_headings(header: Header, columns: Sequence[Column]) -> None:
    place = header.grid.place(header.line)
    for column in columns:
        if column.name in header.positions:
            chosen = header.headings[header.positions[column.name]]
            if twin := next(
                (other for other in header.unread if column.rank(other) == column.rank(chosen)), ""
            ):
                raise InputError(
                    f"{place}: the columns {quoted(chosen)} and {quoted(twin)} could both be "
                    f"'{column.name}'. Remove or rename one."
                )
        elif near := _nearest_heading(header, column, cutoff=0.85):
            log.warning("%s: the column %s is not read. Did you mean '%s'?", place, quoted(near), column.name)


def _with_units(header: Header, columns: Sequence[Column]) -> Header:
    units = {}
    for column in columns:
        if column.unit and column.name in header.positions:
            heading = header.headings[header.positions[column.name]]
            match = column.match(heading)
            if match and match.unknown_unit:
                known = ", ".join(unit.symbol for unit in UNITS.values() if unit in column.units.values())
                raise InputError(
                    f"{header.grid.place(header.line)}: in the heading {quoted(heading)}, "
                    f"{quoted(match.unknown_unit)} is not a unit for '{column.name}'. Use one of: {known}."
                )
            if match and match.unit:
                units[column.name] = match.unit, UNITS[column.unit]
    return replace(header, units=units)


def _nearest_heading(header: Header, column: Column, cutoff: float) -> str | None:
    by_key = {heading_key(heading): heading for heading in header.unread}
    close = get_close_matches(column.keys[0], by_key, n=1, cutoff=cutoff)
    return by_key[close[0]] if close else None


def _explain(best: Header, columns: Sequence[Column]) -> HeaderError:
    missing = _missing(best, columns) or list(columns)
    names = ", ".join(f"'{column.name}'" for column in missing)
    filled = [heading for heading in best.headings if heading]
    seen = ", ".join(map(quoted, filled[:8])) + (", ..." if len(filled) > 8 else "")
    near = _nearest_heading(best, missing[0], cutoff=0.7)
    hint = f" Is {quoted(near)} meant to be '{missing[0].name}'?" if near else ""
    return HeaderError(
        f"{best.grid.place(best.line)}: the header has no column {names}. It reads {seen}.{hint}",
        len(best.positions),
    )
