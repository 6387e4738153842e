"""What the plan demands of the times: its trips in each period, and the day's first and last trains."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from trainplan.model.timetables.timetable import PlannedTrips, Timetable
from trainplan.timetabling.building.program import Program
from trainplan.timetabling.building.runs import Event, Run

NEARBY = range(-4, 5)
MISSED_COUNT_S = 1e9


def add_day_ends(program: Program, frame: Timetable, weight: float = 0.0) -> None:
    """With a `weight`, last trips are drawn back towards the end of the day."""
    if not frame.periods:
        return
    start_s, end_s = frame.periods[0].start_s, frame.periods[-1].end_s
    first_on_track: dict[tuple[str, ...], list[tuple[Event, float]]] = defaultdict(list)
    for planned, runs in _by_way(frame, program.runs):
        if planned[0].trips:
            hourly = planned[0].trips / (planned[0].end_s - start_s)
            for track, first in _first_departures(runs).items():
                program.require(None, first, -math.floor(start_s + 1 / hourly), "first_train", track[0])
                program.require(first, None, start_s, "opening", track[0])
                first_on_track[track].append((first, hourly))
        if planned[-1].trips:
            last = max(runs, key=lambda run: run.wished_s)
            program.require(last.departure(), None, end_s, "last_train", last.shape.stops[0])
            program.prefer(last.departure(), None, end_s, weight)
    for track, firsts in first_on_track.items():
        first = min((event for event, _ in firsts), key=lambda event: event.time_s)
        due_s = start_s + 1 / sum(rate for _, rate in firsts)
        program.require(None, first, -math.floor(due_s), "wish", track[0])


def add_trip_counts(program: Program, frame: Timetable) -> None:
    """Fix which trips belong to which period, moving them as little as the plan allows."""
    for planned, runs in _by_way(frame, program.runs):
        stop_id = planned[0].stop_id
        events = sorted(
            filter(None, (_leaving(run, stop_id) for run in runs)), key=lambda event: event.time_s
        )
        edges_s = [planned[0].start_s, *(one.end_s for one in planned)]
        for edge_s, count in zip(edges_s, _counts_before(events, edges_s, planned), strict=True):
            if count > 0:
                program.require(None, events[count - 1], 1 - edge_s, "plan", stop_id)
            if count < len(events):
                program.require(events[count], None, edge_s, "plan", stop_id)


def _by_way(frame: Timetable, runs: Iterable[Run]) -> Iterator[tuple[list[PlannedTrips], list[Run]]]:
    runs_of, planned_of = defaultdict(list), defaultdict(list)
    for run in runs:
        if not run.shape.extra:
            runs_of[run.shape.mode_id, run.shape.direction].append(run)
    for planned in frame.planned:
        planned_of[planned.mode_id, planned.direction].append(planned)
    return ((own, runs_of[way]) for way, own in planned_of.items() if way in runs_of)


def _first_departures(runs: Iterable[Run]) -> dict[tuple[str, ...], Event]:
    firsts: dict[tuple[str, ...], Event] = {}
    for run in runs:
        for place in run.shape.call_places[:-1]:
            track, event = run.shape.stops[place : place + 2], run.departure(place)
            if track not in firsts or event.time_s < firsts[track].time_s:
                firsts[track] = event
    return firsts


def _leaving(run: Run, stop_id: str) -> Event | None:
    places = [place for place in run.shape.call_places[:-1] if run.shape.stops[place] == stop_id]
    return run.departure(places[-1]) if places else None


def _counts_before(
    events: Sequence[Event], edges_s: Sequence[int], planned: Sequence[PlannedTrips]
) -> list[int]:
    """For each edge, how many events lie before it: a shortest path over the edges."""
    times = [event.time_s for event in events]
    wished = sorted(event.run.wished_s + event.offset_s for event in events)
    most = len(times) - bool(planned[-1].trips)  # the last trip leaves after the day's end
    paths: list[tuple[float, list[int]]] = [(0.0, [])]
    for edge_s, one in zip(edges_s, [None, *planned], strict=True):
        near = {bisect_left(own, edge_s) + step for own in (times, wished) for step in NEARBY}
        longer = []
        for count in sorted(near.intersection(range(max(most, 0) + 1))):
            moved_s = max([0, *(time + 1 - edge_s for time in times[:count][-1:])])
            moved_s += max([0, *(edge_s - time for time in times[count:][:1])])
            cost, path = min(
                (cost + MISSED_COUNT_S * bool(one and not _allowed(count - path[-1], one)), path)
                for cost, path in paths
            )
            longer.append((cost + moved_s**2, [*path, count]))
        paths = longer
    return min(paths)[1]


def _allowed(count: int, planned: PlannedTrips) -> bool:
    return count >= 0 and abs(count - planned.trips) <= 1 + 1e-9
