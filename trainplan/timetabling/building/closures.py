"""Empty runs take the quickest way from their depot, even where a scenario has closed it."""

import logging
from collections.abc import Sequence
from itertools import pairwise

from trainplan.model.timetables.timetable import Timetable
from trainplan.support.errors import some_of
from trainplan.timetabling.building.periods import Span

log = logging.getLogger(__name__)


def warn_of_empty_runs_on_closed_track(timetable: Timetable, spans: Sequence[Span]) -> None:
    """No refusal, since the trains may be on their side of the closure already."""
    network, crossed = timetable.network, set[int]()
    for trip in (trip for trip in timetable.trips if not trip.in_service):
        for track, time_s in zip(pairwise(trip.stops), trip.departures, strict=False):
            # The first period also stands for the time before it, and the last for the time after it.
            period = next((span for span in spans if time_s < span.end_s), spans[-1]).period
            if period and period.scenario.section_closed[section := network.section_index[track]]:
                crossed.add(section)
    if crossed:
        labels = some_of([network.sections[section].label for section in sorted(crossed)])
        log.warning(
            f"Empty runs to or from a depot cross closed track: {labels}. "
            "The timetable works only if those trains can pass there, or are on the right side already."
        )
