"""A convex function of a plan that never exceeds its generalized hours, under either waiting model.

Three relaxations make it convex:

- Every wait after the first is as short as the rules allow.
- The first wait is that for one pooled service, in which a line counts for less the worse its route is.
- Crowding on a section is replaced by a tangent: a toll on each rider, less a credit for each place offered.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trainplan.model.plans.rules import Rules
from trainplan.model.scenarios.reach import reachable_cells, stations_with_walks
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes


@dataclass(frozen=True, eq=False)
class Envelope:
    """What all the plans in question stay within. Frequencies are by track, in trains an hour."""

    most_trains: Genes
    least_frequency: Floats
    """Of the trains that call where the track starts."""
    most_frequency: Floats

    @classmethod
    def of(cls, rules: Rules, most_trains: Genes, least: Floats, most: Floats) -> "Envelope":
        """From the least and most frequency of each headway bound."""
        services = rules.scenario.services
        number = {(bound.section, bound.runs.tobytes()): index for index, bound in enumerate(rules.headways)}

        def by_track(runs: NDArray[np.int8], frequency: Floats) -> Floats:
            bounds = (number.get((track // 2, column.tobytes())) for track, column in enumerate(runs.T))
            return np.array([0.0 if index is None else frequency[index] for index in bounds])

        most = by_track(services.on_track, most)
        fitting = np.where(services.on_track, most, np.inf).min(axis=1) / services.frequency_per_train
        return cls(
            np.minimum(most_trains, fitting).astype(np.int16), by_track(services.calls_before, least), most
        )


@dataclass(frozen=True)
class _Leg:
    mode: int
    track: int
    """The first that it runs over."""
    here: int
    there: int
    ride_cost: float
    onward: int | None
    """The leg that its train runs next with its riders aboard."""


class PassengerFloor:
    """hours >= constant + per_train @ genes + the first waits, or any of their `tangents`

    `load_factors` holds, by (from_stop, to_stop), where each tangent touches. Any values are valid, and
    those of a good plan are tight.
    """

    def __init__(
        self, scenario: Scenario, envelope: Envelope, load_factors: dict[tuple[str, str], float]
    ) -> None:
        self.scenario, self.envelope = scenario, envelope
        self.settings = scenario.settings.assignment
        self.wait_cost = 60 * self.settings.wait_weight * self.settings.wait_share
        """Weighted minutes of waiting for one train an hour."""
        self.per_train = np.zeros(len(scenario.catalog.modes))
        self.constant = 0.0
        self._origins: list[tuple[Floats, Floats, list[int]]] = []
        self._legs = self._make_legs(load_factors)
        self._via = np.full((len(self._legs), len(scenario.network.stations)), np.inf)
        self._add_origins(self._find_labels())
        self.origins = len(self._origins)

    def tangents(self, genes: Floats) -> tuple[Floats, Floats]:
        """The first waits' hours for each origin, and their derivatives by each gene."""
        hours, slopes = np.zeros(len(self._origins)), np.zeros((len(self._origins), len(genes)))
        for origin, (demand, worth, modes) in enumerate(self._origins):
            frequency = genes[modes] @ worth
            hours[origin] = (demand / frequency).sum()
            np.add.at(slopes[origin], modes, -worth @ (demand / frequency**2))
        return hours, slopes

    def _make_legs(self, load_factors: dict[tuple[str, str], float]) -> list[_Leg]:
        scenario, network, settings = self.scenario, self.scenario.network, self.settings
        power, services, legs = settings.congestion_power, scenario.services, list[_Leg]()
        for index in np.flatnonzero(self.envelope.most_trains).tolist():
            places = services.capacity[index] * services.frequency_per_train[index]
            for way in services.ways[index]:
                first = len(legs)
                after = [
                    *range(first + 1, first + len(way.legs)),
                    first if services.modes[index].loop else None,
                ]
                for leg, onward in zip(way.legs, after, strict=True):
                    ratio = load_factors.get((leg.from_stop, leg.to_stop), 0.0)
                    free = settings.ride_weight * (leg.run_s + scenario.settings.operation.dwell_s) / 60
                    toll = free * settings.congestion_factor * ratio**power
                    self.per_train[index] -= places * toll * ratio * power / (power + 1) / 60
                    here, there = network.stop_index[leg.from_stop], network.stop_index[leg.to_stop]
                    legs.append(_Leg(index, leg.tracks[0], here, there, free + toll, onward))
        return legs

    def _find_labels(self) -> Floats:
        """Stops by destinations: the least cost onward from each platform. Also fills `_via`, by leg."""
        scenario, settings, index = self.scenario, self.settings, self.scenario.network.stop_index
        labels = np.full((len(index), self._via.shape[1]), np.inf)
        labels[np.arange(len(index)), scenario.stop_station] = self._access_costs()
        alight_cost = settings.alight_weight * settings.alight_s / 60
        ways_out: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, leg in enumerate(self._legs):
            ways_out[leg.here][leg.track].append(number)
        while True:
            before, via_before = labels.copy(), self._via.copy()
            for walk in scenario.transfers:
                ends = [index[walk.from_stop], index[walk.to_stop]]
                labels[ends] = np.minimum(
                    labels[ends], labels[ends[::-1]] + settings.transfer_weight * walk.walk_s / 60
                )
            for number, leg in reversed(list(enumerate(self._legs))):
                aboard = np.inf if leg.onward is None else self._via[leg.onward]
                self._via[number] = leg.ride_cost + np.minimum(labels[leg.there] + alight_cost, aboard)
            for stop, legs_by_track in ways_out.items():
                labels[stop] = np.minimum(labels[stop], self._after_waiting(legs_by_track))
            if (labels >= before * (1 - 1e-13)).all() and (self._via >= via_before * (1 - 1e-13)).all():
                return labels

    def _access_costs(self) -> Floats:
        return np.array(
            [self.settings.access_weight * stop.access_s / 60 for stop in self.scenario.network.stops]
        )

    def _after_waiting(self, legs_by_track: dict[int, list[int]]) -> Floats:
        if self.settings.model == "per-mode":
            legs = [number for numbers in legs_by_track.values() for number in numbers]
            most = (self.envelope.most_trains * self.scenario.services.frequency_per_train)[
                [self._legs[leg].mode for leg in legs]
            ]
            return np.asarray((self._via[legs] + self.wait_cost / most[:, None]).min(axis=0))
        via = np.array([self._via[numbers].min(axis=0) for numbers in legs_by_track.values()])
        order = via.argsort(axis=0)
        frequency = self.envelope.most_frequency[list(legs_by_track)][order]
        weighted = (np.take_along_axis(via, order, axis=0) * frequency).cumsum(axis=0)
        return np.asarray(((self.wait_cost + weighted) / frequency.cumsum(axis=0)).min(axis=0))

    def _add_origins(self, labels: Floats) -> None:
        scenario, access = self.scenario, self._access_costs()
        can_walk_away = stations_with_walks(scenario)
        legs_from = defaultdict(list)
        for number, leg in enumerate(self._legs):
            legs_from[int(scenario.stop_station[leg.here])].append(number)
        for station, row in enumerate(reachable_cells(scenario)):
            stops = np.flatnonzero(scenario.stop_station == station)
            # The rules may leave a trip without a route, which then costs more than any hours would.
            destinations = np.flatnonzero((row > 0) & np.isfinite(labels[stops]).any(axis=0))
            if not len(destinations):
                continue
            trips = row[destinations]
            if station in can_walk_away:
                least = (labels[stops][:, destinations] + access[stops, None]).min(axis=0)
            else:
                least = access[stops].min() + self._add_first_wait(
                    legs_from[station], trips, self._via[legs_from[station]][:, destinations]
                )
            self.constant += float(trips @ least) / 60

    def _add_first_wait(self, numbers: list[int], trips: Floats, via: Floats) -> Floats:
        """Returns the cost of the best line, wait left out.

        If a trip costs y more than that, then sum(F * max(y - detour, 0)) >= wait_cost over the lines. While
        y is at most `ceiling`, max(y - detour, 0) <= y * worth, which gives y >= wait_cost / sum(F * worth).
        """
        legs, best = [self._legs[number] for number in numbers], via.min(axis=0)
        detour, tracks = via - best, np.array([leg.track for leg in legs])
        ceiling = np.min(
            [
                detour[tracks == track].max(axis=0) + self.wait_cost / self.envelope.least_frequency[track]
                for track in set(tracks.tolist())
            ],
            axis=0,
        )
        modes = [leg.mode for leg in legs]
        worth = np.maximum(1 - detour / ceiling, 0) * self.scenario.services.frequency_per_train[modes, None]
        self._origins.append((trips * self.wait_cost / 60, worth, modes))
        return np.asarray(best)
