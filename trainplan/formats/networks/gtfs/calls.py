"""The times of one GTFS trip."""

import math
from itertools import pairwise
from typing import NamedTuple

from trainplan.support.errors import InputError

HOUR_S, DAY_S = 3600, 86_400
_MIDNIGHT_DROP_S = 20 * HOUR_S


class Call(NamedTuple):
    stop_id: str
    arrival_s: float
    departure_s: float
    distance: float
    """Along the trip, in the feed's own unit; NaN if it is not given."""
    line: int


def past_midnight(calls: list[Call]) -> tuple[list[Call], int | None]:
    """The calls with 00:05 after 23:55 read as 24:05, and the first line that needed that."""
    latest_s, first_line, counted = 0.0, None, []
    for call in calls:
        times = []
        for time_s in (call.arrival_s, call.departure_s):
            wraps = time_s < latest_s - _MIDNIGHT_DROP_S
            first_line = first_line or (call.line if wraps else None)
            times.append(time_s + DAY_S * wraps)
            latest_s = max(latest_s, times[-1])
        counted.append(call._replace(arrival_s=times[0], departure_s=times[1]) if first_line else call)
    return counted, first_line


def fill_times(file: str, calls: list[Call]) -> None:
    """Gives each call both its times. Those between timing points are spread evenly."""
    for index, call in enumerate(calls):
        if math.isnan(call.arrival_s):
            calls[index] = call._replace(arrival_s=call.departure_s)
        elif math.isnan(call.departure_s):
            calls[index] = call._replace(departure_s=call.arrival_s)
    timed = [index for index, call in enumerate(calls) if not math.isnan(call.arrival_s)]
    for end in calls[:1] + calls[-1:]:
        if math.isnan(end.arrival_s):
            raise InputError(f"{file}, line {end.line}: the first and last stop of a trip need times.")
    for first, last in pairwise(timed):
        start_s, end_s = calls[first].departure_s, calls[last].arrival_s
        if not calls[first].arrival_s <= start_s <= end_s:
            raise InputError(
                f"{file}, line {calls[last if end_s < start_s else first].line}: the trip's times "
                "go backwards. Times after midnight go on counting: 24:05:00."
            )
        for index in range(first + 1, last):
            time_s = start_s + (end_s - start_s) * (index - first) / (last - first)
            calls[index] = calls[index]._replace(arrival_s=time_s, departure_s=time_s)
