"""A whole planning problem."""

import datetime
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from trainplan.model.demand.matrix import Matrix
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Fleet, Network, Transfer
from trainplan.model.scenarios.services import ServiceTable
from trainplan.model.scenarios.settings import ScenarioSettings
from trainplan.support.arrays import Flags, Ints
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
    dates: Mapping[datetime.date, Matrix] = field(default_factory=dict)
    """The same hours on each date that `matrix` is the mean of. Only `rules.uncrowded_days` needs them."""

    def __post_init__(self) -> None:
        rules = self.settings.rules
        require_in_network(self.settings, self.network)
        require_known(("rules", "fixed"), "mode", rules.fixed, self.catalog.mode_index)
        require_known(("rules", "forbidden"), "mode", rules.forbidden, self.catalog.mode_index)
        if rules.uncrowded_days and not self.dates:
            raise SettingError(
                ("rules", "uncrowded_days"),
                "rules.uncrowded_days needs counts with dates, and these have none.",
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
    def ruled_dates(self) -> list[Matrix]:
        """The scaled demand of each date that `rules.uncrowded_days` looks at, busiest first."""
        dates = self.dates.values() if self.settings.rules.uncrowded_days else ()
        scaled = (matrix.scaled(self.settings.demand.scale) for matrix in dates)
        return sorted(scaled, key=lambda matrix: -matrix.trips)

    @property
    def uncrowded_dates(self) -> int:
        """How many of them must be uncrowded."""
        wanted = (self.settings.rules.uncrowded_days or 0) * len(self.dates)
        return math.ceil(wanted * (1 - 1e-12))  # 0.28 of 25 is 7, whatever the rounding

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
    def services(self) -> ServiceTable:
        return ServiceTable(self.network, self.catalog.modes, self.settings.operation)

    @cached_property
    def section_closed(self) -> Flags:
        closed = np.zeros(len(self.network.sections), bool)
        closed[[self.network.section_index[pair] for pair in self.settings.rules.closed_sections]] = True
        return closed


def require_in_network(settings: ScenarioSettings, network: Network) -> None:
    """Raises `SettingError` if a setting names a fleet or section that is not there."""
    require_known(("fleet",), "fleet", settings.fleet, network.fleet_index)
    sections = {" - ".join(pair) for pair in network.section_index}
    closed = map(" - ".join, settings.rules.closed_sections)
    require_known(("rules", "closed_sections"), "section", closed, sections)


def require_known(key: tuple[str, ...], kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f" Choose from {some_of(sorted(known))}."
            raise SettingError(key, f"Bad setting '{'.'.join(key)}': there is no {kind} '{name}'.{hint}")
