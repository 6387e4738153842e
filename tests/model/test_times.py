import datetime

import pytest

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
