"""What a front for remote users needs of the database: a guard against writing, and their own SQL."""

from itertools import islice

from trainplan.store.database.connection import WouldStoreError, reading_only, transaction
from trainplan.store.database.read_only import read_rows
from trainplan.support.table import Table

__all__ = ["WouldStoreError", "reading_only", "remote_query", "require_database", "view_columns"]

_VIEW_COLUMNS = """
    SELECT 'report.' || relname, array_agg(attname::text ORDER BY attnum)
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relnamespace = 'report'::regnamespace AND relkind = 'v' GROUP BY relname ORDER BY relname
"""


def require_database() -> None:
    """Start the embedded server, or raise what any command would."""
    with transaction():
        pass


def view_columns() -> dict[str, list[str]]:
    with transaction() as db:
        return {row[0]: row[1] for row in db.exec_driver_sql(_VIEW_COLUMNS)}


def remote_query(sql: str, *, most_rows: int, timeout: float) -> tuple[Table, bool]:
    """The first rows of one read-only statement, and whether it has more."""
    with read_rows(sql.removeprefix("\ufeff"), None, timeout, most_rows + 1) as (columns, rows):
        first = list(islice(rows, most_rows + 1))
    return Table(columns, first[:most_rows]), len(first) > most_rows
