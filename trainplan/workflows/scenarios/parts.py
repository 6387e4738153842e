"""The real dates and hours behind a scenario's mean hour."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from sqlalchemy import Connection

from trainplan.model.demand.counts import Period
from trainplan.model.demand.coverage import choose_periods, hours_of
from trainplan.model.demand.matrix import Matrix
from trainplan.model.demand.selection import Selection
from trainplan.model.networks.network import Network
from trainplan.model.scenarios.scenario import Scenario
from trainplan.store.demand.datasets import load_counts, load_periods
from trainplan.store.scenarios import load_record, load_scenario
from trainplan.store.tables.demand import od_datasets
from trainplan.store.versions import Version, version_row
from trainplan.support.errors import InputError
from trainplan.workflows.demand.matrices import match_counts

Part = TypeVar("Part", datetime.date, int)


def load_with_dates(db: Connection, scenario_id: int) -> Scenario:
    scenario = load_scenario(db, scenario_id)
    if scenario.dates:
        return scenario
    dataset = load_record(db, scenario_id).pins.dataset
    return replace(scenario, dates=draw_dates(db, dataset, scenario.network, scenario.settings.demand))


def draw_dates(
    db: Connection, dataset: Version, network: Network, selection: Selection
) -> dict[datetime.date, Matrix]:
    """Each chosen date's mean over the chosen hours."""
    if not (matrices := _draw_each(db, dataset, network, selection, lambda period: period.date)):
        raise InputError(f"{dataset} has no dates, so a plan cannot be tried on each day.")
    return matrices


def draw_hours(db: Connection, dataset: Version, network: Network, selection: Selection) -> dict[int, Matrix]:
    """Each hour's mean over the chosen days, whichever hours are chosen. Empty if the counts have none."""
    return _draw_each(db, dataset, network, _any_hour(selection), lambda period: period.hour)


def counted_hours(db: Connection, dataset: Version, selection: Selection) -> list[int]:
    """Those that `draw_hours` gives, without reading any counts."""
    periods = {one.period for one in load_periods(db, dataset.id)}
    return hours_of(choose_periods(str(dataset), periods, _any_hour(selection)))


def _any_hour(selection: Selection) -> Selection:
    return selection.model_copy(update={"hours": ()})


def _draw_each(
    db: Connection,
    dataset: Version,
    network: Network,
    selection: Selection,
    part_of: Callable[[Period], Part | None],
) -> dict[Part, Matrix]:
    """Before `demand.scale`, and without the warnings that drawing their mean has given."""
    stored = load_periods(db, dataset.id)
    chosen = choose_periods(str(dataset), {one.period for one in stored}, selection)
    estimate, matrices = version_row(db, od_datasets, dataset.id).estimate, {}
    for part in sorted({part for part in map(part_of, chosen) if part is not None}):
        own = {period for period in chosen if part_of(period) == part}
        counts = load_counts(db, [one for one in stored if one.period in own])
        cells, dropped, _ = match_counts(counts, network, len(own))
        same_station = float(cells.trace())
        np.fill_diagonal(cells, 0)
        matrices[part] = Matrix(cells, same_station, dropped, estimate)
    return matrices
