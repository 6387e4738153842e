"""Opening a session: waiting for a server that is recovering, and setting all that we rely on."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import psycopg
from psycopg import pq
from psycopg.conninfo import make_conninfo

from trainplan.store.database.address import Address
from trainplan.store.database.failures import OutageError
from trainplan.store.embedded.disk import full_disk_note
from trainplan.store.embedded.occupancy import PATIENCE_S
from trainplan.store.embedded.server import EmbeddedServer
from trainplan.support.errors import DatabaseError

log = logging.getLogger(__name__)

# The keepalives notice within a minute that a server has vanished.
DEFAULT_PARAMETERS = {
    "application_name": "trainplan",
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}
# A server, a database, a role or the environment may have set any of these otherwise. They are set after
# connecting, because poolers refuse options.
SETTINGS = """
    SET statement_timeout = 0;
    SET lock_timeout = 0;
    SET idle_in_transaction_session_timeout = 0;
    SET idle_session_timeout = 0;
    SELECT set_config('transaction_timeout', '0', false)
        WHERE current_setting('transaction_timeout', true) <> '0';
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off';
    SET default_transaction_isolation = 'read committed';
    SET DateStyle = ISO;
    SET IntervalStyle = postgres;
    SET extra_float_digits = 3;
    SET bytea_output = hex;
    SET standard_conforming_strings = on;
    SET array_nulls = on;
    SET transform_null_equals = off;
    SET quote_all_identifiers = off;
    SET tcp_keepalives_idle = 30;
    SET tcp_keepalives_interval = 10;
    SET tcp_keepalives_count = 3
"""
# Without it, a statement runs on, and keeps its locks, after its client was killed.
END_WITH_THE_CLIENT = "SET client_connection_check_interval = '1s'"
RECOVERING = "the database system is"  # starting up, in recovery mode, and so on
EMBEDDED_TRIES = 3
NOTICE_AFTER_S = 2

_in_the_background = ContextVar("in_the_background", default=False)


@contextmanager
def in_the_background() -> Iterator[None]:
    """For work that goes on by itself, and does its own waiting.

    In the block, a new connection neither undoes `db stop` nor waits for a server that is recovering.
    """
    token = _in_the_background.set(True)
    try:
        yield
    finally:
        _in_the_background.reset(token)


def conninfo(address: Address) -> str:
    """What the driver connects with. It holds the password."""
    return make_conninfo("", **{**DEFAULT_PARAMETERS, **address.parameters, "client_encoding": "UTF8"})


def address_of(server: EmbeddedServer) -> Address:
    """Starts it as far as needed."""
    with _as_outage():
        return server.start(even_if_stopped=not _in_the_background.get())


def open_shared(address: Address, setting: str) -> psycopg.Connection[Any]:
    """`setting` names where the address came from."""
    try:
        return _open(address)
    except psycopg.Error as error:
        raise OutageError(
            f"Cannot connect to the database at {address}: {_cause(error)}. "
            f"Check that the server is running, and that {setting} is right."
        ) from None  # the driver's frames hold the password


def open_embedded(server: EmbeddedServer) -> psycopg.Connection[Any]:
    for _ in range(EMBEDDED_TRIES):  # it may end, or be restarted, just as we connect
        address, postmaster = address_of(server), server.postmaster()
        try:
            return _open(address)
        except psycopg.Error as error:
            cause = _cause(error)
            if isinstance(error, psycopg.errors.ConnectionTimeout):
                break
        if postmaster and "could not open shared memory segment" in cause:
            with _as_outage():
                server.retire(postmaster, "its shared memory was removed")
    advice = (
        ""
        if RECOVERING in cause
        else f" Run `trainplan db stop`, and try again. The server's log is {server.log_file}."
    )
    raise OutageError(
        f"Cannot connect to the embedded database: {cause}.{full_disk_note(server.folder, cause) or advice}"
    )


def _open(address: Address) -> psycopg.Connection[Any]:
    began, told = time.monotonic(), False
    while True:
        try:
            return _with_settings(psycopg.connect(conninfo(address), autocommit=True))
        except psycopg.OperationalError as error:
            waited = time.monotonic() - began
            if _in_the_background.get() or waited > PATIENCE_S or not _is_recovering(address, error):
                raise
            if waited > NOTICE_AFTER_S and not told:
                told = True
                log.info("Waiting, because %s.", _cause(error))
        time.sleep(min(0.05 + waited / 10, 1))


def _with_settings(connection: psycopg.Connection[Any]) -> psycopg.Connection[Any]:
    try:
        connection.execute(SETTINGS)
        with suppress(psycopg.errors.InvalidParameterValue):  # a server on Windows cannot
            connection.execute(END_WITH_THE_CLIENT)
        connection.autocommit = False
    except BaseException:
        connection.close()
        raise
    return connection


def _is_recovering(address: Address, error: psycopg.Error) -> bool:
    if RECOVERING in str(error):
        return True
    if isinstance(error, psycopg.errors.ConnectionTimeout):
        return False
    return pq.PGconn.ping(conninfo(address).encode()) == pq.Ping.REJECT  # the same, in any language


def _cause(error: psycopg.Error) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return first_line.rpartition("failed: ")[2].removeprefix("FATAL:").strip().rstrip(".")


@contextmanager
def _as_outage() -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        raise OutageError(str(error)) from error
