"""Connecting, setting up, the schema check, and what errors say."""

import traceback
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from sqlalchemy import text

from tests.stored import scalar
from trainplan.store.database import schema
from trainplan.store.database.address import Address
from trainplan.store.database.connection import (
    URL_VARIABLE,
    close_connections,
    connect,
    transaction,
    use_database,
)
from trainplan.support.errors import DatabaseError


def test_a_transaction_commits_or_rolls_back_whole(database):
    with transaction() as db:
        db.execute(text("CREATE TABLE notes AS SELECT 1 AS n"))

    def half_done():
        with transaction() as db:
            db.execute(text("INSERT INTO notes VALUES (2)"))
            db.execute(text("SELECT 1 / 0"))

    with pytest.raises(DatabaseError, match=r"The database refused: division by zero\."):
        half_done()
    assert scalar("SELECT sum(n) FROM notes") == 1


def test_an_empty_database_is_set_up_once_by_many_at_once(databases):
    with databases.use(), ThreadPoolExecutor(4) as pool:
        found = list(pool.map(scalar, ["SELECT version_num FROM alembic_version"] * 4))
    assert found == [schema.head_revision()] * 4


def test_an_old_database_names_the_command_that_mends_it(databases, cli):
    with databases.use():
        with connect(check_schema=False) as db, db.begin():
            schema.upgrade(db, "0003")
        with pytest.raises(DatabaseError, match=r"database is too old.*trainplan db upgrade"):
            scalar("SELECT 1")
        assert "db upgrade" in cli("db", "status", "--json").json["state"]
        assert cli("db", "upgrade").exit_code == 0
        assert cli("db", "status", "--json").json["state"] == "up to date"
        assert scalar("SELECT count(*) FROM runs") == 0


def test_a_newer_database_asks_for_a_newer_program(database, cli):
    with transaction() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    close_connections()
    with pytest.raises(DatabaseError, match="This trainplan is too old"):
        scalar("SELECT 1")
    assert "This trainplan is too old" in cli("db", "upgrade").stderr


def test_a_dropped_connection_is_explained_and_then_replaced(database):
    with pytest.raises(DatabaseError, match="connection to the database was lost"):
        scalar("SELECT pg_terminate_backend(pg_backend_pid())")
    assert scalar("SELECT 1") == 1


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg"])
def test_each_scheme_works(database, monkeypatch, scheme):
    monkeypatch.setenv(URL_VARIABLE, database.replace("postgresql", scheme, 1))
    assert scalar("SELECT 1") == 1


def test_use_database_beats_the_environment(database, databases, schema_template):
    here = scalar("SELECT current_database()")
    with databases.create(schema_template) as other:
        use_database(other)
        try:
            assert scalar("SELECT current_database()") == Address.parse(other).parameters["dbname"]
        finally:
            use_database(None)
    assert scalar("SELECT current_database()") == here


@pytest.mark.parametrize("command", ["status", "upgrade", "url", "stop"])
@pytest.mark.parametrize(
    "url",
    [
        "postgresql://amy:hush@/plans?host={folder}",
        "postgresql://amy@/plans?host={folder}&password=hush&sslpassword=hush",
        "postgresql://amy:hush%zz@/plans?host={folder}",
        "postgresql://amy:hush/hush@/plans?host={folder}",
        "postgresql://amy:hush@hush/hush@/plans?host={folder}",
        "mysql://amy:hush@/plans",
        "amy:hush",
    ],
)
def test_the_password_is_never_shown(cli, monkeypatch, tmp_path, url, command):
    monkeypatch.setenv(URL_VARIABLE, url.format(folder=tmp_path))
    outcome = cli("db", command)
    assert outcome.stdout + outcome.stderr
    assert "hush" not in outcome.stdout + outcome.stderr
    with pytest.raises(DatabaseError) as caught:
        scalar("SELECT 1")
    assert "hush" not in "".join(traceback.format_exception(caught.value))


def test_a_database_that_is_down_gets_one_line(cli, monkeypatch, tmp_path):
    monkeypatch.setenv(URL_VARIABLE, f"postgresql://amy@/plans?host={tmp_path}")
    outcome = cli("db", "status")
    assert outcome.exit_code == 1
    assert outcome.stderr.startswith("Error: Cannot connect to the database at postgresql://amy@/plans")
    assert outcome.stderr.count("\n") == 1


def test_advice_names_the_setting_that_was_used(tmp_path):
    use_database(f"postgresql://amy@/plans?host={tmp_path}")
    try:
        with pytest.raises(DatabaseError, match="the URL given to `use_database` is right"):
            scalar("SELECT 1")
    finally:
        use_database(None)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://amy:p%40ss%2F@localhost:5433/my%20plans?sslmode=require",
        "postgresql://[::1]:5433/plans",
        "postgresql:///plans?host=/a%20folder",
        "postgresql://one:1,two:2/plans",
    ],
)
def test_an_address_survives_being_written(url):
    address = Address.parse(url)
    assert Address.parse(address.url(with_secrets=True)) == address


def test_another_programs_database_is_left_alone(databases, cli):
    with databases.use() as url, psycopg.connect(url, autocommit=True) as db:
        db.execute("CREATE TABLE alembic_version AS SELECT 'ae1027a6acf' AS version_num")
        for command in (("run", "list"), ("db", "status"), ("db", "upgrade")):
            assert "belongs to another program" in cli(*command).stderr
        assert db.execute("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'").fetchone() == (1,)
