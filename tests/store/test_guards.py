"""The database itself rejects edits to what is stored."""

import pytest

from tests.stored import contents, rows, scalar
from trainplan.store.tables import metadata
from trainplan.support.errors import DatabaseError

pytestmark = pytest.mark.usefixtures("filled_database")

WORKING_TABLES = ("version_counters", "run_heartbeats")
KEPT = [table for table in metadata.sorted_tables if table.name not in WORKING_TABLES]


def assert_refused(statement):
    with pytest.raises(DatabaseError, match="cannot be changed"):
        rows(statement)


def test_no_table_can_be_edited_or_emptied():
    before = contents()
    for table in KEPT:
        assert before[table.name], f"tests.releases.fill leaves {table.name} empty"
        if "author" in table.c:
            assert_refused(f"UPDATE {table.name} SET author = 'someone else'")
        else:
            number = next(column.name for column in table.c if column.type.python_type is int)
            assert_refused(f"UPDATE {table.name} SET {number} = {number} + 1000")
        assert_refused(f"TRUNCATE {table.name} CASCADE")
        if "id" not in table.c:
            assert_refused(f"DELETE FROM {table.name}")
    assert contents() == before


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO folds VALUES (1, 2, 'Harbour', 'a')",
        "INSERT INTO od_dataset_periods VALUES (1, 2)",
        "INSERT INTO matrix_rows VALUES (1, 9, '{1}')",
        "INSERT INTO generations VALUES (1, 99, 0, 1, 0, 1, 0)",
        "UPDATE scenarios SET settings = jsonb_set(settings, '{demand,scale}', '2'), archived = true",
        "UPDATE runs SET lower_bound = 0 WHERE status = 'finished'",
        "UPDATE runs SET seed = 5 WHERE status = 'interrupted'",
    ],
)
def test_nothing_can_be_slipped_in_later(statement):
    assert_refused(statement)


def test_what_is_pinned_cannot_be_deleted():
    for table in (
        "networks",
        "catalogs",
        "od_datasets",
        "od_files",
        "matrices",
        "scenarios",
        "results",
        "runs",
    ):
        with pytest.raises(DatabaseError, match="foreign key"):
            rows(f"DELETE FROM {table}")
    assert scalar("SELECT count(*) FROM networks") == 2
