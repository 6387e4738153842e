"""The real dates behind a scenario's mean hour."""

import datetime
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from trainplan.model.demand.coverage import choose_periods, dates_of
from trainplan.model.demand.matrix import Matrix
from trainplan.model.demand.selection import Selection
from trainplan.model.networks.network import Network
from trainplan.model.scenarios.scenario import Scenario
from trainplan.store.demand.datasets import load_counts, load_periods
from trainplan.store.scenarios import load_record, load_scenario
from trainplan.store.tables.demand import od_datasets
from trainplan.store.versions import Version, version_row
from trainplan.support.errors import InputError
from trainplan.workflows.demand.matrices import _match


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
    stored = load_periods(db, dataset.id)
    chosen = choose_periods(str(dataset), {one.period for one in stored}, selection)
    if not dates_of(chosen):
        raise InputError(f"{dataset} has no dates, so a plan cannot be tried on each day.")
    estimate, matrices = version_row(db, od_datasets, dataset.id).estimate, {}
    for date in sorted(dates_of(chosen)):
        own = {period for period in chosen if period.date == date}
        counts = load_counts(db, [one for one in stored if one.period in own])
        cells, dropped, _ = _match(counts, network, len(own))
        same_station = float(cells.trace())
        np.fill_diagonal(cells, 0)
        matrices[date] = Matrix(cells, same_station, dropped, estimate)
    return matrices
