"""The one place where the driver's errors become ours."""

import logging

import psycopg

from trainplan.store.embedded.disk import full_disk_note
from trainplan.store.embedded.server import EmbeddedServer
from trainplan.support.errors import DatabaseError

# It warns of what it could not clean up on a lost connection, which our own error has told already.
logging.getLogger("psycopg").addHandler(logging.NullHandler())


class OutageError(DatabaseError):
    """The database is out of reach. That is no fault of the work in hand, which can be tried again."""


def explain(error: BaseException, embedded: EmbeddedServer | None) -> DatabaseError:
    state = getattr(error, "sqlstate", None)
    cause = (isinstance(error, psycopg.Error) and error.diag.message_primary) or str(error).strip()
    cause = cause.partition("\n")[0].rstrip(".")
    hint = error.diag.message_hint if isinstance(error, psycopg.Error) else None
    advice = f" {hint}" if hint else ""
    if is_lost_connection(error):
        advice = full_disk_note(embedded.folder) if embedded else ""
        return OutageError(f"The connection to the database was lost: {cause}.{advice}")
    if embedded and isinstance(error, psycopg.errors.DiskFull):
        advice = full_disk_note(embedded.folder, cause)
    elif embedded and state == psycopg.errors.UndefinedFile.sqlstate:
        advice = " The embedded server has lost a file. Run `trainplan db stop`, and try again."
    return DatabaseError(f"The database refused: {cause}.{advice}")


def is_lost_connection(error: BaseException) -> bool:
    if not isinstance(error, psycopg.Error):
        return False
    if error.sqlstate is None:
        return isinstance(error, psycopg.OperationalError)
    return error.sqlstate.startswith(("08", "57P")) or error.diag.severity_nonlocalized in ("FATAL", "PANIC")
