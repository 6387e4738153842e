"""Printing. Data goes to standard output, all else to standard error, and no text is read as markup."""

import datetime
import json
import math
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from trainplan.support.progress import Progress
from trainplan.support.table import Table
from trainplan.support.terminal_table import table_lines
from trainplan.support.terminal_text import cells, visible
from trainplan.support.wrapping import wrap

from .json_values import jsonable

ESTIMATE_NOTE = "The demand is an estimate, not observed counts."
PIPE_WIDTH = 10_000  # a pipe has no edge, so nothing need wrap
NARROWEST = 40


def _width() -> int:
    return max(shutil.get_terminal_size().columns, NARROWEST) if sys.stdout.isatty() else PIPE_WIDTH


def say(message: str) -> None:
    """Tell the user something that is not data."""
    with suppress(OSError):
        sys.stdout.flush()  # so that a log of both streams keeps their order
    print(*map(visible, message.split("\n")), sep="\n", file=sys.stderr)


def print_sentences(sentences: Iterable[str]) -> None:
    """A line each, which a narrow terminal breaks between words."""
    print(*(line for sentence in sentences for line in wrap(visible(sentence), _width(), cells)), sep="\n")


def print_json(value: object) -> None:
    print(json.dumps(jsonable(value), ensure_ascii=False, indent=2))


def cell_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float() if math.isfinite(value) and abs(value) >= 1000:
            return f"{value:,.0f}"
        case float():
            return f"{value:.2g}" if abs(value) < 0.01 else f"{value:.3f}".rstrip("0").rstrip(".")
        case datetime.datetime():
            return f"{value.astimezone():%Y-%m-%d %H:%M}"
        case list() | tuple():
            return ", ".join(map(cell_text, value))
        case dict():
            return ", ".join(f"{key}={cell_text(item)}" for key, item in value.items())
    return visible(str(value))


def print_table(
    table: Table,
    *,
    as_json: bool = False,
    empty: str = "Nothing to show.",
    without: Collection[str] = (),
    styles: Mapping[str, str] | None = None,
) -> None:
    """JSON has every column. People do not see those in `without`, nor `archived` if nothing is.

    `styles` has the formats of some columns' numbers, such as ".2f".
    """
    if as_json:
        print_json(table)
    elif not table.rows:
        say(empty)
    else:
        hidden = {*without} if any(row.get("archived") for row in table.records()) else {*without, "archived"}
        table = table.only([name for name in table.columns if name not in hidden])
        columns, numeric = [], []
        for name, values in zip(table.columns, zip(*table.rows, strict=True), strict=True):
            style = (styles or {}).get(name)
            texts = (
                format(value, style) if style and value is not None else cell_text(value) for value in values
            )
            columns.append([name.replace("_", " "), *texts])
            numeric.append(any(isinstance(one, int | float) and not isinstance(one, bool) for one in values))
        print(*table_lines(columns, numeric, _width()), sep="\n")


def print_details(details: Mapping[str, Any], *, as_json: bool = False) -> None:
    """One thing: a line for each plain value, then each `Table` value under its name."""
    if as_json:
        print_json(details)
        return
    lines = {key: cell_text(value) for key, value in details.items() if not isinstance(value, Table)}
    width = max(map(len, lines), default=0)
    for key, text in lines.items():
        if text:
            print(f"{key.replace('_', ' '):{width}}  {text}")
    for key, value in details.items():
        if isinstance(value, Table) and value.rows:
            print(f"\n{key.replace('_', ' ').capitalize()}")
            print_table(value)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar on standard error while that is a terminal."""
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[note]}", markup=False),
    )
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    with progress.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=None, note="")
        yield lambda done, total, note: bar.update(task, completed=done, total=total, note=note)
