"""A run that this installation cannot replay goes on in a new run, which starts from its best plans."""

import logging

from sqlalchemy import Connection

from trainplan.model.plans.plan import genes_text
from trainplan.search.hybrid.kinds import best_of_each_kind, kinds_of
from trainplan.store.database.connection import transaction
from trainplan.store.runs.evaluations import read_evaluations
from trainplan.store.runs.runs import CONTINUES, Run, create_run, lock_run, run_with_setting
from trainplan.store.scenarios import load_scenario
from trainplan.store.sweeps.sweeps import replace_run

log = logging.getLogger(__name__)

PLANS_TAKEN_OVER = 40


def successor_of(run_id: int) -> int:
    """Made when first asked for. It takes the old run's place in a sweep, and the old run keeps its plans."""
    with transaction() as db:
        run = lock_run(db, run_id)
        if (successor := run_with_setting(db, CONTINUES, run_id)) is None:
            settings = run.settings | {"start_from": _best_plans(db, run), CONTINUES: run_id}
            successor = create_run(db, run.scenario_id, run.method, run.seed, settings, run.save_as)
            replace_run(db, run_id, successor)
    log.warning(
        f"This trainplan searches differently from the one that started run {run_id}. "
        f"Run {successor} goes on from its best plans."
    )
    return successor


def _best_plans(db: Connection, run: Run) -> list[str]:
    catalog = load_scenario(db, run.scenario_id).catalog
    plans = read_evaluations(db, run.id, len(catalog.modes))
    best = best_of_each_kind(plans.scores["fitness"], kinds_of(plans.genes), 2)[:PLANS_TAKEN_OVER]
    return [genes_text(genes, catalog) for genes in plans.genes[best]]
