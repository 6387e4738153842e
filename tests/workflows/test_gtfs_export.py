import datetime

import partridge
import pytest

from tests.network_samples import SAMPLES, SEEDS, edited, headways, read, track
from trainplan.support.errors import ConflictError, InputError
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.networks.details import show_catalog
from trainplan.workflows.networks.networks import import_network
from trainplan.workflows.plans.evaluate import evaluate
from trainplan.workflows.plans.gtfs_export import export_gtfs
from trainplan.workflows.scenarios.scenarios import create_scenario

pytestmark = [pytest.mark.usefixtures("database"), pytest.mark.filterwarnings("ignore:::partridge.gtfs")]

ROUNDING = 0.51 / 60  # a feed has whole seconds


def save_plan(tmp_path, folder, plan, pair):
    """Saves the catalog's `plan` as 'p', and gives its headways."""
    import_network(folder, name="n")
    (tmp_path / "od.csv").write_text(f"origin,destination,hour,trips\n{pair},17,100", "utf-8")
    import_od(tmp_path / "od.csv", name="n")
    (tmp_path / "s.toml").write_text('network = "n"\n[demand]\nsource = "n"\nhours = 17')
    create_scenario(tmp_path / "s.toml")
    evaluate("s", plan, save_as="p")
    return {
        row["mode_id"]: row["headway_min"]
        for row in show_catalog("n")["plans"].records()
        if row["plan"] == plan
    }


@pytest.mark.parametrize(
    ("seed", "plan", "output"),
    [("taipei-2005", "published-best", "feed.zip"), ("taipei-full", "operated", "feed")],
)
def test_a_library_and_our_importer_read_the_same_headways(tmp_path, seed, plan, output):
    expected = pytest.approx(save_plan(tmp_path, SEEDS / seed, plan, "淡水,新店"), abs=ROUNDING)
    path = export_gtfs("p", tmp_path / output, start_date="2025-03-01", end_date="2025-03-09")

    days = partridge.read_service_ids_by_date(str(path))
    assert sorted(days) == [datetime.date(2025, 3, day) for day in range(3, 8)]
    feed = partridge.load_feed(str(path))
    runs = feed.frequencies.merge(feed.trips).merge(feed.routes)
    assert dict(zip(runs.route_id, runs.headway_secs / 60, strict=True)) == expected
    assert (set(runs.start_time), set(runs.end_time)) == ({17 * 3600}, {18 * 3600})
    assert set(feed.stop_times.stop_id) <= set(feed.stops.stop_id)

    again, original = read(path), read(SEEDS / seed)
    assert headways(again) == expected
    assert track(again.network) == track(original.network)
    assert {stop.station_id for stop in again.network.stops} == set(original.network.station_index)


def test_a_network_with_no_positions_and_clashing_ids(tmp_path, caplog):
    edits = {
        "stations.csv": "station_id,name\nW,Park\nH1,<b>\nE,Park\nnorth,=1+1",
        "stops.csv": "stop_id,station_id\nW,W\nH1,H1\nH2,H1\nE,E\nN,north",
        "folds.csv": None,
    }
    expected = save_plan(tmp_path, edited(tmp_path, "tables", edits), "operated", "W,E")
    again = read(export_gtfs("p", tmp_path / "feed", hours="23-0,8"), hour=0)
    assert "stand at 0, 0" in caplog.text
    assert headways(again) == pytest.approx(expected, abs=ROUNDING)
    assert [(one.name, one.lat) for one in again.network.stations] == [
        (name, None) for name in ("Park", "<b>", "Park", "=1+1")
    ]
    assert sorted(track(again.network).values()) == [(1.25, 90), (1.6, 120), (1.75, 150)]
    assert [transfer.walk_s for transfer in again.network.transfers] == [180]
    assert "23:00:00,25:00:00" in (tmp_path / "feed" / "frequencies.txt").read_text()


def test_mistakes_write_nothing(tmp_path):
    save_plan(tmp_path, SAMPLES / "tables", "operated", "west,east")
    feed = tmp_path / "feed.zip"
    for options, message in [
        ({"timezone": "Asia/Taipeh"}, "Did you mean 'Asia/Taipei'"),
        ({"start_date": "soon"}, "start date 'soon' is not a date"),
        ({"start_date": "2025-02-01", "end_date": "2025-01-01"}, "before the start date"),
        ({"hours": 99}, "not an hour"),
    ]:
        with pytest.raises(InputError, match=message):
            export_gtfs("p", feed, **options)
    assert not feed.exists()
    export_gtfs("p", feed)
    with pytest.raises(ConflictError):
        export_gtfs("p", feed)
