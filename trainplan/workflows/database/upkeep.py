"""Looking after the database itself."""

from typing import Any

from sqlalchemy import Connection

from trainplan.store.database import schema, space
from trainplan.store.database.connection import (
    close_connections,
    connect,
    current_address,
    embedded_server,
    url_setting,
)
from trainplan.store.embedded.disk import bytes_in
from trainplan.support.errors import InputError
from trainplan.support.progress import Progress, no_progress


def database_status() -> dict[str, Any]:
    """Where the database is, and whether its schema fits this program. An empty one is set up.

    `size_mb` is all the room that it takes. `data_mb` is its tables, and `log_mb` the embedded server's
    write-ahead log. A shared server's log is not counted, since it serves other databases too.
    """
    embedded = embedded_server()
    with connect(check_schema=False) as db, db.begin():
        revision = schema.set_up(db)
        version, sizes = db.exec_driver_sql("SHOW server_version").scalar(), _sizes(db)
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
        **sizes,
        "schema": revision,
        "program_schema": schema.head_revision(),
        "state": state,
    }


def upgrade_database() -> tuple[str | None, str]:
    """Bring the schema up to date, all or nothing. Returns its revision before and after."""
    with connect(check_schema=False) as db, db.begin():
        schema.lock_schema(db)
        before = schema.stored_revision(db)
        schema.upgrade(db)
    return before, schema.head_revision()


def compact_database(*, progress: Progress = no_progress) -> tuple[float, float]:
    """Give the room of deleted things back to the disk. Returns the megabytes taken before and after.

    Work goes on meanwhile, and waits only for the table that is being rewritten. `progress` is told of each.
    """
    with connect() as db:
        db.execution_options(isolation_level="AUTOCOMMIT")
        try:
            before = _sizes(db)["size_mb"]
            space.rewrite_tables(db, progress)
            if embedded_server():
                space.shrink_log(db)
            return before, _sizes(db)["size_mb"]
        finally:
            db.invalidate()  # so that its settings end here


def database_url() -> str:
    """A URL for psql and other tools, without any password. The embedded database is started for them."""
    if embedded_server():
        with connect(check_schema=False) as db, db.begin():
            schema.set_up(db)
    return str(current_address())


def stop_database() -> bool:
    """Stop the embedded server, which the next command starts again. Returns whether it was running."""
    server = embedded_server()
    if server is None:
        raise InputError(
            f"The server that {url_setting()} names is not trainplan's to stop. "
            "Unset it to stop the embedded database."
        )
    close_connections()
    return server.stop()


def _sizes(db: Connection) -> dict[str, Any]:
    data, embedded = space.data_bytes(db), embedded_server()
    return {
        "size_mb": round((bytes_in(embedded.data) if embedded else data) / 1e6, 1),
        "data_mb": round(data / 1e6, 1),
        "log_mb": round(bytes_in(embedded.data / "pg_wal") / 1e6, 1) if embedded else None,
    }
