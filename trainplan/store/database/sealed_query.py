"""Running a remote user's SQL in a superuser's session.

A statement can take back a role that its session gave up, with set_config, and so read the server's files.
Inside a SECURITY DEFINER function it cannot. This one is temporary, and is never committed.
"""

import json
from collections.abc import Iterator
from typing import Any

import psycopg

MOST_BYTES = 50_000_000

_SEAL = f"""
    CREATE FUNCTION pg_temp.sealed(statement text, most integer) RETURNS SETOF text
    LANGUAGE plpgsql SECURITY DEFINER AS $$
    DECLARE found_row record; line text; size bigint := 0;
    BEGIN
        FOR found_row IN EXECUTE statement LOOP
            line := pg_catalog.row_to_json(found_row);
            size := size + pg_catalog.octet_length(line);
            IF size > {MOST_BYTES} THEN RAISE 'the answer is too large'; END IF;
            RETURN NEXT line;
            most := most - 1;
            EXIT WHEN most = 0;
        END LOOP;
    END $$;
    ALTER FUNCTION pg_temp.sealed OWNER TO pg_read_all_data
"""


def seal(connection: psycopg.Connection[Any]) -> bool:
    """Call it before the transaction turns read-only. False if the session has nothing to take back."""
    role = connection.execute("SELECT rolsuper FROM pg_roles WHERE rolname = session_user").fetchone()
    if needed := bool(role and role[0]):
        connection.execute(_SEAL)
    return needed


def sealed_rows(connection: psycopg.Connection[Any], sql: str, most: int) -> Iterator[tuple[Any, ...]]:
    """The values are those of JSON, so a time is text."""
    for (line,) in connection.execute("SELECT * FROM pg_temp.sealed(%s, %s::integer)", (sql, most)):
        yield _values(line)


def _values(line: str) -> tuple[Any, ...]:
    """Two columns may share a name."""
    objects: list[list[tuple[str, Any]]] = []

    def keep(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        objects.append(pairs)
        return dict(pairs)

    json.loads(line, object_pairs_hook=keep)
    return tuple(value for _, value in objects[-1])  # the row itself is the last to close
