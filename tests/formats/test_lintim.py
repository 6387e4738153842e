import pytest

from tests.network_samples import SAMPLES, edited, read, refusal, track
from trainplan.model.networks.network import Section, Station

DATA_SET = SAMPLES / "lintim"


def test_a_data_set_is_read_in_its_own_units():
    files = read(DATA_SET)
    assert files.network.stations[1] == Station(
        "2", "Central", None, 25.045, 121.51, ("Central, for the port", "CE")
    )
    assert files.network.sections == (
        Section("1", "2", 1.25, 90, 3, None),
        Section("2", "3", 1.6, 120, 3, 60),
        Section("4", "2", 1.75, 150, 2, 30),
    )
    assert [mode.stops for mode in files.catalog.modes] == [("1", "2", "3"), ("4", "2", "1"), ("4", "2")]
    assert files.catalog.plans == {"operated": {"1": 3, "3": 1}}
    assert files.network.fleets[0].capacity == 800
    assert read(DATA_SET, capacity=500).network.fleets[0].capacity == 500
    assert read(DATA_SET / "basis").catalog == files.catalog


def test_od_counts_keep_their_direction():
    (counts,) = read(DATA_SET).counts.counts
    cells = {
        (o, d): counts.cells[i, j]
        for i, o in enumerate(counts.origins)
        for j, d in enumerate(counts.destinations)
    }
    assert {pair: trips for pair, trips in cells.items() if trips} == {
        ("1", "3"): 700,
        ("3", "1"): 50.5,
        ("1", "4"): 100,
    }


def test_a_shorter_period_means_more_trains_and_a_word_on_demand(tmp_path):
    files = read(edited(tmp_path, "lintim", {"basis/Config.cnf": ("600", "300")}))
    assert files.catalog.plans == {"operated": {"1": 6, "3": 2}}
    assert any("demand.scale = 2" in one for one in files.assumptions)


def test_an_included_configuration_counts(tmp_path):
    folder = edited(tmp_path, "lintim", {"basis/Config.cnf": ("time_units_per_minute; 10", "")})
    assert "time_units_per_minute is 1" in read(folder).assumptions[0]
    (tmp_path / "Global-Config.cnf").write_text("time_units_per_minute; 10\nperiod_length; 1")
    assert read(folder).network == read(DATA_SET).network


def test_a_directed_network_has_each_way_once(tmp_path):
    edits = {
        "basis/Edge.giv": "1; 1; 2; 1000; 10; 20\n2; 2; 1; 1200; 20; 20 # uphill",
        "basis/Pool.giv": "line-id; edge-order; edge-id\n1; 1; 1\n2; 1; 2",
        "line-planning/Line-Concept.lin": "1; 1; 1; 9\n2; 1; 2; 9",
    }
    files = read(edited(tmp_path, "lintim", edits))
    assert track(files.network) == {("1", "2"): (1.1, 90)}
    assert files.catalog.plans == {"operated": {"1": 2}}


FAULTS = {
    "unknown stop": ("basis/Edge.giv", ("3; 4; 2", "3; 7; 2"), "line 4: unknown stop '7'"),
    "words": ("basis/Edge.giv", ("1600", "far"), "line 3: length 'far' is not a number"),
    "short line": ("basis/Edge.giv", ("; 20; 30", ""), "line 3: a line here should read 'edge_id; "),
    "duplicate stop": ("basis/Stop.giv", ("3; EL", "2; EL"), "line 4: duplicate station_id '2'"),
    "unknown edge": ("basis/Pool.giv", ("1; 2; 2", "1; 2; 9"), "line 3: edge_id 9 is not in Edge.giv"),
    "gap": ("basis/Pool.giv", ("3; 1; 3", "1; 3; 3"), "line 6: the line has reached stop 3"),
    "two frequencies": (
        "line-planning/Line-Concept.lin",
        ("2; 10", "2; 5"),
        "line 3: line 1 needs one frequency",
    ),
    "negative trips": ("basis/OD.giv", ("700", "-700"), "line 3: trips '-700' is negative"),
    "no time unit": ("basis/Config.cnf", ("minute; 10", "minute; 0"), "line 4: time_units_per_minute '0'"),
}


@pytest.mark.parametrize(("file", "edit", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_names_its_file_and_line(tmp_path, file, edit, message):
    assert f"{file}, {message}" in refusal(edited(tmp_path, "lintim", {file: edit}))


def test_an_absurd_frequency_is_refused(tmp_path):
    for frequency, cause in [("1e9", "line 6: trains must be 0 to 30,000"), ("1e308", "far out of range")]:
        edits = {"line-planning/Line-Concept.lin": ("3; 4", f"3; {frequency}")}
        assert cause in refusal(edited(tmp_path / frequency, "lintim", edits))


def test_athens(outside):
    files = read(outside / "lintim-athens")
    assert (len(files.network.stops), len(files.network.sections), len(files.catalog.modes)) == (51, 52, 59)
    assert files.counts.counts[0].cells.sum() == 63_323
    assert files.network.sections[0].run_s == 16 * 6


def with_lines(tmp_path, edges, pool, config=""):
    edits = {"basis/Edge.giv": edges, "basis/Pool.giv": pool, "basis/Config.cnf": config}
    return read(edited(tmp_path, "lintim", edits | {"line-planning/Line-Concept.lin": None}))


@pytest.mark.parametrize(
    ("config", "loops"), [("", ["1231", "1321"]), ("ptn_is_undirected; false", ["1231"])]
)
def test_a_closed_line_is_a_loop(tmp_path, config, loops):
    files = with_lines(tmp_path, "1;1;2;1;2\n2;2;3;1;2\n3;3;1;1;2", "1;1;1\n1;2;2\n1;3;3", config)
    assert ["".join(mode.stops) for mode in files.catalog.modes if mode.loop] == loops


def test_an_edge_over_others_is_an_express(tmp_path):
    files = with_lines(tmp_path, "1;1;2;1;2\n2;2;3;1;2\n3;1;3;2;3", "1;1;1\n1;2;2\n2;1;3")
    assert [(mode.passes, mode.run_s) for mode in files.catalog.modes] == [((), ()), (("2",), (180,))]
    assert len(files.network.sections) == 2


def test_a_directed_line_may_come_back_another_way(tmp_path):
    edges, pool = "1;1;2;1;2\n2;2;3;1;2\n3;3;4;1;2\n4;4;1;1;2", "1;1;1\n1;2;2\n2;1;3\n2;2;4"
    (mode,) = with_lines(tmp_path, edges, pool, "ptn_is_undirected; false").catalog.modes
    assert mode.paths == (tuple("123"), tuple("341"))
