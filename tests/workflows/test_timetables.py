"""Timetables through the commands: building, feeds in and out, the workbook, views and the report."""

import csv
import io
import json
import zipfile
from dataclasses import replace

import gtfs_guru
import openpyxl
import pytest

import trainplan
from tests.stored import rows
from trainplan.store.database.connection import transaction
from trainplan.store.tables.timetables import timetables
from trainplan.store.timetables.timetables import load_timetable
from trainplan.store.versions import resolve
from trainplan.support.errors import ConflictError, InputError

pytestmark = pytest.mark.usefixtures("filled_database")

FEED = {
    "routes": "route_id,route_type\nred,1\n",
    "calendar_dates": "service_id,date,exception_type\nday,20250106,1\n",
    "stops": "stop_id,stop_name\nc,Alpha\np2,乙\np3,丙\np4,Elsewhere\n",
    "trips": "route_id,service_id,trip_id\nred,day,slow\nred,day,fast\nred,day,back\n",
    "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    "slow,1,c,8:00:00,8:00:00\nslow,2,p2,8:02:00,8:02:00\nslow,3,p3,8:05:00,8:05:00\nslow,4,p4,8:09:00,8:09:00\n"
    "fast,1,c,8:01:00,8:01:00\nfast,2,p3,8:06:00,8:06:00\nback,1,p3,8:07:00,8:07:00\nback,2,p2,8:10:00,8:10:00\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nback,8:07:00,8:27:00,600\n",
}


def write_feed(folder, **changes):
    for name, text in (FEED | changes).items():
        (folder / f"{name}.txt").write_text(text, "utf-8")
    return folder


def loaded(name):
    with transaction() as db:
        return load_timetable(db, resolve(db, timetables, name).id)


def answer(cli, *words):
    outcome = cli(*words, "--json")
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def test_a_day_is_built_checked_and_simulated(cli):
    built = answer(cli, "timetable", "build", "all-day", "--name", "weekday")
    assert (built["timetable"], built["created"]) == ("weekday@1", False)
    assert answer(cli, "timetable", "check", "weekday")["conflicts"] == []
    result = answer(cli, "timetable", "simulate", "weekday")
    assert result["trips"] == pytest.approx(15_800) == result["arrived"] + result["not_arrived"]
    assert answer(cli, "timetable", "simulate", "weekday", "--hours", "9")["trips"] == pytest.approx(800)
    assert "waiting above promise" in cli("timetable", "simulate", "weekday").stdout
    assert rows("SELECT count(*) FROM simulations") == [(2,)]
    [(boardings,)] = rows("SELECT sum(boardings) FROM report.timetable_loads WHERE simulation_id = 1")
    assert boardings == pytest.approx(result["boardings"])
    for view, total in (
        ("blocks", "sum(service_trips)"),
        ("trips", "count(mode_id)"),
        ("calls", "count(DISTINCT trip_id)"),
    ):
        assert rows(f"SELECT {total} FROM report.timetable_{view} WHERE timetable = 'weekday'") == [
            (built["trips"],)
        ]


def test_an_hours_plan_runs_in_the_hours_given_and_gains_extra_trips(cli):
    built = trainplan.build_timetable("operated", scenario="peak", name="peak", hours="7-9")
    assert "06:55" < built.first_departure < "07:07"
    assert "10:00" < built.last_arrival < "10:15"
    trainplan.derive_scenario("peak", "busy", {"demand.scale": 3})
    result = answer(cli, "timetable", "extras", "peak", "--scenario", "busy", "--trains", 1, "--name", "more")
    [extra] = result["extras"]
    assert extra["saved"] == pytest.approx(result["left_behind_before"] - result["left_behind"])
    assert trainplan.check_timetable("more") == []
    assert list(trainplan.report_timetable("more").tables["extra_trips"]["trip_id"]) == [extra["trip_id"]]


@pytest.mark.parametrize(("scale", "lasts"), [(0.5, False), (3, True)])
def test_a_queue_that_lasts_an_hour_gets_a_warning(caplog, scale, lasts):
    trainplan.build_timetable("operated", scenario="peak", name="peak", hours="7-9")
    trainplan.derive_scenario("peak", "busy", {"demand.source": "hours", "demand.scale": scale})
    trainplan.simulate_timetable("peak", scenario="busy")
    for said in (caplog.text, "".join(trainplan.report_timetable("peak@1", scenario="busy").warnings)):
        assert ("every train of peak@1 leaves passengers behind at 甲, towards 乙" in said) == lasts


def test_an_hour_without_counts_gets_a_warning_each_time(caplog):
    trainplan.build_timetable("operated", scenario="peak", name="peak", hours="7-9")
    for _ in range(2):
        caplog.clear()
        assert trainplan.simulate_timetable("peak").trips == pytest.approx(4500)
        assert "has no counts for hour 7, 9, so the figures of peak@1" in caplog.text
    caplog.clear()
    trainplan.simulate_timetable("peak", hours=8)
    assert caplog.text == ""
    with pytest.raises(InputError, match=r"no counts for hour 7\. It has hour 8"):
        trainplan.simulate_timetable("peak", hours=7)


def test_a_scenarios_closures_are_stored_and_checked(cli, tmp_path, caplog):
    trainplan.derive_scenario("peak", "works", {"rules.closed_sections": [["c", "b"]]})
    for created in (True, False):
        assert trainplan.build_timetable("2=3,3=2", scenario="works", name="works").created == created
    whole_day = {"from_stop": "b", "to_stop": "c", "start_s": None, "end_s": None}
    assert answer(cli, "timetable", "show", "works")["rules"]["closures"] == [whole_day]
    assert trainplan.check_timetable("works") == []
    trainplan.import_timetable(write_feed(tmp_path), network="line", name="real", scenario="works")
    assert sum("closed" in one.message for one in trainplan.check_timetable("real")) == 4
    assert len(trainplan.report_timetable("real").tables["conflicts"]) >= 4
    caplog.clear()
    trainplan.add_extra_trips("weekday", scenario="works", trains=1, name="more")
    assert "weekday@1 uses closed track" in caplog.text
    assert any("closed" in one.message for one in trainplan.check_timetable("more"))


@pytest.mark.parametrize("name", ["weekday", "ring"])
def test_an_exported_feed_is_valid_and_comes_back_the_same(tmp_path, name):
    feed = trainplan.export_timetable(name, tmp_path / "feed.zip")
    errors = {notice.code for notice in gtfs_guru.validate(str(feed)).errors()}
    assert errors <= {"point_near_origin"}  # these stations have no position
    with zipfile.ZipFile(feed) as files:
        assert all(row["block_id"] for row in csv.DictReader(io.StringIO(files.read("trips.txt").decode())))
    trainplan.import_timetable(feed, network=trainplan.show_timetable(name)["network"], name="back")
    before, after = (
        {replace(trip, from_depot=None, to_depot=None, stabled=False) for trip in loaded(one).service_trips}
        for one in (name, "back")
    )
    assert before == after
    assert trainplan.check_timetable("back") == []
    with pytest.raises(ConflictError, match="there already"):
        trainplan.export_timetable(name, feed)


def test_a_feed_keeps_no_frequencies_of_an_earlier_export(tmp_path):
    for name in ("frequencies.txt", "notes.txt"):
        (tmp_path / name).write_text("old")
    trainplan.export_timetable("ring", tmp_path, overwrite=True)
    assert [file.name for file in tmp_path.iterdir() if file.read_bytes() == b"old"] == ["notes.txt"]


def test_a_feed_is_laid_on_the_network_by_station_names(cli, tmp_path, caplog):
    trainplan.import_timetable(write_feed(tmp_path), network="line", name="real")
    timetable = loaded("real")
    trips = {trip.trip_id: trip for trip in timetable.trips}
    assert trips["slow"].stops == trips["fast"].stops == ("a", "b", "c")
    assert (trips["fast"].calls[1], trips["fast"].departures[1]) == (False, 8 * 3600 + 180)
    assert trips["back@08:07:00"].block_id == trips["slow"].block_id
    assert len(trips) == 4
    assert "lacks Elsewhere" in caplog.text
    assert timetable.rules.rounding_s == 59
    assert {one["kind"] for one in answer(cli, "timetable", "check", "real")["conflicts"]} == {"separation"}
    assert cli("timetable", "check", "real", "--strict").exit_code == 1
    assert "no scenario of its own" in cli("timetable", "simulate", "real").stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"stops": "stop_id,stop_name\nc,W\np2,X\np3,Y\np4,Z\n"},
            "none of its trips runs on the network's track",
        ),
        (
            {"trips": "route_id,service_id,trip_id,direction_id\nred,day,slow,2\n"},
            "line 2: direction_id must be",
        ),
        (
            {"frequencies": "trip_id,start_time,end_time,headway_secs\nback,0:00:00,99:00:00,1\n"},
            "more than 100,000",
        ),
    ],
)
def test_a_bad_feed_is_refused_and_nothing_is_stored(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        trainplan.import_timetable(write_feed(tmp_path, **changes), network="line", name="bad")
    assert "bad" not in set(trainplan.list_timetables()["name"])


def test_the_workbook_has_every_trip_and_keeps_text_as_text(tmp_path):
    feed = write_feed(
        tmp_path, **{name: FEED[name].replace("slow", "=1+1") for name in ("trips", "stop_times")}
    )
    trainplan.import_timetable(feed, network="line", name="real")
    book = openpyxl.load_workbook(trainplan.export_timetable("real", tmp_path / "sheets.xlsx"))
    assert book.sheetnames == ["1a a to c", "1b c to a", "Trains", "Departures"]
    first = book["1a a to c"][2]
    assert (first[0].value, first[0].data_type, str(first[6].value)) == ("=1+1", "s", "8:02:00")
    assert book["Trains"].max_row == 5
    assert ("丙", "c", "乙", "乙", 8, "07 17") in book["Departures"].values


@pytest.mark.parametrize("lang", ["en", "zh-TW"])
def test_the_report_comes_in_every_format(tmp_path, lang):
    trainplan.import_timetable(write_feed(tmp_path), network="line", name="<real>")
    report = trainplan.report_timetable("weekday", "<real>", lang=lang)
    for ending in ("txt", "csv", "json", "md", "xlsx", "html"):
        assert report.write(tmp_path / f"report.{ending}").stat().st_size > 500
    page = report.render("html")
    assert page.count('class="time-distance') == 2
    assert "<real>" not in page
    assert len(report.warnings) == 3
    figures = report.tables["timetable_figures"].set_index("name")
    assert figures["waiting_hours"]["weekday"] == trainplan.simulate_timetable("weekday").waiting_hours
    assert "left_behind" not in trainplan.report_timetable("<real>", lang=lang).tables["timetable_figures"]


def test_a_timetable_keeps_its_inputs_and_takes_its_simulations_along():
    with pytest.raises(ConflictError, match="timetable ring@1"):
        trainplan.delete("scenario", "round")
    trainplan.delete("timetable", "weekday")
    assert rows("SELECT count(*) FROM simulation_loads") == [(0,)]
