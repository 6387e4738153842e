"""Reading scenarios: what there is, where each came from, and how two differ."""

from typing import Any

from sqlalchemy import Connection

from trainplan.formats.settings_file import settings_text
from trainplan.model.scenarios.differences import demand_differences, entry_differences, value_differences
from trainplan.store.database.connection import transaction
from trainplan.store.demand.matrices import load_matrix
from trainplan.store.scenarios import ScenarioRecord, lineage, load_record, load_scenario, scenario_table
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import resolve
from trainplan.support.table import Table


def scenario_listing(*, archived: bool = False) -> Table:
    """Every scenario version, with its inputs and its trips an hour."""
    with transaction() as db:
        return scenario_table(db, archived=archived)


def show_scenario(scenario: str) -> dict[str, Any]:
    """The origin, input versions, trips an hour and every setting of `scenario`."""
    with transaction() as db:
        record = _record(db, scenario)
        demand = load_matrix(db, record.pins.matrix_id).scaled(record.settings.demand.scale)
    return {
        "name": record.version.name,
        "version": record.version.version,
        "parent": record.parent and str(record.parent),
        "message": record.message,
        "author": record.author,
        "created_at": record.created_at,
        "archived": record.archived,
        "network": str(record.pins.network),
        "catalog": str(record.pins.catalog),
        "dataset": str(record.pins.dataset),
        "demand_is_estimate": demand.estimate,
        "trips": demand.trips,
        "same_station": demand.same_station,
        "dropped": demand.dropped,
        "settings": record.settings.model_dump(mode="json"),
    }


def scenario_toml(scenario: str) -> str:
    """The text of a TOML file that makes `scenario` again, with every setting and input version."""
    with transaction() as db:
        record = _record(db, scenario)
    return settings_text({"name": record.version.name} | _values(record))


def scenario_log(scenario: str) -> Table:
    """A scenario's earlier versions and all that they were derived from, newest first."""
    with transaction() as db:
        records = {one: load_record(db, one) for one in lineage(db, resolve(db, scenarios, scenario))}
    rows = []
    for record in records.values():
        before = _values(records[record.parent.id] if record.parent else record)
        changes = {change.item: change.after for change in value_differences(before, _values(record))}
        parent = record.parent and str(record.parent)
        rows.append((str(record.version), parent, record.author, record.created_at, record.message, changes))
    return Table(("scenario", "parent", "author", "created_at", "message", "changes"), rows)


def scenario_diff(before: str, after: str) -> Table:
    """The settings that differ, and what differs in the pinned networks, catalogs and demand."""
    with transaction() as db:
        records = _record(db, before), _record(db, after)
        old, new = (load_scenario(db, record.version.id) for record in records)
    # A fleet that only one side sets shows the network's number on the other.
    overridden = old.settings.fleet.keys() | new.settings.fleet.keys()
    settings = (
        _values(record)
        | {"fleet": {one.fleet_id: one.trains for one in side.fleets if one.fleet_id in overridden}}
        for record, side in zip(records, (old, new), strict=True)
    )
    parts = {
        "settings": value_differences(*settings),
        "network": entry_differences(old.network, new.network),
        "catalog": entry_differences(old.catalog, new.catalog),
        "demand": demand_differences(old, new),
    }
    rows = [(part, *change) for part, changes in parts.items() for change in changes]
    return Table(("part", "item", "before", "after"), rows)


def _record(db: Connection, scenario: str) -> ScenarioRecord:
    return load_record(db, resolve(db, scenarios, scenario).id)


def _values(record: ScenarioRecord) -> dict[str, Any]:
    return record.definition.model_dump(mode="json")
