"""The limits on a workbook of any format.

Calamine loads each sheet as one rectangle, and ends the whole process if memory runs out. So each format's
cells are measured before it sees them.

The limits here fit in 2 GB. They are meant for a small file that would take all memory, through a cell or a
text repeated a million times. So they grow for a file that is large itself, as far as the memory allows. A
small file may well have a stray cell, so the room for its empty cells doubles if the memory allows.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from trainplan.formats.reader.sources import MB
from trainplan.support.errors import InputError
from trainplan.support.memory import memory_bytes

MAX_FILE_BYTES = 200 * MB
MAX_UNPACKED_BYTES = 1_500 * MB
MAX_CELLS = 10_000_000
"""Filled ones, in all sheets."""
MAX_TEXT_BYTES = 200 * MB
"""Counting each use of a text, since a file may store it once for a million cells."""
_BYTES_BESIDE_A_TEXT = 32
_FILLED_CELL_BYTES, _EMPTY_CELL_BYTES = 110, 32
_FILE_BYTES_A_SCALE, _MEMORY_A_SCALE, _LARGEST_SCALE = 4 * MB, 2_000 * MB, 6


def scale_for(file_bytes: int) -> int:
    """How many times the limits a workbook of this size may take."""
    if file_bytes <= _FILE_BYTES_A_SCALE:
        return 1
    return min(math.ceil(file_bytes / _FILE_BYTES_A_SCALE), _scale_of_memory())


def _scale_of_memory() -> int:
    return max(min(memory_bytes() // _MEMORY_A_SCALE, _LARGEST_SCALE), 1)


@dataclass
class Size:
    """Raises `InputError` as soon as a limit is passed."""

    name: str
    scale: int = 1
    copies: int = 1
    """How many of a rectangle calamine holds while it loads this format."""
    filled: int = 0
    earlier_cells: int = 0
    rows: int = 0
    columns: int = 0
    text_bytes: int = 0

    def next_sheet(self) -> None:
        self.earlier_cells += self.rows * self.columns
        self.rows = self.columns = 0

    def reach(self, row: int, column: int, cells: int = 1) -> None:
        """Count more filled `cells`, which go as far as that row and column. Both count from 1."""
        self.filled += cells
        if row > self.rows or column > self.columns:
            self.rows, self.columns = max(row, self.rows), max(column, self.columns)
        if self.earlier_cells + self.rows * self.columns > MAX_CELLS or self.filled > MAX_CELLS:
            self._require_room()

    def _require_room(self) -> None:
        if self.filled > (most := self.scale * MAX_CELLS):
            raise InputError(
                f"{self.name}: too large. The limit is {most:,} filled cells in all sheets. "
                "Delete sheets that are not needed, or save the table as CSV."
            )
        empty = self.earlier_cells + self.rows * self.columns - self.filled
        if self.filled * _FILLED_CELL_BYTES + empty * self.copies * _EMPTY_CELL_BYTES > self._room:
            raise InputError(
                f"{self.name}: too large. A sheet reaches to row {self.rows:,} and column "
                f"{self.columns:,}, which is over the limit of {self._room // MB:,} MB of memory for all "
                "sheets. Delete stray cells and sheets that are not needed, or save the table as CSV."
            )

    @cached_property
    def _room(self) -> int:
        return max(self.scale, min(_scale_of_memory(), 2)) * MAX_CELLS * _FILLED_CELL_BYTES

    def add_text(self, size: int, cells: int = 1) -> None:
        self.text_bytes += size + cells * _BYTES_BESIDE_A_TEXT
        if self.text_bytes > (most := self.scale * MAX_TEXT_BYTES):
            raise InputError(
                f"{self.name}: too large. The limit for the text in a workbook's cells is "
                f"{most // MB:,} MB. Save the table as CSV."
            )
