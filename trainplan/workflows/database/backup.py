"""Backing up and restoring, which is also how data moves between the embedded database and a server."""

from contextlib import ExitStack
from pathlib import Path

from sqlalchemy import Connection

from trainplan.formats.backup_file import BackupFile, read_backup, scratch_backup, write_backup
from trainplan.formats.output import require_free
from trainplan.model.backup import Manifest
from trainplan.store.database import backup, schema
from trainplan.store.database.connection import connect, current_address, transaction
from trainplan.store.database.gate import close_gate, pass_gate
from trainplan.store.runs.ownership import disconnect_owners
from trainplan.store.runs.runs import any_running
from trainplan.support.errors import ConflictError, InputError
from trainplan.support.progress import Progress, no_progress


def backup_database(path: str | Path, *, overwrite: bool = False, progress: Progress = no_progress) -> int:
    """Write all that is stored to one file, as of one moment, while work goes on. Returns its rows.

    A file that exists at `path` is only replaced with `overwrite`. `progress` is told of each table. The
    database may be of an older release.
    """
    path = Path(path)
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file. Give the name of the file to write.")
    if not overwrite:
        require_free(path)
    with connect(check_schema=False) as db:
        with db.begin():
            schema.set_up(db)
        db.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
        with db.begin(), write_backup(path) as file:
            pass_gate(db)
            schema.require_known(str(schema.stored_revision(db)))
            return _write(db, file, progress).rows


def restore_database(path: str | Path, *, replace: bool = False, progress: Progress = no_progress) -> int:
    """Make the database hold exactly what a backup does, all or nothing. Returns the rows restored.

    `path` is the backup, which is upgraded if an older release made it. A database that holds data is only
    overwritten with `replace`. `progress` is told of each table. Raises `ConflictError` if other work keeps
    the database in use for 10 seconds.
    """
    with ExitStack() as stack:
        file = stack.enter_context(read_backup(Path(path)))
        manifest = file.read_manifest()
        if manifest.revision not in schema.known_revisions():
            raise InputError(
                f"{path} was made by trainplan {manifest.program_version}, which is newer than this one."
            )
        with transaction() as db:  # asked before the lock as well, so that a refusal holds nobody up
            _require_replaceable(db, replace)
        db = stack.enter_context(connect())
        stack.enter_context(db.begin())
        close_gate(db, "restore", schema.our_tables(db))
        _require_replaceable(db, replace)
        disconnect_owners(db)
        if manifest.revision != schema.head_revision():
            old, file = file, stack.enter_context(scratch_backup())
            manifest = _upgrade(db, old, file, progress)
        backup.load(db, manifest, file.read_table, progress)
    return manifest.rows


def _write(db: Connection, file: BackupFile, progress: Progress) -> Manifest:
    manifest = backup.dump(db, file.write_table, progress)
    file.write_manifest(manifest)
    return manifest


def _require_replaceable(db: Connection, replace: bool) -> None:
    if not replace and backup.holds_data(db):
        raise ConflictError(
            f"The database at {current_address()} already holds data, and a restore would erase it. "
            "Restore into an empty database, or add --replace."
        )
    if live := any_running(db):
        raise ConflictError(f"Run {live} is running on this database. Let it end, or cancel it, first.")


def _upgrade(db: Connection, file: BackupFile, target: BackupFile, progress: Progress) -> Manifest:
    """The migrations are what knows how old data becomes new, so the backup is put through them."""
    old = file.read_manifest()
    with backup.scratch_schema(db, old.revision):
        backup.load(db, old, file.read_table, progress)
        schema.upgrade(db)
        return _write(db, target, progress)
