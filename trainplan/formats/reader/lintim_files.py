"""LinTim's files: values in a fixed order between semicolons, with comments after # and no header."""

import csv
import io
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from trainplan.formats.reader.chunks import chunks_below
from trainplan.formats.reader.encoding import read_text
from trainplan.formats.reader.header import Header, quoted
from trainplan.formats.reader.notation import Notation, readings
from trainplan.formats.reader.sources import Source, as_source
from trainplan.formats.reader.table import MAX_TABLE_BYTES
from trainplan.formats.reader.text_grid import TextGrid, trim
from trainplan.support.confinement import may_read
from trainplan.support.errors import InputError

MAX_INCLUDE_DEPTH = 3
UNDIRECTED = "ptn_is_undirected"


def read_rows(source: Source, **kinds: type) -> Iterator[tuple[Any, ...]]:
    """Each row's place, then its first values: an id for `int`, a number for `float`, or any `str`."""
    for chunk in chunks_below(as_table(source, list(kinds))):
        notation = Notation()
        notation.learn(text for name in kinds if kinds[name] is float for text in chunk.columns[name].texts)
        parsers: dict[type, Callable[[str], object]] = {
            int: notation.integer,
            float: notation.number,
            str: str,
        }
        values = [
            chunk.parse(name, parsers[kind], blank="" if kind is str else None)
            for name, kind in kinds.items()
        ]
        yield from zip(map(chunk.header.grid.place, chunk.lines.tolist()), *values, strict=True)


def as_table(source: Source, names: list[str], *, exactly: bool = False) -> Header:
    """The same lines as plain CSV under an unseen header, so that the table reader can take over."""
    text = io.StringIO()
    writer, started = csv.writer(text, lineterminator="\n"), False
    for number, cells in enumerate(_lines(source), 1):
        if cells and not started and not any(map(readings, cells)) and len(cells) >= len(names):
            cells = []  # a header that lacks its #
        if cells and (len(cells) < len(names) or (exactly and len(cells) > len(names))):
            raise InputError(f"{source.name}, line {number}: a line here should read '{'; '.join(names)}'.")
        started |= bool(cells)
        writer.writerow(cells[: len(names)])
    grid = TextGrid(Source.of_bytes(source.name, text.getvalue().encode()), "utf-8", ",")
    return Header(grid, 0, names, {name: index for index, name in enumerate(names)})


def _lines(source: Source) -> Iterator[list[str]]:
    for line in read_text(source, MAX_TABLE_BYTES, "a LinTim file").split("\n"):
        cells = [_unquoted(trim(cell)) for cell in line.partition("#")[0].split(";")]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _unquoted(cell: str) -> str:
    return trim(cell[1:-1]) if cell[:1] == cell[-1:] == '"' else cell


def read_config(
    source: Source, keys: set[str], others: Sequence[Source] = (), depth: int = 0
) -> dict[str, float]:
    """The numbers under `keys`. Later lines win, and included files count if on disk or among `others`."""
    values: dict[str, float] = {}
    for number, cells in enumerate(_lines(source), 1):
        key, text, *_ = *cells, "", ""
        if key in ("include", "include_if_exists"):
            included = Path(source.name).parent / text
            found = next(
                (one for one in others if os.path.normpath(one.name) == os.path.normpath(included)), None
            )
            is_there = found or (may_read(included) and included.is_file())
            if depth < MAX_INCLUDE_DEPTH and included.suffix == ".cnf" and is_there:
                values |= read_config(found or as_source(included), keys, others, depth + 1)
        elif key == UNDIRECTED and key in keys:
            values[key] = text.casefold() != "false"
        elif key in keys:
            numbers = readings(text)
            value = numbers.get(".", numbers.get(",", -1))
            if not 0 <= value < 1e9 or (value == 0 and "waiting" not in key):
                raise InputError(
                    f"{source.name}, line {number}: {key} {quoted(text)} is not a number above 0."
                )
            values[key] = value
    return values
