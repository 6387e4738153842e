"""Making scenario versions: from a file, from another scenario, or on newer inputs."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from trainplan.formats.settings_file import read_settings_file
from trainplan.model.demand.selection import Selection
from trainplan.model.scenarios.definition import ScenarioDefinition, flatten
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.feasibility import require_feasible
from trainplan.store.database.connection import transaction
from trainplan.store.demand.matrices import load_matrix, save_matrix
from trainplan.store.networks.catalogs import load_fitting_catalog, own_catalog
from trainplan.store.networks.networks import load_network
from trainplan.store.scenarios import Pins, ScenarioRecord, load_record, save_scenario
from trainplan.store.tables.demand import od_datasets
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import Version, resolve
from trainplan.support.checked import SettingError
from trainplan.support.errors import InfeasibleError, InputError, NotFoundError
from trainplan.workflows.demand.matrices import draw_matrix, embed_calendar
from trainplan.workflows.scenarios.parts import draw_dates

log = logging.getLogger(__name__)

_INPUT_TABLES = {"network": networks, "catalog": catalogs, "demand.source": od_datasets}


def create_scenario(path: str | Path, *, name: str | None = None, message: str | None = None) -> Version:
    """Store the scenario in the TOML file at `path`. It keeps the versions that its inputs have now.

    It is called `name`, else what the file says, else after the file. `message` says why, for its history.
    The same content again makes no new version. A scenario that no plan can satisfy is stored with a warning.
    """
    file = read_settings_file(path)
    with file.blamed():
        return define_scenario(name or file.own_name, file.without_name, message, Path(path).parent)


def define_scenario(
    name: str, values: Mapping[str, Any], message: str | None = None, folder: Path = Path()
) -> Version:
    """Like `create_scenario`, from the values that a file in `folder` would hold."""
    definition = _with_calendar(ScenarioDefinition.parse(values), folder)
    with transaction() as db:
        pins, scenario = _pin(db, definition)
        version = save_scenario(db, name, pins, scenario.settings, message=message)
    _warn_if_infeasible(version, scenario)
    return version


def derive_scenario(
    base: str,
    name: str,
    changes: Mapping[str, Any] | None = None,
    *,
    latest: bool = False,
    message: str | None = None,
) -> Version:
    """Store the scenario `base` as `name`, with `changes` such as `{"demand.scale": 1.1}`.

    A value of None restores a default. It keeps the base's versions of the network, catalog and OD data, or
    with `latest` takes their newest. `name` may be the base's own, which makes its next version. `message`
    says why, for its history.
    """
    with transaction() as db:
        record = load_record(db, resolve(db, scenarios, base).id)
        version, scenario = derive(db, record, name, changes or {}, latest=latest, message=message)
    _warn_if_infeasible(version, scenario)
    return version


def derive(
    db: Connection,
    base: ScenarioRecord,
    name: str,
    changes: Mapping[str, Any],
    *,
    latest: bool = False,
    message: str | None = None,
) -> tuple[Version, Scenario]:
    pins, scenario = pin_changes(db, base, changes, latest=latest)
    return save_scenario(db, name, pins, scenario.settings, parent=base.version, message=message), scenario


def pin_changes(
    db: Connection, base: ScenarioRecord, changes: Mapping[str, Any], *, latest: bool = False
) -> tuple[Pins, Scenario]:
    """What `derive` would store."""
    changes, old = flatten(changes), base.pins
    inputs: dict[str, str | None] = {}
    if latest:
        inputs = {"network": old.network.name, "catalog": old.catalog.name, "demand.source": old.dataset.name}
    if (latest or "network" in changes) and old.catalog.name == old.network.name:
        inputs["catalog"] = None  # it came with the network, and follows it
    return _pin(db, _with_calendar(base.definition.changed(inputs | changes), Path()), base)


def _with_calendar(definition: ScenarioDefinition, folder: Path) -> ScenarioDefinition:
    with _blamed_on("demand.calendar"):
        return definition.model_copy(update={"demand": embed_calendar(definition.demand, folder)})


def _pin(
    db: Connection, definition: ScenarioDefinition, base: ScenarioRecord | None = None
) -> tuple[Pins, Scenario]:
    network_version = _find(db, "network", definition.network)
    catalog_name = definition.catalog or str(own_catalog(db, network_version) or network_version.name)
    catalog_version = _find(db, "catalog", catalog_name)
    dataset = _find(db, "demand.source", definition.demand.source)
    network = load_network(db, network_version.id)
    with _blamed_on("catalog" if definition.catalog else "network"):
        catalog = load_fitting_catalog(db, catalog_version, network_version, network)
    selection = _selection(definition.demand)
    drawn_from = (network_version, dataset, selection)
    if base and drawn_from == (base.pins.network, base.pins.dataset, _selection(base.settings.demand)):
        # Not drawn again, since a country's holidays may have been revised.
        matrix_id, date_ids = base.pins.matrix_id, base.pins.date_matrix_ids
    else:
        with _blamed_on("demand"):
            matrix = draw_matrix(db, dataset, network_version, network, selection)
        matrix_id, date_ids = save_matrix(db, matrix, dataset.id, network_version.id), {}
    if not definition.rules.uncrowded_days:
        date_ids = {}
    elif not date_ids:
        with _blamed_on("rules.uncrowded_days"):
            drawn = draw_dates(db, dataset, network, selection)
        date_ids = {date: save_matrix(db, one, dataset.id, network_version.id) for date, one in drawn.items()}
    dates = {date: load_matrix(db, one) for date, one in date_ids.items()}
    scenario = Scenario(network, catalog, load_matrix(db, matrix_id), definition.settings, dates)
    return Pins(network_version, catalog_version, dataset, matrix_id, date_ids), scenario


def _selection(demand: Selection) -> Selection:
    return Selection.parse(demand.model_dump(include=set(Selection.model_fields)))


def _find(db: Connection, setting: str, reference: str) -> Version:
    with _blamed_on(setting):
        return resolve(db, _INPUT_TABLES[setting], reference)


@contextmanager
def _blamed_on(setting: str) -> Iterator[None]:
    try:
        yield
    except SettingError:
        raise
    except (InputError, NotFoundError) as error:
        raise SettingError(tuple(setting.split(".")), str(error)) from None


def _warn_if_infeasible(version: Version, scenario: Scenario) -> None:
    try:
        require_feasible(scenario)
    except InfeasibleError as error:
        log.warning("%s Plans can be evaluated under %s, but it cannot be solved.", error, version)
