"""Candidate modes between turn-back sites, along the track of modes that exist."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import combinations, pairwise

from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.labels import LabelMatcher
from trainplan.model.networks.mode import Mode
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
    return " - ".join(network.station_at(stop).name for stop in (stops[0], stops[-1]))


def candidate_catalog(
    network: Network, base: Catalog, turn_backs: Iterable[str], *, only_given: bool, through: bool
) -> Catalog:
    """The base's modes, and every new mode between two turn-back sites.

    The base's own ends are sites too, unless `only_given`, which also drops its modes that end elsewhere.
    """
    sites = {stop for label in turn_backs for stop in _stops_called(label, network, base)}
    if not only_given:
        sites |= {stop for mode in base.modes for stop in mode.turns_at}
    modes = {mode.mode_id: mode for mode in base.modes if sites.issuperset(mode.turns_at)}
    plans = {plan for plan, trains in base.plans.items() if trains.keys() <= modes.keys()}
    allocations = tuple(row for row in base.allocations if row.plan in plans)
    lost = {row.plan for row in base.hourly if row.mode_id not in modes}
    hourly = tuple(row for row in base.hourly if row.plan not in lost)
    seen = set(map(service_of, modes.values()))
    # Headway rules hold for each direction in use, so a new mode must not bring a new one into use.
    tracks = {pair for mode in base.modes for path in mode.paths for pair in pairwise(path)}
    # An id of the base must not come to mean another mode.
    taken = set(base.mode_index)
    for mode in (_through_runs if through else short_turns)(base, sites):
        if service_of(mode) in seen or not all(tracks.issuperset(pairwise(path)) for path in mode.paths):
            continue
        seen.add(service_of(mode))
        mode_id = free_mode_id("-".join(mode.turns_at), taken)
        taken.add(mode_id)
        modes[mode_id] = replace(mode, mode_id=mode_id, name=name_by_ends(mode.stops, network))
        if len(modes) > MAX_MODES:
            raise InputError(f"That makes more than {MAX_MODES:,} modes. Give fewer turn-back stations.")
    if not modes:
        raise InputError("No mode's track joins two of those turn-back stations.")
    return Catalog(tuple(modes.values()), allocations, hourly)


def with_shorter_twins(network: Network, catalog: Catalog, lengths: Iterable[int]) -> Catalog:
    """Adds each mode again with trains of each of these numbers of units, where that makes them shorter."""
    full = {fleet.fleet_id: fleet.units for fleet in network.fleets}
    modes = {mode.mode_id: mode for mode in catalog.modes}
    seen = set(map(service_of, catalog.modes))
    for units in lengths:
        longer = [mode for mode in catalog.modes if 0 < units < (mode.units or full[mode.fleet_id])]
        if not longer:
            sizes = ", ".join(f"'{fleet_id}' has {count}" for fleet_id, count in full.items())
            raise InputError(
                f"No mode's trains can be cut to {units} unit(s). The fleets' column units says how many "
                f"make a full train: {sizes}."
            )
        for mode in longer:
            name = f"{mode.name} ({units} unit{'s' * (units > 1)})"
            twin = replace(
                mode, mode_id=free_mode_id(f"{mode.mode_id}-{units}u", modes), name=name, units=units
            )
            if service_of(twin) not in seen:
                seen.add(service_of(twin))
                modes[twin.mode_id] = twin
    return replace(catalog, modes=tuple(modes.values()))


def service_of(mode: Mode) -> Hashable:
    return mode.fleet_id, mode.pattern, mode.units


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
    if not any(stops.intersection(mode.stops + mode.stops_back) for mode in base.modes):
        raise InputError(f"No mode calls at '{label}', so there is no track to follow from it.")
    return stops


def short_turns(base: Catalog, sites: set[str]) -> Iterator[Mode]:
    """Each stretch of one mode between two sites at which it calls. It keeps that mode's calls and times."""
    for mode in base.modes:
        if mode.loop:  # twice round, so that a stretch can run through the first stop
            ring = len(mode.stops) - 1
            mode = replace(mode, stops=mode.stops + mode.stops[1:], run_s=mode.run_s * 2, loop=False)
        else:
            ring = len(mode.stops)
        places = [place for place, stop in enumerate(mode.stops) if stop in sites and stop not in mode.passes]
        for first, last in combinations(places, 2):
            if last - first < ring and (stretch := _stretch(mode, first, last)):
                yield stretch


def _stretch(mode: Mode, first: int, last: int) -> Mode | None:
    """None if its way back does not join the two places."""

    def times(stops: Route, run_s: tuple[float, ...], start: int, end: int) -> tuple[float, ...]:
        calls_before = [sum(stop not in mode.passes for stop in stops[:place]) for place in (start, end)]
        return run_s[slice(*calls_before)]

    stops, back = mode.stops[first : last + 1], mode.paths[1]
    start, end = len(back) - 1 - last, len(back) - 1 - first
    if mode.stops_back:
        if stops[-1] not in back or stops[0] not in back[(start := back.index(stops[-1])) + 1 :]:
            return None
        end = back.index(stops[0], start + 1)
    own_back = back[start : end + 1]
    return Mode(
        "",
        "",
        mode.fleet_id,
        stops,
        stops_back=() if own_back == stops[::-1] else own_back,
        passes=tuple(stop for stop in mode.passes if stop in stops + own_back),
        units=mode.units,
        run_s=times(mode.stops, mode.run_s, first, last),
        run_s_back=times(back, mode.run_s_back, start, end),
    )


def _through_runs(base: Catalog, sites: set[str]) -> Iterator[Mode]:
    """Each route between two sites on which some mode of the fleet makes every move through a stop."""
    yield from short_turns(base, sites)
    onward: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for mode, stops in ((mode, mode.paths[way]) for way in (0, -1) for mode in base.modes):
        for place, (before, here) in enumerate(pairwise(stops), 2):
            onward[mode.fleet_id, before, here].update(dict.fromkeys(stops[place : place + 1]))
    pending: list[tuple[str, Route]] = [(fleet, (a, b)) for fleet, a, b in reversed(onward) if a in sites]
    for _ in range(MAX_MODES * 200):
        if not pending:
            return
        fleet_id, route = pending.pop()
        if route[-1] in sites:
            yield Mode("", "", fleet_id, route)
        following = onward[fleet_id, route[-2], route[-1]]
        pending += [(fleet_id, (*route, stop)) for stop in following if stop not in route]
    raise InputError("The modes' track can be joined up in too many ways. Leave out --through.")
