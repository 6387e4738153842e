"""A plain equilibrium solver over a table of links: slow, short, and independent of the kernels."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.optimize import minimize

from tests.instances import plain_cycle_min, plain_runs


@dataclass(frozen=True)
class Link:
    """Costs `fixed + free * factor * (flow / capacity) ** power`."""

    tail: object
    head: object
    fixed: float
    free: float
    capacity: float = inf
    frequency: float = inf
    """Finite for a link that must be waited for, with others, as in Spiess and Florian's model."""


def load_strategies(links, costs, trips, wait_cost):
    """Spiess and Florian's algorithm, which is Dijkstra's where nothing is waited for.

    Returns the flow on each link, followed by the total cost of waiting.
    """
    flows, into = np.zeros(len(links) + 1), defaultdict(list)
    for number, link in enumerate(links):
        into[link.head].append(number)
    for destination in {destination for _, destination in trips}:
        label, frequency, chosen = (
            defaultdict(lambda: inf, {destination: 0.0}),
            defaultdict(float),
            defaultdict(list),
        )
        queue, seen, order = [(costs[number], number) for number in into[destination]], set(), []
        heapq.heapify(queue)
        while queue:
            via, number = heapq.heappop(queue)
            link = links[number]
            if number in seen or via >= label[link.tail] - 1e-12:
                continue
            seen.add(number)
            if link.frequency == inf:
                label[link.tail], frequency[link.tail], chosen[link.tail] = via, inf, [number]
            else:
                so_far = frequency[link.tail] * label[link.tail] if chosen[link.tail] else wait_cost
                frequency[link.tail] += link.frequency
                label[link.tail] = (so_far + link.frequency * via) / frequency[link.tail]
                chosen[link.tail].append(number)
            order.append(number)
            for earlier in into[link.tail]:
                heapq.heappush(queue, (label[link.tail] + costs[earlier], earlier))
        volume = defaultdict(
            float, {origin: count for (origin, end), count in trips.items() if end == destination}
        )
        for number in reversed(order):
            link = links[number]
            if number in chosen[link.tail]:
                share = 1.0 if link.frequency == inf else link.frequency / frequency[link.tail]
                flows[number] += share * volume[link.tail]
                volume[link.head] += share * volume[link.tail]
        flows[-1] += sum(volume[node] * wait_cost / total for node, total in frequency.items())
    return flows


def equilibrium(links, trips, *, factor=0.15, power=4.0, wait_cost=0.0, gap=1e-6):
    """Simplicial decomposition: keep every loading found so far, and take their best blend.

    Returns the objective and the flows.
    """
    fixed = np.array([link.fixed for link in links] + [1.0])
    steep = np.array([link.free * factor for link in links] + [0.0])
    capacity = np.array([link.capacity for link in links] + [inf])

    def cost(flow):
        return fixed + steep * (flow / capacity) ** power

    def objective(flow):
        return flow @ (fixed + steep * (flow / capacity) ** power / (power + 1))

    loadings, shares = load_strategies(links, fixed, trips, wait_cost)[None], np.ones(1)
    for _ in range(1000):
        flow = shares @ loadings
        cheapest = load_strategies(links, cost(flow), trips, wait_cost)
        if cost(flow) @ (flow - cheapest) <= gap * (cost(flow) @ flow):
            return objective(flow), flow[:-1]
        loadings, shares = (
            np.vstack([loadings[shares > 1e-12], cheapest]),
            np.append(shares[shares > 1e-12], 0),
        )
        shares = _best_blend(loadings, shares, objective, cost)
    raise AssertionError("the plain solver did not converge")


def _best_blend(loadings, shares, objective, cost):
    scale = objective(shares @ loadings)
    offsets = loadings - shares @ loadings
    result = minimize(
        lambda blend: objective(np.maximum(shares @ loadings + blend @ offsets, 0)) / scale,
        shares,
        jac=lambda blend: offsets @ cost(np.maximum(shares @ loadings + blend @ offsets, 0)) / scale,
        bounds=[(0, 1)] * len(shares),
        constraints={"type": "eq", "fun": lambda blend: blend.sum() - 1},
        method="SLSQP",
        options={"ftol": 1e-15, "maxiter": 300},
    )
    return result.x / result.x.sum()


def transit_links(scenario, genes):
    """The model's link table for a plan, in weighted minutes, and the keys of its ride links."""
    settings, network = scenario.settings.assignment, scenario.network
    stops, links, rides = {stop.stop_id: stop for stop in network.stops}, [], {}
    for stop in network.stops:
        walk = settings.access_weight * stop.access_s / 60
        capacity = (stop.walkway_m or inf) * settings.walkway_persons_per_m_min * 60
        links.append(Link(("from", stop.station_id), stop.stop_id, walk, walk, capacity))
        links.append(Link(stop.stop_id, ("to", stop.station_id), walk, walk, capacity))
    for row in scenario.transfers:
        walk = settings.transfer_weight * row.walk_s / 60
        links += [Link(row.from_stop, row.to_stop, walk, 0), Link(row.to_stop, row.from_stop, walk, 0)]
    for index in np.flatnonzero(genes):
        mode = scenario.catalog.modes[index]
        frequency = genes[index] / plain_cycle_min(scenario, mode)
        fleet = network.fleets[network.fleet_index[mode.fleet_id]]
        places = fleet.capacity * (mode.units or fleet.units) / fleet.units * 60 * frequency
        wait = settings.wait_weight * settings.wait_share / frequency
        alight = settings.alight_weight * settings.alight_s / 60
        for direction, (calls, seconds) in enumerate(plain_runs(network, mode)):
            nodes = len(calls) - mode.loop  # a loop's last call is its first
            for place, stop_id in enumerate(calls[:nodes], 1):
                aboard = (mode.mode_id, direction, place)
                platform = (
                    (stops[stop_id].platform_m2 or inf) / settings.platform_m2_per_person * 60 * frequency
                )
                if settings.model == "per-mode":
                    links.append(Link(stop_id, aboard, wait, wait, platform))
                else:
                    links.append(Link(stop_id, aboard, 0, wait, platform, frequency))
                links.append(Link(aboard, stop_id, alight, alight, platform))
            for place, run_s in enumerate(seconds, 1):
                ride = settings.ride_weight * (run_s + scenario.settings.operation.dwell_s) / 60
                here, there = (mode.mode_id, direction, place), (mode.mode_id, direction, place % nodes + 1)
                rides[here] = len(links)
                links.append(Link(here, there, ride, ride, places))
    return links, rides


def assign_plainly(scenario, genes):
    """A plan's generalized hours, and the load factor of each (mode, direction, sequence)."""
    settings, (links, rides) = scenario.settings.assignment, transit_links(scenario, genes)
    names = [station.station_id for station in scenario.network.stations]
    cells = scenario.demand.cells
    trips = {(("from", names[o]), ("to", names[d])): cells[o, d] for o, d in np.argwhere(cells)}
    minutes, flows = equilibrium(
        links,
        trips,
        factor=settings.congestion_factor,
        power=settings.congestion_power,
        wait_cost=settings.wait_weight * settings.wait_share,
    )
    return minutes / 60, {key: flows[number] / links[number].capacity for key, number in rides.items()}
