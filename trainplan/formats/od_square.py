"""OD counts as a square table: a label at the head of each row and each column."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Literal, TypeAlias

import numpy as np

from trainplan.formats.header import is_note, is_total, quoted
from trainplan.formats.notation import Notation, readings
from trainplan.formats.od_columns import DESTINATION, ESTIMATE_MARK, ORIGIN, label_of, trips_of
from trainplan.formats.parts import Grid
from trainplan.formats.table import parse_cell
from trainplan.formats.text_grid import Line
from trainplan.model.arrays import Floats
from trainplan.model.counts import MAX_LABELS, TIMELESS, Counts, CountsTable
from trainplan.model.errors import InputError
from trainplan.model.labels import line_and_stem

log = logging.getLogger(__name__)

Axis: TypeAlias = Literal["rows", "columns"]

_TITLE_ROWS, _SIDE_COLUMNS = 30, 5
_NO_TRIPS = {"", "-", "--", "–", "—", "－"}


@dataclass(frozen=True)
class Square:
    grid: Grid
    line: int
    headings: list[str]
    side: int
    """The column that holds the rows' labels."""

    @property
    def corner(self) -> str:
        return self.headings[self.side]


def find_square(grid: Grid) -> Square | None:
    """The row and the column that share most labels, if that is at least half of each."""
    top: list[Line] = []
    sides: list[list[str]] = []
    for line, cells in islice(_filled(grid), MAX_LABELS + 2 * _TITLE_ROWS):
        if len(top) < _TITLE_ROWS:
            top.append((line, cells))
        sides.append([_stem(cell) for cell in (cells + [""] * _SIDE_COLUMNS)[:_SIDE_COLUMNS]])
    best, most = None, 0
    for index, (line, cells) in enumerate(top):
        stems = [_stem(cell) for cell in cells]
        for side in range(min(_SIDE_COLUMNS, len(cells) - 1)):
            across = list(filter(None, stems[side + 1 :]))
            down = [row[side] for row in sides[index + 1 :] if row[side]]
            shared = len(set(across) & set(down))
            if len(set(_axes_named(cells[side]))) == 2 and len(across) > 1 and down:
                return Square(grid, line, cells, side)
            if shared > max(most, 1) and 2 * shared >= max(len(across), len(down)):
                best, most = Square(grid, line, cells, side), shared
    return best


def _stem(cell: str) -> str:
    return "" if _is_total(cell) else line_and_stem(cell)[1]


def _is_total(label: str) -> bool:
    return is_total(label) or label == "All"  # pandas' name for its margins


def _filled(grid: Grid) -> Iterator[Line]:
    return ((line, cells) for line, cells in grid.rows() if any(cells) and not is_note(cells))


def _axes_named(corner: str) -> list[Axis]:
    """For each of origin and destination that a corner such as `from \\ to` names, where origins would be."""
    if "\n" in corner:  # a slashed cell has the columns' name above the rows'
        corner = "\\".join(reversed(corner.split("\n")))
    words = re.split(r"[\W_]+", corner)
    return [
        "rows" if ORIGIN.rank(word) is not None else "columns"
        for word in words
        if ORIGIN.rank(word) is not None or DESTINATION.rank(word) is not None
    ]


def read_square(square: Square, title: str, origins: Axis | None) -> CountsTable:
    """With the rows as origins. Unless the user gave `origins`, a corner that says otherwise is refused."""
    grid = square.grid
    if origins is None and _axes_named(square.corner)[:1] == ["columns"]:
        raise InputError(
            f"{grid.place(square.line)}: the corner {quoted(square.corner)} suggests that the rows are "
            "destinations. Say where the origins are, with --origins rows or --origins columns."
        )
    lines, down, across, cells = _read_body(square)
    rows = _stations([grid.place(line) for line in lines], down, cells, "row")
    columns = _stations([grid.place(square.line)] * len(across), across, cells.T, "column")
    counts = Counts(list(rows), list(columns), cells[np.ix_(list(rows.values()), list(columns.values()))])
    return CountsTable(grid.name, title, [TIMELESS], [counts], estimate=ESTIMATE_MARK in square.corner)


def _read_body(square: Square) -> tuple[list[int], list[str], list[str], Floats]:
    """The rows' lines, the rows' labels, the columns' labels, and the numbers, with any totals."""
    start, notation = square.side + 1, Notation(square.grid.separator)
    across = square.headings[start:]
    notation.learn({cell for _, cells in _body_rows(square) for cell in cells[start:]})
    lines: list[int] = []
    down, numbers = [], []
    known = dict.fromkeys(_NO_TRIPS, 0.0)
    for line, cells in _body_rows(square):
        if len(lines) > MAX_LABELS or len(across) > MAX_LABELS + 1:
            raise InputError(f"{square.grid.name}: too large. The limit is {MAX_LABELS:,} different labels.")
        try:
            _check_width(cells, square.headings)
            for heading, cell in zip(across, cells[start:], strict=False):
                if cell not in known:
                    known[cell] = parse_cell(f"under {quoted(heading)},", cell, partial(trips_of, notation))
        except ValueError as error:
            raise InputError(f"{square.grid.place(line)}: {error}") from None
        lines.append(line)
        down.append(cells[square.side] or next(filter(_is_total, cells[:start]), ""))
        numbers.append(
            np.array([known[cell] for cell in (cells[start:] + [""] * len(across))[: len(across)]])
        )
    if not numbers:
        raise InputError(f"{square.grid.name}: there are no counts below the header.")
    return lines, down, across, np.array(numbers)


def _body_rows(square: Square) -> Iterator[Line]:
    """Those below the header, but for a second header of words, such as names under codes."""
    for line, cells in _filled(square.grid):
        cells += [""] * (square.side + 1 - len(cells))
        has_label = cells[square.side] and not _axes_named(cells[square.side])
        if line > square.line and (has_label or any(map(readings, cells[square.side :]))):
            yield line, cells


def _check_width(cells: list[str], headings: list[str]) -> None:
    """Where a cell is missing or split, nobody can tell which columns the others belong to."""
    named = max(index for index, heading in enumerate(headings) if heading) + 1
    if len(cells) < named or any(cells[len(headings) :]):
        raise ValueError(f"the row has {len(cells)} cells, but the header has {named}.")


def _stations(places: list[str], labels: list[str], cells: Floats, kind: str) -> dict[str, int]:
    """The index of each station's row of `cells`. The others must be empty, or totals."""
    found: dict[str, int] = {}
    for index, label in enumerate(labels):
        if label and not _is_total(label):
            try:
                label = parse_cell(f"the {kind} label", label, label_of)
            except ValueError as error:
                raise InputError(f"{places[index]}: {error}") from None
            if found.setdefault(label, index) != index:
                raise InputError(f"{places[index]}: duplicate {kind} label {quoted(label)}.")
    if not found:
        raise InputError(f"{places[0]}: no {kind} has a station's label.")
    sums = cells[list(found.values())].sum(axis=0)
    for index in sorted(set(range(len(labels))) - set(found.values())):
        # Each cell may have been rounded after the total was taken.
        if cells[index].any() and not np.allclose(cells[index], sums, rtol=1e-3, atol=len(found) ** 0.5):
            if not labels[index]:
                raise InputError(f"{places[index]}: a {kind} has counts but no label.")
            log.warning(
                "%s: left out the %s %s, though the counts do not add up to it.",
                places[index],
                kind,
                quoted(labels[index]),
            )
    return found
