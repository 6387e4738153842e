"""A whole planning problem, and the figures for each mode that follow from it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from trainplan.model.demand.matrix import Matrix
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Fleet, Network, Transfer
from trainplan.model.scenarios.settings import ScenarioSettings
from trainplan.support.arrays import Flags, Floats, Ints
from trainplan.support.checked import SettingError
from trainplan.support.errors import did_you_mean, some_of


@dataclass(frozen=True, eq=False)
class Scenario:
    """Making one raises `SettingError` if a setting names a fleet, mode or section that is not there."""

    network: Network
    catalog: Catalog
    matrix: Matrix
    """As drawn from the OD data, before `demand.scale`."""
    settings: ScenarioSettings

    def __post_init__(self) -> None:
        rules = self.settings.rules
        _require_known(("fleet",), "fleet", self.settings.fleet, self.network.fleet_index)
        _require_known(("rules", "fixed"), "mode", rules.fixed, self.catalog.mode_index)
        _require_known(("rules", "forbidden"), "mode", rules.forbidden, self.catalog.mode_index)
        sections = {" - ".join(pair) for pair in self.network.section_index}
        _require_known(
            ("rules", "closed_sections"), "section", map(" - ".join, rules.closed_sections), sections
        )

    def changed(self, **groups: dict[str, Any]) -> "Scenario":
        """A copy with other settings, such as `assignment={"model": "common-lines"}`, on the same matrix."""
        values = self.settings.model_dump()
        values.update({group: values[group] | changes for group, changes in groups.items()})
        return replace(self, settings=ScenarioSettings.parse(values))

    @cached_property
    def demand(self) -> Matrix:
        return self.matrix.scaled(self.settings.demand.scale)

    @cached_property
    def fleets(self) -> tuple[Fleet, ...]:
        sizes = self.settings.fleet
        return tuple(
            replace(fleet, trains=sizes.get(fleet.fleet_id, fleet.trains)) for fleet in self.network.fleets
        )

    @cached_property
    def transfers(self) -> tuple[Transfer, ...]:
        """The network's transfers, and a default one between stops of a station that have none."""
        stated = {frozenset((row.from_stop, row.to_stop)) for row in self.network.transfers}
        stops_at: dict[str, list[str]] = {}
        for stop in self.network.stops:
            stops_at.setdefault(stop.station_id, []).append(stop.stop_id)
        pairs = (pair for stops in stops_at.values() for pair in combinations(stops, 2))
        walk_s = self.settings.assignment.transfer_s
        return (
            *self.network.transfers,
            *(Transfer(*pair, walk_s) for pair in pairs if frozenset(pair) not in stated),
        )

    @cached_property
    def stop_station(self) -> Ints:
        return np.array(
            [self.network.station_index[stop.station_id] for stop in self.network.stops], np.int64
        )

    @cached_property
    def mode_fleet(self) -> Ints:
        return np.array([self.network.fleet_index[mode.fleet_id] for mode in self.catalog.modes], np.int64)

    @cached_property
    def cycle_min(self) -> Floats:
        operation = self.settings.operation
        modes = self.catalog.modes
        return np.array(
            [mode.cycle_on(self.network, operation.dwell_s, operation.turnback_s) for mode in modes], float
        )

    @cached_property
    def frequency_per_train(self) -> Floats:
        """Departures an hour, each way, that one train gives each mode."""
        return np.asarray(60 / self.cycle_min)

    @cached_property
    def km_per_train(self) -> Floats:
        """The kilometres that one train of each mode runs in an hour."""
        round_trips = np.array([mode.round_trip_on(self.network) for mode in self.catalog.modes], float)
        return np.asarray(round_trips * self.frequency_per_train)

    @cached_property
    def train_capacity(self) -> Floats:
        return np.array([self.fleets[fleet].capacity for fleet in self.mode_fleet], float)

    @cached_property
    def uses_section(self) -> Flags:
        """Modes by sections."""
        uses = np.zeros((len(self.catalog.modes), len(self.network.sections)), bool)
        for row, mode in zip(uses, self.catalog.modes, strict=True):
            row[[self.network.section_index[pair] for pair in pairwise(mode.stops)]] = True
        return uses

    @cached_property
    def section_closed(self) -> Flags:
        closed = np.zeros(len(self.network.sections), bool)
        closed[[self.network.section_index[pair] for pair in self.settings.rules.closed_sections]] = True
        return closed


def _require_known(key: tuple[str, ...], kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f" Choose from {some_of(sorted(known))}."
            raise SettingError(key, f"Bad setting '{'.'.join(key)}': there is no {kind} '{name}'.{hint}")
