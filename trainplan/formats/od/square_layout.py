"""Finding the square tables in a grid: a label at the head of each row and each column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress, islice

from trainplan.formats.od.account import numbers_in
from trainplan.formats.od.columns import NO_TRIPS, OD_COLUMNS
from trainplan.formats.od.direction import ends_named, is_axis_name
from trainplan.formats.od.totals import is_total_label
from trainplan.formats.reader.header import is_note
from trainplan.formats.reader.notation import readings
from trainplan.formats.reader.parts import Grid
from trainplan.formats.reader.text_grid import Line
from trainplan.formats.reader.workbook_limits import MAX_CELLS
from trainplan.model.demand.counts import MAX_LABELS
from trainplan.model.networks.labels import line_and_stem
from trainplan.support.errors import InputError

_TITLE_ROWS, _SIDE_COLUMNS = 30, 5
_VISUM_CORNER = re.compile(r"\d+ x \d+")


@dataclass
class Square:
    grid: Grid
    line: int
    headings: list[str]
    side: int
    """The column that holds the rows' labels."""
    above: list[Line]
    """The rows between it and the square before it, or the top."""
    body: list[Line] = field(default_factory=list)
    asides: list[Line] = field(default_factory=list)
    """Rows of words below the header, such as names under codes."""

    @property
    def corner(self) -> str:
        return self.headings[self.side]

    @property
    def titles(self) -> list[str]:
        return [cell for _, cells in self.above for cell in cells if cell] + [self.corner]

    def label(self, cells: list[str]) -> str:
        return cells[self.side] if self.side < len(cells) else ""

    def entries(self, cells: list[str]) -> list[str]:
        """A row's cells where counts may stand: right of its label, and under any heading left of it."""
        return [*compress(cells[: self.side], self.headings), *cells[self.side + 1 :]]


def stem(cell: str) -> str:
    return "" if is_total_label(cell) else line_and_stem(cell)[1]


def find_square(grid: Grid) -> Square | None:
    """The row and the column that share most labels, if that is at least half of each. It has no body yet."""
    top: list[Line] = []
    sides: list[list[str]] = []
    notes: list[Line] = []
    for line, cells in islice(
        ((line, cells) for line, cells in grid.rows() if any(cells)), MAX_LABELS + 2 * _TITLE_ROWS
    ):
        if is_note(cells):
            notes.append((line, cells))
            continue
        if len(top) < _TITLE_ROWS:
            top.append((line, cells))
        sides.append([stem(cell) for cell in (cells + [""] * _SIDE_COLUMNS)[:_SIDE_COLUMNS]])
    best, most = None, 0.0
    for index, (line, cells) in enumerate(top):
        stems = [stem(cell) for cell in cells[: 2 * MAX_LABELS]]
        for side in range(min(_SIDE_COLUMNS, len(cells))):
            down = [row[side] for row in sides[index + 1 :] if row[side]]
            across = [one for one in stems[side + 1 :] if one] + [one for one in stems[:side] if one in down]
            if (fit := _fit(cells[side], across, down)) > most:
                above = sorted([*top[:index], *(note for note in notes if note[0] < line)])
                best, most = Square(grid, line, cells, side, above), fit
    return best


def _fit(corner: str, across: list[str], down: list[str]) -> float:
    """How like a matrix's labels these are. A corner that names both axes will do without shared labels."""
    if readings(corner) and corner != "0":
        return 0  # a row of counts, some of which happen to be zone numbers
    shared = set(across) & set(down)
    # Matrices below one another repeat all their labels.
    matching = sum(label in shared for label in down) if len(shared) == len(across) else len(shared)
    if len(shared) > 1 and 2 * len(shared) >= len(across) and 2 * matching >= len(down):
        return len(shared) - 0.25 * bool(_VISUM_CORNER.fullmatch(corner))  # its names are below its numbers
    names_axes = len(set(ends_named(corner))) == 2
    is_long = any(
        column.rank(label) is not None for column in OD_COLUMNS for label in across[:5] if len(label) > 1
    )
    return 0.5 if names_axes and down and len(across) > 1 and not is_long else 0


def squares_from(first: Square) -> list[Square]:
    """`first` and any below it, with their bodies."""
    squares, stations = [first], set(map(stem, first.entries(first.headings))) - {""}
    between: list[Line] = []
    for row in _rows_below(first):
        if not _is_body(squares[-1], row[1], stations):
            between.append(row)
            continue
        if header := _new_header(squares[-1], between, row[1]):
            above = [other for other in between if other[0] < header[0]]
            squares.append(Square(first.grid, *header, first.side, above))
            between = between[len(above) + 1 :]
        squares[-1].asides += between
        squares[-1].body.append(row)
        between = []
    squares[-1].asides += between
    return squares


def _rows_below(first: Square) -> Iterator[Line]:
    texts: dict[str, str] = {}  # so that equal cells share their memory
    size = 0
    for line, cells in first.grid.rows():
        if line > first.line and any(cells):
            if (size := size + len(cells)) > MAX_CELLS:
                raise InputError(
                    f"{first.grid.name}: too large. The limit for square tables is {MAX_CELLS:,} cells."
                )
            yield line, [texts.setdefault(cell, cell) for cell in cells]


def _is_body(square: Square, cells: list[str], stations: set[str]) -> bool:
    label, others = square.label(cells), square.entries(cells)
    if is_note(cells):
        return False
    if stem(label) in stations or is_total_label(label):
        return True
    if others == square.entries(square.headings) or (label and not any(others)):
        return False
    if any(map(readings, others)):
        return True
    words = sum(cell not in NO_TRIPS for cell in others)
    return bool(label) and not is_axis_name(label) and words < 2 and not numbers_in([label])


def _new_header(square: Square, between: list[Line], next_row: list[str]) -> Line | None:
    """The one of the rows `between` that starts another matrix. A page break only repeats the header."""
    headers = [row for row in between if sum(map(bool, square.entries(row[1]))) > 1]
    if not square.body or not headers:
        return None
    same = [row for row in headers if square.entries(row[1]) == square.entries(square.headings)]
    if same and square.label(next_row) not in {square.label(cells) for _, cells in square.body}:
        return None
    return (same or headers)[0]
