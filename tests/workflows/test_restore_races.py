"""A restore replaces whole tables. Nobody sees it half done, and it waits for nobody for long."""

import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest

from tests.stored import contents, rows, scalar, wait_until
from trainplan.store.database import gate, schema
from trainplan.store.database.connection import connect, transaction
from trainplan.store.report_views import snapshot
from trainplan.store.runs.ownership import own_run
from trainplan.support.errors import ConflictError, DatabaseError
from trainplan.workflows.database.backup import backup_database, restore_database
from trainplan.workflows.database.sql import query
from trainplan.workflows.database.upkeep import compact_database, upgrade_database
from trainplan.workflows.runs.runs import cancel_run
from trainplan.workflows.scenarios.scenarios import derive_scenario

COUNT = "SELECT count(*) FROM report.runs"


@pytest.fixture
def file(filled_database, tmp_path):
    backup_database(tmp_path / "plans.zip")
    return tmp_path / "plans.zip"


@contextmanager
def waiting_sessions(url):
    """Gives a function that counts them, on a connection that is held up by no lock."""
    with psycopg.connect(url, autocommit=True) as db:
        waiting = (
            "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        yield lambda: db.execute(waiting).rowcount


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_readers_that_start_during_a_restore_see_all_of_it(filled_database, file, tmp_path):
    runs = scalar(COUNT)
    derive_scenario("peak", "later", {})

    def report():
        with snapshot() as db:
            return db.exec_driver_sql(COUNT).scalar()

    def another_program():
        with psycopg.connect(filled_database) as db:
            db.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
            db.execute("SELECT 'the snapshot is taken here'")
            return db.execute(COUNT).fetchone()[0]

    readers = [report, another_program, lambda: query(COUNT).iloc[0, 0], lambda: scalar(COUNT)]
    started = []
    with ThreadPoolExecutor(5) as threads, waiting_sessions(filled_database) as waiting:

        def start_readers(*_):
            if not started:
                started.extend(map(threads.submit, [*readers, lambda: backup_database(tmp_path / "new.zip")]))
                wait_until(lambda: waiting() == len(started))

        restore_database(file, replace=True, progress=start_readers)
    assert [reader.result() for reader in started][:-1] == [runs] * len(readers)
    assert members(tmp_path / "new.zip") == members(file)


def test_a_restore_waits_for_a_transaction_that_has_begun(filled_database, file):
    derive_scenario("peak", "later", {})
    with ThreadPoolExecutor(1) as thread, waiting_sessions(filled_database) as waiting, transaction() as db:
        restore = thread.submit(restore_database, file, replace=True)
        wait_until(waiting)
        assert db.exec_driver_sql("SELECT count(*) FROM scenarios WHERE name = 'later'").scalar() == 1
    assert restore.result()
    assert scalar("SELECT count(*) FROM scenarios WHERE name = 'later'") == 0


@pytest.fixture
def _impatient(monkeypatch):
    monkeypatch.setattr(gate, "PATIENCE_S", 0.1)


@pytest.mark.usefixtures("_impatient")
def test_a_restore_or_a_compaction_gives_up_and_names_who_is_in_the_way(filled_database, file):
    derive_scenario("peak", "later", {})
    before = contents()
    with psycopg.connect(filled_database, application_name="dashboard") as reader:
        reader.execute(COUNT)
        culprit = rf"gave up .* session {reader.info.backend_pid} \(dashboard, .*FROM report\.runs"
        with pytest.raises(ConflictError, match=f"The restore {culprit}"):
            restore_database(file, replace=True)
        with pytest.raises(ConflictError, match=f"The compaction {culprit}"):
            compact_database()
        assert contents() == before


@pytest.mark.usefixtures("_impatient")
def test_an_upgrade_does_not_fall_inside_a_backup(databases, tmp_path):
    def upgrade_once(done, total, table):
        if not done:
            with pytest.raises(ConflictError, match="The upgrade gave up"):
                upgrade_database()

    with databases.use():
        with connect(check_schema=False) as db, db.begin():
            schema.upgrade(db, "0003")
        backup_database(tmp_path / "old.zip", progress=upgrade_once)
        assert upgrade_database() == ("0003", schema.head_revision())


def test_a_cancelled_owner_cannot_write_to_its_restored_run(filled_database, tmp_path):
    def go_on_after_a_restore():
        with own_run(2) as owner:
            backup_database(tmp_path / "while running.zip")
            cancel_run(2)
            restore_database(tmp_path / "while running.zip", replace=True)
            wait_until(lambda: not rows("SELECT run_sessions(runs) FROM runs"), seconds=10)
            with owner.transaction() as db:
                db.exec_driver_sql("INSERT INTO generations VALUES (2, 99, 0, 1, 0, 1, 0)")

    with pytest.raises(DatabaseError, match="Run 2 was interrupted"):
        go_on_after_a_restore()
    assert rows("SELECT generation FROM generations WHERE generation = 99") == []
