import pytest

from tests.saved_files import save
from trainplan.formats.od.calendar_file import read_calendar
from trainplan.model.demand.date_ranges import days_in
from trainplan.model.demand.workdays import working_days
from trainplan.support.errors import InputError

WEEK = list(days_in(["2023-06-17..2023-06-23"]))  # Saturday to Friday


@pytest.mark.parametrize(
    ("content", "days"),
    [
        ("西元日期,星期,是否放假,備註\n20230617,六,0,\n20230622,四,2,端午節\n", [17, 19, 20, 21, 23]),
        ("date,workday\n2023-06-17,yes\n2023-06-22,no\n", [17, 19, 20, 21, 23]),
        ("date,type\n2023-06-17,Workday\n2023-06-22,holiday\n", [17, 19, 20, 21, 23]),
        ("date,name\n2023-06-22,Dragon boats\n", [19, 20, 21, 23]),
        ("date\n2023-06-22\n", [19, 20, 21, 23]),
    ],
)
def test_dates_that_are_not_listed_follow_the_week(tmp_path, content, days):
    calendar = read_calendar(save(tmp_path, "days.csv", content))
    assert sorted(date.day for date in working_days(calendar, WEEK)) == days


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,offday\n2023-06-22,maybe\n", "line 2: offday 'maybe'"),
        ("date,offday\n2023-06-22,1\n2023-06-22,0\n", "line 3: .*both"),
        ("date,closed\n2023-06-22,0\n", "no column says"),
        ("date,offday\n2017-01-02,1\n", "covers 2017-01-01..2017-12-31"),
    ],
)
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        working_days(read_calendar(save(tmp_path, "days.csv", content)), WEEK)


def test_the_office_calendar_agrees_with_the_default(outside):
    year, office = (
        list(days_in(["2017-01..2017-12"])),
        read_calendar(outside / "trtc/office-calendar-2017.csv"),
    )
    assert working_days(office, year) == working_days("TW", year)


def test_flags_that_were_saved_as_decimals(tmp_path):
    (file := tmp_path / "days.csv").write_text("date,offday\n2023-06-17,0.0\n2023-06-22,1.0\n")
    calendar = read_calendar(file)
    assert (calendar.workdays, calendar.offdays) == (("2023-06-17",), ("2023-06-22",))


@pytest.mark.parametrize(
    "content",
    [
        "date,holiday,workday\n2023-06-17,0,1\n2023-06-18,0,0\n2023-06-19,0,1\n2023-06-22,1,0\n",
        "date,holiday,補班\n2023-06-17,0,1\n2023-06-18,0,0\n2023-06-19,0,0\n2023-06-22,1,0\n",
        "date,is_holiday,is_weekend\n2023-06-17,0,0\n2023-06-18,0,1\n2023-06-19,0,0\n2023-06-22,1,0\n",
        "date,holiday,note\n2023-06-17,0,補班\n2023-06-18,0,\n2023-06-19,0,\n2023-06-22,1,\n",
        "日期,備註\n2023-06-17,端午節補行上班\n2023-06-22,彈性放假 (6/17 補行上班)\n",
        "日期,節日,備註\n2023-06-17,,調整上班\n2023-06-18,,不上班\n2023-06-22,颱風,停止上班\n",
        "date,name\n2023-06-17,Make-up working day\n2023-06-18,Non-working day\n2023-06-22,Workers' day\n",
        "date,isHoliday,holidayCategory\n2023-06-17,否,補行上班日\n2023-06-19,是,特定節日\n2023-06-22,是,放假之紀念日\n",
        "date,holiday,workday\n2023-06-17,,1\n2023-06-18,,\n2023-06-19,,\n2023-06-22,１,\n",
        "date,workday,weekend\n2023-06-17,1,1\n2023-06-18,0,1\n2023-06-22,0,0\n",
        "date,note\n"
        + "".join(f"2023-06-{day},{ {17: '補班', 22: '端午'}.get(day, '') }\n" for day in range(1, 31)),
    ],
    ids=range(11),
)
def test_second_flags_and_notes_are_heeded(tmp_path, content):
    calendar = read_calendar(save(tmp_path, "days.csv", content))
    assert (calendar.workdays, calendar.offdays) == (("2023-06-17",), ("2023-06-22",))


def test_labour_day_is_the_one_special_day_that_most_have_off(tmp_path, caplog):
    content = "date,isHoliday,holidayCategory\n2018-05-01,是,特定節日\n2018-09-03,是,特定節日\n"
    assert read_calendar(save(tmp_path, "days.csv", content)).offdays == ("2018-05-01",)
    assert "one trade only: 2018-09-03." in caplog.text


def test_mistakes_come_together(tmp_path):
    with pytest.raises(InputError, match=r"line 2: offday 'x'.*\n.*line 3: date 'soon'"):
        read_calendar(save(tmp_path, "days.csv", "date,offday\n2023-06-17,x\nsoon,1\n"))
