"""A day's plan as a grid of modes and periods."""

from typing import NamedTuple

from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.store.networks.catalogs import load_catalog
from trainplan.store.networks.networks import load_network
from trainplan.store.report_views import inputs_of, snapshot, view_row, view_rows
from trainplan.support.table import Record
from trainplan.workflows.reports.days import day_result_of


class DayGrid(NamedTuple):
    """Rows of the `report` views of a day result."""

    result: Record
    periods: list[Record]
    modes: list[Record]
    hours: list[Record]
    network: Network
    catalog: Catalog


def day_grid(plan: str) -> DayGrid:
    """`plan` is a saved day plan, a day (its best plan) or "run:ID"."""
    own = {"day_result_id": day_result_of(plan)}
    with snapshot() as db:
        periods = view_rows(db, "day_periods", "period", **own)
        network_id, catalog_id = inputs_of(db, periods[0]["scenario_id"])
        return DayGrid(
            view_row(db, "day_results", **own),
            periods,
            view_rows(db, "day_modes", "mode_number, period", **own),
            view_rows(db, "day_hours", "hour_number", **own),
            load_network(db, network_id),
            load_catalog(db, catalog_id),
        )
