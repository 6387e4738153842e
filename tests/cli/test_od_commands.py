"""Other operators' counts, in files of the same shape as theirs, from the import to the matrix."""

import shlex
from pathlib import Path

import pytest

from tests.saved_files import save
from tests.stored import contents, rows
from trainplan.workflows.demand.datasets import show_od
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.networks.networks import import_network

CASES = Path(__file__).parents[1] / "data" / "demand"
SINGAPORE = (
    "--column origin=ORIGIN_PT_CODE --column destination=DESTINATION_PT_CODE "
    "--column trips=TOTAL_TRIPS --column hour=TIME_PER_HOUR"
)
NEW_YORK = "--column origin=5 --column destination=6 --column 'trips=Estimated Average Ridership'"
BART = "--column date=1 --column hour=2 --column origin=3 --column destination=4 --column trips=5"


@pytest.fixture
def od(cli, database, monkeypatch):
    monkeypatch.chdir(CASES)
    return lambda line, *more: cli("od", *shlex.split(line), *more)


@pytest.fixture
def matrix(od, tmp_path):
    tables = {
        "stations": "station_id,name\nX1,淡水\nX2,北投\n",
        "sections": "from_stop,to_stop,km,run_s\nX1,X2,1,90\n",
        "fleets": "fleet_id,trains,capacity,cost_per_km,cost_per_hour\nm,10,1000,300,1500\n",
    }
    for name, content in tables.items():
        save(tmp_path / "line", f"{name}.csv", content)
    import_network(tmp_path / "line", name="line")
    return lambda options: od(f"matrix d --network line --json {options}")


READ = {
    "exits-in-rows.csv --origins columns": (1302, "淡水 北投 900", "one matrix"),
    "totals-spaced.csv": (1302, "淡水 北投 900", "one matrix"),
    "two-matrices.csv": (2204, "淡水 北投 1400", "hour 7"),
    "cards.csv tokens.csv --sum-repeats": (970, "淡水 北投 970", "2023-06-01, hour 8"),
    "cards.csv tokens.csv --replace": (70, "淡水 北投 70", "2023-06-01, hour 8"),
    "cards.csv ./cards.csv --sum-repeats": (900, "淡水 北投 900", "2023-06-01, hour 8"),
    "time-is-minutes.csv --column hour=": (940, "淡水 北投 500", "one matrix"),
    f"day-types.csv {SINGAPORE} --where PT_TYPE=train": (120, "X1 X2 120", "workday, hour 8"),
    f"days-of-week.csv {NEW_YORK}": (
        1.25,
        "A B 1.25",
        "mon, hour 8",
    ),
    f"no-header.csv {BART}": (
        14,
        "AAA BBB 11",
        "2018-06-01, hour 8",
    ),
    "quarter-hours.csv": (30, "淡水 北投 30", "2023-06-01, hour 8"),
    "matrix-with-name-rows.txt": (1302, "淡水 北投 900", "one matrix"),
    "dim-row-col.omx": (900, "11 12 900", "one matrix"),
    "two-lookups.omx --lookup station": (900, "3 1 900", "one matrix"),
    "text-na.omx": (1302, "淡水 北投 900", "one matrix"),
    "big5-lookup.omx": (1302, "淡水 北投 900", "one matrix"),
}


def test_what_is_printed_is_what_is_stored(od):
    for name, (arguments, (trips, flow, covers)) in enumerate(READ.items()):
        done = od(f"import {arguments} --name {name} --json").json
        flows = rows(
            "SELECT origin, destination, sum(trips) FROM report.od_counts "
            f"WHERE dataset = '{name}' GROUP BY 1, 2 ORDER BY 3 DESC"
        )
        assert done["trips"] == sum(row[2] for row in flows) == trips, arguments
        assert "{} {} {:g}".format(*flows[0]) == flow
        assert done["tables"][0]["covers"].startswith(covers)
        assert od(f"import {arguments} --name {name} --json").json["version"] == 1


def test_what_is_refused_or_doubted_says_why(od):
    for arguments, (exit_code, words) in {
        "exits-in-rows.csv": (1, "line 2: the heading 'Entry stations->' suggests"),
        "cards.csv tokens.csv": (1, "together with --sum-repeats"),
        "formula-never-calculated.xlsx": (1, "is a formula with no saved value"),
        "time-is-minutes.csv": (0, "Warning: time-is-minutes.csv: the column '時間' is taken as the hour"),
        "day-types.csv": (1, "--column origin=NAME"),
        "no-header.csv": (1, "seems to have no header"),
        "counts.json": (1, "this is JSON"),
        "html-table.xls": (1, "this is a web page (HTML) with a table"),
        "two-lookups.omx": (0, "Choose another with --lookup: station"),
        "two-lookups.omx --lookup name": (1, "Its lookups are: index, station"),
        "far-cell.ods": (1, "too large"),
        "cards.csv --column orign=3": (1, "Did you mean 'origin'"),
        "cards.csv --column origin": (2, "ROLE=NAME"),
        "cards.csv --where 8": (2, "COLUMN=VALUE"),
    }.items():
        outcome = od(f"import {arguments} --dry-run")
        assert (outcome.exit_code, words in outcome.stderr) == (exit_code, True), outcome.stderr


def test_a_dry_run_shows_the_reading_and_stores_nothing(od):
    before = contents()
    shown = od("import exits-in-rows.csv --origins columns --dry-run").stdout
    for words in ("from the columns to the rows", "Exits total", "淡水 北投 900", "would store: 1,302 trips"):
        assert words in " ".join(shown.split())
    done = od("import cards.csv --name d --dry-run --json").json
    assert (done["created"], done["dry_run"], done["changed"], done["trips"]) == (False, True, True, 900)
    assert contents() == before
    assert od("import cards.csv --name d --json").json["tables"] == done["tables"]
    assert "already holds" in od("import cards.csv --name d --dry-run").stdout
    assert od("import cards.csv").exit_code == 2


def test_hours_and_calendars(od, matrix):
    od("import june.csv --name d")
    for hours in ("0800-0900", "8am-9am", "08:00-09:00"):
        assert matrix(f"--dates 2023-06-16 --hours {hours}").json["trips"] == 1000
    for calendar in ("two-flags", "make-up-note"):
        assert matrix(f"--hours 8 --days workday --calendar calendar-{calendar}.csv").json["trips"] == 950
    od("import sept.csv --name d")
    special = matrix("--dates 2018-09 --hours 8 --days offday --calendar calendar-special-day.csv")
    assert (special.json["trips"], "特定節日" in special.stderr) == (200, True)


def by_day(tmp_path, **trips):
    lines = "".join(f"{day},8,X1,X2,{count}\n" for day, count in trips.items())
    return save(tmp_path, "days.csv", "day type,hour,from,to,trips\n" + lines)


def test_day_types_are_never_mixed_unasked(matrix, tmp_path):
    import_od(by_day(tmp_path, weekday=120), name="d")
    assert matrix("--hours 8").json["trips"] == 120
    import_od(by_day(tmp_path, saturday=60, sunday=40), name="d", sum_repeats=True)
    assert "day types workday, sat, sun, which have no one mean" in matrix("--hours 8").stderr
    drawn = [matrix(f"--days {days}").json["trips"] for days in ("workday", "tue-thu", "sat", "offday")]
    assert drawn == [120, 120, 60, 50]
    assert [row[:2] for row in show_od("d")["day_types"].rows] == [("workday", 120), ("sat", 60), ("sun", 40)]
    assert rows("SELECT trips FROM report.od_counts WHERE newest AND day_type = 'sun'") == [(40,)]


def test_days_of_the_week_are_averaged(matrix, tmp_path):
    import_od(by_day(tmp_path, monday=10, tuesday=20, sunday=3), name="d")
    workdays = matrix("--days workday")
    assert (workdays.json["trips"], workdays.json["day_types"]) == (15, ["mon", "tue"])
    assert "no counts for wed, thu, fri" in workdays.stderr
    assert "averaged over all its days of the week" in matrix("--hours 8").stderr


def test_counts_that_were_stored_without_their_day_type_stay_as_they_are(database, tmp_path):
    path = by_day(tmp_path, weekday=120)
    assert import_od(path, name="d", columns={"day": None}).version.created
    assert not import_od(path, name="d").version.created


def test_files_from_fare_gates_add_up(database, tmp_path):
    gates = [
        save(
            tmp_path,
            f"{start}.csv",
            f"from,to,time\n{start},c,2023-06-01 08:03\n{start},c,2023-06-01 {hour}:41\n",
        )
        for start, hour in (("a", "08"), ("b", "09"))
    ]
    assert import_od(gates, name="d").trips == 4
    assert [row[:3] for row in show_od("d")["profile"].rows] == [(8, 1, 3), (9, 1, 1)]
    assert not import_od(gates[::-1], name="d").version.created
    assert import_od(gates, name="e", where={"time": "2023-06-01 08:03", 2: ["c", "d"]}).trips == 2
