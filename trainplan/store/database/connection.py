"""The way into the database: which one is in use, its connections and its transactions."""

import atexit
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial

import psycopg
from psycopg.errors import ReadOnlySqlTransaction
from sqlalchemy import Connection, Engine, create_engine
from sqlalchemy.exc import DBAPIError

from trainplan.store.database import schema
from trainplan.store.database.address import Address
from trainplan.store.database.failures import explain
from trainplan.store.database.gate import pass_gate
from trainplan.store.database.sessions import address_of, conninfo, open_embedded, open_shared
from trainplan.store.embedded.server import EmbeddedServer, default_home
from trainplan.support.errors import DatabaseError

URL_VARIABLE = "TRAINPLAN_DATABASE_URL"

_chosen_url: str | None = None
_engines: dict[str, Engine] = {}
_reading_only = ContextVar("reading_only", default=False)


class WouldStoreError(DatabaseError):
    """Work that was only to read has something to store first."""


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


def url_setting() -> str:
    """For a message: where the URL in use was given."""
    return "the URL given to `use_database`" if _chosen_url else URL_VARIABLE


def embedded_server() -> EmbeddedServer | None:
    """The embedded server, running or not, if that is the database in use."""
    return None if server_url() else EmbeddedServer(default_home())


def current_address() -> Address:
    """Starts the embedded server, if that is the database in use."""
    url = server_url()
    return Address.parse(url) if url else address_of(EmbeddedServer(default_home()))


def without_restarts() -> AbstractContextManager[None]:
    """For work that lives in its session: no command restarts the embedded server to mend it meanwhile."""
    server = embedded_server()
    return server.in_use() if server else nullcontext()


@contextmanager
def transaction() -> Iterator[Connection]:
    """Commits when the block ends, and rolls back if it raises. No restore or upgrade falls inside it."""
    with connect() as db, db.begin():
        pass_gate(db)
        if _reading_only.get():
            db.exec_driver_sql("SET TRANSACTION READ ONLY")
        yield db


@contextmanager
def reading_only() -> Iterator[None]:
    """In the block, the server refuses whatever a transaction would store."""
    token = _reading_only.set(True)
    try:
        yield
    except DatabaseError as error:
        if isinstance(getattr(error.__cause__, "orig", error.__cause__), ReadOnlySqlTransaction):
            raise WouldStoreError(str(error)) from error
        raise
    finally:
        _reading_only.reset(token)


@contextmanager
def connect(*, check_schema: bool = True) -> Iterator[Connection]:
    """A connection for a caller who begins its own transactions."""
    with driver_errors(), _engine().connect() as db:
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
        raise explain(error.orig or error, embedded_server()) from error
    except psycopg.Error as error:
        raise explain(error, embedded_server()) from error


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


def _engine() -> Engine:
    """Only a new connection looks after the embedded server, so those that are open outlast its troubles."""
    if server := embedded_server():
        if server.identity() is None:
            address_of(server)
        key, creator = f"{server.home} {server.identity()}", partial(open_embedded, server)
    else:
        address = current_address()
        key, creator = conninfo(address), partial(open_shared, address, url_setting())
    if (engine := _engines.get(key)) is None:
        close_connections()
        engine = _engines[key] = create_engine(
            "postgresql+psycopg://",
            creator=creator,
            isolation_level="READ COMMITTED",
            pool_pre_ping=True,
            max_overflow=-1,
        )
    return engine
