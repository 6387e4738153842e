"""Saved plans and a run's alternatives. Nothing here assigns passengers."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from trainplan.model.catalog import Catalog
from trainplan.model.errors import ConflictError, NotFoundError, did_you_mean
from trainplan.model.plan import parse_plan
from trainplan.model.table import Table
from trainplan.store.alternatives import alternative_table
from trainplan.store.database import transaction
from trainplan.store.results import plan_table, saved_plan
from trainplan.store.runs import load_run
from trainplan.store.tables.plans import plans
from trainplan.store.versions import find_version, resolve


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


def find_plan(db: Connection, plan: str | Mapping[str, int], catalog: Catalog) -> dict[str, int]:
    """A plan given as a mapping, as text, or by the name of a saved plan or of one in the catalog."""
    if not isinstance(plan, str):
        return {str(mode_id): trains for mode_id, trains in plan.items()}
    if saved := find_version(db, plans, plan):
        trains = parse_plan(saved_plan(db, saved.id)["plan"])
        # Every network may have its own plan called "operated".
        if trains.keys() <= catalog.mode_index.keys() or plan not in catalog.plans:
            return trains
    if plan in catalog.plans:
        return catalog.plans[plan]
    if "=" in plan:
        return parse_plan(plan)
    names = [*catalog.plans, *(row[0] for row in plan_table(db, archived=True).rows)]
    hint = did_you_mean(plan, names) or " Give a plan's name, or trains by mode: 1=18,8=16."
    raise NotFoundError(f"There is no plan '{plan}', saved or in the catalog.{hint}")
