"""Running a user's own SQL so that it changes nothing.

Three fences: the server must accept the text as one statement that returns rows, which shuts out COMMIT,
SET, COPY and DO; it runs in a read-only transaction that is never committed; and a superuser, as on the
embedded server, gives up that role first.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any, NamedTuple, TypeAlias

import psycopg
from psycopg import pq

from trainplan.store.database.connection import connect
from trainplan.store.database.failures import is_lost_connection
from trainplan.store.database.gate import pass_gate
from trainplan.store.database.sealed_query import measured, seal, sealed_rows
from trainplan.store.queries import driver
from trainplan.support.errors import InputError

Parameters: TypeAlias = Sequence[Any] | Mapping[str, Any]

ROWS_AT_A_TIME = 1000
LONGEST_TIMEOUT_S = 2_000_000  # the server counts milliseconds in 32 bits
READ_ONLY = "Only reading is allowed: give one SELECT, WITH, VALUES, TABLE, EXPLAIN or SHOW statement."
_BEGIN = """
    SET TRANSACTION READ ONLY;
    SELECT set_config('search_path', string_agg(quote_ident(name), ','), true)
    FROM unnest(current_schemas(false)) AS name;
    SELECT set_config('role', 'pg_read_all_data', true) WHERE current_setting('is_superuser') = 'on'
"""


class Rows(NamedTuple):
    columns: tuple[str, ...]
    rows: Iterator[tuple[Any, ...]]


@contextmanager
def read_rows(
    sql: str, parameters: Parameters | None = None, timeout: float | None = None, remote_rows: int = 0
) -> Iterator[Rows]:
    """The rows arrive as they are read, and leaving the block stops the query.

    With `remote_rows`, the SQL is a remote user's, who needs no more rows than that: see `sealed_query`.
    """
    if not sql.strip(" \t\r\n;") or "\0" in sql:
        raise InputError("There is no SQL to run. Try: SELECT * FROM report.runs")
    if timeout is not None and not 0 < timeout <= LONGEST_TIMEOUT_S:
        raise InputError(
            f"The timeout must be above 0 and at most {LONGEST_TIMEOUT_S:,} seconds, not {timeout:g}."
        )
    # Without one, the limit that the server has for its users applies.
    limit = "DEFAULT" if timeout is None else math.ceil(timeout * 1000)
    with connect() as db:
        connection, began = driver(db), time.monotonic()
        try:
            connection.execute(f"SET LOCAL statement_timeout = {limit}")
            pass_gate(db)
            sealed = remote_rows and seal(connection)
            connection.execute(_BEGIN)
            sql = sql if parameters is None else _with_parameters(connection, sql, parameters)
            columns = _columns(connection, sql)
            if sealed:
                yield Rows(columns, sealed_rows(connection, sql, remote_rows))
                return
            size = ROWS_AT_A_TIME if psycopg.capabilities.has_stream_chunked() and not remote_rows else 1
            with closing(connection.cursor().stream(sql.encode(), size=size)) as rows:  # type: ignore[type-var]
                yield Rows(columns, measured(rows) if remote_rows else rows)
        except psycopg.Error as error:
            if connection.broken or is_lost_connection(error):
                raise
            if (
                timeout
                and isinstance(error, psycopg.errors.QueryCanceled)
                and time.monotonic() >= began + timeout
            ):
                raise InputError(f"The query was stopped at its timeout of {timeout:g} s.") from None
            raise _explain(error, sql) from None
        finally:
            db.invalidate()  # so that no lock or setting outlives the query


def _with_parameters(connection: psycopg.Connection[Any], sql: str, parameters: Parameters) -> str:
    try:
        return psycopg.ClientCursor(connection).mogrify(sql.encode(), parameters)
    except TypeError as error:
        raise InputError(f"The parameters do not fit the SQL: {error}.") from None


def _columns(connection: psycopg.Connection[Any], sql: str) -> tuple[str, ...]:
    """Has the server parse the statement without running it."""
    parsed = connection.pgconn.prepare(b"", sql.encode(errors="replace"))
    if parsed.status != pq.ExecStatus.COMMAND_OK:
        raise psycopg.errors.error_from_result(parsed)
    described = connection.pgconn.describe_prepared(b"")
    if not described.nfields:
        raise InputError(READ_ONLY)
    return tuple((described.fname(index) or b"").decode() for index in range(described.nfields))


def _explain(error: psycopg.Error, sql: str) -> InputError:
    cause = (error.diag.message_primary or str(error)).partition("\n")[0].rstrip(".")
    if isinstance(error, psycopg.errors.ReadOnlySqlTransaction) or "multiple commands" in cause:
        return InputError(READ_ONLY)
    hint = error.diag.message_hint or ""
    if isinstance(error, psycopg.errors.UndefinedTable) and cause.startswith("relation"):
        hint = "`trainplan sql --views` lists the views, such as report.runs."
    place = ""
    if position := error.diag.statement_position:
        lines = sql[: int(position) - 1].split("\n")
        place = f", line {len(lines)}, column {len(lines[-1]) + 1}"
    return InputError(f"SQL{place}: {cause}. {hint}".rstrip())
