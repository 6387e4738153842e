"""Tables of millions of rows, a chunk at a time, with the results and errors of `read_table`.

Blocks of regular rows are split whole, on other threads. A block with anything else in it goes row by row.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trainplan.formats.reader.block_columns import Coded, split_block
from trainplan.formats.reader.blocks import blocks_of, rows_from
from trainplan.formats.reader.header import Column, Header
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.sources import Readable
from trainplan.formats.reader.table import locate_table, parse_cell
from trainplan.formats.reader.text_grid import Line, TextGrid
from trainplan.support.arrays import Flags, Ints
from trainplan.support.errors import InputError

CHUNK_ROWS = 50_000
THREADS = 2

Item = TypeVar("Item")


@dataclass(frozen=True)
class Faults:
    """The cells of one column of a chunk that could not be parsed."""

    rows: Flags
    cause: Callable[[int], str]


@dataclass(frozen=True)
class Chunk:
    header: Header
    lines: Ints
    columns: dict[str, Coded]
    """The columns that the table has."""
    share_read: float = 0.0

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.header.grid.place(int(self.lines[row]))}: {cause}")

    def parse(
        self, column: str, parse: Callable[[str], object], dtype: DTypeLike = object, *, blank: object = None
    ) -> NDArray[Any]:
        """Every row's value, calling `parse` once for each distinct text, as `Row.parse` does.

        An empty or absent cell is an error, unless `blank` gives its value.
        """
        values, faults = self.attempt(column, parse, dtype, blank=blank)
        if faults:
            with Mistakes() as mistakes:
                self.report(mistakes, [faults], faults.rows)
        return values

    def attempt(
        self, column: str, parse: Callable[[str], object], dtype: DTypeLike = object, *, blank: object = None
    ) -> tuple[NDArray[Any], Faults | None]:
        """Like `parse`, but a faulty cell reads as 0, and is returned rather than raised."""
        coded = self.columns.get(column) or Coded([""], np.zeros(len(self), np.int64))
        values, causes = np.zeros(len(coded.texts), dtype), {}
        for code, text in enumerate(coded.texts):
            try:
                values[code] = parse_cell(column, text, parse) if text or blank is None else blank
            except ValueError as error:
                causes[code] = str(error)
        if not causes:
            return values.take(coded.codes), None
        faults = Faults(np.isin(coded.codes, list(causes)), lambda row: causes[int(coded.codes[row])])
        return values.take(coded.codes), faults

    def report(self, mistakes: Mistakes, faults: Collection[Faults], rows: Flags) -> None:
        """The faults of some rows, in the order of the file."""
        for row in np.flatnonzero(rows).tolist():
            for one in faults:
                if one.rows[row]:
                    mistakes.add(self.error(row, one.cause(row)))

    def matches(self, column: str, test: Callable[[str], bool]) -> Flags:
        coded = self.columns[column]
        return np.array([test(text) for text in coded.texts], bool).take(coded.codes)

    def rewritten(self, column: str, rewrite: Callable[[str], str]) -> "Chunk":
        coded = self.columns[column]
        fewer = _encode(map(rewrite, coded.texts))
        return replace(
            self, columns=self.columns | {column: Coded(fewer.texts, fewer.codes.take(coded.codes))}
        )

    def where(self, keep: Flags) -> "Chunk":
        if keep.all():
            return self
        columns = {}
        for name, coded in self.columns.items():
            used, codes = np.unique(coded.codes[keep], return_inverse=True)
            columns[name] = Coded([coded.texts[code] for code in used], codes)
        return Chunk(self.header, self.lines[keep], columns, self.share_read)


def read_chunks(file: Readable, columns: Sequence[Column], *, sheet: str | None = None) -> Iterator[Chunk]:
    return chunks_below(locate_table(file, columns, sheet=sheet))


def chunks_below(header: Header, mistakes: Mistakes | None = None) -> Iterator[Chunk]:
    """A row that is too wide goes to `mistakes`, or is raised."""
    if isinstance(header.grid, TextGrid):
        yield from _text_chunks(header, header.grid, mistakes)
    else:
        yield from _row_chunks(header, header.grid.rows(), 1.0, mistakes)


def _text_chunks(header: Header, grid: TextGrid, mistakes: Mistakes | None) -> Iterator[Chunk]:
    with ExitStack() as stack:
        pool = ThreadPoolExecutor(THREADS)
        # Without waiting: a generator that a caller drops may be collected on one of the pool's own threads.
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        blocks = stack.enter_context(closing(blocks_of(grid, header.line)))
        ahead = _read_ahead((block, pool.submit(split_block, header, block)) for block in blocks)
        for block, split in ahead:
            if columns := split.result():
                yield Chunk(header, np.arange(block.first, block.end), columns, block.share_read)
            else:
                rows = rows_from(grid, block, (later for later, _ in ahead))
                yield from _row_chunks(header, rows, block.share_read, mistakes)


def _read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, each drawn a little before it is needed."""
    waiting = deque(islice(items, 2 * THREADS))
    while waiting:
        waiting.extend(islice(items, 1))
        yield waiting.popleft()


def _row_chunks(
    header: Header, rows: Iterable[Line], share_read: float, mistakes: Mistakes | None
) -> Iterator[Chunk]:
    records = header.records(rows, mistakes)
    while batch := list(islice(records, CHUNK_ROWS)):
        lines, cells = zip(*batch, strict=True)
        columns = dict(zip(header.positions, map(_encode, zip(*cells, strict=True)), strict=True))
        yield Chunk(header, np.array(lines), columns, share_read)


def _encode(cells: Iterable[str]) -> Coded:
    index: dict[str, int] = {}
    codes = np.array([index.setdefault(cell, len(index)) for cell in cells])
    return Coded(list(index), codes)
