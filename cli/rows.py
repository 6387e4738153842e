"""Writing the rows of a query as they arrive, as a table, CSV or JSON."""

import csv
import json
import shutil
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice
from types import SimpleNamespace
from typing import Any, TextIO, TypeAlias

from trainplan.support.spreadsheet import escape_cell
from trainplan.support.terminal_text import cells, padded, visible

from .json_values import jsonable

Row: TypeAlias = Sequence[Any]

ROWS_MEASURED = 1000


def write_table(out: TextIO, columns: Sequence[str], rows: Iterator[Row]) -> None:
    """The first rows set the widths. If they would not fit a terminal, each row becomes a list."""
    first = list(islice(rows, ROWS_MEASURED))
    names = [visible(name) for name in columns]
    lines = [names, *map(_shown, first)]
    widths = [max(map(cells, texts)) for texts in zip(*lines, strict=True)]
    if first and out.isatty() and sum(widths) + 2 * len(widths) - 2 > shutil.get_terminal_size().columns:
        _write_records(out, names, chain(first, rows))
        return
    numeric = [any(type(row[at]) in (int, float, Decimal) for row in first) for at in range(len(names))]
    lines.insert(1, ["─" * width for width in widths])
    for line in chain(lines, map(_shown, rows)):
        out.write("  ".join(map(padded, line, widths, numeric)).rstrip() + "\n")


def write_csv(out: TextIO, columns: Sequence[str], rows: Iterator[Row]) -> None:
    # Told to end its lines with \n, an older csv module would not quote a \r in a cell.
    writer = csv.writer(SimpleNamespace(write=lambda line: out.write(line.removesuffix("\r\n") + "\n")))
    for row in chain([columns], rows):
        writer.writerow([escape_cell(cell) if type(cell) is str else _text(cell) for cell in row])


def write_json(out: TextIO, columns: Sequence[str], rows: Iterator[Row]) -> None:
    keys, opening = _distinct(columns), "["
    for row in rows:
        record = dict(zip(keys, map(jsonable, row), strict=True))
        out.write(f"{opening}\n  {json.dumps(record, ensure_ascii=False)}")
        opening = ","
    out.write("[]\n" if opening == "[" else "\n]\n")


def _write_records(out: TextIO, names: Sequence[str], rows: Iterable[Row]) -> None:
    width = max(map(cells, names))
    for number, row in enumerate(rows):
        lines = (
            f"{padded(name, width)}  {text}".rstrip() for name, text in zip(names, _shown(row), strict=True)
        )
        out.write("\n" * bool(number) + "\n".join(lines) + "\n")


def _shown(row: Row) -> list[str]:
    return [visible(_text(_rounded(cell))) for cell in row]


def _rounded(cell: object) -> object:
    """Enough digits for a person: two decimals, or four figures for what is small."""
    if not isinstance(cell, float):
        return cell
    return f"{cell:.2f}".removesuffix(".00") if 10 <= abs(cell) < 1e15 else f"{cell:.4g}"


def _text(cell: object) -> str:
    match cell:
        case None:
            return ""
        case bool() | list() | tuple() | dict():
            return json.dumps(jsonable(cell), ensure_ascii=False)
        case bytes():
            return str(jsonable(cell))
    return str(cell)


def _distinct(columns: Sequence[str]) -> list[str]:
    """A second `count` becomes `count_2`, so that no value is lost."""
    keys: list[str] = []
    for name in columns:
        key, number = name, 1
        while key in keys or (number > 1 and key in columns):
            number += 1
            key = f"{name}_{number}"
        keys.append(key)
    return keys
