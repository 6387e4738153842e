"""The day in operation, which is kept beside a catalog version."""

import pytest

from tests.network_samples import SAMPLES, edited, read
from tests.stored import rows
from trainplan import export_network, generate_catalog, import_network, show_catalog
from trainplan.store.database.connection import transaction
from trainplan.store.networks.catalogs import load_catalog
from trainplan.support.errors import DatabaseError, InputError

pytestmark = pytest.mark.usefixtures("database")

PLAIN = (SAMPLES / "tables" / "plans.csv").read_text("utf-8-sig").splitlines()
MODE = PLAIN[1].split(",")[1]


def with_hours(folder, *lines):
    text = "\n".join([f"{PLAIN[0]},hour", *PLAIN[1:], *lines])
    return edited(folder, "tables", {"plans.csv": text})


def hours_of(done):
    with transaction() as db:
        return load_catalog(db, done.id).hourly_plans


def test_hours_join_a_version_that_has_none_and_other_hours_make_a_new_one(tmp_path):
    first = import_network(SAMPLES / "tables", name="n").catalog
    day = with_hours(tmp_path / "a", f"day,{MODE},4,7-8", f"day,{MODE},1,0")
    assert import_network(day, name="n").catalog.id == first.id
    assert hours_of(first) == {"day": {0: {MODE: 1}, 7: {MODE: 4}, 8: {MODE: 4}}}
    other = with_hours(tmp_path / "b", f"day,{MODE},5,7-8", f"day,{MODE},1,0")
    folders = (day, other, other, day, SAMPLES / "tables", SAMPLES / "tables")
    assert [import_network(one, name="n").catalog.version for one in folders] == [1, 2, 2, 3, 4, 4]
    with pytest.raises(DatabaseError, match="cannot be changed"):
        rows(f"INSERT INTO catalog_hours VALUES ({first.id}, 'day', 9, '{MODE}', 1)")


def test_a_feeds_day_is_stored_shown_exported_and_carried_on(tmp_path):
    done = import_network(SAMPLES / "tdx", name="n")
    day = hours_of(done.catalog)["operated"]
    assert (day[8], day[9], day[23]) == ({"A-1": 6, "B-1": 1}, {"A-1": 4, "B-1": 1}, {"A-1": 2})
    assert 3 not in day
    assert len(show_catalog("n")["hours"].rows) == len(rows("SELECT * FROM report.catalog_hours")) > 20
    assert read(export_network("n", tmp_path / "out")).catalog == read(SAMPLES / "tdx").catalog
    assert hours_of(generate_catalog("n", "A2", name="more").version)["operated"] == day


def test_an_hour_given_twice_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"plans.csv, line \d+: duplicate mode .* in hour 8"):
        import_network(with_hours(tmp_path, f"day,{MODE},4,7-8", f"day,{MODE},1,8"), name="n")
