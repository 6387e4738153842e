"""Copying all that is stored out of a database and into one, whatever the revision of its schema."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from psycopg import sql
from sqlalchemy import Connection, text

from trainplan.model.backup import Manifest, TableEntry
from trainplan.store.database import schema
from trainplan.store.queries import driver
from trainplan.store.tables import metadata
from trainplan.support.errors import InputError
from trainplan.support.progress import Progress, no_progress
from trainplan.support.version import PROGRAM_VERSION

BLOCK_BYTES = 1 << 20
COLUMNS = text(
    "SELECT attname, pg_get_serial_sequence(:table, attname) AS sequence FROM pg_attribute "
    "WHERE attrelid = CAST(:table AS regclass) AND attnum > 0 AND NOT attisdropped AND attgenerated = '' "
    "ORDER BY attnum"
)


def dump(
    db: Connection, write: Callable[[str, Iterable[bytes]], None], progress: Progress = no_progress
) -> Manifest:
    """Pass each table's COPY text to `write`. `db` must see one snapshot throughout."""
    db.execute(text("SET LOCAL row_security = off"))  # to fail, rather than miss rows that a policy hides
    entries = []
    tables = schema.our_tables(db)
    for done, table in enumerate(tables):
        progress(done, len(tables), table)
        columns = {row.attname: row.sequence for row in db.execute(COLUMNS, {"table": table})}
        with driver(db).cursor() as cursor:
            with cursor.copy(_copy(table, columns, "TO STDOUT")) as copy:
                write(table, _in_blocks(map(bytes, copy)))
            rows = cursor.rowcount
        last = {
            column: db.scalar(text("SELECT pg_sequence_last_value(:sequence)"), {"sequence": sequence})
            for column, sequence in columns.items()
            if sequence
        }
        sequences = {column: number for column, number in last.items() if number}
        entries.append(TableEntry(name=table, columns=tuple(columns), rows=rows, sequences=sequences))
    revision = str(schema.stored_revision(db))
    return Manifest(revision=revision, program_version=PROGRAM_VERSION, tables=tuple(entries))


def holds_data(db: Connection) -> bool:
    # The counters outlive what was deleted, and the queue knows of idle workers.
    contents = [table for table in metadata.tables if table != "version_counters"]
    return any(db.scalar(text(f"SELECT EXISTS (SELECT FROM {table})")) for table in contents)


def load(
    db: Connection,
    manifest: Manifest,
    read: Callable[[str], Iterable[bytes]],
    progress: Progress = no_progress,
) -> None:
    """Replace the contents of every table. Grants, and the views that users have made, stay."""
    tables, entries = schema.our_tables(db), {entry.name: entry for entry in manifest.tables}
    if different := entries.keys() ^ set(tables):
        raise InputError(
            f"The backup does not fit schema {manifest.revision}: see the table {min(different)}."
        )
    for table in tables:
        _execute(db, "ALTER TABLE {} DISABLE TRIGGER USER", [table])
    _execute(db, "TRUNCATE {} RESTART IDENTITY", tables)
    done = 0
    for table in tables:
        progress(done, manifest.rows, table)
        _load_table(db, entries[table], read(table))
        done += entries[table].rows
    for table in tables:
        _execute(db, "ALTER TABLE {} ENABLE TRIGGER USER", [table])
    _execute(db, "ANALYZE {}", tables)


@contextmanager
def scratch_schema(db: Connection, revision: str) -> Iterator[None]:
    """Empty tables of an old revision, which hide the real ones and vanish afterwards."""
    savepoint = db.begin_nested()
    db.execute(text("DROP SCHEMA IF EXISTS report CASCADE"))
    db.execute(text("CREATE SCHEMA trainplan_scratch; SET LOCAL search_path = trainplan_scratch"))
    schema.upgrade(db, revision)
    yield
    savepoint.rollback()


def _load_table(db: Connection, entry: TableEntry, blocks: Iterable[bytes]) -> None:
    with driver(db).cursor() as cursor:
        # Frozen rows show in every snapshot. Another program's older one would otherwise find no rows at all.
        with cursor.copy(_copy(entry.name, entry.columns, "FROM STDIN (FREEZE)")) as copy:
            for block in blocks:
                copy.write(block)
        if cursor.rowcount != entry.rows:
            raise InputError(
                f"The backup is damaged: {entry.name} has {cursor.rowcount} of {entry.rows} rows."
            )
    for column, last in entry.sequences.items():
        values = {"table": entry.name, "column": column, "last": last}
        db.execute(text("SELECT setval(pg_get_serial_sequence(:table, :column), :last)"), values)


def _copy(table: str, columns: Iterable[str], direction: str) -> sql.Composed:
    return sql.SQL("COPY {} ({}) {}").format(sql.Identifier(table), _names(columns), sql.SQL(direction))


def _execute(db: Connection, statement: str, tables: Iterable[str]) -> None:
    driver(db).execute(sql.SQL(statement).format(_names(tables)))


def _names(names: Iterable[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, names))


def _in_blocks(rows: Iterable[bytes]) -> Iterator[bytes]:
    block = bytearray()
    for row in rows:
        block += row
        if len(block) >= BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)
