"""What can be proved about the best plan: by `exact`, and by the bound after a default solve."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from benchmarks.harness import Row, throwaway_database
from benchmarks.instances import bundled
from trainplan import derive_scenario, solve
from trainplan.assignment.detail import score_in_full
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.plan import to_genes
from trainplan.search.bounds.lower_bound import lower_bound
from trainplan.search.problem import Problem
from trainplan.workflows.demo import load_example

T = TypeVar("T")

THREADS, TIME_LIMIT_S = 2, 300
GAPS = [
    ("taipei-2005", "social", "per-mode", 0.03),
    ("taipei-2005", "published", "per-mode", 0.05),
    ("taipei-full", "social", "common-lines", 0.015),
]
# The quick ones come first. From `fleet.high-capacity = 42` on, no plan is acceptable.
# Cases that would take hours are not run: see docs/proofs.md.
VARIANTS: list[tuple[str, dict[str, Any]]] = [
    ("social", {"demand.scale": 0.8}),
    ("social", {"demand.scale": 0.9}),
    ("social", {"fleet.high-capacity": 50}),
    ("social", {"fleet.high-capacity": 56}),
    ("published", {"demand.scale": 0.8}),
    ("published", {"demand.scale": 0.9}),
    ("social", {"fleet.high-capacity": 42}),
    ("social", {"demand.scale": 1.1}),
]


def measure() -> Iterator[Row]:
    with throwaway_database():
        load_example("taipei-2005")
        load_example("taipei-full")
        for name in ("taipei-2005", "taipei-full"):
            solve(name, generations=3, relief=False)  # loads the compiled code
        yield from (_gap(*case) for case in GAPS)
        yield from (_proof(*case) for case in [("social", {}), ("published", {}), *VARIANTS])


def _timed(work: Callable[[], T]) -> tuple[T, str]:
    wall, processor = time.perf_counter(), time.process_time()
    result = work()
    return result, f"{time.perf_counter() - wall:.1f} s ({time.process_time() - processor:.1f} s CPU)"


def _gap(name: str, preset: str, model: str, target: float) -> Row:
    derive_scenario(name, "bounded", {"objective.preset": preset, "assignment.model": model})
    solution = solve("bounded", threads=THREADS, relief=False)
    scenario = bundled(name).changed(objective={"preset": preset}, assignment={"model": model})
    problem, best = Problem(scenario), score_in_full(scenario, to_genes(solution.plan, scenario.catalog))
    with Scorer(scenario, THREADS) as scorer:
        _, took = _timed(lambda: lower_bound(problem, scorer.costs, best, scorer))
    return (
        f"The bound's gap after a default solve of {name}, `{model}`, `{preset}`",
        f"{target:.1%}",
        f"{solution.bound_gap:.2%} of {solution.fitness:,.0f}; the bound takes {took}",
        solution.bound_gap <= target,
    )


def _proof(preset: str, changes: dict[str, Any]) -> Row:
    derive_scenario("taipei-2005", "proved", {"objective.preset": preset} | changes)
    solution, took = _timed(
        lambda: solve("proved", method="exact", threads=THREADS, time_limit=TIME_LIMIT_S, relief=False)
    )
    outcome = "proved in" if solution.proved else f"gap {solution.bound_gap:.1%} after"
    return (
        ", ".join(
            [f"`exact` on taipei-2005, `{preset}`", *(f"`{key} = {to}`" for key, to in changes.items())]
        ),
        "proved in 5 minutes on two cores",
        f"{solution.fitness:,.0f}{'' if solution.acceptable else ', crowded'}; {outcome} {took}",
        solution.proved and solution.seconds <= TIME_LIMIT_S,
    )
