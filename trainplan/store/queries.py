"""Small helpers for reading and writing many rows."""

from collections.abc import Iterable, Sequence
from typing import Any, cast

import psycopg
from psycopg import sql
from sqlalchemy import Connection, Executable
from sqlalchemy import Table as StoredTable

from trainplan.support.table import Table


def fetch_table(db: Connection, query: Executable) -> Table:
    result = db.execute(query)
    return Table(tuple(result.keys()), [tuple(row) for row in result])


def driver(db: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection inside `db`, in the same transaction."""
    return cast(psycopg.Connection[Any], db.connection.driver_connection)


def copy_rows(
    db: Connection,
    table: StoredTable,
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    binary_types: Sequence[str] | None = None,
) -> None:
    """Insert with COPY. Naming the columns' PostgreSQL types selects the faster binary format."""
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT {})").format(
        sql.Identifier(table.name),
        sql.SQL(", ").join(map(sql.Identifier, columns)),
        sql.SQL("binary" if binary_types else "text"),
    )
    with driver(db).cursor() as cursor, cursor.copy(statement) as copy:
        if binary_types:
            copy.set_types(binary_types)
        for row in rows:
            copy.write_row(row)
