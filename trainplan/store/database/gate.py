"""Keeping ordinary work apart from a restore or an upgrade, which replace whole tables.

To an older snapshot such a table looks empty. So each transaction first passes a gate, a lock on one table,
which these close. It is a table lock because LOCK, unlike a SELECT, takes no snapshot before it waits.
"""

import time
from collections.abc import Callable, Sequence

import psycopg
from psycopg import sql
from sqlalchemy import Connection, text

from trainplan.store.queries import driver
from trainplan.support.errors import ConflictError, some_of

GATE = "alembic_version"
PATIENCE_S = 10
# All who come later queue behind a waiting lock, so each try is short. Autovacuum gives way after a second.
ONE_TRY = "1500ms"
BETWEEN_TRIES_S = 0.5
HOLDERS = text(
    r"""
    SELECT concat(
        'session ', pid, ' (', concat_ws(', ', nullif(application_name, ''), usename, host(client_addr)),
        ': ', left(regexp_replace(trim(query), '\s+', ' ', 'g'), 60), ')'
    )
    FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid() AND pid IN (
        SELECT pid FROM pg_locks JOIN pg_class ON pg_class.oid = relation
        WHERE granted AND relname = ANY (:tables)
    )
    ORDER BY xact_start
    """
)


def pass_gate(db: Connection) -> None:
    """The first statement of a transaction. Its isolation level can still be set afterwards."""
    driver(db).execute(f"LOCK {GATE} IN ACCESS SHARE MODE", prepare=False)


def close_gate(db: Connection, work: str, tables: Sequence[str] = ()) -> None:
    """Keep everyone else out until the transaction ends. From `tables`, that goes for other programs too."""
    names = [GATE, *tables]
    lock = sql.SQL("LOCK {} IN ACCESS EXCLUSIVE MODE").format(sql.SQL(", ").join(map(sql.Identifier, names)))

    def take() -> None:
        with db.begin_nested():
            driver(db).execute(lock)

    db.exec_driver_sql(f"SET LOCAL lock_timeout = '{ONE_TRY}'")
    when_free(db, work, names, take)
    db.exec_driver_sql(f"SET LOCAL lock_timeout = '{PATIENCE_S}s'")


def when_free(db: Connection, work: str, tables: Sequence[str], attempt: Callable[[], object]) -> None:
    """Repeat an attempt that locks `tables` with a time-out. In the end, say who is in the way of `work`."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        try:
            attempt()
        except (psycopg.errors.LockNotAvailable, psycopg.errors.DeadlockDetected):
            if time.monotonic() > deadline:
                break
            time.sleep(BETWEEN_TRIES_S)
        else:
            return
    holders = some_of(db.scalars(HOLDERS, {"tables": list(tables)}).all(), 3) or "other sessions"
    raise ConflictError(
        f"The {work} gave up after {PATIENCE_S} seconds, because the database is in use by {holders}. "
        "Nothing was lost. Let that work end, or stop it, and try again."
    )
