"""What can still run when sections are closed: modes cut back to the nearest turn-back sites."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from trainplan.model.networks.candidates import free_mode_id, name_by_ends, service_of, short_turns
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network


@dataclass(frozen=True)
class CutBack:
    suspended: frozenset[int]
    """The closed sections, and those beside them that no train can serve without passing its last site."""
    catalog: Catalog
    """With the new short modes after its own."""
    stopped: frozenset[str]
    """The ids of the modes that cannot run."""


def turn_back_sites(network: Network, catalog: Catalog) -> set[str]:
    """The stops where a mode ends, and those that the network gives turn-back tracks."""
    ends = {stop for mode in catalog.modes for stop in mode.turns_at}
    tracks = dict.fromkeys(ends, 1) | {site.stop_id: site.tracks for site in network.turnbacks}
    return {stop for stop, count in tracks.items() if count}


def cut_back(
    network: Network, catalog: Catalog, closed: Iterable[int], forbidden: Collection[str] = ()
) -> CutBack:
    """Each mode that crosses a closed section gives way to its longest parts between turn-back sites."""
    allowed = [mode for mode in catalog.modes if mode.mode_id not in forbidden]
    in_use, sites = _tracks(network, allowed), turn_back_sites(network, catalog)
    barred = {service_of(mode) for mode in catalog.modes} - {service_of(mode) for mode in allowed}
    suspended = frozenset(closed)
    while True:
        stopped = [mode for mode in allowed if _sections(network, mode) & suspended]
        parts = [
            part
            for mode in stopped
            for part in _longest_parts(network, mode, sites, suspended, in_use)
            if service_of(part) not in barred
        ]
        served = _tracks(network, [*(mode for mode in allowed if mode not in stopped), *parts])
        # A section that has lost only one direction is suspended too, which may stop further modes.
        if not (lost := {track // 2 for track in in_use - served} - suspended):
            stopped_ids = frozenset(mode.mode_id for mode in stopped)
            return CutBack(suspended, _with_modes(network, catalog, parts), stopped_ids)
        suspended |= lost


def _longest_parts(
    network: Network, mode: Mode, sites: set[str], suspended: frozenset[int], in_use: set[int]
) -> Iterator[Mode]:
    """None of them runs against the direction of a one-way track."""
    parts = [
        (part, sections)
        for part in short_turns(Catalog((mode,)), sites)
        if not (sections := _sections(network, part)) & suspended and _tracks(network, [part]) <= in_use
    ]
    return (part for part, sections in parts if not any(sections < other for _, other in parts))


def _with_modes(network: Network, catalog: Catalog, parts: Iterable[Mode]) -> Catalog:
    modes = {mode.mode_id: mode for mode in catalog.modes}
    seen = set(map(service_of, catalog.modes))
    for part in parts:
        if service_of(part) not in seen:
            seen.add(service_of(part))
            mode_id = free_mode_id("-".join(part.turns_at), modes)
            modes[mode_id] = replace(part, mode_id=mode_id, name=name_by_ends(part.stops, network))
    return replace(catalog, modes=tuple(modes.values()))


def _tracks(network: Network, modes: Iterable[Mode]) -> set[int]:
    return {network.track_index[pair] for mode in modes for path in mode.paths for pair in pairwise(path)}


def _sections(network: Network, mode: Mode) -> set[int]:
    return {track // 2 for track in _tracks(network, [mode])}
