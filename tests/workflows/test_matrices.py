import gzip

import pytest

from tests.saved_files import ods, omx, save, workbook, zipped
from trainplan.store.database.connection import transaction
from trainplan.store.demand.matrices import load_matrix, save_matrix
from trainplan.store.tables.demand import od_datasets
from trainplan.store.versions import resolve
from trainplan.support.errors import InputError
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.demand.matrices import od_matrix
from trainplan.workflows.networks.networks import import_network
from trainplan.workflows.plans.evaluate import evaluate
from trainplan.workflows.scenarios.scenarios import create_scenario

LINE = {
    "stations": "station_id,name\ntamsui,淡水\nmain,臺北車站\n",
    "sections": "from_stop,to_stop,km,run_s\ntamsui,main,2,120\n",
    "fleets": "fleet_id,trains,capacity,cost_per_km,cost_per_hour\nmetro,9,1000,1,1\n",
    "folds": "label,station_id\n紅樹林,tamsui\n",
    "modes": "mode_id,name,fleet_id,stops\n1,shuttle,metro,tamsui main\n",
}
# The 17th is a make-up Saturday, and the 22nd a holiday. The 21st lacks hour 9.
JUNE = """date,hour,origin,destination,trips
2023-06-17,8,淡水,台北車站,10
2023-06-17,9,淡水,台北車站,50
2023-06-21,8,紅樹林,台北車站,30
2023-06-21,8,紅樹林,淡水,6
2023-06-21,8,高雄,淡水,0
2023-06-22,8,台北車站,淡水,7
2023-06-22,9,台北東站,高雄,3
2023-06-22,9,淡水,台北東站,1
"""


@pytest.fixture(scope="module", autouse=True)
def _line_and_june(module_database, tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    for name, content in LINE.items():
        save(folder, f"{name}.csv", content)
    import_network(folder, name="line")
    import_od(save(tmp_path_factory.mktemp("od"), "june.csv", JUNE), name="june", estimate=True)


def figures(dataset="june", **choices):
    matrix = od_matrix(dataset, network="line", **choices)
    cells = matrix.to_pandas().to_numpy()
    return cells[0, 1], cells[1, 0], matrix.same_station, matrix.dropped


def test_the_mean_is_over_the_hours_covered():
    assert figures(hours=8, days="workday") == (20, 0, 3, 0)
    assert figures(hours="8-9", days="workday") == (30, 0, 2, 0)
    assert figures(hours=8, days="offday") == (0, 7, 0, 0)
    assert figures(hours=8, days="workday", calendar="US") == (15, 3.5, 3, 0)
    assert figures(hours=8, dates="2023-06", exclude_dates=["2023-06-21..2023-06-22"]) == (10, 0, 0, 0)


def test_gaps_are_named(caplog):
    figures(hours=8, dates="2023-06-21..2023-06-22")
    assert not caplog.text
    figures(hours="7-9", days="workday")
    assert "no counts for hour 7, 2023-06-19..2023-06-20, 2023-06-21 hour 9" in caplog.text
    with pytest.raises(InputError, match=r"no counts for the chosen.*2023-06-17.*hours 8-9"):
        figures(hours=3)


def test_unmatched_labels_are_listed_or_dropped():
    with pytest.raises(InputError, match=r"台北東站: 2 trips an hour; nearest: 臺北車站\n  高雄: 1\.5 trips"):
        figures(hours=9)
    assert figures(hours=9, outside="drop") == (25, 0, 0, 2)
    assert sum(figures(outside="drop")) == pytest.approx(107 / 5)


def test_months_with_other_labels_add_up(tmp_path):
    later = (
        "date,hour,origin,destination,trips\n2023-07-03,8,R台北車站,淡水,1.5\n2023-07-03,8,TAMSUI,main,20\n"
    )
    import_od([save(tmp_path, "6.csv", JUNE), save(tmp_path, "7.csv", later)], name="summer")
    assert figures("summer", hours=8, days="workday") == (20, 0.5, 2, 0)


def test_choices_that_the_data_cannot_honour_are_pointed_out(tmp_path, caplog):
    import_od(save(tmp_path, "od.csv", "origin,destination,trips\ntamsui,main,5\n"), name="plain")
    assert figures("plain", hours=8, days="workday") == (5, 0, 0, 0)
    assert "has no dates" in caplog.text
    assert "has no hours" in caplog.text


def test_a_matrix_with_no_trips_is_pointed_out(caplog):
    assert figures(hours=9, days="offday", outside="drop") == (0, 0, 0, 4)
    assert "has no trips" in caplog.text


def test_a_matrix_is_stored_once_and_exactly():
    drawn, other = (od_matrix("june", network="line", hours=hours, outside="drop") for hours in (8, 9))
    with transaction() as db:
        dataset_id = resolve(db, od_datasets, "june").id
        ids = [save_matrix(db, one._matrix, dataset_id, 1) for one in (drawn, other, drawn)]
        loaded = load_matrix(db, ids[0])
    assert ids[0] == ids[2] != ids[1]
    assert (loaded.cells.tolist(), loaded.same_station, loaded.estimate) == (
        drawn.to_pandas().to_numpy().tolist(),
        2,
        True,
    )
    assert drawn.to_pandas().loc["tamsui", "main"] == 40 / 3


def test_the_commands(cli, tmp_path):
    calendar, out = save(tmp_path, "days.csv", "date\n2023-06-21\n"), tmp_path / "peak.xlsx"
    matrix = ("od", "matrix", "june", "--network", "line", "--hours", "8")
    drawn = cli(*matrix, "--days", "offday", "--calendar", calendar, "--output", out, "--json").json
    assert (drawn["trips"], drawn["same_station"], drawn["dropped"], drawn["estimate"]) == (20, 3, 0, True)
    imported = cli("od", "import", out, "--name", "again", "--json").json
    assert (imported["version"], imported["trips"], imported["estimate"]) == (1, 20, True)
    assert "Nothing changed" in cli("od", "import", out, "--name", "again").stdout
    for command in (matrix, ("od", "show", "june"), ("od", "list")):
        shown = cli(*command).stdout
        assert "estimate" in shown
        assert max(map(len, shown.splitlines())) <= 80
    refused = cli(*matrix, "--output", tmp_path / "peak.pdf")
    assert (refused.exit_code, refused.stdout) == (1, "")


# The columns come in the other order than the rows, so that reading by position would show.
SQUARE = [["", "台北車站", "淡水"], ["淡水", 900, 0], ["台北車站", 0, 10]]
LONG = "出站,人次,進站\n台北車站,900,淡水\n淡水,10,台北車站\n"
ONE_WAY = {
    "long.csv": LONG,
    "long.csv.gz": gzip.compress(LONG.encode("big5")),
    "long.zip": zipped({"od.csv": LONG}),
    "long.xlsx": workbook({"od": [line.split(",") for line in LONG.split()]}),
    "trtc.csv": (
        "\ufeff日期,時段,進站,出站,人次\r\n"
        "2023-06-01,08,淡水,台北車站,900\r\n2023-06-01,08,台北車站,淡水,10\r\n"
    ),
    "old.csv": (
        "日期         時段 進站   出站   人次\n---------- -- ---- ---- ---\n"
        "2018-07-02 08 淡水   台北車站 900\n2018-07-02 08 台北車站 淡水   10\n\n(2 rows affected)\n"
    ),
    "square.csv": "\n".join(",".join(map(str, row)) for row in SQUARE),
    "square.xlsx": workbook({"od": SQUARE}),
    "square.ods": ods(SQUARE),
    "matrix.omx": omx({"trips": [[0, 10], [900, 0]]}, {"zone": ["main", "tamsui"]}),
    "OD.giv": "# left-stop-id; right-stop-id; customers\ntamsui; main; 900\nmain; tamsui; 10\n",
}


@pytest.mark.parametrize("name", ONE_WAY)
def test_one_way_demand_loads_trains_that_way(tmp_path, name):
    import_od(save(tmp_path, name, ONE_WAY[name]), name=name)
    create_scenario(save(tmp_path, "s.toml", f'network = "line"\n[demand]\nsource = "{name}"\n'), name=name)
    rides = evaluate(name, "1=4").links().query("kind == 'ride'").set_index("to_stop_id")["flow"].to_dict()
    assert rides == pytest.approx({"main": 900, "tamsui": 10})


def test_bengaluru(outside):
    import_network(outside / "bengaluru", name="bengaluru")
    assert import_od(outside / "bengaluru/od-20250813.csv.gz", name="bengaluru").trips == 798_392
    matrix = od_matrix("bengaluru", network="bengaluru", hours=9)
    assert (matrix.trips, matrix.same_station, matrix.dropped) == (83_872 - 165, 165, 0)
