"""Archiving and deleting things of any kind, and finding what depends on them."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    Table,
    Text,
    cast,
    delete,
    exists,
    func,
    select,
    update,
)

from trainplan.model.runs.search_settings import RELIEF_METHOD
from trainplan.store.demand.datasets import drop_unused_counts
from trainplan.store.listings import reference
from trainplan.store.runs.runs import STATUS
from trainplan.store.sweeps.sweeps import runs_of, with_replaced_runs
from trainplan.store.tables.days import day_plans, day_result_periods, day_results, day_scenarios, days
from trainplan.store.tables.demand import matrices, od_datasets
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.tables.plans import plans, results
from trainplan.store.tables.playbooks import playbook_situations, playbooks
from trainplan.store.tables.runs import runs
from trainplan.store.tables.scenarios import scenario_dates, scenarios
from trainplan.store.tables.sweeps import sweep_jobs, sweeps
from trainplan.store.tables.timetables import simulations, timetables

KINDS = {
    "network": networks,
    "catalog": catalogs,
    "od": od_datasets,
    "scenario": scenarios,
    "plan": plans,
    "run": runs,
    "sweep": sweeps,
    "playbook": playbooks,
    "day": days,
    "day plan": day_plans,
    "timetable": timetables,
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
    ("scenario", "day"): [
        select(days.c.scenario_id, days.c.id),
        select(day_scenarios.c.scenario_id, day_scenarios.c.day_id),
    ],
    ("sweep", "playbook"): [select(playbooks.c.sweep_id, playbooks.c.id)],
    ("scenario", "playbook"): [select(playbook_situations.c.scenario_id, playbook_situations.c.playbook_id)],
    ("network", "timetable"): [select(timetables.c.network_id, timetables.c.id)],
    ("scenario", "timetable"): [select(timetables.c.scenario_id, timetables.c.id)],
    ("day", "day"): [select(days.c.parent_id, days.c.id)],
    ("day", "run"): [select(runs.c.day_id, runs.c.id)],
    ("day", "day plan"): [select(day_results.c.day_id, day_plans.c.id).join_from(day_results, day_plans)],
    ("run", "run"): [select(runs.c.id, runs.c.leader_id).where(runs.c.leader_id.is_not(None))],
    ("run", "day plan"): [select(day_plans.c.run_id, day_plans.c.id)],
    ("run", "plan"): [
        select(plans.c.run_id, plans.c.id),
        select(runs.c.leader_id, plans.c.id).join_from(runs, plans, plans.c.run_id == runs.c.id),
    ],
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
    elif table is days:
        _delete_days(db, ids)
    elif table is scenarios:
        _delete_scenarios(db, ids)
    elif table in (runs, plans, day_plans):
        chosen = table.c.id.in_(ids) | runs.c.leader_id.in_(ids) if table is runs else table.c.id.in_(ids)
        rows = db.execute(delete(table).where(chosen).returning(table)).mappings().all()
        _delete_unused_results(
            db, *({row.get(key) for row in rows} - {None} for key in ("result_id", "day_result_id"))
        )
        _delete_unneeded(
            db, "scenario", {row["scenario_id"] for row in rows if row.get("method") == RELIEF_METHOD}
        )
    else:
        if table is timetables:
            db.execute(delete(simulations).where(simulations.c.timetable_id.in_(ids)))
        db.execute(delete(table).where(table.c.id.in_(ids)))
        if table is od_datasets:
            drop_unused_counts(db)


def _delete_scenarios(db: Connection, ids: Sequence[int]) -> None:
    for scored in (results, simulations):
        db.execute(delete(scored).where(scored.c.scenario_id.in_(ids)))
    of_dates = db.scalars(
        select(scenario_dates.c.matrix_id).where(scenario_dates.c.scenario_id.in_(ids))
    ).all()
    means = db.scalars(
        delete(scenarios).where(scenarios.c.id.in_(ids)).returning(scenarios.c.matrix_id)
    ).all()
    _delete_unused(db, matrices, matrices.c.id.in_({*of_dates, *means}))


def _delete_unused_results(db: Connection, result_ids: set[Any], day_result_ids: set[Any]) -> None:
    periods = day_result_periods.c
    of_periods = db.scalars(select(periods.result_id).where(periods.day_result_id.in_(day_result_ids))).all()
    _delete_unused(db, day_results, day_results.c.id.in_(day_result_ids))
    _delete_unused(db, results, results.c.id.in_({*result_ids, *of_periods}))


def _delete_days(db: Connection, ids: Sequence[int]) -> None:
    """The scenarios made for their hours and periods go too, unless something else needs them."""
    made = set(db.scalars(select(day_scenarios.c.scenario_id).where(day_scenarios.c.day_id.in_(ids))))
    db.execute(delete(day_results).where(day_results.c.day_id.in_(ids)))
    db.execute(delete(days).where(days.c.id.in_(ids)))
    _delete_unneeded(db, "scenario", made)


def _delete_unneeded(db: Connection, kind: str, candidates: set[Any]) -> None:
    for one in sorted(candidates, reverse=True):
        if not dependents(db, kind, [one]):
            delete_things(db, kind, [one])


def _delete_sweeps(db: Connection, ids: Sequence[int]) -> None:
    """Their runs, and the scenarios and catalogs made for them, go too, unless something else needs them."""
    made = func.starts_with(catalogs.c.name, sweeps.c.name + "/closed ") & catalogs.c.archived
    short_modes = set(db.scalars(select(catalogs.c.id).join(sweeps, made).where(sweeps.c.id.in_(ids))))
    jobs = db.execute(select(sweep_jobs).where(sweep_jobs.c.sweep_id.in_(ids))).all()
    bases = set(db.scalars(delete(sweeps).where(sweeps.c.id.in_(ids)).returning(sweeps.c.scenario_id)))
    _delete_unneeded(db, "run", with_replaced_runs(db, {job.run_id for job in jobs} - {None}))
    _delete_unneeded(db, "scenario", {job.scenario_id for job in jobs} - bases)
    _delete_unneeded(db, "catalog", short_modes)


def _delete_unused(db: Connection, table: Table, chosen: ColumnElement[bool]) -> None:
    keys = (key for other in table.metadata.tables.values() for key in other.foreign_keys)
    pins = [key.parent for key in keys if key.references(table) and key.ondelete is None]
    db.execute(delete(table).where(chosen, *(~exists().where(pin == table.c.id) for pin in pins)))
