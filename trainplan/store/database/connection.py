"""The way into the database: connections, transactions, and the one place where driver errors become ours."""

import atexit
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import make_conninfo
from sqlalchemy import Connection, Engine, create_engine
from sqlalchemy.exc import DBAPIError

from trainplan.store.database import schema
from trainplan.store.database.address import Address
from trainplan.store.embedded.server import EmbeddedServer, default_home
from trainplan.support.errors import DatabaseError

URL_VARIABLE = "TRAINPLAN_DATABASE_URL"
# The keepalives notice within a minute that a server has vanished.
DEFAULT_PARAMETERS = {
    "application_name": "trainplan",
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}

_chosen_url: str | None = None
_engines: dict[str, Engine] = {}


def use_database(url: str | None) -> None:
    """Use the PostgreSQL database at `url` from now on.

    With None, go back to TRAINPLAN_DATABASE_URL or, without that, the embedded database.
    """
    global _chosen_url
    if url is not None:
        Address.parse(url)
    _chosen_url = url
    close_connections()


def server_url() -> str | None:
    """The URL in use, with its password; None for the embedded database."""
    return _chosen_url or os.environ.get(URL_VARIABLE, "").strip() or None


def embedded_server() -> EmbeddedServer | None:
    """The embedded server, running or not, if that is the database in use."""
    return None if server_url() else EmbeddedServer(default_home())


def current_address() -> Address:
    """Starts the embedded server, if that is the database in use."""
    url = server_url()
    return Address.parse(url) if url else EmbeddedServer(default_home()).start()


def conninfo(address: Address) -> str:
    """What the driver connects with. It holds the password."""
    return make_conninfo("", **{**DEFAULT_PARAMETERS, **address.parameters, "client_encoding": "UTF8"})


@contextmanager
def transaction() -> Iterator[Connection]:
    """Commits when the block ends, and rolls back if it raises."""
    with connect() as db, db.begin():
        yield db


@contextmanager
def connect(*, check_schema: bool = True) -> Iterator[Connection]:
    """A connection for a caller who begins its own transactions."""
    with driver_errors(), _engine(current_address()).connect() as db:
        if check_schema and not db.info.get("schema checked"):
            with db.begin():
                schema.require_current(db)
            db.info["schema checked"] = True
        yield db


@contextmanager
def driver_errors() -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise _explain(error.orig or error) from error
    except psycopg.Error as error:
        raise _explain(error) from error


def server_version_and_size(db: Connection) -> tuple[str, int]:
    """The size is the database's, in bytes."""
    query = "SELECT current_setting('server_version'), pg_database_size(current_database())"
    version, size = db.exec_driver_sql(query).one()
    return version, size


@atexit.register
def close_connections() -> None:
    """Close the idle connections. The next transaction opens a new one."""
    while _engines:
        _engines.popitem()[1].dispose()


def _leave_connections_to_parent() -> None:
    for engine in _engines.values():
        engine.dispose(close=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_connections_to_parent)


def _engine(address: Address) -> Engine:
    key = conninfo(address)
    if (engine := _engines.get(key)) is None:
        close_connections()
        engine = _engines[key] = create_engine(
            "postgresql+psycopg://",
            creator=lambda: _open(address),
            isolation_level="READ COMMITTED",
            pool_pre_ping=True,
            max_overflow=-1,
        )
    return engine


def _open(address: Address) -> psycopg.Connection[Any]:
    try:
        return psycopg.connect(conninfo(address))
    except psycopg.Error as error:
        first_line = str(error).strip().partition("\n")[0]
        cause = first_line.rpartition("failed: ")[2].removeprefix("FATAL:").strip().rstrip(".")
        raise DatabaseError(
            f"Cannot connect to the database at {address}: {cause}. "
            f"Check that the server is running, and that {URL_VARIABLE} is right."
        ) from None  # the driver's frames hold the password


def _explain(error: BaseException) -> DatabaseError:
    state = getattr(error, "sqlstate", None)
    cause = (isinstance(error, psycopg.Error) and error.diag.message_primary) or str(error).strip()
    cause = cause.partition("\n")[0].rstrip(".")
    if isinstance(error, psycopg.OperationalError) and (state is None or state.startswith(("08", "57P"))):
        return DatabaseError(f"The connection to the database was lost: {cause}.")
    hint = error.diag.message_hint if isinstance(error, psycopg.Error) else None
    return DatabaseError(f"The database refused: {cause}." + (f" {hint}" if hint else ""))
