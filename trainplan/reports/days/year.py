"""How many days of a year are of the kind that a day's demand stands for."""

import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from trainplan.model.demand.coverage import dates_of
from trainplan.model.demand.selection import Selection
from trainplan.model.demand.workdays import working_days
from trainplan.store.demand.datasets import load_periods
from trainplan.store.scenarios import load_record


class KindOfDay(NamedTuple):
    days: tuple[str, ...]
    """As `demand.days` has them. Empty for every day."""
    dates: set[datetime.date]
    assumed: bool


def year_of_counts(db: Connection, scenario_id: int) -> int:
    """That of the newest counts, or this year if they have no dates."""
    return max(_counted_dates(db, scenario_id), default=datetime.date.today()).year


def kind_of_day(db: Connection, scenario_id: int, year: int) -> KindOfDay:
    """If the scenario chooses no days, its counts' dates tell. With no dates, a workday is assumed."""
    demand, counted = load_record(db, scenario_id).settings.demand, _counted_dates(db, scenario_id)
    days = demand.days
    if not days:
        working = working_days(demand.calendar, counted) if counted else counted
        days = ("workday",) if working == counted else () if working else ("offday",)
    first, end = (datetime.date(one, 1, 1).toordinal() for one in (year, year + 1))
    dates = Selection(days=days, calendar=demand.calendar).choose_dates(
        list(map(datetime.date.fromordinal, range(first, end)))
    )
    return KindOfDay(days, dates, assumed=not demand.days and not counted)


def _counted_dates(db: Connection, scenario_id: int) -> set[datetime.date]:
    record = load_record(db, scenario_id)
    counted = dates_of(one.period for one in load_periods(db, record.pins.dataset.id))
    return record.settings.demand.choose_dates(counted) if counted else counted
