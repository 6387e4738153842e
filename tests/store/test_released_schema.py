"""The migrations make, to the letter, the schema that each release made."""

import gzip
import re
import shutil
import subprocess
from importlib import metadata
from types import SimpleNamespace

import psycopg
import pytest

from tests.releases import RELEASED
from trainplan.store.database import schema
from trainplan.store.database.connection import connect
from trainplan.store.embedded.account import installed_programs

KINDS = ("FUNCTION", "TRIGGER", "TYPE", "INDEX", "VIEW", "TABLE", "SEQUENCE")


def schema_text(url):
    command = [installed_programs() / "pg_dump", "--schema-only", "--no-owner", "--no-privileges", url]
    text = subprocess.check_output(command, encoding="utf-8")
    return re.sub(r"^(\\(un)?restrict .*|SET transaction_timeout .*)\n", "", text, flags=re.MULTILINE)


def migrated(databases, revision):
    with databases.use() as url:
        with connect(check_schema=False) as db, db.begin():
            schema.upgrade(db, revision)
        return schema_text(url)


def read_back(databases, script):
    """PostgreSQL words some checks and views differently once they have been dumped and read."""
    with databases.create() as url:
        with psycopg.connect(url, client_encoding="UTF8") as db:
            db.execute(script)
        return schema_text(url)


@pytest.mark.parametrize("dump", sorted(RELEASED.glob("*.sql.gz")), ids=lambda path: path.name)
def test_a_new_database_equals_a_released_one(databases, dump):
    released = read_back(databases, gzip.decompress(dump.read_bytes()))
    for part in (*(f"CREATE {kind} " for kind in KINDS), " DEFAULT ", "COMMENT ON ", "procrastinate_jobs"):
        assert part in released
    new = read_back(databases, migrated(databases, dump.name.partition(".")[0]).encode())
    assert new.splitlines() == released.splitlines()


def test_a_later_procrastinate_makes_the_same_queue(databases, tmp_path, monkeypatch):
    today, distribution = migrated(databases, "0007"), metadata.distribution
    sql = shutil.copytree(
        distribution("procrastinate").locate_file("procrastinate/sql"), tmp_path / "procrastinate" / "sql"
    )
    for name in ("schema.sql", "migrations/03.10.01_01_pre_later.sql"):
        with (sql / name).open("a") as file:
            file.write("ALTER TABLE procrastinate_jobs ADD COLUMN later text;")
    asked = []

    def locate(path):
        asked.append(path)
        return tmp_path / path

    later = SimpleNamespace(locate_file=locate)
    monkeypatch.setattr(
        metadata, "distribution", lambda name: later if name == "procrastinate" else distribution(name)
    )
    assert migrated(databases, "0007") == today
    assert asked
