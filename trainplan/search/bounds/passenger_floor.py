"""A convex function of a plan that never exceeds its generalized hours, under either waiting model.

Three relaxations make it convex:

- Every wait after the first is as short as the rules allow.
- The first wait is that for one pooled service, in which a line counts for less the worse its route is.
- Crowding on a section is replaced by a tangent: a toll on each rider, less a credit for each place offered.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from trainplan.model.scenarios.reach import reachable_cells, stations_with_walks
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes


@dataclass(frozen=True, eq=False)
class Envelope:
    """What all the plans in question stay within. Frequencies are by section, in trains an hour."""

    most_trains: Genes
    least_frequency: Floats
    most_frequency: Floats


@dataclass(frozen=True)
class _Leg:
    mode: int
    section: int
    here: int
    there: int
    ride_cost: float
    ends_line: bool


class PassengerFloor:
    """hours >= constant + per_train @ genes + first_waits(genes).sum()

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

    def first_waits(self, genes: Floats) -> tuple[Floats, Floats]:
        """The hours for each origin, and their derivatives by each gene."""
        hours, slopes = np.zeros(len(self._origins)), np.zeros((len(self._origins), len(genes)))
        for origin, (demand, worth, modes) in enumerate(self._origins):
            frequency = genes[modes] @ worth
            hours[origin] = (demand / frequency).sum()
            np.add.at(slopes[origin], modes, -worth @ (demand / frequency**2))
        return hours, slopes

    def _make_legs(self, load_factors: dict[tuple[str, str], float]) -> list[_Leg]:
        scenario, network, settings = self.scenario, self.scenario.network, self.settings
        power, legs = settings.congestion_power, []
        for index in np.flatnonzero(self.envelope.most_trains).tolist():
            stops = scenario.catalog.modes[index].stops
            places = scenario.train_capacity[index] * scenario.frequency_per_train[index]
            for line in (stops, stops[::-1]):
                for number, pair in enumerate(pairwise(line), 2):
                    section, ratio = network.section_index[pair], load_factors.get(pair, 0.0)
                    free = (
                        settings.ride_weight
                        * (network.sections[section].run_s + scenario.settings.operation.dwell_s)
                        / 60
                    )
                    toll = free * settings.congestion_factor * ratio**power
                    self.per_train[index] -= places * toll * ratio * power / (power + 1) / 60
                    here, there = (network.stop_index[stop] for stop in pair)
                    legs.append(_Leg(index, section, here, there, free + toll, number == len(line)))
        return legs

    def _find_labels(self) -> Floats:
        """Stops by destinations: the least cost onward from each platform. Also fills `_via`, by leg."""
        scenario, settings, index = self.scenario, self.settings, self.scenario.network.stop_index
        labels = np.full((len(index), self._via.shape[1]), np.inf)
        labels[np.arange(len(index)), scenario.stop_station] = self._access_costs()
        alight_cost = settings.alight_weight * settings.alight_s / 60
        ways_out: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, leg in enumerate(self._legs):
            ways_out[leg.here][leg.section].append(number)
        while True:
            before = labels.copy()
            for walk in scenario.transfers:
                ends = [index[walk.from_stop], index[walk.to_stop]]
                labels[ends] = np.minimum(
                    labels[ends], labels[ends[::-1]] + settings.transfer_weight * walk.walk_s / 60
                )
            for number, leg in reversed(list(enumerate(self._legs))):
                aboard = np.inf if leg.ends_line else self._via[number + 1]
                self._via[number] = leg.ride_cost + np.minimum(labels[leg.there] + alight_cost, aboard)
            for stop, legs_by_section in ways_out.items():
                labels[stop] = np.minimum(labels[stop], self._after_waiting(legs_by_section))
            if (labels >= before * (1 - 1e-13)).all():
                return labels

    def _access_costs(self) -> Floats:
        return np.array(
            [self.settings.access_weight * stop.access_s / 60 for stop in self.scenario.network.stops]
        )

    def _after_waiting(self, legs_by_section: dict[int, list[int]]) -> Floats:
        if self.settings.model == "per-mode":
            legs = [number for numbers in legs_by_section.values() for number in numbers]
            most = (self.envelope.most_trains * self.scenario.frequency_per_train)[
                [self._legs[leg].mode for leg in legs]
            ]
            return np.asarray((self._via[legs] + self.wait_cost / most[:, None]).min(axis=0))
        via = np.array([self._via[numbers].min(axis=0) for numbers in legs_by_section.values()])
        order = via.argsort(axis=0)
        frequency = self.envelope.most_frequency[list(legs_by_section)][order]
        weighted = (np.take_along_axis(via, order, axis=0) * frequency).cumsum(axis=0)
        return np.asarray(((self.wait_cost + weighted) / frequency.cumsum(axis=0)).min(axis=0))

    def _add_origins(self, labels: Floats) -> None:
        scenario, access = self.scenario, self._access_costs()
        can_walk_away = stations_with_walks(scenario)
        legs_from = defaultdict(list)
        for number, leg in enumerate(self._legs):
            legs_from[int(scenario.stop_station[leg.here])].append(number)
        for station, row in enumerate(reachable_cells(scenario)):
            destinations, stops = np.flatnonzero(row), np.flatnonzero(scenario.stop_station == station)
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
        detour, sections = via - best, np.array([leg.section for leg in legs])
        ceiling = np.min(
            [
                detour[sections == section].max(axis=0)
                + self.wait_cost / self.envelope.least_frequency[section]
                for section in set(sections.tolist())
            ],
            axis=0,
        )
        modes = [leg.mode for leg in legs]
        worth = np.maximum(1 - detour / ceiling, 0) * self.scenario.frequency_per_train[modes, None]
        self._origins.append((trips * self.wait_cost / 60, worth, modes))
        return np.asarray(best)
