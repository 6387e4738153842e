"""OD counts as a square table: a label at the head of each row and each column."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Literal, TypeAlias

import numpy as np

from trainplan.formats.od.columns import DESTINATION, ESTIMATE_MARK, OD_COLUMNS, ORIGIN, label_of, trips_of
from trainplan.formats.reader.header import is_note, is_total, quoted
from trainplan.formats.reader.notation import Notation, readings
from trainplan.formats.reader.parts import Grid
from trainplan.formats.reader.table import parse_cell
from trainplan.formats.reader.text_grid import Line
from trainplan.model.demand.counts import MAX_LABELS, TIMELESS, Counts, CountsTable
from trainplan.model.networks.labels import line_and_stem
from trainplan.support.arrays import Floats
from trainplan.support.errors import InputError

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
    top: list[Line]
    """The table's first rows, from above the header."""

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
    best, most = None, 0.0
    for index, (line, cells) in enumerate(top):
        stems = [_stem(cell) for cell in cells[: 2 * MAX_LABELS]]
        for side in range(min(_SIDE_COLUMNS, len(cells))):
            down = [row[side] for row in sides[index + 1 :] if row[side]]
            across = [stem for stem in stems[side + 1 :] if stem] + [
                stem for stem in stems[:side] if stem in down
            ]
            if (fit := _fit(cells[side], across, down)) > most:
                best, most = Square(grid, line, cells, side, top), fit
    return best


def _fit(corner: str, across: list[str], down: list[str]) -> float:
    """How like a matrix's labels these are. A corner that names both axes will do without shared labels."""
    if readings(corner) and corner != "0":
        return 0  # a row of counts, some of which happen to be zone numbers
    shared = len(set(across) & set(down))
    if shared > 1 and 2 * shared >= max(len(across), len(down)):
        return shared
    names_axes = len(set(_axes_named(corner))) == 2
    is_long = any(
        column.rank(label) is not None for column in OD_COLUMNS for label in across[:5] if len(label) > 1
    )
    return 0.5 if names_axes and down and len(across) > 1 and not is_long else 0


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
    """With the rows as origins. Unless the user gave `origins`, a heading that says otherwise is refused."""
    grid = square.grid
    if origins is None and (sign := _sign_of_turning(square)):
        raise InputError(
            f"{grid.place(square.line)}: the heading {quoted(sign)} suggests that the rows are "
            "destinations. Say where the origins are, with --origins rows or --origins columns."
        )
    lines, down, across, cells = _read_body(square)
    rows = _stations([grid.place(line) for line in lines], down, cells, "row")
    columns = _stations([grid.place(square.line)] * len(across), across, cells.T, "column")
    counts = Counts(list(rows), list(columns), cells[np.ix_(list(rows.values()), list(columns.values()))])
    return CountsTable(grid.name, title, [TIMELESS], [counts], estimate=ESTIMATE_MARK in square.corner)


def _sign_of_turning(square: Square) -> str | None:
    """A heading that calls the rows destinations or the columns origins, if none says the usual."""
    side = square.side
    over = next((cells for line, cells in reversed(square.top) if line < square.line), [])
    below = next((cells for line, cells in square.top if line > square.line), [])
    signs: dict[Axis, str] = {}
    for cells, turned in ((over[side + 1 :], ORIGIN), (below[: side + 1], DESTINATION)):
        for cell in filter(_is_axis_name, cells):
            signs["rows" if turned.rank(cell) is None else "columns"] = cell
    for axis in _axes_named(square.corner)[:1]:
        signs[axis] = square.corner
    return None if "rows" in signs else signs.get("columns")


def _read_body(square: Square) -> tuple[list[int], list[str], list[str], Floats]:
    """The rows' lines, the rows' labels, the columns' labels, and the numbers, with any totals."""
    columns, notation = _survey(square)
    lines, down, numbers = [], [], []
    known = dict.fromkeys(_NO_TRIPS, 0.0)
    for line, cells in _body_rows(square):
        for column in columns:
            if (cell := cells[column]) not in known:
                under = f"under {quoted(square.headings[column])}, trips"
                try:
                    known[cell] = parse_cell(under, cell, partial(trips_of, notation))
                except ValueError as error:
                    raise InputError(f"{square.grid.place(line)}: {error}") from None
        lines.append(line)
        down.append(cells[square.side] or next(filter(_is_total, cells), ""))
        numbers.append(np.array([known[cells[column]] for column in columns]))
    return lines, down, [square.headings[column] for column in columns], np.array(numbers)


def _survey(square: Square) -> tuple[list[int], Notation]:
    """The columns of counts, as against row numbers, second labels and remarks; and how they are written."""
    texts: list[set[str]] = [set() for _ in square.headings]
    for count, (_, cells) in enumerate(_body_rows(square)):
        if max(count, len(texts) - _SIDE_COLUMNS) > MAX_LABELS:
            raise InputError(f"{square.grid.name}: too large. The limit is {MAX_LABELS:,} different labels.")
        for seen, cell in zip(texts, cells, strict=False):
            seen.add(cell)
    stations = set(map(_stem, texts[square.side])) - {""}
    columns = [
        column
        for column, heading in enumerate(square.headings)
        if column != square.side
        and (_stem(heading) in stations or (column > square.side and any(map(readings, texts[column]))))
    ]
    if not stations or not columns:
        raise InputError(f"{square.grid.name}: there are no counts below the header.")
    notation = Notation(square.grid.separator)
    notation.learn({text for column in columns for text in texts[column]})
    return columns, notation


def _body_rows(square: Square) -> Iterator[Line]:
    """Those below the header, but for a second header of words, such as names under codes."""
    width = len(square.headings)
    named = max(index for index, heading in enumerate(square.headings) if heading) + 1
    for line, cells in _filled(square.grid):
        label = "".join(cells[square.side : square.side + 1])
        if line > square.line and ((label and not _is_axis_name(label)) or any(map(readings, cells))):
            # Where a cell is missing or split, nobody can tell which columns the others belong to.
            if len(cells) < named or any(cells[width:]):
                cause = f"the row has {len(cells)} cell(s), but the header has {named}."
                raise InputError(f"{square.grid.place(line)}: {cause}")
            yield line, cells + [""] * (width - len(cells))


def _is_axis_name(label: str) -> bool:
    """As pivot tables write above and beside the labels. One letter is likelier a station."""
    return len(label) > 1 and any(column.rank(label) is not None for column in (ORIGIN, DESTINATION))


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
