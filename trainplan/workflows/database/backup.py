"""Backing up and restoring, which is also how data moves between the embedded database and a server."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection

from trainplan.formats.backup_file import BackupFile, read_backup, write_backup
from trainplan.formats.output import require_free
from trainplan.model.backup import Manifest
from trainplan.store.database import backup, schema
from trainplan.store.database.connection import connect, current_address, transaction
from trainplan.store.runs.runs import any_running
from trainplan.support.errors import ConflictError, InputError
from trainplan.support.progress import Progress, no_progress


def backup_database(path: str | Path, *, overwrite: bool = False, progress: Progress = no_progress) -> int:
    """Write all that is stored to one file, as of one moment, while work goes on. Returns its rows.

    A file that exists is only replaced with `overwrite`. The database may be of an older release.
    """
    path = Path(path)
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file. Give the name of the file to write.")
    if not overwrite:
        require_free(path)
    with connect(check_schema=False) as db:
        with db.begin():
            schema.require_known(schema.set_up(db))
        db.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
        with db.begin():
            return _write(db, path, progress).rows


def restore_database(path: str | Path, *, replace: bool = False, progress: Progress = no_progress) -> int:
    """Make the database hold exactly what a backup does, all or nothing. Returns the rows restored.

    A database that holds data is only overwritten with `replace`. A backup of an older release is upgraded.
    """
    with ExitStack() as stack:
        file = stack.enter_context(read_backup(Path(path)))
        manifest = file.read_manifest()
        if manifest.revision not in schema.known_revisions():
            raise InputError(
                f"{path} was made by trainplan {manifest.program_version}, which is newer than this one."
            )
        db = stack.enter_context(transaction())
        _make_way(db, replace)
        if manifest.revision != schema.head_revision():
            upgraded = Path(stack.enter_context(TemporaryDirectory()), "upgraded.zip")
            manifest = _upgrade(db, file, upgraded, progress)
            file = stack.enter_context(read_backup(upgraded))
        backup.load(db, manifest, file.read_table, progress)
    return manifest.rows


def _write(db: Connection, path: Path, progress: Progress) -> Manifest:
    with write_backup(path) as file:
        manifest = backup.dump(db, file.write_table, progress)
        file.write_manifest(manifest)
    return manifest


def _make_way(db: Connection, replace: bool) -> None:
    if replace and (live := any_running(db)):
        raise ConflictError(f"Run {live} is running on this database. Let it end, or cancel it, first.")
    # Asked before the lock as well, so that a refusal holds nobody up.
    if not replace and backup.holds_data(db):
        raise _not_empty()
    backup.lock_all(db)
    if not replace and backup.holds_data(db):
        raise _not_empty()


def _not_empty() -> ConflictError:
    return ConflictError(
        f"The database at {current_address()} already holds data, and a restore would erase it. "
        "Restore into an empty database, or add --replace."
    )


def _upgrade(db: Connection, file: BackupFile, target: Path, progress: Progress) -> Manifest:
    """The migrations are what knows how old data becomes new, so the backup is put through them."""
    old = file.read_manifest()
    with backup.scratch_schema(db, old.revision):
        backup.load(db, old, file.read_table, progress)
        schema.upgrade(db)
        return _write(db, target, progress)
