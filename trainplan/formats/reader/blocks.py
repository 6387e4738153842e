"""Long text as blocks of whole lines, in UTF-8."""

import io
import re
from codecs import getincrementaldecoder
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from trainplan.formats.reader.text_grid import MAX_LINE_LENGTH, Line, TextGrid

BLOCK_SIZE = 3_000_000


@dataclass(frozen=True)
class Block:
    data: bytes
    first: int
    end: int
    """The number of the line after its last."""
    share_read: float


def blocks_of(grid: TextGrid, head_lines: int) -> Generator[Block, None, None]:
    """Lines end in LF or CRLF. The first `head_lines` of them are a block of their own."""
    decoder = None if grid.encoding.startswith("utf-8") else getincrementaldecoder(grid.encoding)("replace")
    with grid.source.open() as stream:
        first, rest, more = 1, b"", True
        while more:
            raw = stream.read(BLOCK_SIZE)
            more = bool(raw)
            data = rest + (decoder.decode(raw, not more).encode() if decoder else raw)
            # A CR at the very end may be half of a CRLF.
            cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1 if more else len(data)
            head = sum(map(len, data[:cut].splitlines(keepends=True)[:head_lines])) if first == 1 else 0
            for lines in filter(None, (data[:head], data[head:cut])):
                block = _block(lines, first, stream.tell() / grid.source.size)
                yield block
                first = block.end
            if len(rest := data[cut:]) > 4 * MAX_LINE_LENGTH:  # a character takes up to four bytes
                raise grid.long_line_error(first)


def _block(lines: bytes, first: int, share_read: float) -> Block:
    text = np.frombuffer(lines, np.uint8)
    feeds, returns = text == ord("\n"), text == ord("\r")
    if returns[-1] or (returns[:-1] > feeds[1:]).any():
        return _block(re.sub(rb"\r\n?", b"\n", lines), first, share_read)
    return Block(lines, first, first + int(np.count_nonzero(feeds)) + (not feeds[-1]), share_read)


def rows_from(grid: TextGrid, block: Block, later: Iterator[Block]) -> Iterator[Line]:
    """The rows of `block`, and of any `later` one that a quoted cell runs into."""
    next_line, end = block.first, block.end

    def lines() -> Iterator[str]:
        nonlocal next_line, end
        current: Block | None = block
        while current:
            end = current.end
            for line in io.StringIO(current.data.decode("utf-8-sig", "replace"), newline=None):
                next_line += 1
                yield line
            current = next(later, None)

    rows = grid.split(lines(), block.first)
    while next_line < end and (row := next(rows, None)):
        yield row
