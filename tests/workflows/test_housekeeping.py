"""Archiving hides, and deleting asks and refuses."""

import pytest

from tests.stored import contents, rows
from trainplan.store.runs.ownership import own_run
from trainplan.workflows.scenarios.scenarios import derive_scenario

pytestmark = pytest.mark.usefixtures("filled_database")


def test_archive_hides_a_thing_of_each_kind(cli):
    things = {
        "network": "line",
        "catalog": "line",
        "od": "counts",
        "scenario": "peak",
        "plan": "best",
        "run": 1,
        "sweep": "fleet",
    }
    for kind, reference in things.items():
        before = cli(kind, "list", "--json").json
        assert cli(kind, "archive", reference).exit_code == 0
        assert len(cli(kind, "list", "--json").json) < len(before)
        assert len(cli(kind, "list", "--archived", "--json").json) >= len(before)
        assert cli(kind, "show", reference).exit_code == 0
        assert cli(kind, "unarchive", reference).exit_code == 0
        assert cli(kind, "list", "--json").json == before


def test_deleting_asks_first(cli):
    before = contents()
    for answer in ("n\n", "\n", ""):
        outcome = cli("plan", "delete", "today", stdin=answer)
        assert outcome.exit_code == 1
        assert "Delete plan today@1 for ever?" in outcome.stderr
    assert contents() == before
    assert cli("plan", "delete", "today", stdin="y\n").exit_code == 0
    assert rows("SELECT name FROM plans ORDER BY name") == [("best",), ("circle",)]


def test_deleting_refuses_what_another_needs(cli):
    before = contents()
    for kind, reference, cause in [
        ("network", "line", "catalog line@1, catalog closures/closed a - b"),
        ("catalog", "line", "scenario peak@1"),
        ("od", "counts@2", "needed by scenario summer@1, scenario round@1."),
        ("scenario", "summer", "needed by run 2."),
        ("scenario", "round", "plan circle@1"),
        ("run", 1, "plan best@1"),
        ("run", 3, "sweep fleet@1"),
        ("run", "best", "goes by its number"),
        ("sweep", "flet", "Did you mean 'fleet'"),
    ]:
        outcome = cli(kind, "delete", reference, "--yes")
        assert (outcome.exit_code, cause in outcome.stderr) == (1, True), outcome.stderr
    assert contents() == before
    with own_run(2):
        assert "is running" in cli("run", "delete", 2, "--yes").stderr


def test_deleting_everything_leaves_nothing_behind(cli):
    things = {
        "timetable": ["weekday", "today", "ring"],
        "playbook": ["closures"],
        "sweep": ["closures", "fleet", "waiting", "tuned"],
        "plan": ["best", "today", "circle"],
        "day plan": ["all-day", "rich"],
        "run": [1, 2, 4],
        "day": ["lean", "weekday"],
        "scenario": ["summer", "round", "peak"],
        "od": ["counts@1", "counts", "hours"],
        "catalog": ["line", "ring"],
        "network": ["line", "ring"],
    }
    for kind, references in things.items():
        for reference in references:
            outcome = cli(*kind.split(), "delete", reference, "--yes")
            assert outcome.exit_code == 0, outcome.stderr
    left = {table for table, content in contents().items() if content and "procrastinate" not in table}
    assert left == {"alembic_version", "version_counters"}


def test_a_deleted_number_is_not_used_again(cli):
    derive_scenario("peak", "peak", {"demand.scale": 2})
    assert cli("scenario", "delete", "peak@2", "--yes").exit_code == 0
    assert str(derive_scenario("peak", "peak", {"demand.scale": 3})) == "peak@3"
