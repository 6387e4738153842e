"""Candidate modes between turn-back sites, along the track of modes that exist."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import combinations, pairwise, product

from trainplan.model.networks.catalog import Catalog, Mode
from trainplan.model.networks.labels import LabelMatcher
from trainplan.model.networks.network import Network
from trainplan.support.errors import InputError

MAX_MODES = 10_000

Route = tuple[str, ...]


def either_way(stops: Route) -> Route:
    """The same value for a stop list and its reverse."""
    return min(stops, stops[::-1])


def free_mode_id(wanted: str, taken: Collection[str]) -> str:
    """`wanted`, made fit for a plan's text and different from every id in `taken`."""
    mode_id = base = re.sub("[,=]", "-", wanted)
    number = 1
    while mode_id in taken:
        number += 1
        mode_id = f"{base}-{number}"
    return mode_id


def name_by_ends(stops: Route, network: Network) -> str:
    first, last = (
        network.stations[network.station_index[network.stops[network.stop_index[stop]].station_id]].name
        for stop in (stops[0], stops[-1])
    )
    return f"{first} - {last}"


def candidate_catalog(
    network: Network, base: Catalog, turn_backs: Iterable[str], *, only_given: bool, through: bool
) -> Catalog:
    """The base's modes, and every new mode between two turn-back sites.

    The base's own ends are sites too, unless `only_given`, which also drops its modes that end elsewhere.
    """
    sites = {stop for label in turn_backs for stop in _stops_called(label, network, base)}
    if not only_given:
        sites |= {stop for mode in base.modes for stop in (mode.stops[0], mode.stops[-1])}
    modes = {mode.mode_id: mode for mode in base.modes if {mode.stops[0], mode.stops[-1]} <= sites}
    plans = {plan for plan, trains in base.plans.items() if trains.keys() <= modes.keys()}
    allocations = tuple(row for row in base.allocations if row.plan in plans)
    seen = {(mode.fleet_id, either_way(mode.stops)) for mode in modes.values()}
    # An id of the base must not come to mean another mode.
    taken = set(base.mode_index)
    for fleet_id, stops in (_through_runs if through else _short_turns)(base, sites):
        if (fleet_id, either_way(stops)) in seen:
            continue
        seen.add((fleet_id, either_way(stops)))
        mode_id = free_mode_id(f"{stops[0]}-{stops[-1]}", taken)
        taken.add(mode_id)
        modes[mode_id] = Mode(mode_id, name_by_ends(stops, network), fleet_id, stops)
        if len(modes) > MAX_MODES:
            raise InputError(f"That makes more than {MAX_MODES:,} modes. Give fewer turn-back stations.")
    if not modes:
        raise InputError("No mode's track joins two of those turn-back stations.")
    return Catalog(tuple(modes.values()), allocations)


def _stops_called(label: str, network: Network, base: Catalog) -> set[str]:
    """`label` is a stop's id, a station's id or name, or a list of those."""
    matcher = LabelMatcher(network, [label])
    if label in network.stop_index and label not in network.station_index:
        stops = {label}
    elif (index := matcher.station(label)) is not None:
        stops = {
            stop.stop_id for stop in network.stops if stop.station_id == network.stations[index].station_id
        }
    elif len(parts := re.split("[,，、]", label)) > 1:
        return {
            stop for part in filter(str.strip, parts) for stop in _stops_called(part.strip(), network, base)
        }
    else:
        nearest = " or ".join(f"'{name}'" for name in matcher.nearest(label))
        raise InputError(
            f"'{label}' is not one station or stop." + (f" Did you mean {nearest}?" if nearest else "")
        )
    if not any(stops.intersection(mode.stops) for mode in base.modes):
        raise InputError(f"No mode calls at '{label}', so there is no track to follow from it.")
    return stops


def _short_turns(base: Catalog, sites: set[str]) -> Iterator[tuple[str, Route]]:
    """Each stretch of one mode between two sites, with its fleet."""
    for mode in base.modes:
        places = [place for place, stop in enumerate(mode.stops) if stop in sites]
        for first, last in combinations(places, 2):
            yield mode.fleet_id, mode.stops[first : last + 1]


def _through_runs(base: Catalog, sites: set[str]) -> Iterator[tuple[str, Route]]:
    """Each route between two sites on which some mode of the fleet makes every move through a stop."""
    yield from _short_turns(base, sites)
    onward: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for step, mode in product((1, -1), base.modes):
        stops = mode.stops[::step]
        for place, (before, here) in enumerate(pairwise(stops), 2):
            onward[mode.fleet_id, before, here].update(dict.fromkeys(stops[place : place + 1]))
    pending: list[tuple[str, Route]] = [(fleet, (a, b)) for fleet, a, b in reversed(onward) if a in sites]
    for _ in range(MAX_MODES * 200):
        if not pending:
            return
        fleet_id, route = pending.pop()
        if route[-1] in sites:
            yield fleet_id, route
        following = onward[fleet_id, route[-2], route[-1]]
        pending += [(fleet_id, (*route, stop)) for stop in following if stop not in route]
    raise InputError("The modes' track can be joined up in too many ways. Leave out --through.")
