import datetime

import pytest

from trainplan.model.demand.date_ranges import days_in
from trainplan.model.demand.selection import Selection
from trainplan.support.errors import InputError

JUNE = list(days_in(["2023-06"]))


@pytest.mark.parametrize(
    ("name", "given", "kept"),
    [
        ("hours", 8, (8,)),
        ("hours", 0, (0,)),
        ("hours", [9, "08:00", 9], (8, 9)),
        ("hours", "7-9,17", (7, 8, 9, 17)),
        ("hours", "07:00-09:00", (7, 8)),
        *(
            ("hours", text, (8,))
            for text in ("0800-0900", "8am-9am", "8-9 AM", "8時~9時", "8h-9h", "0800-0859", "8.00 to 9.00")
        ),
        ("hours", "5-7pm", (17, 18)),
        ("hours", "11-1pm", (11, 12)),
        ("hours", "下午5點至7點", (17, 18)),
        ("hours", "10pm-12am", (22, 23)),
        ("hours", "2200-2400", (22, 23)),
        ("hours", "23-1", (0, 1, 23)),
        ("days", "Workdays", ("workday",)),
        ("days", ["tue-thu", "workday"], ("workday", "tue", "wed", "thu")),
        ("days", "weekend,Friday", ("fri", "sat", "sun")),
        ("days", "all", ()),
        ("dates", datetime.date(2023, 6, 1), ("2023-06-01",)),
        ("dates", "2023/7/1, 2023-06", ("2023-06-01..2023-07-01",)),
        ("exclude_dates", ["112/06/05:112/06/09", "20230601"], ("2023-06-01", "2023-06-05..2023-06-09")),
    ],
)
def test_settings_are_kept_in_one_form_that_reads_back(name, given, kept):
    selection = Selection.parse({name: given})
    assert getattr(selection, name) == kept
    assert Selection.parse(selection.model_dump(mode="json")) == selection


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("hours", 24, "0 to 23"),
        ("hours", "07:30-08:30", "whole hours"),
        ("hours", -1, "0 to 23"),
        ("hours", [True], "true and false"),
        ("hours", "", "empty"),
        ("days", "wrokday", "Did you mean 'workday'"),
        ("dates", "2023-06-09..2023-06-01", "ends before it starts"),
        ("dates", "June", "not a date"),
        ("calendar", 5, "country's code"),
        ("calendar", {"covers": "soon"}, "not a date"),
    ],
)
def test_mistakes(name, given, message):
    with pytest.raises(InputError, match=f"'{name}'.*{message}"):
        Selection.parse({name: given})


@pytest.mark.parametrize(
    ("settings", "days"),
    [
        ({"days": "workday", "dates": "2023-06-17..2023-06-25"}, [17, 19, 20, 21]),
        ({"days": "offday", "dates": "2023-06-17..2023-06-25"}, [18, 22, 23, 24, 25]),
        ({"days": "workday", "dates": "2023-06-17..2023-06-25", "calendar": "us"}, [20, 21, 22, 23]),
        ({"days": "workday,thu", "exclude_dates": "2023-06-08"}, [1, 15, 29]),
        ({"days": "thu"}, [1, 8, 15, 22, 29]),
    ],
)
def test_choosing_days(settings, days):
    assert sorted(date.day for date in Selection.parse(settings).choose_dates(JUNE)) == days


@pytest.mark.parametrize("calendar", ["Atlantis", "TW-XYZ"])
def test_an_unknown_calendar(calendar):
    with pytest.raises(InputError, match="no calendar"):
        Selection(days="workday", calendar=calendar).choose_dates(JUNE)
