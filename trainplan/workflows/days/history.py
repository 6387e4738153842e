"""Reading days and their saved plans: what there is, and how two days differ."""

from typing import Any

from sqlalchemy import Connection

from trainplan.formats.settings_file import settings_text
from trainplan.model.days.clock import span_text
from trainplan.model.plans.plan import parse_plan
from trainplan.model.scenarios.differences import value_differences
from trainplan.store.database.connection import transaction
from trainplan.store.days.days import DayRecord, day_table, load_day_record, scenario_ids_of
from trainplan.store.days.plans import day_plan_table
from trainplan.store.report_views import view_row, view_rows
from trainplan.store.tables.days import day_plans, days
from trainplan.store.versions import resolve
from trainplan.support.table import Table
from trainplan.workflows.scenarios.history import scenario_diff


def day_listing(*, archived: bool = False) -> Table:
    with transaction() as db:
        return day_table(db, archived=archived)


def day_plan_listing(*, archived: bool = False) -> Table:
    with transaction() as db:
        return day_plan_table(db, archived=archived)


def show_day(day: str) -> dict[str, Any]:
    """The origin, limits and periods of `day`. If a run is to choose the periods, each hour is listed."""
    with transaction() as db:
        record = _record(db, day)
        ids = scenario_ids_of(db, record.version.id)
        spans = record.definition.spans(record.hours)
        scenarios = [view_row(db, "scenarios", scenario_id=ids[span]) for span in spans]
    periods = [
        (
            record.definition.title_of(span),
            list(span),
            f"{row['scenario']}@{row['scenario_version']}",
            row["total_trips"],
            period.set if (period := record.definition.period_at(span[0])) else {},
        )
        for span, row in zip(spans, scenarios, strict=True)
    ]
    return {
        "name": record.version.name,
        "version": record.version.version,
        "parent": record.parent and str(record.parent),
        "message": record.message,
        "author": record.author,
        "created_at": record.created_at,
        "archived": record.archived,
        "scenario": str(record.base),
        "demand_is_estimate": scenarios[0]["demand_is_estimate"],
        "hours": record.hours,
        **record.definition.model_dump(mode="json", exclude={"scenario", "hours", "periods"}),
        "periods": Table(("name", "hours", "scenario", "trips_per_hour", "set"), periods),
    }


def day_toml(day: str) -> str:
    """A file from which `create_day` makes `day` again, on the same version of its scenario."""
    with transaction() as db:
        record = _record(db, day)
    values = record.definition.model_dump(mode="json", exclude_defaults=True)
    for part in (values, *values.get("periods", ())):
        if "hours" in part:
            part["hours"] = span_text(part["hours"])
    return settings_text({"name": record.version.name} | values)


def day_diff(before: str, after: str) -> Table:
    with transaction() as db:
        old, new = _record(db, before), _record(db, after)
    rows = [("day", *change) for change in value_differences(_values(old), _values(new))]
    of_bases = scenario_diff(str(old.base), str(new.base))
    return Table(of_bases.columns, [*rows, *of_bases.rows])


def show_day_plan(plan: str) -> dict[str, Any]:
    """The day, figures, fleets and periods of the saved day plan `plan`."""
    with transaction() as db:
        version = resolve(db, day_plans, plan)
        details = view_row(db, "day_plans", name=version.name, version=version.version)
        fleets, periods = (
            view_rows(db, view, order, day_result_id=details["day_result_id"])
            for view, order in (("day_fleets", "fleet_id"), ("day_periods", "period"))
        )
    for period in periods:
        period["plan"] = parse_plan(period["plan"])
    return details | {
        "fleets": Table.of(fleets, ("fleet_id", "trains", "train_km", "ownership_cost")),
        "periods": Table.of(periods, ("name", "hours", "trains", "max_load_factor", "crowded_links", "plan")),
    }


def _record(db: Connection, day: str) -> DayRecord:
    return load_day_record(db, resolve(db, days, day).id)


def _values(record: DayRecord) -> dict[str, Any]:
    periods = {
        one.title: {"hours": span_text(one.hours), "set": one.set} for one in record.definition.periods
    }
    return record.definition.model_dump(mode="json") | {"hours": span_text(record.hours), "periods": periods}
