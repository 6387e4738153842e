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
