"""Scenarios that need no database: one that a person can follow, and random ones."""

import csv
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.instances import make_scenario
from trainplan.model.networks.catalog import Mode
from trainplan.model.networks.network import Fleet, Network, Section, Station, Stop, Transfer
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


def keeps_rules(rules, plans):
    """For each plan, by the definitions and not by the search's own rows."""
    frequency = plans @ rules.section_frequency.T
    return (
        (frequency >= rules.least_frequency - 1e-9).all(axis=-1)
        & (frequency <= rules.most_frequency + 1e-9).all(axis=-1)
        & (plans @ rules.fleet_members.T <= rules.fleet_sizes).all(axis=-1)
        & (np.count_nonzero(plans, axis=-1) <= rules.max_modes)
        & ((rules.fixed < 0) | (plans == rules.fixed)).all(axis=-1)
        & ~(rules.barred & (plans > 0)).any(axis=-1)
    )
