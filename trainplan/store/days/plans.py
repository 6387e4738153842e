"""Storing and reading whole-day plans, and the names that users give them."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, func, select
from sqlalchemy import Table as StoredTable
from sqlalchemy.dialects.postgresql import insert

from trainplan.model.days.day import Period
from trainplan.model.days.result import DayOption, DayResult
from trainplan.model.plans.plan import parse_plan, to_genes
from trainplan.store.listings import listing, reference, versions_of
from trainplan.store.plans.results import save_result
from trainplan.store.queries import fetch_table
from trainplan.store.scenarios import load_scenario
from trainplan.store.tables import days as tables
from trainplan.store.tables.days import day_options, day_plans, day_result_periods, day_results, days
from trainplan.store.tables.plans import results
from trainplan.store.tables.runs import runs
from trainplan.store.versions import Version, add_version, content_hash, version_row
from trainplan.support.arrays import Genes
from trainplan.support.table import Record, Table


class PeriodPlan(NamedTuple):
    period: Period
    genes: Genes
    scenario_id: int
    result_id: int


def save_day_result(
    db: Connection, day_id: int, result: DayResult, scenario_ids: Sequence[int]
) -> tuple[int, list[int]]:
    """Its id, which is an earlier one's if that has the same periods and results; and those results' ids."""
    result_ids = [save_result(db, *pair) for pair in zip(scenario_ids, result.periods, strict=True)]
    periods = [
        {"period": number, "name": period.name, "hours": list(period.hours), "result_id": result_id}
        for number, (period, result_id) in enumerate(zip(result.day.periods, result_ids, strict=True), 1)
    ]
    key = {"day_id": day_id, "content_hash": content_hash(periods)}
    row = insert(day_results).values(**key, **asdict(result.figures)).on_conflict_do_nothing()
    own_id: int | None = db.scalar(row.returning(day_results.c.id))
    if own_id is None:
        return db.execute(select(day_results.c.id).filter_by(**key)).scalar_one(), result_ids
    parts: dict[StoredTable, list[dict[str, Any]]] = {
        day_result_periods: periods,
        tables.day_result_hours: [hour._asdict() for hour in result.hours],
        tables.day_result_fleets: [fleet._asdict() for fleet in result.fleets],
        tables.day_result_violations: [
            asdict(broken) | {"position": number} for number, broken in enumerate(result.violations, 1)
        ],
    }
    for table, rows in parts.items():
        if rows:
            db.execute(insert(table), [row | {"day_result_id": own_id} for row in rows])
    return own_id, result_ids


def name_day_result(db: Connection, name: str, day_result_id: int, run_id: int | None = None) -> Version:
    return add_version(
        db, day_plans, name, content_hash(day_result_id), day_result_id=day_result_id, run_id=run_id
    )


def result_periods(db: Connection, day_result_id: int) -> Sequence[Row[Any]]:
    """Each one's name, hours, result_id, scenario_id and plan, in the order of service."""
    query = select(day_result_periods, results.c.scenario_id, results.c.plan).join(results)
    return db.execute(
        query.where(day_result_periods.c.day_result_id == day_result_id).order_by("period")
    ).all()


def load_day_plan(db: Connection, day_plan_id: int) -> list[PeriodPlan]:
    """In the order of service."""
    loaded = []
    for row in result_periods(db, version_row(db, day_plans, day_plan_id).day_result_id):
        scenario = load_scenario(db, row.scenario_id)
        genes = to_genes(parse_plan(row.plan), scenario.catalog)
        loaded.append(
            PeriodPlan(Period(row.name, tuple(row.hours), scenario), genes, row.scenario_id, row.result_id)
        )
    return loaded


def day_plan_table(db: Connection, *, archived: bool) -> Table:
    figures = day_results.c["fitness", "social_cost", "train_km", "modes", "acceptable"]
    query = versions_of(day_plans, reference(days).label("day"), *figures)
    query = query.select_from(day_plans.join(day_results).join(days))
    return listing(db, query, day_plans, archived=archived)


def write_options(db: Connection, run_id: int, options: Sequence[DayOption], least_trains: int) -> None:
    rows = [
        asdict(option)
        | {
            "run_id": run_id,
            "point": point,
            "least_trains": None if option.purpose == "curve" else least_trains,
        }
        for point, option in enumerate(options, 1)
    ]
    db.execute(insert(day_options), rows)


def option_table(db: Connection, run_id: int) -> Table:
    columns = [column for column in day_options.c if column.name != "run_id"]
    return fetch_table(db, select(*columns).where(day_options.c.run_id == run_id).order_by("point"))


def options_of_day(db: Connection, day_id: int) -> list[Record]:
    """Those of its newest trade-off run that is not archived."""
    own = select(func.max(runs.c.id)).join(day_options).where(runs.c.day_id == day_id, ~runs.c.archived)
    run_id = db.scalar(own)
    return [row | {"run_id": run_id} for row in option_table(db, run_id).records()] if run_id else []
