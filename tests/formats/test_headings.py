"""Units in headings, the account of a table's columns, and mistakes that are reported together."""

import pytest

from trainplan.formats.reader.mistakes import MAX_MISTAKES, Mistakes, MistakesError
from trainplan.formats.reader.sources import Source
from trainplan.formats.reader.table import Column, read_table
from trainplan.support.column_use import ColumnUse
from trainplan.support.errors import InputError

COLUMNS = (
    Column("id"),
    Column("run_s", ("run time", "行駛時間"), required=False, unit="s"),
    Column("km", ("distance",), required=False, unit="km"),
    Column("min_headway_min", ("最小班距", "最小班距分"), required=False, unit="min"),
    Column("platform_m2", required=False, unit="m2"),
    Column("walkway_m", required=False, unit="m"),
)


def table(text):
    return read_table(Source.of_bytes("t.csv", text.encode()), COLUMNS)


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("最小班距(秒)", 240, "min_headway_min", 4),
        ("最小班距（單位：秒）", 240, "min_headway_min", 4),
        ("最小班距秒", 240, "min_headway_min", 4),
        ("最小班距", 4, "min_headway_min", 4),
        ("min_headway_s", 90, "min_headway_min", 1.5),
        ("min headway mins", 3, "min_headway_min", 3),
        ("run time (min)", 1.1, "run_s", 66),
        ("行駛時間 (run time) [min]", 2, "run_s", 120),
        ("行駛時間 (run time)", 2, "run_s", 2),
        ("Run time in minutes", 2, "run_s", 120),
        ("run_s", 95, "run_s", 95),
        ("distance [m]", 1200, "km", 1.2),
        ("distance_km", 1.2, "km", 1.2),
        ("distance (miles)", 1, "km", 1.609344),
        ("platform (m²)", 60, "platform_m2", 60),
        ("行駛時間 (run_time_s)", 95, "run_s", 95),
        ("行駛時間秒 / run time", 95, "run_s", 95),
        ("行駛時間 (run time min)", 2, "run_s", 120),
        ("distance (distance)", 1.2, "km", 1.2),
        ("walkway_mm", 2500, "walkway_m", 2.5),
    ],
)
def test_a_unit_in_a_heading_is_honoured(heading, cell, column, value):
    assert table(f"id,{heading}\nA,{cell}\n")[0].number(column) == value


@pytest.mark.parametrize("heading", ["run time (km)", "run time (ticks)", "最小班距(分:秒)", "distance [s]"])
def test_any_other_unit_is_refused(heading):
    with pytest.raises(InputError, match=r"t.csv, line 1: in the heading .* is not a unit .* Use one of"):
        table(f"id,{heading}\nA,1\n")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("distance (remark)", "far"),
        ("run time (peak)", ""),
        ("platform", 1),
        ("platform (m)", 140),
        ("walkway", 1),
    ],
)
def test_a_column_about_something_else_is_not_read(heading, cell):
    assert table(f"id,{heading}\nA,{cell}\n").unread == [ColumnUse(2, heading, None)]


def test_of_two_units_the_one_that_needs_no_converting_is_read():
    assert table("id,run time (min),run time (s)\nA,1.6,95\n")[0].number("run_s") == 95


def test_every_column_is_accounted_for(caplog):
    read = table("id,,,run (min),run (peak),colour\nA,7,,2,3,\n")
    assert read.columns == [
        ColumnUse(1, "id", "id"),
        ColumnUse(2, "", None),
        ColumnUse(4, "run (min)", "run_s", "min"),
        ColumnUse(5, "run (peak)", None),
        ColumnUse(6, "colour", None),
    ]
    read.warn_of_unread()
    assert "t.csv: columns not read: column 2, 'run (peak)', 'colour'." in caplog.text


def distances(text):
    with Mistakes() as mistakes:
        return mistakes.each(table(text), lambda row: row.number("km"))


def test_mistakes_are_reported_together_up_to_a_limit():
    assert distances("id,km\nA,1\n") == [1]
    with pytest.raises(InputError, match=r"^t.csv, line 2: km 'x' is not a number.$"):
        distances("id,km\nA,x\n")
    with pytest.raises(
        MistakesError, match=r"^2 mistakes:\n  t.csv, line 2: .*\n  t.csv, line 4: km is empty"
    ):
        distances("id,km\nA,x\nB,1\nC,\n")
    with pytest.raises(MistakesError, match=r"line 2: the row has 3 cells.*\n.*line 3: the row has 3 cells"):
        distances("id,km\nA,1,200\nB,1,300\n")
    with pytest.raises(MistakesError, match=f"^More than {MAX_MISTAKES} mistakes") as caught:
        distances("id,km\n" + "A,x\n" * 1000)
    assert str(caught.value).count("\n") == MAX_MISTAKES
