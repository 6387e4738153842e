"""The walks between the stops of a GTFS feed, from transfers.txt and pathways.txt."""

import heapq
import logging
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from statistics import fmean

from trainplan.formats.networks.drafts import Draft
from trainplan.formats.networks.gtfs.places import Places
from trainplan.formats.networks.gtfs.trips import columns
from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.table import Row
from trainplan.model.networks.network import Transfer
from trainplan.model.scenarios.settings import AssignmentSettings
from trainplan.support.errors import some_of

log = logging.getLogger(__name__)

FORBIDDEN = 3
STAYING_ON_BOARD = (4, 5)
WALKING_M_PER_S = 1.2
SECONDS_A_STAIR = 0.7
USUAL_PATHWAY_S = {4: 30.0, 5: 60.0, 6: 10.0, 7: 10.0}
"""By pathway_mode, for those that often state nothing: escalators, lifts and gates."""
LONGEST_WALK_S = 1800

Ends = tuple[str, str]


def add_transfers(draft: Draft, bundle: Bundle, places: Places) -> None:
    """Call after adding the stops. A time in transfers.txt beats the pathways'."""
    station_of = {stop.stop_id: stop.station_id for stop in draft.stops}
    stated, paths = _transfer_rows(bundle, places), _pathway_times(draft, bundle, places)
    usual_s, untimed, forbidden = AssignmentSettings().transfer_s, 0, []
    for here, there in stated | paths:
        if here not in station_of or there not in station_of:
            continue
        rows = stated.get((here, there), [])
        allowed = [row for row in rows if row.optional_integer("transfer_type") != FORBIDDEN]
        one_station = station_of[here] == station_of[there]
        if rows and not allowed:
            forbidden += [(rows[0].place, f"{here} - {there}")] * one_station
            continue
        times = [time for row in allowed if (time := row.optional_number("min_transfer_time")) is not None]
        times = times or paths.get((here, there), [])
        if times or not one_station:
            untimed += not times
            place = rows[0].place if rows else bundle.require("pathways").name
            draft.add("transfers", Transfer(here, there, fmean(times or [usual_s])), place)
    if untimed:
        draft.assume(f"Transfers between stations that state no time ({untimed} of them) take {usual_s:g} s")
    if forbidden:
        ends = some_of([ends for _, ends in forbidden])
        log.warning(
            "%s: the feed forbids the transfer %s, but riders can walk between any stops of one station. "
            "To forbid it, export the network and give each stop a station of its own.",
            forbidden[0][0],
            ends,
        )
        draft.assume(f"Forbidden transfers within a station are allowed: {ends}")


def _transfer_rows(bundle: Bundle, places: Places) -> dict[Ends, list[Row]]:
    """A row may name a station, which stands for all its stops. One that names the platforms beats it."""
    meant: dict[str | None, set[str]] = defaultdict(set)
    for platform, stop in places.stop_of.items():
        meant[platform].add(stop)
        meant[places.parent(platform)].add(stop)
    member = bundle.find("transfers")
    wanted = columns("transfer_type", "from_stop_id to_stop_id min_transfer_time")
    found: dict[Ends, dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in member.read(*wanted) if member else ():
        if row.optional_integer("transfer_type") not in STAYING_ON_BOARD:
            named = [row.optional_text(end) for end in ("from_stop_id", "to_stop_id")]
            says_more = (
                row.optional_text("min_transfer_time") or row.optional_integer("transfer_type") == FORBIDDEN
            )
            rank = 1 + sum(end in places.stop_of for end in named) if says_more else 0
            for here, there in product(*(sorted(meant[end]) for end in named)):
                if here != there:
                    found[min(here, there), max(here, there)][rank].append(row)
    return {ends: rows[max(rows)] for ends, rows in found.items()}


def _pathway_times(draft: Draft, bundle: Bundle, places: Places) -> dict[Ends, list[float]]:
    """The quickest walk from each platform of one stop to each of the other."""
    member = bundle.find("pathways")
    if not member:
        return {}
    onward: dict[str, list[tuple[str, float]]] = defaultdict(list)
    unmeasured = 0
    for row in member.read(
        *columns("from_stop_id to_stop_id", "pathway_mode is_bidirectional traversal_time length stair_count")
    ):
        if not (seconds := _pathway_s(row)):
            unmeasured += 1
            continue
        # A boarding area is a part of its platform.
        here, there = (
            places.parent(node) if node in places.rows and places.parent(node) in places.stop_of else node
            for node in (row.text("from_stop_id"), row.text("to_stop_id"))
        )
        onward[here].append((there, seconds))
        if row.optional_integer("is_bidirectional") != 0:
            onward[there].append((here, seconds))
    if unmeasured:
        draft.assume(f"Pathways with no time, length or stairs ({unmeasured} of them) are not used")
    times = defaultdict(list)
    for platform, stop in places.stop_of.items():
        for reached, seconds in _quickest(platform, onward):
            if (other := places.stop_of.get(reached, stop)) != stop:
                times[min(stop, other), max(stop, other)].append(round(seconds, 1))
    return dict(times)


def _pathway_s(row: Row) -> float:
    walked_s = (row.optional_number("length") or 0) / WALKING_M_PER_S
    climbed_s = abs(row.optional_number("stair_count") or 0) * SECONDS_A_STAIR
    usual_s = USUAL_PATHWAY_S.get(row.optional_integer("pathway_mode") or 0, 0.0)
    return abs(row.optional_number("traversal_time") or max(walked_s, climbed_s) or usual_s)


def _quickest(start: str, onward: dict[str, list[tuple[str, float]]]) -> Iterator[tuple[str, float]]:
    queue, seen = [(0.0, start)], set()
    while queue and queue[0][0] <= LONGEST_WALK_S:
        seconds, node = heapq.heappop(queue)
        if node not in seen:
            seen.add(node)
            yield node, seconds
            for there, step_s in onward.get(node, ()):
                heapq.heappush(queue, (seconds + step_s, there))
