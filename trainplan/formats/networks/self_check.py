"""An import's check of itself: each route of the files against the modes that were made of it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from trainplan.formats.networks.lines import OPERATED, OPERATION, Line, Observed, times_differ
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network

NOTICED_SHARE = 0.05


class RouteCheck(NamedTuple):
    """Trips count both ways together. Minutes are the mean from end to end, in a default scenario."""

    route: str
    source_trips_per_hour: float
    stored_trips_per_hour: float
    source_minutes: float | None
    stored_minutes: float | None
    difference: str | None


def check_routes(
    lines: Sequence[Line], left_out: Iterable[Observed], network: Network, catalog: Catalog
) -> list[RouteCheck]:
    parts: dict[str, list[tuple[Observed, float, float | None]]] = defaultdict(list)
    plan = catalog.plans.get(OPERATED, {})
    for line, mode in zip(lines, catalog.modes, strict=True):
        ways = mode.ways(network)
        cycle_min = mode.cycle_on(network, OPERATION.dwell_s, OPERATION.turnback_s)
        trips = len(ways) * plan.get(mode.mode_id, 0) * 60 / cycle_min
        trip_s = fmean(way.run_s + OPERATION.dwell_s * (len(way.legs) - 1) for way in ways)
        whole = sum(one.trips_per_hour for one in line.observed) or 1
        for one in line.observed:
            parts[one.route].append((one, trips * one.trips_per_hour / whole, trip_s))
    for one in left_out:
        parts[one.route].append((one, 0.0, None))
    return [_check(route, own) for route, own in parts.items()]


def _check(route: str, parts: list[tuple[Observed, float, float | None]]) -> RouteCheck:
    source, stored = sum(one.trips_per_hour for one, *_ in parts), sum(trips for _, trips, _ in parts)
    differences = []
    if abs(stored - source) > NOTICED_SHARE * source:
        differences.append(f"{stored:.1f} trips an hour where the files have {source:.1f}")
    timed = [
        (one.trips_per_hour or 1, one.trip_s, trip_s) for one, _, trip_s in parts if one.trip_s and trip_s
    ]
    minutes: list[float | None] = [None, None]
    if timed:
        weights, *times = zip(*timed, strict=True)
        source_s, stored_s = (fmean(each, weights) for each in times)
        minutes = [round(source_s / 60, 2), round(stored_s / 60, 2)]
        if times_differ(stored_s, source_s):
            differences.append(
                f"{stored_s / 60:.1f} minutes from end to end where the files have {source_s / 60:.1f}"
            )
    difference = " and ".join(differences) or None
    return RouteCheck(route, round(source, 2), round(stored, 2), minutes[0], minutes[1], difference)
