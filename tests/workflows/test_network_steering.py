"""Seeing and steering an import, and what riders then meet."""

import pytest

from tests.in_process import run_cli
from tests.network_samples import SAMPLES
from tests.stored import scalar
from trainplan import create_scenario, evaluate, import_catalog, import_network, import_od, show_network
from trainplan.support.errors import InputError

pytestmark = pytest.mark.usefixtures("database")

CASES = SAMPLES.parent / "network_cases"
TABLES = CASES / "tables-unread-columns"


def scored(tmp_path, case, origin, destination):
    import_network(CASES / case, name="n")
    (tmp_path / "od.csv").write_text(f"origin,destination,trips\n{origin},{destination},60\n")
    import_od(tmp_path / "od.csv", name="od")
    (tmp_path / "s.toml").write_text('network = "n"\n[demand]\nsource = "od"\n')
    create_scenario(tmp_path / "s.toml")
    return evaluate("s", "operated")


@pytest.mark.parametrize(
    ("case", "trip", "hours"),
    [
        ("gtfs-ring", "FB", 10.167),
        ("gtfs-ring-two-starts", "BD", 10.167),
        ("gtfs-one-way-stations", "AF", 14),
    ],
)
def test_riders_get_the_feeds_service(tmp_path, case, trip, hours):
    done = scored(tmp_path, case, *trip)
    assert done.generalized_hours == pytest.approx(hours, abs=0.001)
    assert not done.violations


def test_stranded_trips_are_traced_to_their_stations(tmp_path, caplog):
    scored(tmp_path, "gtfs-split-network", "B", "Q")
    assert "They start from Birch (60.0)" in caplog.text


def test_a_dry_run_accounts_for_every_column_and_stores_nothing():
    done = import_network(TABLES, dry_run=True)
    roles = {one["heading"]: (one["role"], one["unit"]) for table in done.tables for one in table["columns"]}
    assert (roles["月台有效面積"], roles["最小班距(秒)"]) == ((None, None), ("min_headway_min", "s"))
    assert (done.changed, done.version.created, scalar("SELECT count(*) FROM networks")) == (True, False, 0)


def test_columns_and_rows_can_be_chosen(tmp_path):
    import_network(TABLES, name="n", columns={"stops.platform_m2": "月台有效面積"})
    assert {stop["platform_m2"] for stop in show_network("n")["stops"].records()} == {60}
    (tmp_path / "m.csv").write_text("id,line,way,lap (s)\n1,R,A B C,900\n2,R,A B,600\n3,G,X Y,1\n")
    steered = {"network": "n", "columns": {"stops": "way", "cycle_min": "lap (s)"}, "where": {"line": "R"}}
    assert import_catalog(tmp_path / "m.csv", dry_run=True, **steered).tables[0]["rows_left_out"] == 1
    assert scalar("SELECT count(*) FROM catalogs") == 1
    assert import_catalog(tmp_path / "m.csv", name="r", **steered).modes == 2
    assert scalar("SELECT max(cycle_min) FROM modes") == 15


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (TABLES, {"columns": {"platform_m2": "x"}}, "must start with its table"),
        (TABLES, {"columns": {"stops.area": "x"}}, "has no 'area'"),
        (TABLES, {"columns": {"stops.platform_m2": "x"}}, "the header has no column"),
        (TABLES, {"where": {"modes.mode_id": 7}}, "no row has the values"),
        (CASES / "gtfs-ring", {"where": {"modes.id": 7}}, "not to gtfs files"),
    ],
)
def test_steering_that_does_nothing_is_refused(path, options, message):
    with pytest.raises(InputError, match=message):
        import_network(path, name="n", **options)


def test_a_dry_run_prints_json():
    done = run_cli("network", "import", str(CASES / "gtfs-split-network"), "--dry-run", "--json").json
    assert (done["dry_run"], done["pieces"]) == (True, [["A", "B", "C"], ["P", "Q"]])
    assert [route["stored_trips_per_hour"] for route in done["routes"]] == [24, 24]
