"""The service table: what one train of each mode does and uses. A row for each gene, in catalog order."""

from collections.abc import Iterator, Sequence

import numpy as np

from trainplan.model.networks.mode import Leg, Mode, Way
from trainplan.model.networks.network import Network
from trainplan.model.scenarios.settings import OperationSettings
from trainplan.support.arrays import Flags, Floats, Ints


class ServiceTable:
    """Rules, constraints, cuts, the graph, the bound, timetables and exports all read this.

    A *track* is one direction of a section: see `Network.track_index`.
    """

    def __init__(self, network: Network, modes: Sequence[Mode], operation: OperationSettings) -> None:
        self.modes = modes
        self.ways: list[tuple[Way, ...]] = [mode.ways(network) for mode in modes]
        self.cycle_min: Floats = np.array(
            [mode.cycle_on(network, operation.dwell_s, operation.turnback_s) for mode in modes], float
        )
        self.frequency_per_train: Floats = 60 / self.cycle_min
        """Departures an hour, on each of its ways."""
        round_trip_km = np.array([mode.round_trip_on(network) for mode in modes], float)
        self.km_per_train: Floats = round_trip_km * self.frequency_per_train
        """In an hour."""
        self._add_trains(network)
        self._add_tracks(network)
        self._add_turnbacks(network, operation)

    def legs(self) -> Iterator[tuple[int, Leg]]:
        """Each leg of each way, with its mode's row."""
        return ((row, leg) for row, ways in enumerate(self.ways) for way in ways for leg in way.legs)

    def _add_trains(self, network: Network) -> None:
        self.fleet: Ints = np.array([network.fleet_index[mode.fleet_id] for mode in self.modes], np.int64)
        fleets = [network.fleets[index] for index in self.fleet]
        self.units: Ints = np.array(
            [mode.units or fleet.units for mode, fleet in zip(self.modes, fleets, strict=True)], np.int64
        )
        share = self.units / [fleet.units for fleet in fleets]
        self.capacity: Floats = share * [fleet.capacity for fleet in fleets]
        self.cost_per_km: Floats = share * [fleet.cost_per_km for fleet in fleets]
        self.cost_per_hour: Floats = share * [fleet.cost_per_hour for fleet in fleets]
        """With the crew's, which a short train needs as much as a long one."""
        self.cost_per_hour += [fleet.crew_cost_per_hour for fleet in fleets]

    def _add_tracks(self, network: Network) -> None:
        shape = (len(self.modes), 2 * len(network.sections))
        self.on_track = np.zeros(shape, np.int8)
        """Modes by tracks: how often a train runs over it in a cycle."""
        self.calls_before, self.calls_after = np.zeros(shape, np.int8), np.zeros(shape, np.int8)
        """Likewise, but only the runs that call where the track starts, or where it ends."""
        for row, leg in self.legs():
            for track in leg.tracks:
                self.on_track[row, track] += 1
            self.calls_before[row, leg.tracks[0]] += 1
            self.calls_after[row, leg.tracks[-1]] += 1
        self.uses_section: Flags = self.on_track[:, ::2] + self.on_track[:, 1::2] > 0
        """Modes by sections."""

    def _add_turnbacks(self, network: Network, operation: OperationSettings) -> None:
        hours = [(site.turnback_s or operation.turnback_s) / 3600 for site in network.turnbacks]
        turns = np.array(
            [[mode.turns_at.count(site.stop_id) for site in network.turnbacks] for mode in self.modes], float
        )
        self.turnback_tracks: Floats = turns * hours * self.frequency_per_train[:, None]
        """Modes by turn-back sites: the tracks that one train keeps busy there, on average."""
