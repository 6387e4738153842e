"""What changed between two versions of settings, a network, a catalog or a matrix."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.model.scenarios.definition import flatten
from trainplan.model.scenarios.scenario import Scenario

LARGEST_PAIRS = 10

# For each table, what one row is called and the fields that identify it.
_TABLES = {
    "stations": ("station", ("station_id",)),
    "stops": ("stop", ("stop_id",)),
    "sections": ("section", ("from_stop", "to_stop")),
    "transfers": ("transfer", ("from_stop", "to_stop")),
    "fleets": ("fleet", ("fleet_id",)),
    "folds": ("fold", ("label",)),
    "turnbacks": ("turn-back", ("stop_id",)),
    "depots": ("depot", ("depot_id",)),
    "modes": ("mode", ("mode_id",)),
    "allocations": ("plan", ("plan", "mode_id")),
}


class Difference(NamedTuple):
    item: str
    before: Any
    after: Any


def value_differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Difference]:
    old, new = flatten(before), flatten(after)
    for name in old | new:
        if old.get(name) != new.get(name):
            yield Difference(name, old.get(name), new.get(name))


def entry_differences(before: Network | Catalog, after: Network | Catalog) -> Iterator[Difference]:
    """Rows are matched by their ids, so their order does not count."""
    for table, (kind, key) in _TABLES.items():
        old, new = (_by_key(getattr(side, table, ()), key) for side in (before, after))
        for identity in old | new:
            if identity not in new:
                yield Difference(f"{kind} {identity}", "present", "removed")
            elif identity not in old:
                yield Difference(f"{kind} {identity}", "absent", "added")
            else:
                for change in value_differences(old[identity], new[identity]):
                    yield change._replace(item=f"{kind} {identity}: {change.item}")


def _by_key(rows: Sequence[Any], key: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    found = {}
    for row in map(asdict, rows):
        parts = [row.pop(field) for field in key]
        found[" - ".join(sorted(parts) if "from_stop" in key else parts)] = row  # track works both ways
    return found


def demand_differences(before: Scenario, after: Scenario) -> Iterator[Difference]:
    """The totals as assigned, then the pairs of stations that changed most before any scale."""
    totals = (
        {
            "trips": side.trips,
            "same_station": side.same_station,
            "dropped": side.dropped,
            "estimate": side.estimate,
        }
        for side in (before.demand, after.demand)
    )
    yield from value_differences(*totals)
    names = {
        station.station_id: station.name for side in (before, after) for station in side.network.stations
    }
    place = {station_id: index for index, station_id in enumerate(names)}
    old, new = cells = np.zeros((2, len(names), len(names)))
    for side, target in zip((before, after), cells, strict=True):
        places = [place[station_id] for station_id in side.network.station_index]
        target[np.ix_(places, places)] = side.matrix.cells
    change, labels = np.abs(new - old).ravel(), list(names.values())
    for cell in np.argsort(-change, kind="stable")[: min(LARGEST_PAIRS, np.count_nonzero(change))]:
        origin, destination = divmod(int(cell), len(names))
        item = f"unscaled trips {labels[origin]} to {labels[destination]}"
        yield Difference(item, old[origin, destination].item(), new[origin, destination].item())
