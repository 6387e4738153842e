"""Archiving and deleting things of any kind, and finding what depends on them."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, Select, Table, Text, cast, delete, exists, select, update

from trainplan.store.demand.datasets import drop_unused_counts
from trainplan.store.listings import reference
from trainplan.store.runs.runs import STATUS
from trainplan.store.sweeps.sweeps import runs_of
from trainplan.store.tables.demand import matrices, od_datasets
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.tables.plans import plans, results
from trainplan.store.tables.runs import runs
from trainplan.store.tables.scenarios import scenario_dates, scenarios
from trainplan.store.tables.sweeps import sweep_jobs, sweeps

KINDS = {
    "network": networks,
    "catalog": catalogs,
    "od": od_datasets,
    "scenario": scenarios,
    "plan": plans,
    "run": runs,
    "sweep": sweeps,
}

# Rows of (a thing's id, the id of a thing that needs it), by the two kinds.
_USES: dict[tuple[str, str], list[Select[int, int]]] = {
    ("network", "catalog"): [select(catalogs.c.network_id, catalogs.c.id)],
    ("network", "scenario"): [select(scenarios.c.network_id, scenarios.c.id)],
    ("catalog", "scenario"): [select(scenarios.c.catalog_id, scenarios.c.id)],
    ("od", "scenario"): [select(matrices.c.od_dataset_id, scenarios.c.id).join_from(matrices, scenarios)],
    ("scenario", "scenario"): [select(scenarios.c.parent_id, scenarios.c.id)],
    ("scenario", "plan"): [select(results.c.scenario_id, plans.c.id).join_from(results, plans)],
    ("scenario", "run"): [select(runs.c.scenario_id, runs.c.id)],
    ("scenario", "sweep"): [
        select(sweeps.c.scenario_id, sweeps.c.id),
        select(sweep_jobs.c.scenario_id, sweep_jobs.c.sweep_id),
    ],
    ("run", "plan"): [select(plans.c.run_id, plans.c.id)],
    ("run", "sweep"): [select(sweep_jobs.c.run_id, sweep_jobs.c.sweep_id)],
}


def labels(db: Connection, kind: str, ids: Sequence[int]) -> list[str]:
    """Such as 'scenario peak@2' and 'run 7'."""
    table = KINDS[kind]
    label = cast(table.c.id, Text) if table is runs else reference(table)
    return [
        f"{kind} {one}" for one in db.scalars(select(label).where(table.c.id.in_(ids)).order_by(table.c.id))
    ]


def every_version(db: Connection, kind: str, name: str) -> list[int]:
    table = KINDS[kind]
    return list(db.scalars(select(table.c.id).where(table.c.name == name)))


def set_archived(db: Connection, kind: str, ids: Sequence[int], archived: bool) -> None:
    table = KINDS[kind]
    db.execute(update(table).where(table.c.id.in_(ids)).values(archived=archived))


def dependents(db: Connection, kind: str, ids: Sequence[int]) -> list[str]:
    """The labels of the other things that need these."""
    found = []
    for (used_kind, user_kind), queries in _USES.items():
        if used_kind == kind:
            users = {
                user
                for query in queries
                for _, user in db.execute(query.where(query.selected_columns[0].in_(ids)))
            }
            found += labels(db, user_kind, sorted(users.difference(ids) if user_kind == kind else users))
    return found


def live_runs(db: Connection, kind: str, ids: Sequence[int]) -> list[int]:
    """Those that are running among the runs, or the sweeps' runs."""
    if kind not in ("run", "sweep"):
        return []
    chosen = runs.c.id.in_(ids if kind == "run" else runs_of(ids))
    return list(db.scalars(select(runs.c.id).where(chosen, STATUS == "running")))


def delete_things(db: Connection, kind: str, ids: Sequence[int]) -> None:
    """With their parts, and the results, matrices and counts that only they had."""
    table = KINDS[kind]
    if table is sweeps:
        _delete_sweeps(db, ids)
        return
    if table is scenarios:
        db.execute(delete(results).where(results.c.scenario_id.in_(ids)))
        of_dates = db.scalars(
            select(scenario_dates.c.matrix_id).where(scenario_dates.c.scenario_id.in_(ids))
        ).all()
    rows = db.execute(delete(table).where(table.c.id.in_(ids)).returning(table)).all()
    if table is scenarios:
        _delete_unused(db, matrices, matrices.c.id.in_({*of_dates, *(row.matrix_id for row in rows)}))
    elif table is runs or table is plans:
        _delete_unused(db, results, results.c.id.in_({row.result_id for row in rows} - {None}))
    elif table is od_datasets:
        drop_unused_counts(db)


def _delete_sweeps(db: Connection, ids: Sequence[int]) -> None:
    """Their runs and the scenarios made for their points go too, unless something else needs them."""
    jobs = db.execute(select(sweep_jobs).where(sweep_jobs.c.sweep_id.in_(ids))).all()
    bases = set(db.scalars(delete(sweeps).where(sweeps.c.id.in_(ids)).returning(sweeps.c.scenario_id)))
    made = {
        "run": {job.run_id for job in jobs} - {None},
        "scenario": {job.scenario_id for job in jobs} - bases,
    }
    for kind, candidates in made.items():
        for one in sorted(candidates, reverse=True):
            if not dependents(db, kind, [one]):
                delete_things(db, kind, [one])


def _delete_unused(db: Connection, table: Table, chosen: ColumnElement[bool]) -> None:
    keys = (key for other in table.metadata.tables.values() for key in other.foreign_keys)
    pins = [key.parent for key in keys if key.references(table) and key.ondelete is None]
    db.execute(delete(table).where(chosen, *(~exists().where(pin == table.c.id) for pin in pins)))
