"""Running a remote user's SQL inside a function, which limits the answer before the server sends it.

In a superuser's session, a statement can take back a role that the session gave up, with set_config, and so
read the server's files. Inside a SECURITY DEFINER function it cannot. This one is temporary, and is never
committed.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import psycopg

from trainplan.support.errors import InputError

MOST_BYTES = 50_000_000

_SEAL = """
    CREATE FUNCTION pg_temp.sealed(statement text, most integer, most_bytes bigint) RETURNS SETOF text
    LANGUAGE plpgsql SECURITY DEFINER AS $$
    DECLARE found_row record; line text; size bigint := 0;
    BEGIN
        FOR found_row IN EXECUTE statement LOOP
            line := pg_catalog.row_to_json(found_row);
            size := size + pg_catalog.octet_length(line);
            IF size > most_bytes THEN RETURN NEXT NULL; RETURN; END IF;
            RETURN NEXT line;
            most := most - 1;
            EXIT WHEN most = 0;
        END LOOP;
    END $$
"""
_RIGHTS = """
    SELECT rolsuper, has_database_privilege(current_database(), 'TEMP')
        AND has_language_privilege('plpgsql', 'USAGE') AND current_setting('transaction_read_only') = 'off'
    FROM pg_roles WHERE rolname = session_user
"""


def seal(connection: psycopg.Connection[Any]) -> bool:
    """Call it before the transaction turns read-only. False for an ordinary role that may not make it."""
    is_superuser, may_create = connection.execute(_RIGHTS).fetchall()[0]
    if is_superuser or may_create:
        connection.execute(_SEAL)
    if is_superuser:
        connection.execute("ALTER FUNCTION pg_temp.sealed OWNER TO pg_read_all_data")
    return bool(is_superuser or may_create)


def sealed_rows(connection: psycopg.Connection[Any], sql: str, most: int) -> Iterator[tuple[Any, ...]]:
    """The values are those of JSON, so a time is text."""
    call = "SELECT * FROM pg_temp.sealed(%s, %s::integer, %s::bigint)"
    for (line,) in connection.execute(call, (sql, most, MOST_BYTES)):
        if line is None:
            raise _too_large()
        yield _values(line)


def measured(rows: Iterable[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    """The same limit without the function. A row is counted only when it has arrived."""
    size = 0
    for row in rows:
        if (size := size + sum(len(str(value).encode()) for value in row)) > MOST_BYTES:
            raise _too_large()
        yield row


def _too_large() -> InputError:
    return InputError(
        f"The answer is too large: the limit is {MOST_BYTES / 1e6:g} MB. "
        "Ask for fewer rows or columns, or use `trainplan sql`."
    )


def _values(line: str) -> tuple[Any, ...]:
    """Two columns may share a name."""
    objects: list[list[tuple[str, Any]]] = []

    def keep(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        objects.append(pairs)
        return dict(pairs)

    json.loads(line, object_pairs_hook=keep)
    return tuple(value for _, value in objects[-1])  # the row itself is the last to close
