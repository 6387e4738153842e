"""Saving, loading and listing scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from sqlalchemy import Connection, func, select

from trainplan.model.networks.catalog import Catalog
from trainplan.model.scenarios.definition import ScenarioDefinition
from trainplan.model.scenarios.scenario import Scenario
from trainplan.model.scenarios.settings import ScenarioSettings
from trainplan.store.demand.matrices import load_matrix
from trainplan.store.listings import listing, reference, versions_of
from trainplan.store.networks.catalogs import load_catalog
from trainplan.store.networks.networks import load_network
from trainplan.store.queries import copy_rows
from trainplan.store.tables.demand import matrices, od_datasets
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.tables.scenarios import scenario_dates, scenarios
from trainplan.store.versions import Version, add_version, content_hash, lock_name, version_by_id
from trainplan.support.table import Table


@dataclass(frozen=True)
class Pins:
    """The exact inputs of a scenario version."""

    network: Version
    catalog: Version
    dataset: Version
    matrix_id: int
    date_matrix_ids: Mapping[date, int] = field(default_factory=dict)
    """Only where `rules.uncrowded_days` is set."""


@dataclass(frozen=True)
class ScenarioRecord:
    version: Version
    pins: Pins
    settings: ScenarioSettings
    parent: Version | None
    message: str | None
    author: str
    created_at: datetime
    archived: bool

    @property
    def definition(self) -> ScenarioDefinition:
        """What would make this version again."""
        values = self.settings.model_dump()
        values["demand"]["source"] = str(self.pins.dataset)
        inputs = {"network": str(self.pins.network), "catalog": str(self.pins.catalog)}
        return ScenarioDefinition.parse(values | inputs)


def save_scenario(
    db: Connection,
    name: str,
    pins: Pins,
    settings: ScenarioSettings,
    *,
    parent: Version | None = None,
    message: str | None = None,
) -> Version:
    """Without a `parent`, a new version descends from the one before it."""
    lock_name(db, scenarios, name)
    newest = select(func.max(scenarios.c.id)).where(scenarios.c.name == name)
    content = {
        "network_id": pins.network.id,
        "catalog_id": pins.catalog.id,
        "matrix_id": pins.matrix_id,
        "settings": settings.identity(),
    }
    parent_id = parent.id if parent else db.scalar(newest)
    dates = sorted(pins.date_matrix_ids.items())
    digest = content_hash(content | {"dates": dates} if dates else content)
    version = add_version(db, scenarios, name, digest, **content, parent_id=parent_id, message=message)
    if version.created and dates:
        copy_rows(db, scenario_dates, scenario_dates.c.keys(), ((version.id, *one) for one in dates))
    return version


def _date_matrix_ids(db: Connection, scenario_id: int) -> dict[date, int]:
    query = select(scenario_dates).where(scenario_dates.c.scenario_id == scenario_id).order_by("date")
    return {row.date: row.matrix_id for row in db.execute(query)}


def load_scenario(db: Connection, scenario_id: int) -> Scenario:
    row = db.execute(select(scenarios).where(scenarios.c.id == scenario_id)).one()
    return Scenario(
        load_network(db, row.network_id),
        load_catalog(db, row.catalog_id),
        load_matrix(db, row.matrix_id),
        ScenarioSettings.parse(row.settings),
        {day: load_matrix(db, matrix_id) for day, matrix_id in _date_matrix_ids(db, scenario_id).items()},
    )


def load_record(db: Connection, scenario_id: int) -> ScenarioRecord:
    query = select(scenarios, matrices.c.od_dataset_id).join(matrices, matrices.c.id == scenarios.c.matrix_id)
    row = db.execute(query.where(scenarios.c.id == scenario_id)).one()
    pins = Pins(
        version_by_id(db, networks, row.network_id),
        version_by_id(db, catalogs, row.catalog_id),
        version_by_id(db, od_datasets, row.od_dataset_id),
        row.matrix_id,
        _date_matrix_ids(db, scenario_id),
    )
    return ScenarioRecord(
        Version(row.id, row.name, row.version),
        pins,
        ScenarioSettings.parse(row.settings),
        version_by_id(db, scenarios, row.parent_id) if row.parent_id else None,
        row.message,
        row.author,
        row.created_at,
        row.archived,
    )


def catalog_of(db: Connection, scenario_id: int) -> Catalog:
    query = select(scenarios.c.catalog_id).where(scenarios.c.id == scenario_id)
    return load_catalog(db, db.execute(query).scalar_one())


def lineage(db: Connection, scenario: Version) -> list[int]:
    """The ids of a version, of its name's earlier versions, and of all that they came from; newest first."""
    own = (scenarios.c.name == scenario.name) & (scenarios.c.version <= scenario.version)
    found = select(scenarios.c.id, scenarios.c.parent_id).where(own).cte(recursive=True)
    found = found.union(
        select(scenarios.c.id, scenarios.c.parent_id).join(found, found.c.parent_id == scenarios.c.id)
    )
    return list(db.scalars(select(found.c.id).order_by(found.c.id.desc())))


def scenario_table(db: Connection, *, archived: bool) -> Table:
    query = (
        versions_of(
            scenarios,
            reference(networks).label("network"),
            reference(od_datasets).label("dataset"),
            (matrices.c.trips * scenarios.c.settings["demand"]["scale"].as_float()).label("trips"),
            matrices.c.estimate.label("demand_is_estimate"),
        )
        .join(networks, networks.c.id == scenarios.c.network_id)
        .join(matrices, matrices.c.id == scenarios.c.matrix_id)
        .join(od_datasets, od_datasets.c.id == matrices.c.od_dataset_id)
    )
    return listing(db, query, scenarios, archived=archived)
