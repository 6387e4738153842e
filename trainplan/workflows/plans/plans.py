"""Saved plans. Nothing here assigns passengers."""

from typing import Any

from trainplan.model.plans.plan import parse_plan
from trainplan.store.database.connection import transaction
from trainplan.store.plans.results import plan_table, saved_plan
from trainplan.store.tables.plans import plans
from trainplan.store.versions import resolve
from trainplan.support.table import Table


def plan_listing(*, archived: bool = False) -> Table:
    with transaction() as db:
        return plan_table(db, archived=archived)


def show_plan(plan: str) -> dict[str, Any]:
    """The scenario, figures, modes and broken rules of the saved plan `plan`."""
    with transaction() as db:
        details = saved_plan(db, resolve(db, plans, plan).id)
    return details | {"plan": parse_plan(details["plan"])}
