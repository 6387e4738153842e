"""The periods that a selection takes from a data set, and those that are missing."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from trainplan.model.demand.counts import Period
from trainplan.model.demand.date_ranges import days_in, ranges_of
from trainplan.model.demand.day_types import WEEK, days_of, fits, in_week_order
from trainplan.model.demand.selection import Selection
from trainplan.support.errors import InputError, some_of


def dates_of(periods: Iterable[Period]) -> set[datetime.date]:
    return {period.date for period in periods if period.date}


def day_types_of(periods: Iterable[Period]) -> list[str]:
    return in_week_order({period.day_type for period in periods if period.day_type})


def hours_of(periods: Iterable[Period]) -> list[int]:
    return sorted({period.hour for period in periods if period.hour is not None})


def hours_text(hours: Iterable[int]) -> str:
    """Such as `0-1, 5-23`."""
    runs: list[list[int]] = []
    for hour in sorted(hours):
        if runs and runs[-1][1] == hour - 1:
            runs[-1][1] = hour
        else:
            runs.append([hour, hour])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def describe(periods: Collection[Period]) -> str:
    """Such as `2023-06-01..2023-06-30, hours 0-1, 5-23`."""
    hours = hours_of(periods)
    parts = [
        some_of(ranges_of(dates_of(periods))),
        ", ".join(day_types_of(periods)),
        f"hour{'s' * (len(hours) > 1)} {hours_text(hours)}" * bool(hours),
    ]
    return ", ".join(filter(None, parts)) or "one matrix with no date or hour"


def choose_periods(name: str, periods: Collection[Period], selection: Selection) -> set[Period]:
    """Hours, days and dates only select where the data set has them."""
    dates = selection.choose_dates(dates_of(periods))
    chosen = {
        period
        for period in periods
        if (period.date is None or period.date in dates)
        and (period.day_type is None or fits(period.day_type, selection.days))
        and (period.hour is None or not selection.hours or period.hour in selection.hours)
    }
    if not chosen:
        raise InputError(
            f"{name} has no counts for the chosen hours and days. It covers {describe(periods)}."
        )
    # Each day of the week comes as often as another, but nothing says how to weigh other types.
    if len(day_types := day_types_of(chosen)) > 1 and not set(day_types) <= set(WEEK):
        raise InputError(
            f"{name} has counts for the day types {', '.join(day_types)}, which have no one mean. "
            f'Choose one, as with --days {day_types[0]} (in a scenario, days = "{day_types[0]}").'
        )
    return chosen


def missing_periods(periods: Collection[Period], hours: Sequence[int] = ()) -> list[Period]:
    """The hours that a day lacks, among `hours` or else among those that at least half the days have."""
    days = [*map(Period, sorted(dates_of(periods))), *(Period(day_type=one) for one in day_types_of(periods))]
    uses = Counter(period.hour for period in periods if period.hour is not None)
    usual = [hour for hour in sorted(uses) if hour in hours or 2 * uses[hour] >= len(days)]
    return [period for day in days for hour in usual if (period := day._replace(hour=hour)) not in periods]


def missing_dates(periods: Collection[Period]) -> set[datetime.date]:
    """The dates with no counts, between the first and the last."""
    dates = dates_of(periods)
    return set(days_in([f"{min(dates)}..{max(dates)}"])) - dates if dates else set()


def cautions(periods: Collection[Period], chosen: set[Period], selection: Selection) -> Iterator[str]:
    """What whoever draws a matrix should know, as sentences that follow the data set's name."""
    hours = hours_of(chosen)
    if day_types := day_types_of(chosen):
        yield from _day_type_cautions(day_types, selection)
    elif not dates_of(periods) and (selection.days or selection.dates or selection.exclude_dates):
        yield "has no dates, so the choice of days and dates has no effect."
    if not hours and (selection.hours or dates_of(periods) or day_types):
        yield "has no hours to choose from: its counts are taken as one hour's trips."
    if len(hours) > 1 and not selection.hours:
        yield f"is averaged over all its hours ({hours_text(hours)}). Choose hours to plan for a peak."
    if missing := _missing(periods, chosen, selection):
        yield f"has no counts for {some_of(missing)}. The mean is over {len(chosen):,} hour(s)."


def _day_type_cautions(day_types: list[str], selection: Selection) -> Iterator[str]:
    if selection.dates or selection.exclude_dates:
        yield "has day types and no dates, so the choice of dates has no effect."
    if len(day_types) > 1 and not selection.days:
        yield f"is averaged over all its days of the week ({', '.join(day_types)}). Choose some with --days."
    wanted = [day for day in WEEK if selection.days and fits(day, selection.days)]
    if absent := [day for day in wanted if not any(day in days_of(kind) for kind in day_types)]:
        yield f"has no counts for {', '.join(absent)}. The mean is over {', '.join(day_types)}."


def _missing(periods: Collection[Period], chosen: set[Period], selection: Selection) -> list[object]:
    dates, hours = dates_of(periods), hours_of(chosen)
    absent = sorted(set(selection.hours) - set(hours)) if hours else []
    missing: list[object] = [f"hour {hours_text(absent)}"] if absent else []
    if dates:
        expected = set(days_in(selection.dates)) or dates | missing_dates(periods)
        with suppress(InputError):  # the calendar need not cover dates that have no counts
            expected = selection.choose_dates(expected)
        missing += ranges_of(expected - dates_of(chosen))
    return missing + list(missing_periods(chosen, selection.hours))
