"""Small networks in the shapes of other operators' files."""

import shutil

import pytest

from tests.network_samples import SAMPLES, headways, read, refusal, track

CASES = SAMPLES.parent / "network_cases"


def trip_s(files, mode=0):
    way = files.catalog.modes[mode].ways(files.network)[0]
    return way.run_s + 25 * (len(way.legs) - 1)


def cycles(files):
    return [mode.cycle_on(files.network, 25, 300) for mode in files.catalog.modes]


def changed(tmp_path, case, file, old, new):
    folder = shutil.copytree(CASES / case, tmp_path / case)
    text = (folder / file).read_text("utf-8")
    assert old in text
    (folder / file).write_text(text.replace(old, new), "utf-8")
    return folder


def test_a_unit_is_honoured_or_refused_and_an_unread_column_is_named(tmp_path, caplog):
    assert read(CASES / "tables-unread-columns").network.sections[0].min_headway_min == 4
    assert "stops.csv: columns not read: '月台有效面積'" in caplog.text
    assert "'週' is not a unit" in refusal(
        changed(tmp_path, "tables-unread-columns", "sections.csv", "秒", "週")
    )


def test_trips_keep_their_time_whatever_the_dwells():
    files = read(CASES / "gtfs-some-dwells")
    assert trip_s(files) == 840
    assert files.routes == [("M", 24, 24, 14, 14, None)]


def test_a_difference_from_the_source_is_reported():
    files = read(CASES / "gtfs-some-dwells", dwell_s=60)
    assert "route M has 8.1 minutes from end to end where the files have 14.0" in files.assumptions[-1]


@pytest.mark.parametrize("case", ["gtfs-ring", "gtfs-ring-two-starts"])
def test_a_ring_is_a_loop_each_way(case):
    files = read(CASES / case)
    assert [mode.loop for mode in files.catalog.modes] == [True, True]
    assert (list(headways(files).values()), files.network.fleets[0].trains) == ([5, 5], 6)


@pytest.mark.parametrize(
    ("case", "stations", "headway", "warning"),
    [
        ("gtfs-one-way-stations", 6, 4, ""),
        ("gtfs-direction-names", 4, 5, ""),
        ("gtfs-window-0859", 4, 5, ""),
        ("gtfs-missing-parent", 4, 5, "stops.txt, line 3: parent_station 'gone' is not in the file"),
        ("gtfs-night-trip", 4, 5, "stop_times.txt, line 12: the clock starts again"),
    ],
)
def test_one_line_is_one_mode(caplog, case, stations, headway, warning):
    files = read(CASES / case)
    assert (len(files.network.stations), headways(files)) == (stations, {"M": headway})
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("east", "west", "name"),
    [
        ("Alder - Platform 1", "Alder - Platform 2", "Alder"),
        ("Alder (to Dogwood)", "Alder (to Ash)", "Alder"),
        ("Inbound Alder", "Outbound Alder", "Alder"),
        ("中山往東湖", "中山往西門", "中山"),
    ],
)
def test_platforms_named_by_direction_are_one_station(tmp_path, east, west, name):
    old = "Alder Eastbound,10.0,20.0,0,\nAw,Alder Westbound"
    folder = changed(tmp_path, "gtfs-direction-names", "stops.txt", old, f"{east},10.0,20.0,0,\nAw,{west}")
    station = read(folder).network.stations[0]
    assert (station.name, station.aliases) == (name, (east, west))


def test_a_rare_short_turn_keeps_its_true_cycle():
    assert cycles(read(CASES / "gtfs-rare-short-turn")) == pytest.approx([42, 18.83], abs=0.01)


def test_pieces_are_named_with_the_walk_that_would_join_them(caplog):
    read(CASES / "gtfs-split-network")
    assert "3 (Alder, Birch, Cedar), 2 (Cedar Monorail, Quince)" in caplog.text
    assert "Cedar - Cedar Monorail (33 m)" in caplog.text


@pytest.mark.parametrize("case", ["gtfs-transfer-precedence", "gtfs-pathways"])
def test_the_most_exact_walk_counts(case):
    assert [walk.walk_s for walk in read(CASES / case).network.transfers] == [420]


def test_pathways_add_up(tmp_path):
    folder = changed(
        tmp_path, "gtfs-pathways", "pathways.txt", "w,H1,H2,1,1,420", "v,H1,hall,1,1,100\nw,H2,hall,1,1,50"
    )
    assert [walk.walk_s for walk in read(folder).network.transfers] == [150]


def test_a_pathway_with_no_measure_gives_no_walk(tmp_path):
    files = read(changed(tmp_path, "gtfs-pathways", "pathways.txt", ",420", ","))
    assert not files.network.transfers
    assert "Pathways with no time, length or stairs (1 of them) are not used." in files.assumptions


def test_a_forbidden_transfer_gets_a_warning(caplog):
    assert not read(CASES / "gtfs-forbidden-transfer").network.transfers
    assert "transfers.txt, line 2: the feed forbids the transfer H1 - H2" in caplog.text


def test_a_tdx_ring_closes():
    files = read(CASES / "tdx-ring")
    assert [run_s for _, run_s in track(files.network).values()] == [120] * 6
    assert ["".join(mode.stops) for mode in files.catalog.modes if mode.loop] == ["ABCDEFA", "AFEDCBA"]
    assert cycles(files) == [12, 12]


@pytest.mark.parametrize(
    ("case", "per_hour", "trains"), [("tdx-line-with-frequency", 12, 5), ("tdx-two-train-types", 8, 3)]
)
def test_tdx_frequencies_find_their_mode(case, per_hour, trains):
    files = read(CASES / case)
    assert files.routes[0].source_trips_per_hour == 2 * per_hour
    assert list(files.catalog.plans["operated"].values()) == [trains]


def test_a_tdx_express_has_its_own_times():
    files = read(CASES / "tdx-express")
    express = files.catalog.modes[1]
    assert (express.passes, express.run_s, len(files.network.sections)) == (("B", "D"), (200, 200), 4)


@pytest.mark.parametrize(("dwell_s", "cycle_min"), [(None, 26), (0, 28.5), (30, 24.5)])
def test_tdx_dwell_counts_once(dwell_s, cycle_min):
    assert cycles(read(CASES / "tdx-dwell-included", dwell_s=dwell_s)) == [cycle_min]


def test_a_lintim_round_trip_is_one_mode():
    assert [mode.paths for mode in read(CASES / "lintim-directed-round-trip").catalog.modes] == [
        (tuple("123"), tuple("321"))
    ]


def test_a_zip_holds_what_its_configuration_includes():
    assert read(CASES / "lintim-include.zip").network.fleets[0].capacity == 900
