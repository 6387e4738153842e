"""Which dates are working days: by a country's public holidays, or by the user's own calendar."""

import datetime
from collections.abc import Collection, Mapping

from trainplan.model.demand.date_ranges import DateRanges, ranges_of, within
from trainplan.support.checked import Checked
from trainplan.support.errors import InputError, did_you_mean


class OwnCalendar(Checked):
    """What a calendar file says, in a form that a scenario can keep: how it departs from Monday to Friday."""

    covers: DateRanges
    offdays: DateRanges = ()
    workdays: DateRanges = ()

    @classmethod
    def of(cls, works: Mapping[datetime.date, bool], covers: tuple[str, ...]) -> "OwnCalendar":
        return cls(
            covers=covers,
            offdays=ranges_of(date for date, work in works.items() if not work and date.weekday() < 5),
            workdays=ranges_of(date for date, work in works.items() if work and date.weekday() >= 5),
        )

    def works_on(self, date: datetime.date) -> bool:
        if not within(date, self.covers):
            raise InputError(
                f"The calendar covers {', '.join(self.covers) or 'no dates'}, so it cannot tell whether "
                f"{date} is a working day. Give one that covers the counts, or choose fewer dates."
            )
        return within(date, self.workdays) or (date.weekday() < 5 and not within(date, self.offdays))


def working_days(calendar: str | OwnCalendar, dates: Collection[datetime.date]) -> set[datetime.date]:
    """Those of `dates` that are working days. A country is a code such as TW, or IN-KA with a region."""
    if isinstance(calendar, OwnCalendar):
        return set(filter(calendar.works_on, sorted(dates)))
    import holidays  # only a choice of working days needs it

    country, region = split_country(calendar)
    # Make-up Saturdays are only known for the years named here; a year's list can reach into its neighbours.
    years = {date.year + step for date in dates for step in (-1, 0, 1)}
    try:
        public = holidays.country_holidays(country, subdiv=region, years=years)
    except NotImplementedError:
        raise InputError(f"There is no calendar '{calendar}': the country has no such region.") from None
    if unknown := [date for date in dates if not public.start_year <= date.year <= public.end_year]:
        raise InputError(f"The calendar '{calendar}' does not reach {min(unknown)}. Give a calendar file.")
    return set(filter(public.is_working_day, dates))


def split_country(calendar: str) -> tuple[str, str | None]:
    """The country's code and the region's. Raises `InputError` for an unknown country."""
    from holidays.registry import COUNTRIES

    codes = {name.casefold(): entry[1] for entry in COUNTRIES.values() for name in entry}
    country, _, region = calendar.partition("-")
    if code := codes.get(country.replace(" ", "").casefold()):
        return code, region.upper() or None
    hint = did_you_mean(country, (entry[0] for entry in COUNTRIES.values()))
    raise InputError(
        f"There is no calendar '{calendar}'. Give a country's code, such as TW or IN-KA, or a file.{hint}"
    )
