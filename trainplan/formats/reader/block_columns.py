"""Splitting a block of regular rows into columns with NumPy, decoding only each column's distinct cells.

docs/files.md compares this with pyarrow.
"""

import re
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from trainplan.formats.reader.blocks import Block
from trainplan.formats.reader.header import Header
from trainplan.formats.reader.text_grid import PADDED, trim
from trainplan.support.arrays import Ints

Bytes: TypeAlias = NDArray[np.uint8]
Words: TypeAlias = NDArray[np.uint64]
Bounds: TypeAlias = tuple[Ints, Ints]
"""Where each cell starts and ends, row after row."""

_LONGEST_CELL = 256
_NEWLINE, _QUOTE, _SPACE = b'\n" '
_MIX = np.uint64(0x9E3779B97F4A7C15)
_SLOT_BITS = 16
_QUOTED = re.compile(r'"((?:[^"]|"")*)"\r?')


@dataclass(frozen=True)
class Coded:
    """A column as its distinct texts, and each row's index into them."""

    texts: list[str]
    codes: Ints


class _Irregular(Exception):
    """The block must be read row by row."""


def split_block(header: Header, block: Block) -> dict[str, Coded] | None:
    """The columns of a block whose every line is one plain data row, or else None."""
    if block.first <= header.line or b"\x00" in block.data or not block.data.endswith(b"\n"):
        return None
    try:
        return _split(header, block.data, block.end - block.first)
    except _Irregular:
        return None


def _split(header: Header, data: bytes, rows: int) -> dict[str, Coded]:
    separator, width = header.grid.separator, len(header.headings)
    text, has_quotes = np.frombuffer(data, np.uint8), separator != PADDED and b'"' in data
    if separator == PADDED:
        starts, ends = _padded_bounds(text, rows, width)
    else:
        starts, ends = _separated_bounds(text, rows, width, ord(separator), has_quotes)
    unnamed = range(header.named_width, width)
    # Quotation marks are checked in every column, since they move the bounds of all.
    needed = range(width) if has_quotes else {0, *header.positions.values(), *unnamed}
    data += bytes(_LONGEST_CELL + 8)  # so that no window runs off the end
    columns = {index: _column(data, starts[index::width], ends[index::width], has_quotes) for index in needed}
    if any(map(header.may_not_be_data, columns[0].texts)) or any(
        any(columns[index].texts) for index in unnamed
    ):
        raise _Irregular
    return {name: columns[index] for name, index in header.positions.items()}


def _separated_bounds(text: Bytes, rows: int, width: int, separator: int, has_quotes: bool) -> Bounds:
    marks = (text == separator) | (text == _NEWLINE)
    if has_quotes:
        marks &= ~np.logical_xor.accumulate(text == _QUOTE)
    ends = np.flatnonzero(marks)
    if len(ends) != rows * width or (text[ends[width - 1 :: width]] != _NEWLINE).any():
        raise _Irregular
    return np.concatenate(([0], ends[:-1] + 1)), ends


def _padded_bounds(text: Bytes, rows: int, width: int) -> Bounds:
    """Each word is a cell, so every line must have one for each column."""
    in_word = np.concatenate(([False], text > _SPACE))
    edges, newlines = np.flatnonzero(in_word[1:] != in_word[:-1]), np.flatnonzero(text == _NEWLINE)
    starts, ends = edges[::2], edges[1::2]
    if len(starts) != rows * width:
        raise _Irregular
    if (ends[width - 1 :: width] > newlines).any() or (starts[width::width] < newlines[:-1]).any():
        raise _Irregular
    return starts, ends


def _column(data: bytes, starts: Ints, ends: Ints, has_quotes: bool) -> Coded:
    lengths = ends - starts
    if lengths.max() > _LONGEST_CELL:
        raise _Irregular
    words = _words(data, starts, lengths)
    # In a sorted table, most cells equal the one above. Then only the first of each run needs looking up.
    differs = reduce(np.logical_or, (word[1:] != word[:-1] for word in words))
    runs = None
    if 4 * np.count_nonzero(differs) < len(differs):
        heads = np.concatenate(([0], np.flatnonzero(differs) + 1))
        runs, words = np.diff(heads, append=len(starts)), [word[heads] for word in words]
        starts, ends = starts[heads], ends[heads]
    twins = _twins(words)
    distinct = np.flatnonzero(twins == np.arange(len(twins)))
    numbers = np.empty_like(twins)
    numbers[distinct] = np.arange(len(distinct))
    codes = numbers.take(twins) if runs is None else numbers.take(twins).repeat(runs)
    bounds = zip(starts[distinct].tolist(), ends[distinct].tolist(), strict=True)
    cells = (data[start:end].decode(errors="replace") for start, end in bounds)
    return Coded([trim(_unquoted(cell) if has_quotes else cell) for cell in cells], codes)


def _words(data: bytes, starts: Ints, lengths: Ints) -> list[Words]:
    """Each cell's bytes, filled up with zeros, as numbers: its first eight, its second eight, and so on."""
    shortest, longest = int(lengths.min()), int(lengths.max())
    size = 8 * max(-(-longest // 8), 1)
    windows = np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))
    masks = (np.tri(size + 1, size, -1, np.uint8) * np.uint8(255)).view(np.uint64).T.copy()
    words = windows[starts].view(np.uint64).reshape(len(starts), -1).T
    return [
        word & (mask[shortest] if mask[shortest] == mask[longest] else mask.take(lengths))
        for word, mask in zip(words, masks, strict=True)
    ]


def _twins(words: list[Words]) -> Ints:
    """For each row, one row that stands for all with the same words.

    Rows claim the slots of a hash table. Those that differ from their slot's winner try again.
    """
    hashes = words[0] * _MIX
    for word in words[1:]:
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ word) * _MIX
    rows, twins, table = (
        np.arange(len(hashes)),
        np.empty(len(hashes), np.int64),
        np.empty(2**_SLOT_BITS, np.int64),
    )
    while len(rows):
        slots = (hashes >> np.uint64(64 - _SLOT_BITS)).astype(np.int64)
        table[slots] = np.arange(len(rows))
        winners = table.take(slots)
        twins[rows] = rows.take(winners)
        lost = np.flatnonzero(np.any([word != word.take(winners) for word in words], axis=0))
        rows, hashes, words = rows[lost], hashes[lost] * _MIX, [word[lost] for word in words]
    return twins


def _unquoted(cell: str) -> str:
    if '"' not in cell:
        return cell
    if not (match := _QUOTED.fullmatch(cell)):
        raise _Irregular
    return match[1].replace('""', '"')
