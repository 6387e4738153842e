"""How many trains a timetable needs."""

import math
from collections import Counter, defaultdict
from itertools import accumulate

from trainplan.model.timetables.timetable import Timetable, Trip


def units_needed(timetable: Timetable) -> dict[str, int]:
    """By fleet. Trains of different lengths are made up anew while stabled, so they share their units."""
    blocks = defaultdict(list)
    for trips in timetable.blocks.values():
        blocks[trips[0].fleet_id].append(trips)
    needed = {}
    for fleet_id, own in blocks.items():
        lengths = Counter(trips[0].units for trips in own)
        kept_apart = sum(units * count for units, count in lengths.items())
        needed[fleet_id] = kept_apart if len(lengths) == 1 else min(kept_apart, _stock(timetable, own))
    return needed


def trains_needed(timetable: Timetable) -> dict[str, int]:
    """Full trains, by fleet, in the network's order."""
    units = units_needed(timetable)
    return {
        fleet.fleet_id: math.ceil(units[fleet.fleet_id] / fleet.units)
        for fleet in timetable.network.fleets
        if fleet.fleet_id in units
    }


def _stock(timetable: Timetable, blocks: list[list[Trip]]) -> int:
    """The units that the depots must hold at the start, so that none runs out."""
    access_s: dict[str | None, float] = {one.depot_id: one.access_s for one in timetable.network.depots}
    moves = defaultdict(list)
    for trips in blocks:
        stabled = True
        for trip in trips:
            if stabled:
                moves[trip.from_depot].append((trip.start_s - access_s.get(trip.from_depot, 0), trip.units))
            if stabled := trip.stabled:
                ready_s = trip.end_s + access_s.get(trip.to_depot, 0) + timetable.rules.turn_s
                moves[trip.to_depot].append((ready_s, -trip.units))
    return sum(max(accumulate((units for _, units in sorted(own)), initial=0)) for own in moves.values())
