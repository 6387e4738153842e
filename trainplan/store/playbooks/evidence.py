"""What a playbook reads of a sweep: its jobs, and the plans that their runs found."""

from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

from sqlalchemy import Connection, Row, func, select

from trainplan.store.sweeps.sweeps import STATUS
from trainplan.store.tables.plans import alternatives, results
from trainplan.store.tables.runs import runs
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.tables.sweeps import sweep_jobs

JobRow: TypeAlias = Row[*tuple[Any, ...]]


def jobs_of(db: Connection, sweep_id: int) -> Sequence[JobRow]:
    """Each with its status, the inputs and settings of its scenario, and its best plan if it has finished."""
    query = (
        select(
            *(sweep_jobs.c[name] for name in ("swept", "scenario_id", "run_id", "error")),
            STATUS.label("status"),
            *(scenarios.c[name] for name in ("network_id", "catalog_id", "matrix_id", "settings")),
            results.c.plan,
        )
        .select_from(sweep_jobs)
        .join(scenarios, scenarios.c.id == sweep_jobs.c.scenario_id)
        .outerjoin(runs, runs.c.id == sweep_jobs.c.run_id)
        .outerjoin(results, results.c.id == runs.c.result_id)
    )
    return db.execute(query.where(sweep_jobs.c.sweep_id == sweep_id).order_by(sweep_jobs.c.position)).all()


def best_for_trains(db: Connection, run_ids: Collection[int], most: int) -> list[str]:
    """The runs' best plans for each number of trains. Those that ranked highest in a run come first."""
    columns = alternatives.c
    rank = func.rank().over(partition_by=columns.run_id, order_by=columns.fitness).label("rank")
    ranked = select(columns.plan, rank).where(columns.run_id.in_(run_ids), columns.best_for_trains).subquery()
    query = select(ranked.c.plan).group_by(ranked.c.plan).order_by(func.min(ranked.c.rank), ranked.c.plan)
    return list(db.scalars(query.limit(most)))
