"""Joining duties into one block for each train, and naming everything."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from trainplan.model.timetables.routes import TrackMap
from trainplan.model.timetables.timetable import Timetable, Trip

LONGEST_TURN_S = 900
"""A feed does not say when a train is stabled. It is taken to be if it waits longer than this."""
OTHER_LINE_S = 1800
"""Without depots, a train may go to a line that no track joins to its own, if the fleet has no other."""


def join_duties(frame: Timetable, duties: Sequence[list[Trip]]) -> list[Trip]:
    """The trips in order of time, each with its block. A duty takes the nearest train that is ready."""
    map_without, blocks = cache(partial(TrackMap, frame.network)), list[list[Trip]]()
    whole, closed_between = map_without(frozenset()), frame.rules.closed_between
    access_s: dict[str | None, float] = {one.depot_id: one.access_s for one in frame.network.depots}
    units_out: Counter[str] = Counter()

    def moving_s(before: Trip, after: Trip) -> float | None:
        here, there = before.stops[-1], after.stops[0]
        if before.to_depot or after.from_depot or here == there:
            return 2 * access_s.get(before.to_depot, 0) if before.to_depot == after.from_depot else None
        left_open = map_without(closed_between(before.end_s, after.start_s))
        if direct := whole.reached_from(here).get(there):
            at_once = closed_between(before.end_s, before.end_s + direct[0])
            at_last = closed_between(after.start_s - direct[0], after.start_s)
            reached = left_open.reached_from(here).get(there) if at_once and at_last else direct
            return reached[0] if reached else None
        if any(len(left_open.reached_from(end)) < len(whole.reached_from(end)) for end in (here, there)):
            return None  # nothing says on which side of the closure the way to other lines is
        fleet = frame.network.fleets[frame.network.fleet_index[after.fleet_id]]
        spare = frame.trains_allowed(after.fleet_id) * fleet.units - units_out[after.fleet_id]
        return OTHER_LINE_S if spare < after.units else None

    for duty in sorted(duties, key=lambda duty: duty[0].start_s):
        first, ready = duty[0], []
        for number, block in enumerate(blocks):
            last = block[-1]
            if last.end_s <= first.start_s and (last.fleet_id, last.units) == (first.fleet_id, first.units):
                seconds = moving_s(last, first)
                if (
                    seconds is not None
                    and last.end_s + seconds + _pause_s(frame, last, first) <= first.start_s
                ):
                    ready.append((seconds, -last.end_s, number))
        if ready:
            blocks[min(ready)[2]] += duty
        else:
            blocks.append(list(duty))
            units_out[first.fleet_id] += first.units
    width = len(str(len(blocks)))
    trips = [
        replace(trip, block_id=f"T{number:0{width}}") for number, own in enumerate(blocks, 1) for trip in own
    ]
    return sorted(trips, key=lambda trip: (trip.start_s, trip.block_id))


def _pause_s(frame: Timetable, before: Trip, after: Trip) -> float:
    if frame.carries_on(before, after):
        return frame.rules.dwell_s * frame.rules.dwells_shown
    return frame.least_turn_s(before.stops[-1], before.mode_id, after.mode_id)


def complete_blocks(timetable: Timetable) -> Timetable:
    """Of an imported timetable: guess the blocks if they are not known, and when each train is stabled."""
    trips = list(timetable.trips)
    if not timetable.rules.blocks_known:
        trips = join_duties(timetable, [[trip] for trip in trips])
    marked = [
        replace(
            trip,
            stabled=not after
            or after.stops[0] != trip.stops[-1]
            or after.start_s - trip.end_s > LONGEST_TURN_S,
        )
        for block in replace(timetable, trips=tuple(trips)).blocks.values()
        for trip, after in zip(block, [*block[1:], None], strict=True)
    ]
    return replace(timetable, trips=tuple(sorted(marked, key=lambda trip: (trip.start_s, trip.trip_id))))


def named(trips: Sequence[Trip]) -> tuple[Trip, ...]:
    """Each trip without a name gets the next free one of its mode and direction, such as red:0:12."""
    taken, counts, result = {trip.trip_id for trip in trips}, Counter[str](), []
    for trip in trips:
        name, stem = trip.trip_id, f"{trip.mode_id}:{trip.direction}" if trip.in_service else "empty"
        stem = f"{stem}:extra" if trip.extra else stem
        while not trip.trip_id and (not name or name in taken):
            counts[stem] += 1
            name = f"{stem}:{counts[stem]}"
        taken.add(name)
        result.append(replace(trip, trip_id=name))
    return tuple(result)
