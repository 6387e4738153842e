"""Saved plans and a run's alternatives. Nothing here assigns passengers."""

import logging
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from trainplan.model.networks.candidates import either_way
from trainplan.model.networks.catalog import Catalog
from trainplan.model.plans.plan import parse_plan
from trainplan.store.database.connection import transaction
from trainplan.store.plans.alternatives import alternative_table
from trainplan.store.plans.results import named_result, plan_table, saved_plan
from trainplan.store.runs.runs import load_run
from trainplan.store.scenarios import catalog_of, load_record
from trainplan.store.tables.plans import plans
from trainplan.store.versions import find_version, resolve
from trainplan.support.errors import ConflictError, NotFoundError, did_you_mean, some_of
from trainplan.support.table import Table

log = logging.getLogger(__name__)


def plan_listing(*, archived: bool = False) -> Table:
    with transaction() as db:
        return plan_table(db, archived=archived)


def show_plan(plan: str) -> dict[str, Any]:
    """A saved plan's scenario, figures, modes and broken rules."""
    with transaction() as db:
        details = saved_plan(db, resolve(db, plans, plan).id)
    return details | {"plan": parse_plan(details["plan"])}


def alternative_listing(run_id: int) -> Table:
    with transaction() as db:
        if (status := load_run(db, run_id).status) != "finished":
            raise ConflictError(f"Run {run_id} is {status}. Its alternatives are chosen when it finishes.")
        return alternative_table(db, run_id)


def find_plan(
    db: Connection, plan: str | Mapping[str, int], scenario_id: int, catalog: Catalog
) -> dict[str, int]:
    """A plan given as a mapping, as text, or by the name of a saved plan or of one in the catalog."""
    if not isinstance(plan, str):
        return {str(mode_id): trains for mode_id, trains in plan.items()}
    offered = catalog.plans.get(plan)
    if saved := find_version(db, plans, plan):
        result = named_result(db, saved.id)
        if offered is None or same_network(db, result.scenario_id, scenario_id):
            trains = parse_plan(result.plan)
            if offered is not None and trains != {mode: count for mode, count in offered.items() if count}:
                log.info(f"'{plan}' is taken as the saved plan {saved}, not as the catalog's.")
            warn_if_modes_differ(plan, trains, catalog_of(db, result.scenario_id), catalog)
            return trains
    if offered is not None:
        return offered
    if "=" in plan:
        return parse_plan(plan)
    names = [*catalog.plans, *(row[0] for row in plan_table(db, archived=True).rows)]
    hint = did_you_mean(plan, names) or " Give a plan's name, or trains by mode: 1=18,8=16."
    raise NotFoundError(f"There is no plan '{plan}', saved or in the catalog.{hint}")


def same_network(db: Connection, scenario_id: int, other_id: int) -> bool:
    """By name. Each network may have an "operated": one saved on another gives way to the catalog's."""
    return len({load_record(db, one).pins.network.name for one in (scenario_id, other_id)}) == 1


def warn_if_modes_differ(name: str, plan: Mapping[str, int], home: Catalog, catalog: Catalog) -> None:
    """A plan made with the catalog `home` may have ids that mean other modes in `catalog`."""
    before, now = ({mode.mode_id: either_way(mode.stops) for mode in one.modes} for one in (home, catalog))
    if changed := [mode_id for mode_id in plan if now.get(mode_id, before[mode_id]) != before[mode_id]]:
        log.warning(
            f"'{name}' comes from a catalog in which these modes have other stops: {some_of(changed)}."
        )
