"""`trainplan sql`."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Annotated, Literal, TextIO

import typer

from trainplan.support.errors import InputError
from trainplan.support.signals import interrupted_by_signals

from .options import AsJson, example
from .rows import write_csv, write_json, write_table

app = typer.Typer()

WRITERS = {"table": write_table, "csv": write_csv, "json": write_json}


@app.command(
    epilog=example(
        'sql "SELECT name, fitness FROM report.plans"',
        "sql question.sql --output answer.csv",
        "sql --views",
    )
)
def sql(
    statement: Annotated[
        str | None,
        typer.Argument(metavar="[SQL]", help="One statement, a .sql file, or - for standard input."),
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--file", "-f", help="A file that holds the statement.")
    ] = None,
    views: Annotated[bool, typer.Option("--views", help="List the views of the schema `report`.")] = False,
    form: Annotated[
        Literal["table", "csv", "json"] | None,
        typer.Option("--format", help="Default: by the ending of --output, else table."),
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop the statement if it takes longer.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run one read-only SQL statement. The views to start from are in the schema `report`."""
    from trainplan.workflows.database.sql import VIEWS, stream_query

    if (statement is not None) + (file is not None) + views > 1:
        raise InputError("Give only one of: a statement, --file and --views.")
    if as_json and form not in (None, "json"):
        raise InputError(f"Give --json or --format {form}, not both.")
    chosen = "json" if as_json else form or _format_of(output)
    source = VIEWS if views else file or _source(statement)
    with interrupted_by_signals(), stream_query(source, timeout=timeout) as (columns, rows):
        first = list(islice(rows, 1))  # most errors come now, before anything is written
        with _opened(output) as out:
            if chosen == "csv" and _is_new_file(out):
                out.write("\ufeff")  # by which Excel knows UTF-8
            WRITERS[chosen](out, columns, chain(first, rows))


def _source(statement: str | None) -> str | Path:
    if statement is None and sys.stdin.isatty():
        raise InputError('Give a statement, such as "SELECT * FROM report.runs", or a file.')
    if statement is None or statement == "-":
        return sys.stdin.read()
    names_file = statement.lower().endswith(".sql") and " " not in statement
    return Path(statement) if names_file or os.path.isfile(statement) else statement  # noqa: PTH113


def _format_of(output: Path | None) -> str:
    ending = output.suffix.lower().removeprefix(".") if output else ""
    if ending not in ("csv", "json", "txt", ""):
        raise InputError(f"{output}: give a name that ends in .csv, .json or .txt, or give --format.")
    return ending if ending in WRITERS else "table"


@contextmanager
def _opened(output: Path | None) -> Iterator[TextIO]:
    if output is None:
        yield sys.stdout
        sys.stdout.flush()  # here, where Typer ends quietly if the pipe has closed
        return
    from trainplan.workflows.database.sql import text_file

    with text_file(output) as out:
        yield out


def _is_new_file(out: TextIO) -> bool:
    """Not a pipe, a terminal, or a file that is being added to."""
    with suppress(OSError):
        status = os.fstat(out.fileno())
        return stat.S_ISREG(status.st_mode) and not status.st_size
    return False
