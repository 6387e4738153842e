import shutil

import pytest

from tests.network_samples import SAMPLES, edited, headways, read, refusal, track
from trainplan.model.networks.network import Fleet, Transfer

FEED = SAMPLES / "gtfs"
MAIN = "R:west-E1"


def timetable(tmp_path, trips, **files):
    """A feed of trips (route, stops, minutes after midnight) on stops A, B, ..., 1 km and 2 minutes apart."""
    letters = "ABCDEF"
    stop_times = [
        f"{number},{clock},{clock},{stop},{index}"
        for number, (_, stops, start) in enumerate(trips)
        for index, stop in enumerate(stops)
        for clock in ["{:02}:{:02}:00".format(*divmod(start + 2 * index, 60))]
    ]
    tables = {
        "stops": [
            "stop_id,stop_name,stop_lat,stop_lon",
            *(f"{s},{s},{1 + n * 0.009},9" for n, s in enumerate(letters)),
        ],
        "routes": ["route_id,route_type", *sorted({f"{route},1" for route, *_ in trips})],
        "trips": [
            "route_id,service_id,trip_id,shape_id",
            *(f"{trip[0]},s,{n},line" for n, trip in enumerate(trips)),
        ],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *stop_times],
        "calendar_dates": ["service_id,date,exception_type", "s,20240306,1"],
    }
    for name, lines in (tables | files).items():
        (tmp_path / f"{name}.txt").write_text("\n".join(lines))
    return tmp_path


def every(minutes, route, *lists):
    return [(route, stops, start) for stops in lists for start in range(7 * 60, 10 * 60, minutes)]


def stop_lists(files):
    return {"".join(mode.stops) for mode in files.catalog.modes}


def test_platforms_become_two_way_stops_of_stations():
    network = read(FEED).network
    assert [station.name for station in network.stations] == ["West Gate", "Central", "East Lake", "北港"]
    assert {stop.stop_id: stop.station_id for stop in network.stops} == {
        "west": "west",
        "H1": "hub",
        "H3": "hub",
        "E1": "E1",
        "N": "N",
    }
    assert track(network) == {("H1", "west"): (1.25, 90), ("E1", "H1"): (1.6, 120), ("H3", "N"): (1.75, 150)}
    assert network.transfers == (Transfer("H1", "H3", 180),)


def test_the_plan_is_a_typical_weekdays_peak():
    files = read(FEED)
    assert headways(files) == {MAIN: 5, "T": 20}
    assert [mode.mode_id for mode in files.catalog.modes] == [MAIN, "T", "R:west-H1"]
    assert "Tuesday 2024-01-02" in files.assumptions[0]  # not the holiday on which the calendar starts
    assert [section.max_headway_min for section in files.network.sections] == [None, None, 20]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"hour": 9}, {MAIN: 60 / 9}),
        ({"hour": 0}, {"R": 60}),
        ({"hour": 24}, {"R": 60}),
        ({"date": "2024-01-01"}, {"R": 60}),
        ({"date": "113/03/10"}, {"R": 60}),
        ({"routes": ["T"]}, {"T": 20}),
        ({"routes": ["bus"]}, {"99": 120}),
    ],
)
def test_the_hour_day_and_routes_can_be_chosen(options, expected):
    assert headways(read(FEED, **options)) == pytest.approx(expected)


def test_each_assumption_names_the_option_that_sets_it():
    given = {"trains": 9, "capacity": 700, "cost_per_km": 5, "cost_per_hour": 0, "platform_m2": 250}
    assumed, chosen = read(FEED), read(FEED, **given)
    for option in (f"(--{name.replace('_', '-')})" for name in given):
        assert option in " ".join(assumed.assumptions)
        assert option not in " ".join(chosen.assumptions)
    assert [(fleet.fleet_id, fleet.trains) for fleet in assumed.network.fleets] == [("metro", 4), ("tram", 1)]
    assert [mode.fleet_id for mode in assumed.catalog.modes] == ["metro", "tram", "metro"]
    assert chosen.network.fleets == (Fleet("metro", 9, 700, 5, 0),)
    assert {stop.platform_m2 for stop in chosen.network.stops} == {250}


def test_a_zip_may_hold_the_feed_in_a_folder(tmp_path):
    assert read(shutil.make_archive(tmp_path / "feed", "zip", SAMPLES, "gtfs")) == read(FEED)


@pytest.mark.parametrize(
    "edits",
    [
        {"calendar.txt": None, "calendar_dates.txt": "service_id,date,exception_type\nweek,20240102,1"},
        {"calendar.txt": ("20241231", "99991231")},
        {"stop_times.txt": (",06:0", ",6:0")},
        {"calendar.txt": (",1,", ",1.0,")},
        {"shapes.txt": "", "calendar_dates.txt": "\ufeff", "calendar.txt": ("20240101", "20240102")},
    ],
)
def test_other_ways_to_say_the_same(tmp_path, edits):
    assert read(edited(tmp_path, "gtfs", edits)) == read(FEED)


def test_a_steady_headway_need_not_divide_the_hour(tmp_path):
    assert headways(read(timetable(tmp_path, every(7, "r", "ABC", "CBA")))) == {"r": pytest.approx(7)}


def test_dwell_is_not_counted_twice(tmp_path):
    feed = timetable(tmp_path, every(10, "r", "ABC", "CBA"))
    assert track(read(feed).network)["A", "B"] == (pytest.approx(1, abs=0.01), 120 - 25)
    assert track(read(feed, dwell_s=0).network)["A", "B"][1] == 120


def test_a_route_for_each_direction_is_one_mode(tmp_path):
    assert headways(read(timetable(tmp_path, every(10, "up", "ABC") + every(10, "down", "CBA")))) == {
        "up": 10
    }


def test_two_routes_on_one_track_stay_two_modes(tmp_path):
    trips = every(10, "a=1", "ABC", "CBA") + every(1, "a-1", "ABC", "CBA")
    files = read(timetable(tmp_path, trips))
    assert headways(files) == {"a-1": 10, "a-1-2": 1}
    assert files.network.sections[0].min_headway_min == 0.9


def test_a_rare_one_way_skip_calls_everywhere_but_an_express_passes(tmp_path):
    trips = every(10, "r", "ABCD", "DCBA") + every(60, "r", "DA") + every(30, "x", "DEF", "FED", "DF", "FD")
    files = read(timetable(tmp_path, trips))
    assert [("".join(mode.stops), mode.passes) for mode in files.catalog.modes] == [
        ("ABCD", ()),
        ("DEF", ()),
        ("DEF", ("E",)),
    ]
    assert headways(files)["r"] == pytest.approx(60 / 6.5)
    assert len(files.network.sections) == 5
    assert "r (6 an hour from A, 7 back)" in " ".join(files.assumptions)


def test_a_stop_served_one_way_only_is_not_on_the_way_back(tmp_path):
    (mode,) = read(timetable(tmp_path, every(10, "r", "ABCD", "DBA"))).catalog.modes
    assert mode.paths == (tuple("ABCD"), tuple("DBA"))


def test_a_balloon_loop_is_a_way_back_that_differs(tmp_path):
    files = read(timetable(tmp_path, every(10, "r", "ABCDEBA")))
    assert [mode.paths for mode in files.catalog.modes] == [(tuple("ABCD"), tuple("DEBA"))]
    assert headways(files) == {"r": 10}


def test_a_rare_trip_does_not_make_its_track_compulsory(tmp_path):
    files = read(timetable(tmp_path, [*every(5, "r", "ABC", "CBA"), ("r", "ABCD", 8 * 60 + 2)]))
    assert list(track(files.network)) == [("A", "B"), ("B", "C")]
    assert "Stations with no regular train in that hour are left out: D." in files.assumptions


def test_an_hourly_branch_is_regular(tmp_path):
    files = read(timetable(tmp_path, every(5, "r", "ABC", "CBA") + every(60, "s", "CD", "DC")))
    assert headways(files) == {"r": 5, "s": 60}


def test_a_mode_that_runs_only_off_peak_is_in_the_day(tmp_path):
    evening = [("r", stops, start) for stops in ("AB", "BA") for start in range(23 * 60, 25 * 60, 5)]
    day = read(timetable(tmp_path, every(10, "r", "ABCD", "DCBA") + evening)).catalog.hourly_plans["operated"]
    assert day == {hour: {"r:A-D": 2} for hour in (7, 8, 9)} | {hour: {"r:A-B": 3} for hour in (23, 0)}


def test_a_stop_where_an_express_overtakes_is_marked(tmp_path):
    header = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
    local = ["0,08:00,08:00,A,1", "0,08:02,08:02,B,2", "0,08:04,08:09,C,3", "0,08:11,08:11,D,4"]
    express = ["1,08:04,08:04,A,1", "1,08:08,08:08,D,2", "2,08:20,08:20,D,1", "2,08:24,08:24,A,2"]
    files = read(timetable(tmp_path, [("r", "", 0)] * 3, stop_times=[header, *local, *express]))
    assert [stop.stop_id for stop in files.network.stops if stop.passing] == ["C"]


def test_faulty_trips_are_reported_together_unless_they_run_at_another_hour(tmp_path, caplog):
    trips = every(10, "r", "ABC", "CBA")
    assert headways(read(timetable(tmp_path, [*trips, ("r", "AZ", 14 * 60)]))) == {"r": 10}
    assert "stop_id 'Z' is not in stops.txt. Trips with such faults" in caplog.text
    assert refusal(timetable(tmp_path, [*trips, ("r", "AY", 490), ("r", "AZ", 500)])).startswith("2 mistakes")


def test_a_trip_out_and_back_is_both_directions(tmp_path):
    files = read(timetable(tmp_path, every(10, "r", "ABBCBA")))
    assert (stop_lists(files), headways(files)) == ({"ABC"}, {"r": 10})


def test_a_one_way_loop_runs_one_way(tmp_path):
    files = read(timetable(tmp_path, [*every(10, "r", "ABCA"), ("r", "AB", 23 * 60)]))
    assert (stop_lists(files), headways(files)) == ({"ABCA"}, {"r": 10})
    assert files.catalog.modes[0].loop


def test_without_a_morning_peak_the_busiest_hour_is_taken(tmp_path):
    files = read(timetable(tmp_path, [("r", "ABC", 600), ("r", "AB", 25 * 60), ("r", "BA", 25 * 60 + 30)]))
    assert headways(files) == {"r": 60}
    assert "01:00 to 01:59" in files.assumptions[0]
    assert "Stations with no train in that hour are left out: C." in files.assumptions


def test_track_is_measured_along_the_shape(tmp_path):
    bend = ["line,1,9,1", "line,1.009,9,3", "line,1.0045,9.0045,2"]
    shapes = ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *bend]
    files = read(timetable(tmp_path, every(10, "r", "ABC", "CBA"), shapes=shapes))
    assert [section.km for section in files.network.sections] == pytest.approx([2**0.5, 1], abs=0.01)


def test_untimed_and_passed_stops(tmp_path):
    header = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
    rows = ["0,,08:00:00,A,1,0,1", "0,08:06:00,,D,40,1,0", "0,,,B,20,1,1", "0,,,C,30,,"]
    files = read(timetable(tmp_path, [("r", "", 0)], stop_times=[header, *rows]), dwell_s=0)
    assert {ends: run_s for ends, (_, run_s) in track(files.network).items()} == {
        ("A", "C"): 180,
        ("C", "D"): 180,
    }


FAULTS = {
    "unknown stop": ("stop_times.txt", (",H1,2", ",H9,2"), ", line 3: stop_id 'H9' is not in stops.txt"),
    "bad time": ("stop_times.txt", ("06:01:30", "6.01"), ", line 3: arrival_time '6.01' is not a time"),
    "backwards": ("stop_times.txt", ("06:01:30", "05:01:30"), ", line 3: the trip's times go backwards"),
    "sequence twice": (
        "stop_times.txt",
        (",E1,3", ",E1,2"),
        ", line 4: trip 'red-out' has stop_sequence 2 twice",
    ),
    "off the globe": ("stops.txt", ("25.06,", "125.06,"), ", line 11: lat must lie between"),
    "no headway": ("frequencies.txt", (",300", ",0"), ", line 2: headway_secs must be 1 or more"),
    "bad date": ("calendar.txt", ("20241231", "20241331"), ", line 2: end_date '20241331' is not a day"),
    "only buses": ("routes.txt", "route_id,route_type\nred,3", ": no route is a rail route"),
}


@pytest.mark.parametrize(("file", "edit", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_names_its_file_and_line(tmp_path, file, edit, message):
    assert f"gtfs/{file}{message}" in refusal(edited(tmp_path, "gtfs", {file: edit}))


@pytest.mark.parametrize(
    ("file", "edit", "warning"),
    [
        (
            "trips.txt",
            ("red,week,owl-out", "RED,week,owl-out"),
            "line 4: the row is left out, since its route",
        ),
        (
            "trips.txt",
            ("tram,week", "tram,weak"),
            "line 6: the row is left out, like others, since its service",
        ),
        ("stop_times.txt", ("owl-out", "owl"), "line 8: the row is left out, like others, since its trip"),
        ("frequencies.txt", ("red-out,09", "red,09"), "line 3: the row is left out, since its trip"),
    ],
)
def test_a_loose_end_is_left_out_with_a_warning(tmp_path, caplog, file, edit, warning):
    assert 5 in headways(read(edited(tmp_path, "gtfs", {file: edit}))).values()
    assert f"{file}, {warning}" in caplog.text


def test_a_choice_with_no_service_says_what_to_choose():
    assert "A typical day in it is 2024-01-02" in refusal(FEED, date="2030-01-01")
    assert "The busiest is 8" in refusal(FEED, hour=3)
    assert "Did you mean 'tram'?" in refusal(FEED, routes=["trams"])


def test_bart_comes_with_its_weekday_peak(outside):
    files = read(outside / "gtfs" / "bart-2018.zip")
    assert not any(route.difference for route in files.routes)
    regular = {"01:ANTC-SFIA": 15, "03": 15, "05": 15, "07": 15, "11:DUBL-DALY": 15, "19": 6}
    assert headways(files) == regular | {"01:PHIL-DALY": 40, "01:MONT-PHIL": pytest.approx(88, abs=1)}
    assert len(files.network.stations) == len(files.network.sections) == 48
    assert track(files.network)["EMBR", "WOAK"] == (pytest.approx(9.4, abs=0.1), 7 * 60 - 25)


def test_new_yorks_express_shares_the_locals_track(outside):
    files = read(outside / "gtfs" / "nyc-lines-1-2.zip")
    assert len(files.network.sections) == len(files.network.stations) - 1
    assert max(len(mode.passes) for mode in files.catalog.modes) == 12
    assert [(route.route, route.difference) for route in files.routes] == [("1", None), ("2", None)]


def test_sao_paulo_is_in_pieces(outside, caplog):
    files = read(outside / "gtfs" / "sao-paulo.zip")
    assert "in 2 pieces" in caplog.text
    assert "Vila Prudente - Vila Prudente (monotrilho)" in caplog.text
    assert {fleet.fleet_id for fleet in files.network.fleets} == {"rail", "metro"}
