import pytest

from tests.network_samples import SAMPLES, SEEDS, edited, headways, read, refusal, track
from trainplan.model.networks.network import Station, Transfer

REPLIES = SAMPLES / "tdx"


def test_replies_make_a_network():
    files = read(REPLIES)
    assert files.network.stations[1] == Station("central", "中央", "Central", 25.045, 121.51)
    assert [stop.stop_id for stop in files.network.stops if stop.station_id == "central"] == ["A2", "B1"]
    assert track(files.network) == {
        ("A1", "A2"): (1.25, 90),
        ("A2", "A3"): (1.6, 120),
        ("B1", "B2"): (1.75, 150),
    }
    assert files.network.transfers == (Transfer("A2", "B1", 180),)
    assert [(mode.mode_id, mode.name) for mode in files.catalog.modes] == [
        ("A-1", "西門－東湖"),
        ("B-1", "中央－北港"),
    ]


# A-1 takes 17.8 minutes to come round, and B-1 takes 15.
@pytest.mark.parametrize(
    ("options", "plan"),
    [
        ({}, {"A-1": 6, "B-1": 1}),
        ({"hour": 9}, {"A-1": 4, "B-1": 1}),
        ({"hour": 23}, {"A-1": 2}),
        ({"date": "2024-03-09"}, {"A-1": 2}),
        ({"date": "2024-10-10"}, {"A-1": 2}),
        ({"routes": ["B"]}, {"B-1": 1}),
    ],
)
def test_the_plan_follows_the_published_headways(options, plan):
    assert read(REPLIES, **options).catalog.plans == {"operated": plan}


def test_files_are_told_by_content_and_may_be_wrapped(tmp_path):
    wrapped = '{"UpdateTime": "", "Stations": ' + (REPLIES / "station.json").read_text("utf-8") + "}"
    assert read(edited(tmp_path, "tdx", {"station.json": None, "response (3).json": wrapped})) == read(
        REPLIES
    )


def test_routes_and_travel_times_are_enough(tmp_path):
    edits = dict.fromkeys(["station.json", "frequency.json", "line_transfer.json"])
    files = read(edited(tmp_path, "tdx", edits | {"station_of_route.json": ("CumulativeDistance", "Other")}))
    assert files.catalog.plans == {}
    assert [station.station_id for station in files.network.stations] == ["A1", "A2", "A3", "B2"]
    assert files.network.sections[0].km == 1
    assert files.network.fleets[0].trains == 9
    assert "run time at 40 km/h" in files.assumptions[0]


FAULTS = {
    "cut short": ("station.json", ("]", ""), "station.json, line 8: this is not JSON"),
    "words": ("s2s_travel_time.json", ("140", '"soon"'), 'record 2: TravelTimes 1, RunTime cannot be "soon"'),
    "missing field": ("frequency.json", ("EndTime", "End"), "record 1: Headways 1, EndTime is missing"),
    "no run time": ("s2s_travel_time.json", ('"A3"', '"A4"'), "gives a RunTime between A2 and A3"),
    "zero byte": ("station.json", ("West Gate", "West\\u0000"), "record 1: StationName En cannot be"),
    "deep": ("station.json", "[" * 100_000, "nested too deeply"),
}


@pytest.mark.parametrize(("file", "edit", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_names_its_place(tmp_path, file, edit, message):
    assert message in refusal(edited(tmp_path, "tdx", {file: edit}))


def test_without_routes_the_travel_times_give_the_stop_lists(tmp_path):
    folder = edited(tmp_path, "tdx", {"station_of_route.json": None})
    assert track(read(folder).network).keys() == track(read(REPLIES).network).keys()
    (folder / "station.json").unlink()
    assert "no JSON file lists the stations of a route" in refusal(folder)


def test_an_hour_with_no_service_is_refused():
    assert "no route runs from 03:00 to 03:59 on a Wednesday" in refusal(REPLIES, hour=3)


def test_taipeis_replies_give_the_bundled_network(outside):
    files, bundled = read(outside / "tdx"), read(SEEDS / "taipei-full").network
    assert track(files.network) == track(bundled)
    assert {(one.stop_id, one.station_id) for one in files.network.stops} == {
        (one.stop_id, one.station_id) for one in bundled.stops
    }
    assert len(files.network.transfers) == len(bundled.transfers)
    assert headways(files)["R-1"] == pytest.approx(6, abs=0.2)


def test_taoyuans_express_keeps_its_own_times(outside):
    files = read(outside / "tdx-taoyuan")
    local, express = files.catalog.modes
    assert (len(files.network.sections), local.passes, express.stops) == (21, (), local.stops)
    assert {(leg.from_stop, leg.to_stop): leg.run_s for leg in express.ways(files.network)[0].legs}[
        "A8", "A12"
    ] == 810
    assert [stop.stop_id for stop in files.network.stops if stop.passing] == ["A8"]
