"""Runs as `run list` and `run show` present them."""

from typing import Any

from sqlalchemy import Connection, exists, func, select

from trainplan.model.days.search_settings import DAY_METHOD
from trainplan.store.listings import listing, reference
from trainplan.store.runs.runs import STATUS
from trainplan.store.tables.days import day_results, days
from trainplan.store.tables.demand import matrices
from trainplan.store.tables.plans import results
from trainplan.store.tables.runs import generations, runs
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.tables.sweeps import sweep_jobs
from trainplan.support.table import Table

_OWN_GENERATIONS = generations.c.run_id == runs.c.id
_LAST = (
    select(generations).where(_OWN_GENERATIONS).order_by(generations.c.generation.desc()).limit(1).lateral()
)
_RUNS = (
    runs.join(scenarios, scenarios.c.id == runs.c.scenario_id)
    .join(matrices, matrices.c.id == scenarios.c.matrix_id)
    .outerjoin(results, results.c.id == runs.c.result_id)
    .outerjoin(days, days.c.id == runs.c.day_id)
    .outerjoin(day_results, day_results.c.id == runs.c.day_result_id)
    .outerjoin(_LAST, _LAST.c.run_id == runs.c.id)
)
_SUMMARY = select(
    runs.c.id.label("run_id"),
    reference(scenarios).label("scenario"),
    runs.c.method,
    runs.c.seed,
    STATUS,
    func.coalesce(results.c.fitness, day_results.c.fitness, _LAST.c.best_fitness).label("fitness"),
    func.coalesce(results.c.acceptable, day_results.c.acceptable).label("acceptable"),
    _LAST.c.generation.label("generations"),
    func.greatest(runs.c.seconds, _LAST.c.seconds).label("seconds"),
    runs.c.author,
    runs.c.created_at,
    reference(days).label("day"),
).select_from(_RUNS)


def run_table(db: Connection, *, scenario: str | None, archived: bool, of_sweeps: bool = True) -> Table:
    """`scenario` is NAME@N, or NAME for all its versions."""
    query = _SUMMARY.order_by(runs.c.id)
    if not of_sweeps:
        query = query.where(~exists().where(sweep_jobs.c.run_id == runs.c.id))
    if scenario is not None:
        query = query.where((scenarios.c.name == scenario) | (reference(scenarios) == scenario))
    return listing(db, query, runs, archived=archived)


def run_details(db: Connection, run_id: int) -> dict[str, Any]:
    led = runs.alias("led")
    own = select(led.c.id).where(
        (led.c.id == run_id) | ((led.c.leader_id == run_id) & (led.c.method == DAY_METHOD))
    )
    scored = select(func.coalesce(func.sum(generations.c.evaluations), 0)).where(
        generations.c.run_id.in_(own)
    )
    query = _SUMMARY.add_columns(
        runs.c.finished_at,
        runs.c.archived,
        runs.c.leader_id,
        scored.scalar_subquery().label("evaluations"),
        results.c.plan,
        func.coalesce(results.c.crowded_links, _LAST.c.best_crowded_links).label("crowded_links"),
        matrices.c.estimate.label("demand_is_estimate"),
        *runs.c[
            "lower_bound", "relief", "stop_reason", "error", "save_as", "owner", "program_version", "settings"
        ],
    )
    return dict(db.execute(query.where(runs.c.id == run_id)).mappings().one())
