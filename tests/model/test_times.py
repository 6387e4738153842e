import datetime

import pytest

from trainplan.model.days.clock import clock_texts
from trainplan.model.demand.clock import parse_slot
from trainplan.model.demand.day_types import parse_day_type
from trainplan.model.demand.times import parse_date, parse_hour


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2023-06-01",
            "2023/6/1",
            "2023.06.01",
            "20230601",
            "20230601.0",
            "２０２３年６月１日",
            "2023/6/1 (四)",
        ),
        *(
            "112/06/01",
            "1120601",
            "民國112年6月1日",
            "2023-06-01T00:00:00",
            "2023/6/1 上午 12:00",
            "1 Jun 2023",
        ),
    ],
)
def test_dates(text):
    assert parse_date(text) == datetime.date(2023, 6, 1)


@pytest.mark.parametrize("text", ["01/06/2023", "23/06/01", "45078", "2023-02-30", "202306", "9999-01-01"])
def test_dates_that_are_doubtful_or_wrong(text):
    with pytest.raises(ValueError, match=r"YYYY|date|calendar"):
        parse_date(text)


def test_hours():
    eights = (
        "8",
        "08",
        "08:00",
        "8:00:00",
        "0800",
        "8.0",
        "８時",
        "8 AM",
        "08:00-09:00",
        "08:00~08:59",
        "8-9",
    )
    assert {parse_hour(text) for text in eights} == {8}
    assert [parse_hour(text) for text in ("12 am", "12 pm", "下午 05:00:00", "23-24", "00")] == [
        0,
        12,
        17,
        23,
        0,
    ]


@pytest.mark.parametrize("text", ["24", "-1", "08:30", "8.5", "7-9", "100000", "peak"])
def test_what_is_not_one_hour(text):
    with pytest.raises(ValueError, match="whole hour"):
        parse_hour(text)


def test_parts_of_an_hour():
    slots = {
        (480, 60): ("8", "8 AM", "08:00-09:00", "8am-9am"),
        (480, None): ("08:00", "0800"),
        (495, None): ("08:15", "0815", "815", "8:15:42 AM", "8時15分", "上午 08:15:00"),
        (495, 15): ("08:15-08:30", "0815-0829"),
        (1425, 15): ("23:45-00:00", "23:45~24:00"),
    }
    for slot, texts in slots.items():
        assert {parse_slot(text) for text in texts} == {slot}
    for text in ("24", "8.5", "8.15", "07:30-08:30", "7-9", "08:75", "13:00 pm", "1-2-3"):
        with pytest.raises(ValueError, match="not an hour"):
            parse_slot(text)


def test_day_types():
    spellings = {
        "workday": ("WEEKDAY", "Weekdays", "working day", "平日", "Mon-Fri", "Monday to Friday"),
        "offday": ("WEEKENDS/HOLIDAY", "假日", "Sat, Sun and holidays", "non-working day"),
        "sat-sun": ("weekend", "Sat & Sun", "週末"),
        "mon-thu": ("MTT", "週一至週四"),
        "tue": ("Tuesday", "TUES", "星期二"),
        "sun": ("Sundays/Holidays",),
    }
    for day_type, texts in spellings.items():
        assert {parse_day_type(text) for text in texts} == {day_type}
    for text in ("1", "school day", "Mon/Wed"):
        with pytest.raises(ValueError, match="day type"):
            parse_day_type(text)


def test_hours_that_follow_one_another_are_named_together():
    assert clock_texts([7, 8, 18, 23, 0]) == ["07:00-09:00", "18:00-19:00", "23:00-01:00"]
