"""The warning of a queue that does not clear. A day's totals hide that those few may wait for hours."""

from trainplan.model.timetables.clock import HOUR_S, clock_minute
from trainplan.model.timetables.simulation import Simulation, longest_queue
from trainplan.model.timetables.timetable import Timetable
from trainplan.reports.language import Language


def lasting_queue(name: str, timetable: Timetable, simulation: Simulation, say: Language) -> str | None:
    queue = longest_queue(timetable, simulation)
    if queue is None or queue.end_s - queue.start_s < HOUR_S:
        return None
    here, there = (say.name_of(timetable.network.station_at(stop)) for stop in (queue.stop_id, queue.towards))
    start, end = clock_minute(queue.start_s), clock_minute(queue.end_s)
    return say("warning.lasting_queue", name=name, start=start, end=end, here=here, there=there)
