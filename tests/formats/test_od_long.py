"""Steering, times, totals and loose rows in long tables."""

import datetime
import re

import pytest

from tests.od_reading import read, tables_of
from tests.saved_files import workbook
from trainplan.support.errors import InputError

JUNE_1 = datetime.date(2023, 6, 1)
LONG = "origin,destination,trips\n"
ROWS = "Elm,Oak,900\nElm,Ash,35\nOak,Elm,40\nOak,Ash,200\nAsh,Elm,7\nAsh,Oak,120\n"
TRIPS = read(LONG + ROWS)
BY_POSITION = {"columns": {"origin": "1", "destination": "2", "trips": "3"}}

SAME = {
    "named columns": ("A,B,N\n" + ROWS, {"columns": {"origin": "a", "destination": "B", "trips": "N"}}),
    "headings that mislead": ("to,from,trips\n" + ROWS, {"columns": {"origin": "to", "destination": "from"}}),
    "a year as a heading": ("from,to,2023\n" + ROWS, {"columns": {"trips": "2023"}}),
    "positions and no header": ("\ufeff" + ROWS, BY_POSITION),
    "positions and a title": ("June\nA;B;N\n" + ROWS.replace(",", ";"), BY_POSITION),
    "positions and a year": ("from,to,2023\n" + ROWS, BY_POSITION),
    "positions in a sheet": (workbook({"s": [line.split(",") for line in ROWS.split()]}), BY_POSITION),
    "a filter": (
        "mode,year,"
        + LONG
        + "".join(
            f"{mode},{year},{row}\n"
            for row in ROWS.split()
            for mode in ("Rail", "bus")
            for year in ("07", "8")
        ),
        {"where": {"MODE": ("rail",), "2": ("7",)}},
    ),
    "thousands": (
        "from,to,trips (thousands)\n" + "".join(f"{a},{b},{n / 1000}\n" for (a, b), n in TRIPS.items()),
        {},
    ),
    "a total with no name": (LONG + ROWS + ",,1302\n", {}),
    "a total in another language": (LONG + ROWS + "Razem,,1302\n", {}),
    "subtotals under any name": (LONG + ROWS + "Elm,Razem,935\nOak,Razem,240\nAsh,Razem,127\n", {}),
    "subtotals both ways": (
        LONG + ROWS + "Elm,全線,935\nOak,全線,240\nAsh,全線,127\n全線,Elm,47\n全線,Oak,1020\n全線,Ash,235\n",
        {},
    ),
    "a footer": (LONG + ROWS + "Printed by the planning office\n", {}),
    "loose rows of 0": (LONG + ROWS + ",Elm,0\nAsh,Ash,0\nAsh,Ash,0\n", {}),
}


@pytest.mark.parametrize(("content", "options"), SAME.values(), ids=SAME)
def test_the_same_trips(content, options):
    assert read(content, **options) == TRIPS


GATES = "card,entry_station,exit_station,entry_time,exit_time\n"
TAPS = (
    "71,a,b,2023-06-01 08:14:09,2023-06-01 09:01:00\n72,a,b,2023-06-01 08:14:09,2023-06-01 08:31:00\n"
    "73,a,,2023-06-01 08:20:00,\n74,b,a,2023-06-01T09:00:01+08:00,2023-06-01 09:21:00\n"
)
TIMES = {
    "quarters": (
        "hour," + LONG + "0800,a,b,1\n0815,a,b,2\n0900,a,b,4\n",
        {(8, "a", "b"): 3, (9, "a", "b"): 4},
    ),
    "halves as spans": ("時段," + LONG + "08:00-08:30,a,b,1\n08:30-09:00,a,b,2\n", {(8, "a", "b"): 3}),
    "times in the dates": (
        "date," + LONG + "2023/6/1 08:00,a,b,1\n2023/6/1 08:30,a,b,2\n",
        {(JUNE_1, 8, "a", "b"): 3},
    ),
    "dates at midnight": ("date," + LONG + "2023-06-01T00:00:00.000Z,a,b,1\n", {(JUNE_1, "a", "b"): 1}),
    "dates in the times": ("time," + LONG + "2023/6/1 下午 05:00:00,a,b,1\n", {(JUNE_1, 17, "a", "b"): 1}),
    "fare gates": (GATES + TAPS, {(JUNE_1, 8, "a", "b"): 2, (JUNE_1, 9, "b", "a"): 1}),
    "fare gates in Chinese": (
        "日期,進站時間,進站,出站\n1120601,08:15,a,b\n1120601,08:15,a,b\n",
        {(JUNE_1, 8, "a", "b"): 2},
    ),
    "packed times": ("from,to,timestamp\na,b,20230601081409\n", {(JUNE_1, 8, "a", "b"): 1}),
    "timestamps beside counts": (
        "timestamp," + LONG + "2023-06-01 08:00,a,b,4\n2023-06-01 09:00,b,a,3\n",
        {(JUNE_1, 8, "a", "b"): 4, (JUNE_1, 9, "b", "a"): 3},
    ),
    "the time of an export": ("timestamp," + LONG + "2023-07-01 03:12,a,b,4\n", {("a", "b"): 4}),
    "day types under any heading": (
        "kind," + LONG + "WEEKDAY,a,b,5\nWEEKENDS/HOLIDAY,b,a,2\n",
        {("workday", "a", "b"): 5, ("offday", "b", "a"): 2},
    ),
    "days of the week": (
        "Day," + LONG + "Mon,a,b,5\nTue,a,b,2\n",
        {("mon", "a", "b"): 5, ("tue", "a", "b"): 2},
    ),
    "days beside dates": ("date,weekday," + LONG + "2023-06-01,Thu,a,b,5\n", {(JUNE_1, "a", "b"): 5}),
    "one unknown day type": ("day type," + LONG + "school,a,b,5\n", {("a", "b"): 5}),
    "a remark that is a day type": (
        "note," + LONG + "holiday,a,b,5\n,b,a,2\n",
        {("a", "b"): 5, ("b", "a"): 2},
    ),
    "a day's total": ("hour," + LONG + "8,a,b,5\n9,a,b,2\nAll,a,b,7\n", {(8, "a", "b"): 5, (9, "a", "b"): 2}),
    "a bad hour with no trips": ("hour," + LONG + "8,a,b,5\n24,a,b,0\n", {(8, "a", "b"): 5}),
}


@pytest.mark.parametrize(("content", "trips"), TIMES.values(), ids=TIMES)
@pytest.mark.parametrize("sum_repeats", [False, True])
def test_times(content, trips, sum_repeats):
    assert read(content, sum_repeats=sum_repeats) == trips


def test_rows_with_no_time_are_single_trips_only_when_asked():
    cards = "card,from,to\n71,a,b\n72,a,b\n"
    assert read(cards, one_row_a_trip=True) == {("a", "b"): 2}
    for content in (cards, "time,from,to,n\n08:00,a,b,40\n08:15,a,b,50\n"):
        with pytest.raises(InputError, match="--one-row-a-trip"):
            read(content)


FAULTS = {
    "a quarter twice": ("hour," + LONG + "08:15,a,b,1\n08:15,a,b,2\n", {}, "line 3: duplicate"),
    "an hour and its quarters": (
        "hour," + LONG + "8,a,b,3\n08:15,a,b,2\n",
        {},
        "all of 08:00-09:00 and for a part",
    ),
    "a span across two hours": (
        "hour," + LONG + "07:30-08:30,a,b,1\n",
        {},
        "line 2: hour '07:30-08:30' is not",
    ),
    "UTC": (GATES + "1,a,b,2023-06-01T00:14:09Z,\n", {}, "line 2: .*in UTC"),
    "a long travel time": ("time," + LONG + "35,a,b,1\n", {}, "--column hour="),
    "numbered days": ("dow," + LONG + "1,a,b,1\n2,b,a,1\n", {}, '--where "dow=1"'),
    "a ticket type that is the total": (
        "ticket," + LONG + "card,a,b,9\ntoken,a,b,1\nTotal,a,b,10\n",
        {"sum_repeats": True},
        "count trips twice",
    ),
    "a title between rows": (LONG + "a,b,1\nSaturday\nb,a,1\n", {}, "line 3: the row has only one cell"),
    "labels that are not repeated": (LONG + "a,b,1\n,c,2\n,d,4\n", {}, "line 3: origin is empty.*\n.*line 4"),
    "an unknown unit": ("from,to,trips (%)\na,b,1\n", {}, "'%' is not a unit"),
    "no such heading": (LONG + ROWS, {"columns": {"hour": "slot"}}, "no column 'slot'"),
    "no such position": (LONG + ROWS, {"columns": {"hour": "4"}}, "no column '4'"),
    "one column for two roles": (
        LONG + ROWS,
        {"columns": {"origin": "1", "destination": "origin"}},
        "two roles",
    ),
    "no such column to filter": (LONG + ROWS, {"where": {"orign": ("Elm",)}}, "Did you mean 'origin'"),
    "no such value": (
        LONG + ROWS,
        {"where": {"origin": ("Fir",)}},
        "no row has 'Fir' .* 'Ash', 'Elm', 'Oak'",
    ),
    "a filter on a square": (",a,b\na,0,1\nb,2,0\n", {"where": {"a": ("1",)}}, "this is a square table"),
    "several at once": (
        "hour," + LONG + "8,a,b,x\n25,a,c,1\n8,b,a,1,200\n8,c,a,1\n8,c,a,2\n",
        {},
        "(?s)^4 mistakes.*line 4: the row has 5.*line 2: trips.*line 3: hour.*line 6: duplicate",
    ),
    "very many": (LONG + "a,b,x\n" * 500, {}, "^More than 20 mistakes"),
}


@pytest.mark.parametrize(("content", "options", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_named(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (
            LONG + ROWS + "Total,,2000\n",
            "line 8: left out 1 row of totals, though the counts differ: 1,302 against 2,000",
        ),
        (LONG + ROWS + "# Elm,Fir,5\n", "line 8: left out a row with numbers"),
        ("Elm,Fir,5\n" + LONG + ROWS, "line 1: left out 1 row with numbers above"),
        ("from,,to,trips,km\na,7,b,1,3\n", "columns not read: column 2, 'km'"),
        ("time," + LONG + "00:14:00,a,b,1\n00:06:00,a,c,1\n", "'time' is taken as the hour"),
        ("hours," + LONG + "1,a,b,1\n2,a,c,1\n", "'hours' is taken as the hour"),
        (GATES + TAPS, "line 4: left out 1 row with no destination"),
        (GATES + TAPS, "each row is taken as one trip"),
        ("from,to,exit time\na,b,08:14\n", "when trips end"),
        (TIMES["quarters"][0], "hour 8-9 has counts for fewer than its 4 parts"),
    ],
    ids=range(10),
)
def test_doubts_are_voiced(content, warning, caplog):
    read(content)
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert any(re.search(warning, message) for message in warnings), warnings


def test_adding_up_says_over_what(caplog):
    assert read("period," + LONG + "WD,a,b,1\nWE,a,b,2\n", sum_repeats=True) == {("a", "b"): 3}
    assert "trips are added up over 'period': WD, WE." in caplog.text


def test_every_row_is_accounted_for():
    content = "mode," + LONG + "rail,a,b,5\nrail,b,a,2\nbus,a,b,9\nrail,,b,0\nrail,Total,,7\nrail,,,\n"
    (reading,) = (table.reading for table in tables_of(content, where={"mode": ("rail",)}))
    assert (reading.rows, [one.count for one in reading.left_out]) == (2, [1, 1, 1, 1])
    assert [use.role for use in reading.columns] == ["filter", "origin", "destination", "trips"]
