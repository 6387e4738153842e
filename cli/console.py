"""Printing. Data goes to standard output, all else to standard error, and no text is read as markup."""

import datetime
import json
import math
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from trainplan.support.progress import Progress
from trainplan.support.table import Table
from trainplan.support.terminal_text import visible

from .json_values import jsonable

if TYPE_CHECKING:
    from rich.console import Console

ESTIMATE_NOTE = "The demand is an estimate, not observed counts."
PIPE_WIDTH = 10_000  # a pipe has no edge, so nothing need wrap


def _console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else PIPE_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(message: str) -> None:
    """Tell the user something that is not data."""
    with suppress(OSError):
        sys.stdout.flush()  # so that a log of both streams keeps their order
    print(*map(visible, message.split("\n")), sep="\n", file=sys.stderr)


def print_sentences(sentences: Iterable[str]) -> None:
    """A line each, which a narrow terminal breaks between words."""
    _console().print("\n".join(map(visible, sentences)))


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
        from rich import box
        from rich.table import Table as Grid

        hidden = {*without} if any(row.get("archived") for row in table.records()) else {*without, "archived"}
        table = table.only([name for name in table.columns if name not in hidden])
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name, values in zip(table.columns, zip(*table.rows, strict=True), strict=True):
            numeric = any(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
            grid.add_column(name.replace("_", " "), justify="right" if numeric else "left", overflow="fold")
        for row in table.records():
            styled = {name: format(row[name], style) for name, style in (styles or {}).items()}
            grid.add_row(*map(cell_text, (row | styled).values()))
        with (console := _console()).capture() as drawn:
            console.print(grid)
        print(*map(str.rstrip, drawn.get().splitlines()), sep="\n")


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

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[note]}", markup=False),
    )
    console = _console(stderr=True)
    with progress.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=None, note="")
        yield lambda done, total, note: bar.update(task, completed=done, total=total, note=note)
