"""`trainplan db`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import print_details, print_json, progress_bar, say
from .options import AsJson, Overwrite, example, group

app = group("Look after the database.")


@app.command(epilog=example("db status"))
def status(as_json: AsJson = False) -> None:
    """Show where the database is, its size, and whether its schema fits."""
    from trainplan.workflows.database.upkeep import database_status

    print_details(database_status(), as_json=as_json)


@app.command(epilog=example("db upgrade"))
def upgrade() -> None:
    """Bring the database's schema up to date."""
    from trainplan.workflows.database.upkeep import upgrade_database

    before, after = upgrade_database()
    say(
        f"The database already has schema {after}."
        if before == after
        else f"The database now has schema {after}."
    )


@app.command(epilog=example("db compact"))
def compact(as_json: AsJson = False) -> None:
    """Give the room of deleted things back to the disk."""
    from trainplan.workflows.database.upkeep import compact_database

    with progress_bar("Compacting") as progress:
        before, after = compact_database(progress=progress)
    if as_json:
        print_json({"before_mb": before, "after_mb": after})
    else:
        say(f"The database took {before:,.0f} MB, and now takes {after:,.0f} MB.")


@app.command(epilog=example("db url"))
def url(as_json: AsJson = False) -> None:
    """Print a URL for psql or a BI tool, without any password."""
    from trainplan.workflows.database.upkeep import database_url

    if as_json:
        print_json({"url": database_url()})
    else:
        print(database_url())


@app.command(epilog=example("db stop"))
def stop() -> None:
    """Stop the embedded database. The next command starts it again."""
    from trainplan.workflows.database.upkeep import stop_database

    say("Stopped the embedded database." if stop_database() else "The embedded database is not running.")


@app.command(epilog=example("db backup plans.zip"))
def backup(
    file: Annotated[Path, typer.Argument(help="The file to write.")],
    overwrite: Overwrite = False,
) -> None:
    """Write all that is stored to one file."""
    from trainplan.workflows.database.backup import backup_database

    with progress_bar("Backing up") as progress:
        rows = backup_database(file, overwrite=overwrite, progress=progress)
    say(f"Wrote {rows:,} rows to {file}.")


@app.command(epilog=example("db restore plans.zip"))
def restore(
    file: Annotated[Path, typer.Argument(help="A file that `db backup` wrote.")],
    replace: Annotated[bool, typer.Option("--replace", help="Erase what the database holds now.")] = False,
) -> None:
    """Load a backup into an empty database."""
    from trainplan.workflows.database.backup import restore_database

    with progress_bar("Restoring") as progress:
        rows = restore_database(file, replace=replace, progress=progress)
    say(f"Restored {rows:,} rows from {file}.")
