"""Which counts of an OD data set make the matrix."""

import datetime
from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import BeforeValidator, ValidatorFunctionWrapHandler, WrapValidator

from trainplan.model.demand.clock import RANGE_MARK, clock_span
from trainplan.model.demand.date_ranges import DateRanges, items_of, within
from trainplan.model.demand.day_types import DAYS_OF_WEEK, days_from
from trainplan.model.demand.day_types import WEEK as WEEK
from trainplan.model.demand.times import parse_hour
from trainplan.model.demand.workdays import OwnCalendar, working_days
from trainplan.support.checked import Checked
from trainplan.support.errors import InputError, did_you_mean

DAY_TYPES = ("workday", "offday")
_DAY_WORDS: dict[str, tuple[str, ...]] = {
    **{day: (day,) for day in DAY_TYPES},
    **{name: (day,) for name, day in DAYS_OF_WEEK.items()},
    "weekday": WEEK[:5],
    "weekend": WEEK[5:],
    "平日": ("workday",),
    "假日": ("offday",),
    "all": WEEK,
}


def _hours(value: object) -> tuple[int, ...]:
    return tuple(sorted({hour for item in items_of(value) for hour in _hour_range(item)}))


def _hour_range(text: str) -> list[int]:
    """7-9 names three hours. 07:00-09:00, 0700-0900 and 7am-9am are spans of the clock, so two."""
    if text.casefold() == "all":
        return []
    ends = RANGE_MARK.split(text, maxsplit=1)
    try:
        if len(ends) == 1 or all(end.isdecimal() and len(end) < 3 for end in ends):
            first = parse_hour(ends[0])
            count = (parse_hour(ends[-1]) - first) % 24 + 1
        else:
            start, minutes = clock_span(*ends)
            if start % 60 or minutes % 60:
                raise ValueError
            first, count = start // 60, minutes // 60
    except ValueError:
        raise ValueError(
            f"'{text}' is not an hour from 0 to 23, or a range of whole hours such as 7-9 or 07:00-09:00"
        ) from None
    return [(first + step) % 24 for step in range(count)]


def _days(value: object) -> tuple[str, ...]:
    chosen = {day for item in items_of(value) for day in _day_range(item.casefold())}
    # A group that is chosen whole restricts nothing.
    groups = [group for group in (DAY_TYPES, WEEK) if not chosen.issuperset(group)]
    return tuple(day for group in groups for day in group if day in chosen)


def _day_range(text: str) -> tuple[str, ...]:
    ends = [_DAY_WORDS.get(end.removesuffix("s"), ()) for end in RANGE_MARK.split(text)]
    if len(ends) == 1 and ends[0]:
        return ends[0]
    if len(ends) == 2 and all(len(end) == 1 and end[0] in WEEK for end in ends):
        return days_from(ends[0][0], ends[1][0])
    raise ValueError(
        f"'{text}' is not workday, offday, a day of the week, or a range such as tue-thu."
        + did_you_mean(text, _DAY_WORDS)
    )


def _calendar(value: object, _: ValidatorFunctionWrapHandler) -> str | OwnCalendar:
    """Tells the two forms apart itself, so that a mistake gets one message and not one for each."""
    if isinstance(value, dict):
        try:
            return OwnCalendar.parse(value)
        except InputError as error:
            raise ValueError(str(error)) from None
    if isinstance(value, OwnCalendar) or (isinstance(value, str) and value.strip()):
        return value
    raise ValueError(f"it should be a country's code or a calendar file, not {value!r}")


class Selection(Checked):
    """An empty choice takes everything. Each setting takes a value, a list, or text such as `7-9,17`."""

    hours: Annotated[tuple[int, ...], BeforeValidator(_hours)] = ()
    days: Annotated[tuple[str, ...], BeforeValidator(_days)] = ()
    """With both a type of day and days of the week, a date must be of that type and one of those days."""
    dates: DateRanges = ()
    exclude_dates: DateRanges = ()
    calendar: Annotated[str | OwnCalendar, WrapValidator(_calendar)] = "TW"
    """A country, or a calendar file, which `embed_calendar` in the workflows replaces by its content."""
    outside: Literal["error", "drop"] = "error"

    def choose_dates(self, dates: Collection[datetime.date]) -> set[datetime.date]:
        week = [day for day in self.days if day in WEEK] or WEEK
        chosen = {
            date
            for date in dates
            if WEEK[date.weekday()] in week
            and (not self.dates or within(date, self.dates))
            and not within(date, self.exclude_dates)
        }
        if "workday" in self.days:
            return working_days(self.calendar, chosen)
        return chosen - working_days(self.calendar, chosen) if "offday" in self.days else chosen
