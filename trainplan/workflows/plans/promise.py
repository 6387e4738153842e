"""A run's best plans, ranked again with the waiting that a timetable would add to each."""

import numpy as np

from trainplan.assignment.merging import MergingLoss
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.plan import parse_plan, to_genes
from trainplan.store.database.connection import transaction
from trainplan.store.plans.alternatives import alternative_table, fittest_plans
from trainplan.store.runs.runs import load_run
from trainplan.store.scenarios import load_scenario
from trainplan.support.table import Table

CONSIDERED, CONFIRMED, SHOWN = 500, 20, 3
COLUMNS = ("with_merging", "fitness", "merging_hours", "evaluation", "plan")


def best_with_merging(run_id: int) -> Table:
    """Of a finished run: the leaders and its own best. Empty if merging adds nothing to that one."""
    with transaction() as db:
        scenario = load_scenario(db, load_run(db, run_id).scenario_id)
        best = alternative_table(db, run_id).records()[0]
        others = fittest_plans(db, run_id, best["crowded_links"], CONSIDERED).records()
    plans = [best, *(plan for plan in others if plan["evaluation"] != best["evaluation"])]
    genes = np.array([to_genes(parse_plan(plan["plan"]), scenario.catalog) for plan in plans])
    merging = MergingLoss(scenario, genes[0])
    if not merging.hours(genes[0]):
        return Table(COLUMNS, [])
    hours = np.array([merging.hours(plan) for plan in genes])
    with Scorer(scenario) as scorer:
        added = hours * scenario.settings.assignment.wait_weight * scorer.costs.fitness_per_hour
        fitness = np.array([plan["fitness"] for plan in plans])
        tried = np.union1d(np.argsort(fitness + added, kind="stable")[:CONFIRMED], [0])
        fitness[tried] = scorer.score(genes[tried], scorer.final_precision).scores["fitness"]
    total = fitness + added
    ranked = tried[np.argsort(total[tried], kind="stable")].tolist()
    shown = [row for place, row in enumerate(ranked) if place < SHOWN or row == 0]
    return Table(
        COLUMNS,
        [
            (
                *(float(figure[row]) for figure in (total, fitness, hours)),
                plans[row]["evaluation"],
                plans[row]["plan"].replace(",", ", "),
            )
            for row in shown
        ],
    )
