"""Separation, order, closed track, and the times of each trip."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from trainplan.model.timetables.clock import clock
from trainplan.model.timetables.conflict import Conflict
from trainplan.model.timetables.timetable import Timetable, Trip


class Passage(NamedTuple):
    """A train enters and leaves a track, or a stop."""

    enters_s: int
    leaves_s: int
    trip_id: str


def track_conflicts(timetable: Timetable) -> Iterator[Conflict]:
    yield from _separation(timetable)
    overtaken = set()
    for (_, stop_id, _), passages in _passages_through_stops(timetable).items():
        for slow, fast in _overtakings(passages, timetable.rules.rounding_s):
            overtaken.add((slow.trip_id, slow.enters_s))
            if not timetable.network.stops[timetable.network.stop_index[stop_id]].passing:
                message = f"{fast.trip_id} overtakes {slow.trip_id} at {stop_id}, which is no passing stop."
                trips = (slow.trip_id, fast.trip_id)
                yield Conflict("overtaking", stop_id, clock(fast.leaves_s), trips, message)
    for trip in timetable.trips:
        yield from _times(timetable, trip, overtaken)
    yield from closed_track_conflicts(timetable)


def closed_track_conflicts(timetable: Timetable) -> Iterator[Conflict]:
    for closure in timetable.rules.closures:
        for trip in timetable.trips:
            for place, (start, end) in enumerate(pairwise(trip.stops)):
                enters_s, leaves_s = trip.departures[place], trip.arrivals[place + 1]
                if {start, end} == closure.ends and closure.overlaps(enters_s, leaves_s):
                    message = f"{trip.trip_id} runs from {start} to {end} while that section is closed."
                    yield Conflict("closed", f"{start} > {end}", clock(enters_s), (trip.trip_id,), message)


def _separation(timetable: Timetable) -> Iterator[Conflict]:
    network, rules = timetable.network, timetable.rules
    on_track = defaultdict(list)
    for trip in timetable.trips:
        for place, track in enumerate(pairwise(trip.stops)):
            on_track[track].append(Passage(trip.departures[place], trip.arrivals[place + 1], trip.trip_id))
    for (start, end), passages in on_track.items():
        track_name = f"{start} > {end}"
        least_s = rules.separation_s(network.sections[network.section_index[start, end]])
        for verb, times in (
            (f"leave {start} for {end}", [(one.enters_s, one.trip_id) for one in passages]),
            (f"reach {end} from {start}", [(one.leaves_s, one.trip_id) for one in passages]),
        ):
            for (first_s, first), (second_s, second) in pairwise(sorted(times)):
                if (gap_s := second_s - first_s) + rules.rounding_s < least_s:
                    message = f"{first} and {second} {verb} {gap_s} s apart; the least is {least_s:g}."
                    yield Conflict("separation", track_name, clock(second_s), (first, second), message)
        for slow, fast in _overtakings(passages, rules.rounding_s):
            message = f"{fast.trip_id} overtakes {slow.trip_id} between {start} and {end}."
            trips = (slow.trip_id, fast.trip_id)
            yield Conflict("overtaking", track_name, clock(fast.leaves_s), trips, message)


def _passages_through_stops(timetable: Timetable) -> dict[tuple[str, ...], list[Passage]]:
    """By the stop before, the stop and the stop after."""
    passages = defaultdict(list)
    for trip in timetable.trips:
        for place in range(1, len(trip.stops) - 1):
            passage = Passage(trip.arrivals[place], trip.departures[place], trip.trip_id)
            passages[trip.stops[place - 1 : place + 2]].append(passage)
    for before, after in timetable.connections() if timetable.rules.blocks_known else ():
        if timetable.carries_on(before, after):
            passage = Passage(before.end_s, after.start_s, before.trip_id)
            passages[before.stops[-2], *after.stops[:2]].append(passage)
    return passages


def _overtakings(passages: list[Passage], rounding_s: int) -> Iterator[tuple[Passage, Passage]]:
    """Each train that enters before another and leaves after it, with that other."""
    inside: list[Passage] = []
    for passage in sorted(passages):
        inside = [one for one in inside if one.leaves_s > passage.enters_s]
        for one in inside:
            if min(passage.enters_s - one.enters_s, one.leaves_s - passage.leaves_s) > rounding_s:
                yield one, passage
        inside.append(passage)


def _times(timetable: Timetable, trip: Trip, overtaken: set[tuple[str, int]]) -> Iterator[Conflict]:
    """Holding is all the time beyond the least, in whole seconds, except where the trip is overtaken."""
    rules, name, held_s = timetable.rules, trip.trip_id, 0
    for first, last, least_s in _least_runs(timetable, trip):
        start, end = trip.stops[first], trip.stops[last]
        standing_s = [trip.departures[at] - trip.arrivals[at] for at in range(first + 1, last)]
        run_s = trip.arrivals[last] - trip.departures[first] - sum(standing_s)
        dwell_s = rules.dwell_s if trip.calls[last] and last < len(trip.stops) - 1 else 0
        if not rules.dwells_shown:
            least_s, dwell_s = least_s + dwell_s, 0
        if run_s + rules.rounding_s < least_s - 1e-6:
            message = f"{name} runs from {start} to {end} in {run_s} s; the least is {least_s:g}."
            yield Conflict("run", f"{start} > {end}", clock(trip.departures[first]), (name,), message)
        held_s += run_s - math.ceil(least_s - 1e-6)
        for place in range(first + 1, last + 1):
            stood_s = trip.departures[place] - trip.arrivals[place]
            needed_s = dwell_s if place == last else 0
            if stood_s + rules.rounding_s < needed_s:
                stop_id = trip.stops[place]
                message = f"{name} stops at {stop_id} for {stood_s} s; the least is {needed_s:g}."
                yield Conflict("dwell", stop_id, clock(trip.arrivals[place]), (name,), message)
            if place < len(trip.stops) - 1 and (name, trip.arrivals[place]) not in overtaken:
                held_s += stood_s - math.ceil(needed_s)
    if trip.in_service and held_s > rules.max_hold_s + rules.rounding_s:
        message = f"{name} is held for {held_s} s in all; the most is {rules.max_hold_s}."
        yield Conflict("hold", trip.stops[0], clock(trip.start_s), (name,), message)


def _least_runs(timetable: Timetable, trip: Trip) -> Iterator[tuple[int, int, float]]:
    """The trip in pieces, each with its least time: single sections, or a leg that has a time of its own."""
    network = timetable.network
    own_runs = timetable.mode_by_id[trip.mode_id].own_runs if trip.in_service else ()
    own_s = {(start, end): seconds for start, end, seconds in own_runs}
    for first, last in pairwise(sorted({0, *trip.call_places, len(trip.stops) - 1})):
        if (ends := (trip.stops[first], trip.stops[last])) in own_s:
            yield first, last, own_s[ends]
        else:
            for place in range(first, last):
                section = network.sections[network.section_index[trip.stops[place], trip.stops[place + 1]]]
                yield place, place + 1, section.run_s
