"""Looking after the database itself."""

from typing import Any

from trainplan.store.database import schema
from trainplan.store.database.connection import (
    URL_VARIABLE,
    close_connections,
    connect,
    current_address,
    embedded_server,
    server_version_and_size,
    transaction,
)
from trainplan.support.errors import InputError


def database_status() -> dict[str, Any]:
    """Where the database is, and whether its schema fits this program. An empty one is set up."""
    embedded = embedded_server()
    with connect(check_schema=False) as db, db.begin():
        revision = schema.set_up(db)
        version, size = server_version_and_size(db)
    if revision == schema.head_revision():
        state = "up to date"
    elif revision in schema.known_revisions():
        state = "the database is too old: run `trainplan db upgrade`"
    else:
        state = "this trainplan is too old: install a newer one"
    return {
        "embedded": embedded is not None,
        "url": str(current_address()),
        "data_folder": str(embedded.data) if embedded else None,
        "server_version": version,
        "size_mb": round(size / 1e6, 1),
        "schema": revision,
        "program_schema": schema.head_revision(),
        "state": state,
    }


def upgrade_database() -> tuple[str | None, str]:
    """Bring the schema up to date, all or nothing. Returns its revision before and after."""
    with connect(check_schema=False) as db, db.begin():
        before = schema.stored_revision(db)
        schema.upgrade(db)
    return before, schema.head_revision()


def database_url() -> str:
    """A URL for psql and other tools, without any password. The embedded database is started for them."""
    if embedded_server():
        with transaction():
            pass
    return str(current_address())


def stop_database() -> bool:
    """Stop the embedded server, which the next command starts again. Returns whether it was running."""
    server = embedded_server()
    if server is None:
        raise InputError(
            f"{URL_VARIABLE} names a server, which is not trainplan's to stop. "
            "Unset it to stop the embedded database."
        )
    close_connections()
    return server.stop()
