"""The `trainplan` command. Command modules import their workflows when called, so that help is quick."""

import atexit
import gc
import io
import logging
import os
import sys
from typing import Annotated

import typer

from trainplan.support.errors import TrainplanError
from trainplan.support.version import PROGRAM_VERSION

from . import (
    catalog,
    day,
    db,
    demo,
    housekeeping,
    network,
    od,
    plan,
    playbook,
    report,
    run,
    scenario,
    serve,
    solve,
    sql,
    sweep,
    timetable,
    worker,
)
from .console import say
from .options import example

app = typer.Typer(
    help="Choose a metro's service modes and the trains that each gets.",
    epilog=example("demo"),
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
housekeeping.add_commands()
for module in (demo, serve, solve, sql, worker):
    app.add_typer(module.app)
for module in (network, catalog, od, scenario, plan, day, timetable, run, sweep, playbook, report, db):
    app.add_typer(module.app, name=module.__name__.rpartition(".")[2])


def _print_version(asked: bool) -> None:
    if asked:
        print(f"trainplan {PROGRAM_VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Holds the options that come before any command."""


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def main() -> None:
    logger = logging.getLogger("trainplan")
    logger.handlers = [_Notices()]
    logger.setLevel(logging.INFO)
    try:
        app(prog_name="trainplan")
    except TrainplanError as error:
        say(f"Error: {error}")
        sys.exit(1)
    except OSError as error:
        say(f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}")
        sys.exit(1)


def start() -> None:
    """`main`, in a process of its own."""
    # A short command is mostly imports. These spare it collections that find nothing, and idle BLAS threads.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A console or pipe in a legacy code page must not lose a name, or crash on one.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    main()
