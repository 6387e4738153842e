"""The rows of a table of plans, which may hold for some hours only."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from trainplan.formats.networks.origins import Origins
from trainplan.formats.reader.table import Row
from trainplan.model.demand.selection import Selection
from trainplan.model.networks.catalog import Allocation, Catalog, HourlyAllocation
from trainplan.model.networks.mode import Mode
from trainplan.support.errors import InputError


class PlanRow(NamedTuple):
    allocation: Allocation
    hours: tuple[int, ...]
    place: str


def read_plan_row(row: Row) -> PlanRow:
    allocation = Allocation(row.text("plan"), row.text("mode_id"), row.integer("trains"))
    return PlanRow(allocation, row.parse("hour", _hours) if row.optional_text("hour") else (), row.place)


def _hours(cell: str) -> tuple[int, ...]:
    try:
        return tuple(Selection.parse({"hours": cell.removesuffix(".0")}).hours or range(24))
    except InputError:
        raise ValueError("is not an hour such as 8, or hours such as 7-9") from None


def catalog_with_plans(modes: tuple[Mode, ...], rows: Sequence[PlanRow], origins: Origins) -> Catalog:
    """A plan whose rows all name the same hours is also a plan that any scenario can score."""
    spans = defaultdict(set)
    for row in rows:
        spans[row.allocation.plan].add(row.hours)
    plain = [row for row in rows if not row.hours or len(spans[row.allocation.plan]) == 1]
    hourly = sorted(
        (HourlyAllocation(one.plan, hour, one.mode_id, one.trains), place)
        for one, hours, place in rows
        for hour in hours
    )
    origins.places["plans"] = [row.place for row in plain]
    origins.places["hours"] = [place for _, place in hourly]
    return Catalog(modes, tuple(row.allocation for row in plain), tuple(one for one, _ in hourly))
