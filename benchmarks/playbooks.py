"""Playbooks for taipei-2005, judged by default solves that they know nothing of."""

import time
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from statistics import fmean
from typing import Final

import numpy as np

import trainplan
from benchmarks.harness import Row, run_trainplan, throwaway_database
from benchmarks.instances import bundled
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.plan import parse_plan, plan_text, to_genes
from trainplan.model.plans.rules import Rules

NAME: Final = "taipei-2005"
DEMAND, FLEET, CLOSED = "demand.scale", "fleet.high-capacity", "rules.closed_sections"
GRIDS = {
    "fine": ([0.5, 0.6, 0.7, 0.8, 0.9, 1.0], [40, 42, 44, 46, 48, 50, 52]),
    "coarse": ([0.5, 0.75, 1.0], [40, 46, 52]),
}
SOLVES = 39  # three for each number of trains


def measure() -> Iterator[Row]:
    with throwaway_database():
        trainplan.load_example(NAME)
        solved = dict(_solves())
        for name, (demands, fleets) in GRIDS.items():
            yield from _demand_and_trains(name, demands, fleets, solved)
        yield _asking()
        yield _closures()


def _solves() -> Iterator[tuple[tuple[float, int], trainplan.Solution]]:
    """One in each equal slice of the demand, with the numbers of trains shuffled over them."""
    rng = np.random.default_rng(18)
    demands = 0.5 + 0.5 * (np.arange(SOLVES) + rng.random(SOLVES)) / SOLVES
    fleets = rng.permutation(40 + np.arange(SOLVES) % 13)
    for demand, fleet in zip(demands.round(3).tolist(), fleets.tolist(), strict=True):
        scenario = trainplan.derive_scenario(NAME, "unseen", {DEMAND: demand, FLEET: fleet})
        yield (demand, fleet), trainplan.solve(str(scenario), seed=77, relief=False)


def _demand_and_trains(
    name: str,
    demands: Sequence[float],
    fleets: Sequence[int],
    solved: dict[tuple[float, int], trainplan.Solution],
) -> Iterator[Row]:
    trainplan.define_sweep(
        name, scenario=NAME, vary={DEMAND: demands, FLEET: fleets}, changes={"relief": False}
    )
    trainplan.run_sweep(name)
    start = time.process_time()
    trainplan.build_playbook(name, threads=1)
    seconds, shown = time.process_time() - start, trainplan.show_playbook(name)
    regrets = []
    for (demand, fleet), best in solved.items():
        plan = trainplan.ask_playbook(name, {DEMAND: demand, FLEET: fleet}).plan
        assert plan
        regrets.append(max(trainplan.evaluate(best.scenario, plan).fitness / best.fitness - 1, 0))
    work = f"Playbook of {len(demands)} demands from 0.5 to 1.0 × {len(fleets)} fleets from 40 to 52"
    rules = len(shown["rules"].rows)
    yield (
        work,
        "at most 10 rules; mean regret under 1% on unseen conditions",
        f"{rules} rules. Against {SOLVES} default solves: mean {fmean(regrets):.2%}, "
        f"worst {max(regrets):.2%}. Its own estimate: {shown['mean_regret']:.2%}. "
        f"Built in {seconds:.0f} CPU s",
        rules <= 10 and fmean(regrets) < 0.01,
    )
    tried, crowded, broken = _advice_between(name, demands, fleets)
    yield (
        "Its advice at each 1% of demand and each number of trains",
        "breaks no rule; not crowded where the sweep had an acceptable plan on both sides",
        f"{broken} of {51 * 13} break a rule; {crowded} of the {tried} between acceptable plans are crowded",
        broken == crowded == 0,
    )


def _advice_between(name: str, demands: Sequence[float], fleets: Sequence[int]) -> tuple[int, int, int]:
    jobs = trainplan.show_sweep(name)["jobs"].records()
    acceptable = {(job["swept"][DEMAND], job["swept"][FLEET]) for job in jobs if job["acceptable"]}
    tried = crowded = broken = 0
    for demand, fleet in product((np.arange(50, 101) / 100).tolist(), range(40, 53)):
        plan = trainplan.ask_playbook(name, {DEMAND: demand, FLEET: fleet}).plan or {}
        scenario = bundled(NAME).changed(fleet={"high-capacity": fleet})
        broken += bool(Rules(scenario).violations(to_genes(plan, scenario.catalog)))
        harder_side = min(one for one in demands if one >= demand), max(one for one in fleets if one <= fleet)
        if harder_side in acceptable:
            tried += 1
            crowded += _is_crowded(plan_text(plan), demand)
    return tried, crowded, broken


@cache
def _is_crowded(plan: str, demand: float) -> bool:
    scenario = bundled(NAME).changed(demand={"scale": demand})
    with Scorer(scenario) as scorer:
        genes = to_genes(parse_plan(plan), scenario.catalog)
        return bool(scorer.score(genes[None], scorer.final_precision).scores["crowded_links"].item())


def _asking() -> Row:
    question = ("playbook", "ask", "fine", "--set", f"{DEMAND}=0.9", "--set", f"{FLEET}=44", "--json")
    asking, listing = (
        min(run_trainplan(*command).seconds for _ in range(5)) for command in (question, ("scenario", "list"))
    )
    return (
        "`playbook ask`, the whole command",
        "at most 1.5 times `scenario list`",
        f"{asking / listing:.2f} times: {asking:.2f} s against {listing:.2f} s",
        asking <= 1.5 * listing,
    )


def _closures() -> Row:
    trainplan.define_sweep("closures", scenario=NAME, vary={CLOSED: "each"}, changes={"relief": False})
    trainplan.run_sweep("closures")
    trainplan.build_playbook("closures")
    sections, sound, scored = bundled(NAME).network.sections, 0, {}
    for section in sections:
        advice = trainplan.ask_playbook("closures", {CLOSED: [[section.from_stop, section.to_stop]]})
        assert advice.scenario
        if advice.label not in scored:
            scored[advice.label] = trainplan.evaluate(advice.scenario, advice.plan or {})
        result, listed = scored[advice.label], sum(row[-1] for row in advice.lost_trips.rows)
        sound += not result.violations and abs(result.unreachable_trips - listed) < 0.01
    return (
        "Closure book: each section in turn",
        "each has a plan that keeps the rules, and lists the trips that it cannot carry",
        f"{sound} of {len(sections)} sections, with {len(scored)} plans; "
        f"{sum(result.acceptable for result in scored.values())} of them uncrowded",
        sound == len(sections),
    )
