"""How quick a trip can be, by the network's run times and the timetable's dwell."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise
from statistics import fmean

from trainplan.model.timetables.timetable import Timetable, Trip


def whole_seconds(seconds: float) -> int:
    """Rounded up, so that nothing is quicker than it can be."""
    return math.ceil(seconds - 1e-6)


def quickest(timetable: Timetable, trip: Trip) -> Trip:
    """The trip if it left at 0 and were never held. A mode's own time is shared out as its sections' are."""
    network, dwell_s = timetable.network, whole_seconds(timetable.rules.dwell_s)
    own_runs = timetable.mode_by_id[trip.mode_id].own_runs if trip.in_service else ()
    own_s = {(start, end): seconds for start, end, seconds in own_runs}
    arrivals, departures = [0], [0]
    for first, last in pairwise(trip.call_places):
        stops = trip.stops[first : last + 1]
        sections_s = [network.sections[network.section_index[pair]].run_s for pair in pairwise(stops)]
        if leg_s := own_s.get((stops[0], stops[-1])):
            along_s = [whole_seconds(leg_s * so_far / sum(sections_s)) for so_far in accumulate(sections_s)]
        else:
            along_s = list(accumulate(map(whole_seconds, sections_s)))
        passed = [departures[-1] + seconds for seconds in along_s]
        arrivals += passed
        departures += [*passed[:-1], passed[-1] + dwell_s]
    return replace(trip, arrivals=tuple(arrivals), departures=(*departures[:-1], arrivals[-1]))


def on_network_times(timetable: Timetable) -> Timetable:
    """Each trip at its quickest, and on average neither earlier nor later than it was."""
    trips = []
    for trip in timetable.trips:
        quick = quickest(timetable, trip)
        start_s = fmean(trip.departures[at] - quick.departures[at] for at in trip.call_places[:-1])
        trips.append(quick.leaving_at(max(round(start_s), 0)))
    return replace(
        timetable, trips=tuple(trips), rules=timetable.rules.model_copy(update={"dwells_shown": True})
    )
