"""Making a timetable: from a plan, or from a GTFS feed."""

import datetime
import logging
from collections.abc import Iterable
from pathlib import Path

from sqlalchemy import Connection

from trainplan.formats.networks.import_options import PEAK_HOUR, ImportOptions
from trainplan.formats.timetables.gtfs_import import read_timetable
from trainplan.model.days.clock import unbroken_span
from trainplan.model.demand.coverage import hours_text
from trainplan.model.demand.selection import Selection
from trainplan.model.plans.plan import parse_plan, to_genes
from trainplan.model.timetables.closures import all_day
from trainplan.model.timetables.timetable import TimetableRules
from trainplan.store.database.connection import transaction
from trainplan.store.days.plans import load_day_plan
from trainplan.store.networks.catalogs import load_catalog, own_catalog
from trainplan.store.networks.networks import load_network
from trainplan.store.report_views import view_row
from trainplan.store.scenarios import load_record, load_scenario
from trainplan.store.tables.days import day_plans, day_results, days
from trainplan.store.tables.networks import networks
from trainplan.store.tables.plans import plans
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.timetables.timetables import save_timetable
from trainplan.store.versions import Version, check_name, find_version, resolve, version_row
from trainplan.support.errors import InputError
from trainplan.support.progress import Progress, no_progress
from trainplan.timetabling.blocks import complete_blocks
from trainplan.timetabling.building.periods import PlannedPeriod
from trainplan.timetabling.run_times import on_network_times
from trainplan.workflows.reports.subjects import find_results
from trainplan.workflows.timetables.details import TimetableSummary, summary

log = logging.getLogger(__name__)


def build_timetable(
    plan: str,
    *,
    name: str,
    hours: int | str | Iterable[int | str] = (),
    scenario: str | None = None,
    turn_s: int = 120,
    max_hold_s: int = 120,
    progress: Progress = no_progress,
) -> TimetableSummary:
    """Build a timetable with no conflict and store it under `name`, or raise `InfeasibleError`.

    `plan` is a saved day plan, or an hour's plan as `report_plan` takes it, with `scenario` if it needs one.
    An hour's plan runs in `hours` (such as "7-9", from 07:00 to 10:00), else in its demand's, else from
    08:00 to 09:00. Of a day plan, `hours` picks a part. `turn_s` is the shortest turn, and `max_hold_s` the
    longest that a trip may be held in all. `progress` is told which line is being built.
    """
    from trainplan.timetabling.building import builder  # only building needs the compiled assignment

    check_name(name)
    TimetableRules.parse({"turn_s": turn_s, "max_hold_s": max_hold_s})
    chosen = Selection.parse({"hours": hours}).hours
    with transaction() as db:
        day_plan = None if scenario else find_version(db, day_plans, plan)
        if (hour_plan := find_version(db, plans, plan)) and day_plan:
            log.info(f"'{plan}' is taken as the day plan. For the hour's plan, give its scenario too.")
        found = _day_periods(db, day_plan, chosen) if day_plan else None
    periods, scenario_id = found or _hour_periods(plan, scenario, chosen)
    timetable = builder.build_timetable(periods, turn_s=turn_s, max_hold_s=max_hold_s, progress=progress)
    with transaction() as db:
        pins = {"network_id": load_record(db, scenario_id).pins.network.id, "scenario_id": scenario_id}
        version = save_timetable(
            db, name, timetable, **pins, origin="built", source=str(day_plan or hour_plan or plan)
        )
        return summary(db, version, timetable)


def _day_periods(db: Connection, plan: Version, hours: tuple[int, ...]) -> tuple[list[PlannedPeriod], int]:
    """With the scenario to simulate by: the day's base, unless the day changes its demand or weights."""
    loaded = load_day_plan(db, plan.id)
    if missing := set(hours).difference(*(one.period.hours for one in loaded)):
        raise InputError(f"The day plan {plan} has no hour {hours_text(missing)}.")
    periods = [
        PlannedPeriod(one.period.name, kept, one.period.scenario, one.genes)
        for one in loaded
        if (kept := tuple(hour for hour in one.period.hours if not hours or hour in hours))
    ]
    day_id = version_row(db, day_results, version_row(db, day_plans, plan.id).day_result_id).day_id
    base, first = (
        load_record(db, one) for one in (version_row(db, days, day_id).scenario_id, loaded[0].scenario_id)
    )
    what_matters = [
        (
            one.pins.dataset.id,
            one.settings.demand.model_dump(exclude={"hours", "source"}),
            one.settings.assignment,
        )
        for one in (base, first)
    ]
    return periods, (base if what_matters[0] == what_matters[1] else first).version.id


def _hour_periods(plan: str, scenario: str | None, hours: tuple[int, ...]) -> tuple[list[PlannedPeriod], int]:
    [result_id] = find_results([plan], scenario)
    with transaction() as db:
        result = view_row(db, "results", result_id=result_id)
        loaded = load_scenario(db, result["scenario_id"])
    hours = hours or loaded.settings.demand.hours or (PEAK_HOUR,)
    in_order = tuple(hour for hour in unbroken_span(hours) if hour in hours)
    genes = to_genes(parse_plan(result["plan"]), loaded.catalog)
    return [PlannedPeriod(hours_text(hours), in_order, loaded, genes)], result["scenario_id"]


def import_timetable(
    feed: str | Path,
    *,
    network: str,
    name: str,
    date: str | datetime.date | None = None,
    routes: Iterable[str] = (),
    scenario: str | None = None,
    turn_s: int = 120,
    max_hold_s: int = 120,
    network_times: bool = False,
) -> TimetableSummary:
    """Store one day of a GTFS `feed` as a timetable called `name`, on the stops of `network`.

    The day is `date`, else a typical weekday. `routes` picks some by id or short name, else all rail routes.
    `scenario` gives the demand to simulate, and the dwell, shortest headway, fleets and closed sections that
    checks use. They also use `turn_s`, the shortest turn, and `max_hold_s`, the longest hold. With
    `network_times`, each trip takes the network's run times in place of its own, for a fair comparison with a
    built timetable.
    """
    check_name(name)
    chosen = (routes,) if isinstance(routes, str) else tuple(routes)
    options = ImportOptions.parse({"date": date, "routes": chosen or None})
    rules: dict[str, object] = {"turn_s": turn_s, "max_hold_s": max_hold_s}
    with transaction() as db:
        pinned = resolve(db, networks, network)
        track, catalog, scenario_id = load_network(db, pinned.id), own_catalog(db, pinned), None
        if scenario:
            record = load_record(db, scenario_id := resolve(db, scenarios, scenario).id)
            settings = record.settings
            rules |= {
                "dwell_s": settings.operation.dwell_s,
                "min_headway_min": settings.rules.min_headway_min,
                "closures": all_day(track, settings.rules.closed_sections),
            }
            if record.pins.network.id == pinned.id:
                catalog, rules["trains"] = record.pins.catalog, settings.fleet
        modes = load_catalog(db, catalog.id).modes if catalog else ()
    day, timetable = read_timetable(feed, track, modes, TimetableRules.parse(rules), options)
    timetable = complete_blocks(on_network_times(timetable) if network_times else timetable)
    source = f"{Path(feed).name}, {day}{', on the network’s times' * network_times}"
    with transaction() as db:
        version = save_timetable(
            db,
            name,
            timetable,
            network_id=pinned.id,
            scenario_id=scenario_id,
            origin="imported",
            source=source,
        )
        return summary(db, version, timetable)
