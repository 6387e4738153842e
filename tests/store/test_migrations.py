"""The migrations build the declared schema, and carry every released database up to it."""

import gzip
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from tests.releases import FILES, RELEASED, write_files
from tests.stored import rows, scalar
from trainplan import (
    create_day,
    create_scenario,
    define_sweep,
    derive_scenario,
    import_network,
    import_od,
    import_timetable,
    run_sweep,
)
from trainplan.store.database import schema
from trainplan.store.database.connection import connect, transaction
from trainplan.store.tables import metadata
from trainplan.store.versions import KINDS

ROOT = Path(__file__).parents[2]
OUR_SCHEMAS = "(current_schema()::regnamespace, to_regnamespace('report'))"
CHECKS = (
    "SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint "
    "WHERE connamespace = current_schema()::regnamespace AND contype <> 'n' "
    "AND conrelid::regclass::text !~ '^(procrast|alembic)'"
)
# Without the text of checks and views, which PostgreSQL may word differently once dumped and read back.
OBJECTS = f"""
    SELECT concat_ws(' ', attrelid::regclass, attname, format_type(atttypid, atttypmod), attnotnull)
    FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
    WHERE relnamespace IN {OUR_SCHEMAS} AND attnum > 0 AND NOT attisdropped
    UNION SELECT conname FROM pg_constraint WHERE connamespace IN {OUR_SCHEMAS} AND contype <> 'n'
    UNION SELECT proname || prosrc FROM pg_proc WHERE pronamespace IN {OUR_SCHEMAS}
    UNION SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal AND tgenabled = 'O'
"""


def test_the_migrations_equal_the_declared_schema(database, databases):
    with transaction() as db:
        options = {"include_name": schema.is_declared, "compare_server_default": True}
        assert compare_metadata(MigrationContext.configure(db, opts=options), metadata) == []
    migrated = set(rows(CHECKS))  # Alembic compares neither checks nor primary keys
    with databases.use(), connect(check_schema=False) as db, db.begin():
        metadata.create_all(db)
        assert set(map(tuple, db.exec_driver_sql(CHECKS))) == migrated


def test_file_names_give_alembics_order():
    walked = ScriptDirectory(ROOT / "migrations").walk_revisions()
    assert [script.revision for script in walked][::-1] == schema.known_revisions()


def test_alembic_upgrade_head_works_from_the_root(databases):
    with databases.use() as url:
        subprocess.run([sys.executable, "-m", "alembic", "upgrade", "head"], cwd=ROOT, check=True)
        with psycopg.connect(url) as db:
            assert db.execute("SELECT version_num FROM alembic_version").fetchone() == (
                schema.head_revision(),
            )


def assert_release_is_readable(cli):
    assert cli("scenario", "show", "peak", "--json").json["trips"] == 4500
    assert [entry["scenario"] for entry in cli("scenario", "log", "summer", "--json").json] == [
        "summer@1",
        "peak@1",
    ]
    assert cli("run", "show", 2, "--json").json["status"] == "interrupted"
    assert [job["status"] for job in cli("sweep", "show", "fleet", "--json").json["jobs"]] == [
        "failed",
        "finished",
    ]
    for kind in ("network", "catalog", "od", "scenario", "plan", "run", "sweep"):
        assert cli(kind, "list", "--json").json
    for (view,) in rows("SELECT viewname FROM pg_views WHERE schemaname = 'report'"):
        rows(f"SELECT * FROM report.{view}")
    stored = scalar("SELECT fitness FROM results JOIN plans ON result_id = results.id WHERE name = 'best'")
    assert cli("evaluate", "peak", "--plan", "best", "--json").json["fitness"] == pytest.approx(
        stored, rel=1e-4
    )
    last_run = scalar("SELECT max(id) FROM runs")
    assert cli("solve", "peak", "--generations", 0, "--json").json["run_id"] == last_run + 1
    settings = "SELECT DISTINCT max_load_factor, max_mode_headway_min FROM report.scenarios"
    assert rows(settings) == [(1, None)]
    assert cli("report", "plan", "best", "--json").json["demand_headroom"] is not None


def assert_days_are_readable(cli):
    stored = scalar(
        "SELECT fitness FROM day_results r JOIN day_plans ON day_result_id = r.id AND name = 'all-day'"
    )
    again = cli("day", "evaluate", "weekday", "--plan", "all-day", "--json").json
    assert again["fitness"] == pytest.approx(stored, rel=1e-4)
    assert cli("timetable", "check", "weekday", "--json").json["conflicts"] == []
    waited = scalar("SELECT waiting_hours FROM simulations")
    assert cli("timetable", "simulate", "weekday", "--json").json["waiting_hours"] == pytest.approx(
        waited, rel=1e-4
    )
    for report in (("day", "rich"), ("timetable", "ring"), ("playbook", "closures"), ("sweep", "tuned")):
        assert cli("report", *report, "--json").json["finding"]


def has_days(path):
    return path.name >= "0018"


def assert_the_same_files_make_nothing_new(folder, *, with_days):
    write_files(folder)
    counts = " UNION ALL ".join(f"SELECT '{table}', count(*) FROM {table}" for table in (*KINDS, "runs"))
    before = rows(counts)
    import_network(folder / "line", name="line")
    import_od(folder / "july.csv", name="counts")
    (folder / "peak.toml").write_text(FILES["peak.toml"].replace("counts", "counts@1"))
    create_scenario(folder / "peak.toml")
    derive_scenario("peak", "summer", {"demand.scale": 1.1, "assignment.model": "common-lines"}, latest=True)
    sweep = define_sweep("fleet", scenario="peak", vary={"fleet.metro": [1, 10]}, changes={"generations": 1})
    run_sweep(str(sweep), processes=1)
    if with_days:
        import_network(folder / "ring", name="ring")
        create_day(folder / "weekday.toml")
        import_timetable(folder / "feed", network="line", name="today")
    assert rows(counts) == before


@pytest.mark.parametrize("dump", sorted(RELEASED.glob("*.sql.gz")), ids=lambda path: path.name)
def test_a_released_database_is_upgraded_and_read(database, databases, cli, dump, tmp_path):
    fresh = set(rows(OBJECTS))
    with databases.use() as url:
        with psycopg.connect(url, client_encoding="UTF8") as db:
            db.execute(gzip.decompress(dump.read_bytes()))
        assert cli("db", "upgrade").exit_code == 0
        assert set(rows(OBJECTS)) == fresh, "A released revision was edited. Add a new one instead."
        assert_release_is_readable(cli)
        assert_the_same_files_make_nothing_new(tmp_path, with_days=has_days(dump))
        if has_days(dump):
            assert_days_are_readable(cli)


@pytest.mark.parametrize("backup", sorted(RELEASED.glob("*.zip")), ids=lambda path: path.name)
def test_a_released_backup_is_restored_and_read(database, cli, backup):
    assert cli("db", "restore", backup).exit_code == 0
    assert_release_is_readable(cli)
    if has_days(backup):
        assert_days_are_readable(cli)
