"""A backup moves everything, and a restore destroys nothing by accident."""

import json
import os
import sys
import zipfile

import psycopg
import pytest

from tests.stored import contents, rows, scalar, wait_until
from trainplan.formats import output
from trainplan.formats.backup_file import MANIFEST
from trainplan.store.database import schema
from trainplan.store.database.connection import connect
from trainplan.store.runs.ownership import own_run
from trainplan.support.errors import DatabaseError
from trainplan.workflows.database.backup import backup_database, restore_database
from trainplan.workflows.scenarios.scenarios import derive_scenario


@pytest.fixture
def file(tmp_path):
    return tmp_path / "plans.zip"


def test_to_the_embedded_database_and_back_to_a_server(databases, filled_template, home, cli, file):
    with databases.use(filled_template):
        original = contents()
        assert cli("db", "backup", file).exit_code == 0
    rows("DROP TABLE notes")
    assert cli("db", "restore", file).exit_code == 0
    assert contents() == original
    assert cli("db", "backup", file, "--overwrite").exit_code == 0
    with databases.use():
        assert cli("db", "restore", file).exit_code == 0
        assert contents() == original
        assert derive_scenario("peak", "peak", {"demand.scale": 2}).id == len(original["scenarios"]) + 1
        with pytest.raises(DatabaseError, match="cannot be changed"):
            rows("DELETE FROM stations")


def test_nothing_is_overwritten_unasked(filled_database, cli, file):
    original = contents()
    backup_database(file)
    derive_scenario("peak", "later", {})
    rows("CREATE VIEW my_own AS SELECT name FROM scenarios")
    assert "is there already" in cli("db", "backup", file).stderr
    assert "already holds data" in cli("db", "restore", file).stderr
    with own_run(2):
        assert "Run 2 is running" in cli("db", "restore", file, "--replace").stderr
    assert ("later",) in rows("SELECT * FROM my_own")

    assert cli("db", "restore", file, "--replace").exit_code == 0
    assert contents() == original
    assert ("later",) not in rows("SELECT * FROM my_own")


def test_a_backup_is_of_one_moment(filled_database, file):
    original = contents()

    def meddle(done, total, table):
        if table == "networks":
            derive_scenario("peak", "meanwhile", {"demand.hours": "all"}, latest=True)

    backup_database(file, progress=meddle)
    restore_database(file, replace=True)
    assert contents() == original


def test_a_bad_file_changes_nothing(filled_database, cli, file, tmp_path):
    backup_database(file)
    derive_scenario("peak", "later", {})
    before, whole = contents(), file.read_bytes()
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
        middle = archive.getinfo("evaluations.copy").header_offset + 100

    def repacked(**changes):
        with zipfile.ZipFile(tmp_path / "repacked", "w") as archive:
            for name, data in (members | changes).items():
                archive.writestr(name, data)
        return (tmp_path / "repacked").read_bytes()

    future = json.dumps(json.loads(members[MANIFEST]) | {"revision": "9999", "program_version": "9.0"})
    for data, cause in [
        (b"origin,destination\n", "not a trainplan backup"),
        (whole[: len(whole) // 2], "cut short"),
        (whole[:middle] + bytes(8) + whole[middle + 8 :], "damaged"),
        (repacked(**{MANIFEST: "[]"}), "not a trainplan backup"),
        (repacked(**{MANIFEST: future}), "made by trainplan 9.0"),
        (repacked(**{"folds.copy": ""}), f"folds has 0 of {len(before['folds'])} rows"),
    ]:
        file.write_bytes(data)
        outcome = cli("db", "restore", file, "--replace")
        assert (outcome.exit_code, cause in outcome.stderr) == (1, True), outcome.stderr
    assert contents() == before


def test_a_place_that_cannot_be_written(database, cli, tmp_path):
    (tmp_path / "file").touch()
    assert "a file has that name" in cli("db", "backup", tmp_path / "file" / "plans.zip").stderr
    assert "not a file" in cli("db", "backup", tmp_path).stderr


def test_an_older_database_is_backed_up_and_restored_as_a_current_one(database, databases, file):
    with databases.use():
        with connect(check_schema=False) as db, db.begin():
            schema.upgrade(db, "0003")
            db.exec_driver_sql(
                "INSERT INTO networks (name, version, content_hash, author) VALUES ('old', 1, '', '')"
            )
        backup_database(file)
    views = rows("SELECT schemaname, viewname FROM pg_views ORDER BY 1, 2")
    restore_database(file)
    assert rows("SELECT id, name FROM networks") == [(1, "old")]
    assert scalar("SELECT nextval(pg_get_serial_sequence('networks', 'id'))") == 2
    assert rows("SELECT schemaname, viewname FROM pg_views ORDER BY 1, 2") == views


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has files without a name")
def test_a_killed_backup_leaves_the_old_file_and_nothing_else(database, file, spawn):
    backup_database(file)
    old = file.read_bytes()
    with psycopg.connect(database) as obstacle:
        obstacle.execute("LOCK evaluations")
        process = spawn("db", "backup", file, "--overwrite")
        wait_until(lambda: rows("SELECT 1 FROM pg_stat_activity WHERE query ~ '^COPY .evaluations'"))
        process.kill()
        process.wait()
    assert {path: path.read_bytes() for path in file.parent.iterdir()} == {file: old}


def test_without_nameless_files_old_drafts_are_cleared_away(database, file, monkeypatch):
    monkeypatch.setattr(output, "OPEN_FILES", file.with_name("missing"))
    old, in_use, other = (file.with_name(f".trainplan-{name}.part") for name in ("0" * 8, "1" * 8, "mine"))
    for path in (old, in_use, other):
        path.touch()
    for path in (old, other):
        os.utime(path, (0, 0))
    backup_database(file)
    assert set(file.parent.iterdir()) == {file, in_use, other}
    assert file.stat().st_mode & 0o777 == 0o600
