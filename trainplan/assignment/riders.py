"""Whose trips make up the load of a track.

An equilibrium fixes the flows of links, but not who is in them where routes tie. So the track is made a
little dearer, and a little cheaper. A trip's cost follows the first by the share of it that must use the
track, and the second by the share that may. All that tie are then given the same part of the difference,
such that the trips add up to the track's flow.
"""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

import numpy as np

from trainplan.model.plans.result import LinkFlow
from trainplan.model.plans.trial import Trial
from trainplan.support.arrays import Floats

NUDGE = 0.02
"""Weighted minutes. Routes that differ by less count as tied."""
NO_ROUTE = 1e9


class _Leg(NamedTuple):
    here: int
    there: int
    board: float
    ride: Floats | float
    alight: float
    frequency: float


def riders_of(trial: Trial, track: int) -> Floats:
    """Its passengers an hour, by origin and destination station."""
    nudges = dict.fromkeys(trial.rides[track], np.array([[0.0], [NUDGE], [-NUDGE]]))
    usual, dearer, cheaper = trip_costs(trial, nudges, 3)
    cells = trial.scenario.demand.cells * (usual < NO_ROUTE)
    must, may = (cells * (change / NUDGE).round(6).clip(0) for change in (dearer - usual, usual - cheaper))
    flow, tied = trial.tracks[track]["passengers_per_hour"], may - must
    trips = must + tied * np.clip((flow - must.sum()) / (tied.sum() or 1), 0, 1)
    return np.asarray(trips * flow / (trips.sum() or 1))


def trip_costs(trial: Trial, nudges: dict[LinkFlow, Floats], variants: int) -> Floats:
    """Variants by origins by destinations: the weighted minutes of the best route at the trial's times."""
    scenario, index = trial.scenario, trial.scenario.network.stop_index
    weights, stations = scenario.settings.assignment, len(scenario.network.stations)
    labels, access, walks = np.full((len(index), variants, stations), NO_ROUTE), np.zeros(len(index)), []
    for link in trial.links:
        stop = index[link.stop_id]
        if link.kind == "egress":
            labels[stop, :, scenario.stop_station[stop]] = weights.access_weight * link.minutes
        elif link.kind == "access":
            access[stop] = weights.access_weight * link.minutes
        elif link.kind == "transfer":
            walks.append((stop, index[str(link.to_stop_id)], weights.transfer_weight * link.minutes))
    lines = _lines(trial, nudges)
    shared_wait = weights.wait_weight * weights.wait_share if weights.model == "common-lines" else None
    for _ in range(len(index)):
        before = labels.copy()
        _sweep(labels, lines, shared_wait)
        for here, there, cost in walks:
            np.minimum(labels[here], labels[there] + cost, out=labels[here])
        if (before - labels).max() < 1e-9:
            break
    costs = np.full((stations, variants, stations), NO_ROUTE)
    np.minimum.at(costs, scenario.stop_station, labels + access[:, None, None])
    return costs.transpose(1, 0, 2)


def _lines(trial: Trial, nudges: dict[LinkFlow, Floats]) -> list[list[_Leg]]:
    """The legs of each way. A loop goes round twice, so that riders can stay through its first stop."""
    scenario, lines = trial.scenario, []
    index, weights, catalog = scenario.network.stop_index, scenario.settings.assignment, scenario.catalog
    on_board = (link for link in trial.links if link.mode_id is not None)
    for (mode_id, _), group in groupby(on_board, lambda link: (str(link.mode_id), link.direction)):
        links = list(group)
        legs = [
            _Leg(
                index[board.stop_id],
                index[alight.stop_id],
                weights.wait_weight * board.minutes,
                weights.ride_weight * ride.minutes + nudges.get(ride, 0.0),
                weights.alight_weight * alight.minutes,
                1 / trial.modes[mode_id]["headway_min"],
            )
            for board, ride, alight in zip(links[::3], links[1::3], links[2::3], strict=True)
        ]
        lines.append(legs * (1 + catalog.modes[catalog.mode_index[mode_id]].loop))
    return lines


def _sweep(labels: Floats, lines: list[list[_Leg]], shared_wait: float | None) -> None:
    """Lower each stop's label to what one more ride allows."""
    offers: dict[int, dict[int, tuple[Floats, float]]] = defaultdict(dict)
    for legs in lines:
        aboard = np.full(labels.shape[1:], NO_ROUTE)
        for leg in reversed(legs):
            aboard = np.minimum(aboard, labels[leg.there] + leg.alight) + leg.ride
            offers[leg.here][id(leg)] = aboard + leg.board, leg.frequency
    for stop, own in offers.items():
        costs, frequencies = map(np.array, zip(*own.values(), strict=True))
        if shared_wait is not None:
            # Spiess and Florian's attractive set is the best few, however many that is.
            shares = frequencies[costs.argsort(axis=0)]
            costs = (shared_wait + (shares * np.sort(costs, axis=0)).cumsum(axis=0)) / shares.cumsum(axis=0)
        np.minimum(labels[stop], costs.min(axis=0), out=labels[stop])
