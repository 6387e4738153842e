"""The periods that a selection takes from a data set, and the gaps in them."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from trainplan.model.demand.counts import Period
from trainplan.model.demand.date_ranges import days_in, ranges_of
from trainplan.model.demand.selection import Selection
from trainplan.support.errors import InputError, some_of


def dates_of(periods: Iterable[Period]) -> set[datetime.date]:
    return {period.date for period in periods if period.date}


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
        f"hour{'s' * (len(hours) > 1)} {hours_text(hours)}" * bool(hours),
    ]
    return ", ".join(filter(None, parts)) or "one matrix with no date or hour"


def choose_periods(name: str, periods: Collection[Period], selection: Selection) -> set[Period]:
    """Hours and dates only select where the data set has them."""
    dates = selection.choose_dates(dates_of(periods))
    chosen = {
        period
        for period in periods
        if (period.date is None or period.date in dates)
        and (period.hour is None or not selection.hours or period.hour in selection.hours)
    }
    if not chosen:
        raise InputError(
            f"{name} has no counts for the chosen hours and days. It covers {describe(periods)}."
        )
    return chosen


def missing_periods(periods: Collection[Period], hours: Sequence[int] = ()) -> list[Period]:
    """The hours that a date lacks, among `hours` or else among those that at least half the dates have."""
    dates = sorted(dates_of(periods))
    uses = Counter(period.hour for period in periods if period.hour is not None)
    usual = [hour for hour in sorted(uses) if hour in hours or 2 * uses[hour] >= len(dates)]
    return [Period(date, hour) for date in dates for hour in usual if Period(date, hour) not in periods]


def missing_dates(periods: Collection[Period]) -> set[datetime.date]:
    """The dates with no counts, between the first and the last."""
    dates = dates_of(periods)
    return set(days_in([f"{min(dates)}..{max(dates)}"])) - dates if dates else set()


def cautions(periods: Collection[Period], chosen: set[Period], selection: Selection) -> Iterator[str]:
    """What whoever draws a matrix should know, as sentences that follow the data set's name."""
    hours = hours_of(chosen)
    if not dates_of(periods) and (selection.days or selection.dates or selection.exclude_dates):
        yield "has no dates, so the choice of days and dates has no effect."
    if not hours and (selection.hours or dates_of(periods)):
        yield "has no hours to choose from: its counts are taken as one hour's trips."
    if len(hours) > 1 and not selection.hours:
        yield f"is averaged over all its hours ({hours_text(hours)}). Choose hours to plan for a peak."
    if gaps := _gaps(periods, chosen, selection):
        yield f"has gaps: no counts for {some_of(gaps)}. The mean is over {len(chosen):,} hour(s)."


def _gaps(periods: Collection[Period], chosen: set[Period], selection: Selection) -> list[object]:
    dates, hours = dates_of(periods), hours_of(chosen)
    absent = sorted(set(selection.hours) - set(hours)) if hours else []
    gaps: list[object] = [f"hour {hours_text(absent)}"] if absent else []
    if dates:
        expected = set(days_in(selection.dates)) or dates | missing_dates(periods)
        with suppress(InputError):  # the calendar need not cover dates that have no counts
            expected = selection.choose_dates(expected)
        gaps += ranges_of(expected - dates_of(chosen))
    return gaps + list(missing_periods(chosen, selection.hours))
