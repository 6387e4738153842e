"""Telling the user what a table holds that was not read as trips."""

import logging
from collections.abc import Iterable

from trainplan.formats.reader.notation import readings
from trainplan.formats.reader.parts import Grid
from trainplan.formats.reader.text_grid import Line
from trainplan.model.demand.reading import LeftOut, Reading

log = logging.getLogger(__name__)


def leave_out(reading: Reading, left_out: LeftOut, *, doubtful: bool = False) -> None:
    reading.left_out.append(left_out)
    log.log(logging.WARNING if doubtful else logging.INFO, "%s: left out %s.", left_out.place, left_out.what)


def rows_text(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def amount(trips: float) -> str:
    return f"{trips:,.10g}"


def numbers_in(cells: Iterable[str]) -> int:
    return sum(bool(readings(cell)) for cell in cells if cell)


def has_digits(cells: Iterable[str]) -> bool:
    """Whether some cell is a number, a date, a share or the like."""
    return any(cell.lstrip("-+.")[:1].isdigit() for cell in cells)


def name_numbers_above(reading: Reading, grid: Grid, above: Iterable[Line]) -> None:
    """A lone number, such as a year, is a title."""
    if lines := [line for line, cells in above if numbers_in(cells) and sum(map(bool, cells)) > 1]:
        what = f"{rows_text(len(lines))} with numbers above the header"
        leave_out(reading, LeftOut(grid.place(lines[0]), what, len(lines)), doubtful=True)
