"""`db status` shows all the room that is taken, and `db compact` gives back what is not needed."""

import subprocess

import pytest

from benchmarks.bulk import add_evaluations
from tests.stored import contents, rows, scalar
from trainplan.workflows.database.backup import backup_database, restore_database
from trainplan.workflows.database.housekeeping import delete


def test_deleted_evaluations_and_their_log_are_given_back(databases, filled_template, home, cli, tmp_path):
    with databases.use(filled_template):
        backup_database(tmp_path / "filled.zip")
    restore_database(tmp_path / "filled.zip")
    cli("db", "compact")  # it makes statistics and maps of free space, which grow with the number of tables
    at_first = cli("db", "status", "--json").json
    add_evaluations(2, 40_000)
    delete("run", 2)
    for _ in range(2):  # files of the log, which the checkpoint keeps for later use
        rows("SELECT pg_logical_emit_message(false, 'filler', ''), pg_switch_wal()")
    rows("CHECKPOINT")
    kept, grown = contents(), cli("db", "status", "--json").json
    on_disk = int(subprocess.check_output(["du", "-sk", home.data]).split()[0]) * 1024 / 1e6
    assert grown["size_mb"] == pytest.approx(on_disk, rel=0.05)
    assert grown["data_mb"] > at_first["data_mb"] + 8
    assert grown["log_mb"] > 50

    compacted, now = cli("db", "compact", "--json").json, cli("db", "status", "--json").json
    assert now["data_mb"] < at_first["data_mb"] + 2
    assert now["log_mb"] < 35
    assert list(compacted.values()) == pytest.approx([grown["size_mb"], now["size_mb"]], abs=1)
    assert contents() == kept
    assert rows("SELECT current_setting('wal_recycle'), current_setting('lock_timeout')") == [("on", "0")]


def test_on_a_shared_server_only_our_tables_are_counted_and_rewritten(database, cli):
    rows("CREATE TABLE my_own AS SELECT 1 AS n")
    files = "SELECT pg_relation_filenode('my_own'), pg_relation_filenode('evaluations')"
    ((mine, ours),) = rows(files)
    assert "now takes" in cli("db", "compact").stderr
    assert (rows(files)[0][0] == mine, rows(files)[0][1] == ours) == (True, False)
    status = cli("db", "status", "--json").json
    assert (status["size_mb"], status["log_mb"]) == (status["data_mb"], None)
    assert scalar("SELECT n FROM my_own") == 1


def test_a_reader_is_told_that_only_the_owner_can_compact(home, cli, monkeypatch):
    monkeypatch.setenv("PGOPTIONS", "-c role=pg_read_all_data")
    assert (
        "Only the owner of the tables can compact them. Connect as trainplan." in cli("db", "compact").stderr
    )
