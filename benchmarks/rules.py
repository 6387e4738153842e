"""Searches under the rules that an operator sets, with default settings."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, throwaway_database
from benchmarks.instances import BENGALURU, BENGALURU_WORKDAYS, SEED_DATA
from trainplan import (
    Solution,
    create_scenario,
    derive_scenario,
    evaluate,
    export_network,
    generate_catalog,
    import_network,
    import_od,
    load_example,
    solve,
)
from trainplan.assignment.scorer import Scorer
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.problem import Problem
from trainplan.search.run import Search
from trainplan.search.stop import Deadline
from trainplan.store.database.connection import transaction
from trainplan.store.scenarios import load_scenario

SEEDS = 10


def measure() -> Iterator[Row]:
    with throwaway_database() as folder:
        yield _short_trains(folder)
        if BENGALURU.is_dir():
            yield _every_workday(folder)
        yield _no_rare_modes()


def _no_rare_modes(target: int = 10_579_584) -> Row:
    """A search's best never gets worse, so each is left once it has reached the target."""
    version = derive_scenario(str(load_example("taipei-full")), "often", {"rules.max_mode_headway_min": 12})
    with transaction() as db:
        problem = Problem(load_scenario(db, version.id))
    reached, fitness = [], []
    for seed in range(1, SEEDS + 1):
        with Scorer(problem.scenario, 2) as scorer:
            search = Search(problem, scorer, SearchSettings(seed=seed), Deadline(None))
            reached += [
                next((one.number for one in search.generations() if one.best_fitness < target + 0.5), None)
            ]
            fitness.append(search.cache.best_fitness)
    generations = [number for number in reached if number is not None]
    return (
        "taipei-full, `max_mode_headway_min = 12`",
        f"{target:,} or better in {SEEDS} of {SEEDS} seeds",
        f"{len(generations)} seeds reach it, by generation {max(generations, default=0)}; "
        f"the worst has {max(fitness):,.0f}",
        len(generations) == SEEDS,
    )


def _short_trains(folder: Path, target: int = 1_566_572) -> Row:
    load_example("taipei-2005")
    fleets = export_network("taipei-2005", folder / "units") / "fleets.csv"
    heading, row = (SEED_DATA / "taipei-2005" / "fleets.csv").read_text("utf-8").splitlines()
    fleets.write_text(f"{heading},units\n{row},2\n", "utf-8")
    import_network(fleets.parent, name="units")
    generate_catalog("units", name="twins", units=1)
    derive_scenario("taipei-2005", "quiet", {"demand.scale": 0.4, "assignment.model": "common-lines"})
    derive_scenario("quiet", "short", {"network": "units", "catalog": "twins"})
    full, short = solve("quiet"), solve("short")
    return (
        "taipei-2005, half-length twins, `common-lines`, demand × 0.4",
        f"{target:,} or better",
        f"{short.fitness:,.0f}, against {full.fitness:,.0f} with full trains alone",
        short.fitness < target + 0.5,
    )


def _every_workday(folder: Path, target: int = 3_869_826) -> Row:
    import_network(BENGALURU, name="bengaluru")
    import_od(BENGALURU / "od-202508-hour-9.csv.gz", name="august")
    (folder / "mean.toml").write_text(BENGALURU_WORKDAYS)
    create_scenario(folder / "mean.toml")
    derive_scenario("mean", "firm", {"rules.uncrowded_days": 1})
    (mean, mean_s), (firm, firm_s) = _timed("mean"), _timed("firm")
    exposed = evaluate("mean", mean.plan, each_day=True)
    return (
        "Bengaluru's 11 workdays at hour 9, `common-lines`, `uncrowded_days = 1`",
        f"no day crowded; {target:,} or better; at most 3 times the solve for the mean",
        f"{firm.crowded_days} days crowded; {firm.fitness:,.0f}; {firm_s / mean_s:.1f} times in CPU. "
        f"The mean's plan costs {mean.fitness:,.0f} and is crowded on {exposed.crowded_days} days",
        not firm.crowded_days and firm.fitness < target + 0.5 and firm_s <= 3 * mean_s,
    )


def _timed(scenario: str) -> tuple[Solution, float]:
    started = time.process_time()
    return solve(scenario), time.process_time() - started
