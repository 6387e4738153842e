"""The room that a database takes, and giving back what deleted things have left."""

from functools import partial

from psycopg import sql
from sqlalchemy import Connection, text

from trainplan.store.database.gate import ONE_TRY, when_free
from trainplan.store.database.schema import our_tables
from trainplan.store.queries import driver
from trainplan.support.errors import DatabaseError
from trainplan.support.progress import Progress

OTHER_OWNER = text(
    "SELECT relowner::regrole::text FROM pg_class "
    "WHERE oid = ANY (CAST(:tables AS regclass[])) AND NOT pg_has_role(relowner, 'USAGE')"
)
SPARE_LOG_FILES = text(
    "SELECT count(*) FROM pg_ls_waldir() WHERE name ~ '^[0-9A-F]{24}$' "
    "AND name > pg_walfile_name(pg_current_wal_insert_lsn())"
)


def data_bytes(db: Connection) -> int:
    return int(db.execute(text("SELECT pg_database_size(current_database())")).scalar_one())


def rewrite_tables(db: Connection, progress: Progress) -> None:
    """Without their deleted rows, and one at a time. `db` must be outside any transaction."""
    tables = our_tables(db)
    if owner := db.scalar(OTHER_OWNER, {"tables": tables}):  # VACUUM would skip them, and seem to succeed
        raise DatabaseError(f"Only the owner of the tables can compact them. Connect as {owner}.")
    # The smallest first, since each needs room for a copy of what it keeps.
    tables.sort(key=lambda table: db.scalar(text("SELECT pg_total_relation_size(:name)"), {"name": table}))
    db.exec_driver_sql(f"SET lock_timeout = '{ONE_TRY}'")
    for done, table in enumerate(tables):
        progress(done, len(tables), table)
        # The second marks the new pages as visible to all, which lets queries read an index alone.
        for statement in ("VACUUM (FULL) {}", "VACUUM (ANALYZE) {}"):
            vacuum = sql.SQL(statement).format(sql.Identifier(table))
            when_free(db, "compaction", [table], partial(driver(db).execute, vacuum))


def shrink_log(db: Connection) -> None:
    """Remove the files that the write-ahead log keeps for later use. It needs a superuser.

    The server removes only files that it has written to, so the log is first stepped through the spare ones.
    """
    db.exec_driver_sql("ALTER SYSTEM SET wal_recycle = off")
    try:
        db.exec_driver_sql("SELECT pg_reload_conf()")
        db.exec_driver_sql("CHECKPOINT")
        for _ in range(db.execute(SPARE_LOG_FILES).scalar_one()):
            db.exec_driver_sql("SELECT pg_logical_emit_message(false, 'trainplan', ''), pg_switch_wal()")
        db.exec_driver_sql("CHECKPOINT")
    finally:
        if not db.invalidated:
            db.exec_driver_sql("ALTER SYSTEM RESET wal_recycle")
            db.exec_driver_sql("SELECT pg_reload_conf()")
