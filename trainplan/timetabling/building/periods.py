"""What the builder is asked for: periods with their plans, laid out along the day."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from trainplan.model.days.clock import unbroken_span
from trainplan.model.days.day import Period
from trainplan.model.timetables.clock import clock_minute, spans
from trainplan.support.arrays import Genes
from trainplan.support.errors import InputError

EARLIEST_HOUR = 3
"""An earlier start belongs to the day before, so that no train leaves its depot before 00:00."""


@dataclass(frozen=True, eq=False)
class PlannedPeriod(Period):
    genes: Genes


class Span(NamedTuple):
    """An unbroken stretch of a period. One without a period is a break in the service."""

    start_s: int
    end_s: int
    period: PlannedPeriod | None

    @property
    def seconds(self) -> int:
        return self.end_s - self.start_s

    @property
    def label(self) -> str:
        return f"from {clock_minute(self.start_s)} to {clock_minute(self.end_s)}"

    def trains(self, mode_id: str) -> int:
        if self.period is None:
            return 0
        return int(self.period.genes[self.period.scenario.catalog.mode_index[mode_id]])

    def cycle_s(self, mode_id: str) -> float:
        assert self.period is not None
        scenario = self.period.scenario
        return 60 * float(scenario.services.cycle_min[scenario.catalog.mode_index[mode_id]])

    def trips(self, mode_id: str) -> float:
        """As planned, each way."""
        trains = self.trains(mode_id)
        return self.seconds * trains / self.cycle_s(mode_id) if trains else 0.0


def day_spans(periods: Sequence[PlannedPeriod]) -> list[Span]:
    """In order of time, and with no gap."""
    first = unbroken_span([hour for period in periods for hour in period.hours], periods[0].hours[0])[0]
    first += 24 * (first < EARLIEST_HOUR)
    found = [
        Span(*ends, period)
        for period in periods
        for ends in spans(first + (hour - first) % 24 for hour in period.hours)
    ]
    if not any(span.period and span.period.genes.any() for span in found):
        raise InputError("The plan runs no train in any hour, so it makes no timetable.")
    found.sort(key=lambda span: span.start_s)
    laid = found[:1]
    for before, after in pairwise(found):
        if after.start_s < before.end_s:
            raise InputError(f"Two periods have the hour that starts at {clock_minute(after.start_s)}.")
        if after.start_s > before.end_s:
            laid.append(Span(before.end_s, after.start_s, None))
        laid.append(after)
    return laid
