"""Scenarios that need no database: one that a person can follow, and random ones."""

import csv
import datetime
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.instances import make_scenario
from trainplan.model.demand.matrix import Matrix
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Network, Section, Station, Stop, Transfer, Turnback
from trainplan.model.plans.plan import parse_plan, to_genes

EXPECTED = Path(__file__).parent / "data" / "expected"
MODELS = ["per-mode", "common-lines"]


def expected_rows(name):
    with (EXPECTED / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def genes(scenario, plan):
    return to_genes(parse_plan(plan), scenario.catalog)


def plain_network(sections, fleets, platform_m2=None):
    """One stop a station, for each name that the sections use."""
    names = dict.fromkeys(stop for section in sections for stop in (section.from_stop, section.to_stop))
    return Network(
        tuple(Station(name, name) for name in names),
        tuple(Stop(name, name, platform_m2) for name in names),
        tuple(sections),
        tuple(fleets),
    )


def fork(**settings):
    """A - B, then on to C or to D. Each section takes 2 minutes with its dwell, and trains hold 100.

    Cycles: ABC and ABD 20 minutes, AB and BD 10. Trips an hour: 600 from A to C, 300 from D to A.
    """
    sections = [Section("A", "B", 1, 95), Section("B", "C", 1, 95), Section("B", "D", 1, 95)]
    network = plain_network(sections, [Fleet("metro", 12, 100, 10, 100)])
    cycles = {"ABC": 20, "ABD": 20, "AB": 10, "BD": 10}
    modes = [Mode(name, name, "metro", tuple(name), cycle) for name, cycle in cycles.items()]
    cells = np.zeros((4, 4))
    cells[0, 2], cells[3, 0] = 600, 300
    return make_scenario(network, modes, cells, **settings)


def random_scenario(seed, *, stations=7, modes=5, **settings):
    """A small network with every kind of link: loops, two fleets, two-stop stations, walks and walkways."""
    rng = np.random.default_rng(seed)
    homes = [*range(stations), *rng.integers(stations, size=2)]
    stops = [
        Stop(
            f"p{stop}",
            f"s{home}",
            rng.choice([None, 40.0, 90.0]),
            rng.choice([0, 30]),
            rng.choice([None, 0.4]),
        )
        for stop, home in enumerate(homes)
    ]
    neighbours = {stop: set() for stop in range(len(stops))}
    tree = [(stop, int(rng.integers(max(stop - 2, 0), stop))) for stop in range(1, len(stops))]
    for here, there in [*tree, *rng.choice(len(stops), (2, 2), replace=False).tolist()]:
        neighbours[here].add(there)
        neighbours[there].add(here)
    paths = [_wander(neighbours, rng) for _ in range(modes)]
    pairs = sorted({tuple(sorted(pair)) for path in paths for pair in pairwise(path)})
    here, there = rng.choice(stations, 2, replace=False)
    network = Network(
        tuple(Station(f"s{station}", f"Station {station}") for station in range(stations)),
        tuple(stops),
        tuple(Section(f"p{a}", f"p{b}", rng.uniform(0.5, 2), rng.uniform(40, 160)) for a, b in pairs),
        (
            Fleet("long", int(rng.integers(10, 16)), 120, 30, 200),
            Fleet("short", int(rng.integers(4, 8)), 70, 15, 90),
        ),
        (Transfer(f"p{here}", f"p{there}", rng.choice([0, 200])),)[: seed % 2],
    )
    catalog = [
        Mode(f"m{number}", "", "short" if number % 3 == 2 else "long", tuple(f"p{stop}" for stop in path))
        for number, path in enumerate(paths)
    ]
    cells = rng.exponential(3000 / stations**2, (stations, stations)) * rng.uniform(0.5, 2.5)
    np.fill_diagonal(cells, 0)
    defaults = {"operation": {"turnback_s": 60}, "rules": {"min_headway_min": 2.5, "max_headway_min": 12}}
    merged = {group: defaults.get(group, {}) | settings.get(group, {}) for group in defaults | settings}
    return make_scenario(network, catalog, cells, **merged)


def varied_scenario(seed, **settings):
    """A ring with a chord and a tail, and on it every kind of mode, short trains and a turn-back site."""
    rng = np.random.default_rng(seed)
    ring = [f"r{number}" for number in range(rng.integers(5, 7))]
    pairs = [*pairwise([*ring, ring[0]]), ("r0", "r2"), ("t1", "t0"), ("t0", "r0")]
    tail = ("t1", "t0", "r0")
    listed = tuple(np.roll(ring, rng.integers(len(ring))).tolist())
    fast = tuple(rng.uniform(70, 150, 2).round().tolist())
    modes = [
        Mode("m0", "", "long", (*listed, listed[0]), loop=True, units=int(rng.integers(1, 3))),
        Mode("m1", "", "long", (*tail, "r1", "r2"), stops_back=("r2", *tail[::-1])),
        Mode("m2", "", "long", (*tail, "r1", "r2"), stops_back=("r2", *tail[::-1]), passes=("t0", "r1")),
        Mode("m3", "", "short", ("r0", "r1", "r2", "r0"), loop=True),
        Mode("m4", "", "long", tail, units=1),
    ]
    modes[2] = replace(modes[2], run_s=fast if seed % 2 else (), units=1 if seed % 3 == 0 else None)
    if seed % 4 == 1:
        modes[3] = Mode("m3", "", "short", (*listed, listed[0]), loop=True, passes=listed[1:3])
    if seed % 4 == 2:
        modes[4] = Mode("m4", "", "long", (listed[0], *listed[::-1]), loop=True)
    sections = [Section(*pair, rng.uniform(0.5, 2), rng.uniform(40, 120)) for pair in pairs]
    fleets = [Fleet("long", int(rng.integers(7, 12)), 160, 30, 200, 2, 60), Fleet("short", 4, 70, 15, 90)]
    network = plain_network(sections, fleets, rng.choice([None, 90.0]))
    network = replace(network, turnbacks=(Turnback("t1", 1, float(rng.choice([50, 170, 220]))),))
    cells = rng.exponential(45, (len(network.stations),) * 2) * rng.uniform(0.5, 2.5)
    np.fill_diagonal(cells, 0)
    rules = {"min_headway_min": 2.0, "max_headway_min": 14} | settings.pop("rules", {})
    scenario = make_scenario(network, modes, cells, operation={"turnback_s": 60}, **settings)
    days = [datetime.date(2025, 3, day) for day in range(3, 7)]
    swings = rng.uniform(0.4, 1.6, (4, *cells.shape)) * rng.uniform(0.8, 1.2, (4, 1, 1))
    dates = {
        day: Matrix(cells * swing / swings.mean(axis=0)) for day, swing in zip(days, swings, strict=True)
    }
    return replace(scenario, dates=dates).changed(rules=rules)


def _wander(neighbours, rng):
    """A walk that may come back to a stop, but not over a section."""
    path, used = [int(rng.integers(len(neighbours)))], set()
    for _ in range(rng.integers(2, len(neighbours))):
        if onward := sorted(stop for stop in neighbours[path[-1]] if frozenset((path[-1], stop)) not in used):
            path.append(int(rng.choice(onward)))
            used.add(frozenset(path[-2:]))
    return path


def random_plans(scenario, seed, count):
    """Any plans, whatever the rules say."""
    rng, shape = np.random.default_rng(seed), (count, len(scenario.catalog.modes))
    return (rng.integers(1, 6, shape) * (rng.random(shape) < 0.8)).astype(np.int16)


def every_plan(most_trains):
    return np.indices(np.add(most_trains, 1), np.int16).reshape(len(most_trains), -1).T.copy()


def keeps_rules(scenario, plans):
    """For each plan, from the definitions alone: neither the service table nor the search's rows are read."""
    network, modes, rules = scenario.network, scenario.catalog.modes, scenario.settings.rules
    frequency = plans * [60 / plain_cycle_min(scenario, mode) for mode in modes]
    kept = np.count_nonzero(plans, axis=-1) <= (rules.max_modes or len(modes))
    for section in network.sections:
        kept &= _keeps_headways(scenario, section, frequency)
    for fleet in scenario.fleets:
        units = [(mode.units or fleet.units) * (mode.fleet_id == fleet.fleet_id) for mode in modes]
        kept &= plans @ units <= fleet.trains * fleet.units
    for site in network.turnbacks:
        turns = [(not one.loop) * [one.stops[0], one.stops[-1]].count(site.stop_id) for one in modes]
        kept &= frequency @ turns * site.turnback_s <= site.tracks * 3600 + 1e-6
    for trains, hourly, mode in zip(plans.T, frequency.T, modes, strict=True):
        kept &= trains == rules.fixed.get(mode.mode_id, trains)
        kept &= (trains == 0) | (hourly >= 60 / (rules.max_mode_headway_min or np.inf) - 1e-9)
        kept &= (trains == 0) | (mode.mode_id not in rules.forbidden)
    return kept


def _keeps_headways(scenario, section, frequency):
    modes, rules, kept, served = scenario.catalog.modes, scenario.settings.rules, True, False
    for pair in ((section.from_stop, section.to_stop), (section.to_stop, section.from_stop)):
        runs = np.array([sum(pair in pairwise(path) for path in plain_paths(mode)) for mode in modes])
        if runs.any():
            served = True
            kept &= frequency @ runs <= 60 / (section.min_headway_min or rules.min_headway_min) + 1e-9
            calling = [runs * [stop not in mode.passes for mode in modes] for stop in pair]
            for counted in [one for one in calling if one.any()] or [runs]:
                kept &= frequency @ counted >= 60 / (section.max_headway_min or rules.max_headway_min) - 1e-9
    return kept & served


def plain_paths(mode):
    return [mode.stops] if mode.loop else [mode.stops, mode.stops_back or mode.stops[::-1]]


def plain_runs(network, mode):
    """For each direction: the stops at which the mode calls, and the seconds from each to the next."""
    own_back = mode.run_s_back or (() if mode.stops_back else mode.run_s[::-1])
    for path, own in zip(plain_paths(mode), (mode.run_s, own_back), strict=False):
        calls, seconds = [path[0]], [0.0]
        for here, there in pairwise(path):
            seconds[-1] += network.sections[network.section_index[here, there]].run_s
            if there not in mode.passes:
                calls.append(there)
                seconds.append(0.0)
        yield calls, own or seconds[:-1]


def plain_cycle_min(scenario, mode):
    operation, total = scenario.settings.operation, 0.0
    slow = {site.stop_id: max(site.turnback_s, operation.turnback_s) for site in scenario.network.turnbacks}
    for calls, seconds in plain_runs(scenario.network, mode):
        at_end = operation.dwell_s if mode.loop else slow.get(calls[-1], operation.turnback_s)
        total += sum(seconds) + operation.dwell_s * (len(calls) - 2) + at_end
    return mode.cycle_min or total / 60
