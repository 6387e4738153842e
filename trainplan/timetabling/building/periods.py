"""What the builder is asked for: periods with their plans, laid out along the day."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from trainplan.model.scenarios.scenario import Scenario
from trainplan.model.timetables.clock import clock_minute, spans
from trainplan.support.arrays import Genes
from trainplan.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Period:
    name: str
    hours: Sequence[int]
    scenario: Scenario
    """With the mean demand of those hours, and with the fleets that may be used."""
    genes: Genes


class Span(NamedTuple):
    """An unbroken stretch of a period. One without a period is a break in the service."""

    start_s: int
    end_s: int
    period: Period | None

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


def day_spans(periods: Sequence[Period]) -> list[Span]:
    """In order of time, and with no gap."""
    found = [Span(*ends, period) for period in periods for ends in spans(period.hours)]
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
