"""`trainplan db`."""

from .console import print_details, print_json, say
from .options import AsJson, example, group

app = group("Look after the database.")


@app.command(epilog=example("db status"))
def status(as_json: AsJson = False) -> None:
    """Show where the database is, and whether its schema fits."""
    from trainplan.workflows.database import database_status

    print_details(database_status(), as_json=as_json)


@app.command(epilog=example("db upgrade"))
def upgrade() -> None:
    """Bring the database's schema up to date."""
    from trainplan.workflows.database import upgrade_database

    before, after = upgrade_database()
    say(
        f"The database already has schema {after}."
        if before == after
        else f"The database now has schema {after}."
    )


@app.command(epilog=example("db url"))
def url(as_json: AsJson = False) -> None:
    """Print a URL for psql or a BI tool, without any password."""
    from trainplan.workflows.database import database_url

    if as_json:
        print_json({"url": database_url()})
    else:
        print(database_url())


@app.command(epilog=example("db stop"))
def stop() -> None:
    """Stop the embedded database. The next command starts it again."""
    from trainplan.workflows.database import stop_database

    say("Stopped the embedded database." if stop_database() else "The embedded database is not running.")
