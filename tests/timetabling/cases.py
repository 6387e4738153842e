"""Periods to build timetables from: one that a person can follow, and random ones."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks.instances import make_scenario
from tests.instances import genes, plain_network
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Depot, Fleet, Section, Turnback
from trainplan.model.plans.rules import Rules
from trainplan.model.timetables.timetable import Timetable, TimetableMode, TimetableRules, Trip
from trainplan.timetabling.building.periods import PlannedPeriod


def period(scenario, plan, hours=(7, 8)):
    return PlannedPeriod(plan, tuple(hours), scenario, genes(scenario, plan))


def line(trips=None, *, trains=20, capacity=1000, passing=(), modes=(), settings=None, **tables):
    """A - B - C - D - E, 2 minutes a section with its dwell. Cycles: AE 30 minutes, BD 20.

    `trips` has those of an hour, by pairs such as "AE".
    """
    stops = "ABCDE"
    network = plain_network(
        [Section(*pair, 1, 95) for pair in pairwise(stops)], [Fleet("metro", trains, capacity, 10, 100)]
    )
    platforms = tuple(replace(stop, passing=stop.stop_id in passing) for stop in network.stops)
    cells = np.zeros((5, 5))
    for pair, count in (trips or {"AE": 600, "BD": 600, "EB": 300}).items():
        cells[stops.index(pair[0]), stops.index(pair[1])] = count
    catalog = [Mode("AE", "", "metro", tuple(stops), 30), Mode("BD", "", "metro", tuple("BCD"), 20), *modes]
    return make_scenario(replace(network, stops=platforms, **tables), catalog, cells, **(settings or {}))


def trip(block_id, stops, after_s, mode_id="AE"):
    """On `line`, leaving so many seconds after 07:00."""
    leaves = [7 * 3600 + after_s + 120 * place for place in range(len(stops))]
    arrives = (leaves[0], *(time - 25 for time in leaves[1:]))
    times = (tuple(stops), (True,) * len(stops), arrives, (*leaves[:-1], arrives[-1]))
    return Trip(f"{block_id}@{after_s}", block_id, mode_id, 0, "metro", 1, *times)


def by_hand(scenario, *trips, loop=False, **rules):
    modes = tuple(TimetableMode(mode_id, "", loop) for mode_id in sorted({one.mode_id for one in trips}))
    return Timetable(scenario.network, TimetableRules(**rules), modes, trips)


def random_day(seed, *, busiest=0.8):
    """A trunk with a branch and a ring, and plans that use up to `busiest` of a track or a turn-back site."""
    rng = np.random.default_rng(seed)
    trunk, branch = (
        [f"t{n}" for n in range(rng.integers(8, 13))],
        [f"b{n}" for n in range(rng.integers(2, 5))],
    )
    fork, short = int(rng.integers(3, len(trunk) - 2)), int(rng.integers(1, 3))
    ring = [*trunk[short : fork + 1], "r0", "r1", trunk[short]]
    paths = (trunk, [trunk[fork], *branch], ring[-4:])
    sections = [
        Section(*pair, rng.uniform(0.6, 2), rng.uniform(60, 150)) for path in paths for pair in pairwise(path)
    ]
    skipped = tuple(stop for stop in trunk[1:-1] if rng.random() < 0.6)
    modes = [
        Mode("through", "", "metro", tuple(trunk)),
        Mode("branch", "", "metro", (*trunk[: fork + 1], *branch)),
        Mode("short", "", "metro", tuple(trunk[short:-2]), units=int(rng.integers(1, 3))),
        Mode("shuttle", "", "metro", (trunk[fork], *branch), units=1),
        Mode("express", "", "metro", tuple(trunk), passes=skipped),
        Mode("ring", "", "metro", tuple(ring), loop=True),
    ]
    network = plain_network(sections, [Fleet("metro", 99, 900, 30, 200, 2)])
    ends = (trunk[0], trunk[-1], branch[-1], trunk[short], trunk[-3])
    network = replace(
        network,
        stops=tuple(replace(stop, passing=bool(rng.random() < 0.25)) for stop in network.stops),
        turnbacks=tuple(
            Turnback(stop, int(rng.integers(1, 3)), float(rng.choice([90, 120, 180])))
            for stop in ends
            if rng.random() < 0.6
        ),
        depots=tuple(
            Depot(f"yard {stop}", str(stop), None, float(rng.choice([0, 180])))
            for stop in rng.choice([*trunk, *branch], rng.choice([0, 1, 2, 3]), replace=False)
        ),
    )
    cells = rng.exponential(20, (len(network.stations),) * 2)
    np.fill_diagonal(cells, 0)
    scenario = make_scenario(network, modes, cells)
    edges = np.cumsum([6, *rng.integers(1, 3, rng.integers(1, 4))]).tolist()
    used = np.array([True, *(rng.random(5) < 0.5)])
    plans = [_random_plan(scenario, rng, used, busiest) for _ in edges[1:]]
    return [
        PlannedPeriod(f"p{start}", tuple(range(start, end)), scenario, plan)
        for (start, end), plan in zip(pairwise(edges), plans, strict=True)
    ]


def _random_plan(scenario, rng, used, busiest):
    rules, services = Rules(scenario), scenario.services
    while True:
        running = used & [True, *(rng.random(5) < 0.85)]
        plan = (np.ceil(services.cycle_min / rng.uniform(3, 22, 6)) * running).astype(np.int16)
        on_track = rules.counted_frequency @ plan / rules.most_frequency
        if max([*on_track, *(plan @ services.turnback_tracks / rules.turnback_tracks)]) <= busiest:
            return plan
