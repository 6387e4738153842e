"""Which services of a GTFS feed run on a day, and which day is a typical one."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.table import Column, Row
from trainplan.model.demand.times import WEEKDAYS, parse_date
from trainplan.support.errors import InputError

DAYS_EXAMINED = 370
FULL_SERVICE = 0.8
"""A day with less than this share of the busiest day's trips is not typical, however often it recurs."""


@dataclass(frozen=True)
class _Period:
    service_id: str
    first: datetime.date
    last: datetime.date
    weekdays: frozenset[int]


@dataclass
class Calendar:
    periods: list[_Period] = field(default_factory=list)
    added: dict[datetime.date, set[str]] = field(default_factory=lambda: defaultdict(set))
    removed: dict[datetime.date, set[str]] = field(default_factory=lambda: defaultdict(set))

    @cached_property
    def named(self) -> set[str]:
        return {period.service_id for period in self.periods}.union(
            *self.added.values(), *self.removed.values()
        )

    def services_on(self, day: datetime.date) -> frozenset[str]:
        regular = {
            period.service_id
            for period in self.periods
            if period.first <= day <= period.last and day.weekday() in period.weekdays
        }
        return frozenset((regular - self.removed.get(day, set())) | self.added.get(day, set()))

    def typical_day(self, trips: Mapping[str, int]) -> datetime.date | None:
        """The first weekday with the commonest full set of services. `trips` counts each service's."""
        spans = {(period.first.toordinal(), period.last.toordinal()) for period in self.periods}
        ordinals = {day for first, last in spans for day in range(first, last + 1)[:DAYS_EXAMINED]}
        days = sorted({*map(datetime.date.fromordinal, ordinals), *self.added})
        running = {day: services for day in days if (services := self.services_on(day))}
        running = {day: services for day, services in running.items() if day.weekday() < 5} or running
        if not running:
            return None
        size = {services: sum(trips[one] for one in services) for services in set(running.values())}
        enough = FULL_SERVICE * max(size.values())
        usual = Counter(services for services in running.values() if size[services] >= enough)
        chosen = max(usual, key=lambda services: (usual[services], size[services]))
        return next(day for day, services in running.items() if services == chosen)


def read_calendar(bundle: Bundle, service_ids: Collection[str]) -> Calendar:
    """The days of these services."""
    weekly, exceptions = bundle.find("calendar"), bundle.find("calendar_dates")
    if not weekly and not exceptions:
        raise InputError(f"{bundle.name}: a GTFS feed needs calendar.txt or calendar_dates.txt.")
    calendar = Calendar()
    for row in (
        weekly.read(*map(Column, ("service_id", "start_date", "end_date", *WEEKDAYS))) if weekly else ()
    ):
        if row.text("service_id") in service_ids:
            days = frozenset(number for number, day in enumerate(WEEKDAYS) if _runs(row, day))
            first, last = row.parse("start_date", _date), row.parse("end_date", _date)
            calendar.periods.append(_Period(row.text("service_id"), first, last, days))
    for row in exceptions.read(*map(Column, ("service_id", "date", "exception_type"))) if exceptions else ():
        if row.text("service_id") in service_ids:
            kind = row.integer("exception_type")
            if kind not in (1, 2):
                raise row.error(f"exception_type must be 1 (added) or 2 (removed), not {kind}.")
            changes = calendar.added if kind == 1 else calendar.removed
            changes[row.parse("date", _date)].add(row.text("service_id"))
    return calendar


def _runs(row: Row, day: str) -> bool:
    if row.integer(day) not in (0, 1):
        raise row.error(f"{day} must be 0 or 1, not {row.integer(day)}.")
    return bool(row.integer(day))


def _date(text: str) -> datetime.date:
    """Feeds say "for ever" with years, such as 9999, that would be mistakes in any other file."""
    if len(text) == 8 and text.isdigit():
        with suppress(ValueError):
            return datetime.date.fromisoformat(text)
    return parse_date(text)
