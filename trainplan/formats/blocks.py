"""Long text as blocks of whole lines, in UTF-8."""

import io
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from trainplan.formats.text_grid import MAX_LINE_LENGTH, Line, TextGrid

BLOCK_SIZE = 3_000_000


@dataclass(frozen=True)
class Block:
    data: bytes
    first: int
    end: int
    """The number of the line after its last."""
    share_read: float


def blocks_of(grid: TextGrid, head_lines: int) -> Generator[Block, None, None]:
    """The first `head_lines` lines are a block of their own."""
    # Carried as Latin-1, UTF-8 gets its line ends mended without being decoded and encoded again.
    carried = grid.encoding.startswith("utf-8")
    with replace(grid, encoding="latin-1" if carried else grid.encoding).open() as text:
        first, lines = 1, "".join(islice(text, head_lines))
        while lines := lines or text.read(BLOCK_SIZE):
            rest = "" if lines.endswith("\n") else text.readline(MAX_LINE_LENGTH + 1)
            data = (lines + rest).encode("latin-1" if carried else "utf-8")
            ends = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
            if len(rest) > MAX_LINE_LENGTH:
                raise grid.long_line_error(first + ends - rest.endswith("\n"))
            block = Block(
                data, first, first + ends + (not data.endswith(b"\n")), text.buffer.tell() / grid.source.size
            )
            yield block
            first, lines = block.end, ""


def rows_from(grid: TextGrid, block: Block, later: Iterator[Block]) -> Iterator[Line]:
    """The rows of `block`, and of any `later` one that a quoted cell runs into."""
    next_line, end = block.first, block.end

    def lines() -> Iterator[str]:
        nonlocal next_line, end
        current: Block | None = block
        while current:
            end = current.end
            for line in io.StringIO(current.data.decode("utf-8-sig", "replace")):
                next_line += 1
                yield line
            current = next(later, None)

    rows = grid.split(lines(), block.first)
    while next_line < end and (row := next(rows, None)):
        yield row
