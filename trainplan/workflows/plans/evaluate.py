"""Scoring one plan, and saving it under a name."""

import logging
from collections.abc import Mapping

import numpy as np

from trainplan.assignment.detail import score_in_full
from trainplan.model.plans.plan import parse_plan
from trainplan.model.plans.result import Result
from trainplan.model.scenarios.scenario import Scenario
from trainplan.store.database.connection import transaction
from trainplan.store.plans.alternatives import evaluated_plan
from trainplan.store.plans.results import name_result, result_plan, save_result
from trainplan.store.runs.runs import load_run
from trainplan.store.scenarios import load_scenario
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import check_name, resolve, version_by_id
from trainplan.support.errors import ConflictError, some_of
from trainplan.workflows.plans.names import find_plan
from trainplan.workflows.plans.outcome import Evaluation, evaluation_fields
from trainplan.workflows.scenarios.parts import load_with_dates

log = logging.getLogger(__name__)


def evaluate(
    scenario: str, plan: str | Mapping[str, int], *, save_as: str | None = None, each_day: bool = False
) -> Evaluation:
    """Score `plan` under `scenario`, and list the rules that it breaks.

    `plan` is trains by mode, as a mapping or as "1=18,8=16", or the name of a saved plan or of one that came
    with the catalog. `save_as` stores it under a name. `each_day` also tries it on the counts of each date
    that the scenario's demand is the mean of.
    """
    return _evaluate(scenario, plan, save_as, each_day=each_day)


def save_plan(name: str, run_id: int, *, evaluation: int | None = None) -> Evaluation:
    """Save the best plan of the run `run_id` as `name`.

    `evaluation` picks another plan that the run scored, by its number, as `list_alternatives` shows it.
    """
    with transaction() as db:
        run = load_run(db, run_id)
        if evaluation is not None:
            plan = evaluated_plan(db, run_id, evaluation)
        elif run.result_id is not None:
            plan = result_plan(db, run.result_id)
        else:
            raise ConflictError(
                f"Run {run_id} is {run.status} and has no best plan yet. Name one of its evaluations."
            )
        scenario = str(version_by_id(db, scenarios, run.scenario_id))
    return _evaluate(scenario, parse_plan(plan), name, run_id)


def _evaluate(
    reference: str,
    plan: str | Mapping[str, int],
    save_as: str | None,
    run_id: int | None = None,
    each_day: bool = False,
) -> Evaluation:
    if save_as is not None:
        check_name(save_as)
    with transaction() as db:
        version = resolve(db, scenarios, reference)
        scenario = (load_with_dates if each_day else load_scenario)(db, version.id)
        genes = find_plan(db, plan, version.id, scenario.catalog)
    result, saved = score_in_full(scenario, genes), None
    warn_about(result, scenario)
    if save_as is not None:
        with transaction() as db:
            saved = name_result(db, save_as, save_result(db, version.id, result), run_id)
    return Evaluation(**evaluation_fields(version, scenario, result, saved))


def warn_about(result: Result, scenario: Scenario) -> None:
    figures = result.figures
    if figures.unreachable_trips:
        log.warning(
            f"{figures.unreachable_trips:,.1f} trips an hour have no route, and are charged for. "
            f"They start from {_stranded_origins(result, scenario)}."
        )
    if not figures.converged:
        log.warning(
            f"The assignment stopped at a gap of {figures.gap:.1e}. Raise assignment.final_max_iterations."
        )


def _stranded_origins(result: Result, scenario: Scenario) -> str:
    """The stations with most such trips first."""
    trips = np.where(np.isfinite(result.trip_minutes), 0, scenario.demand.cells).sum(axis=1)
    order = np.argsort(-trips, kind="stable")[: np.count_nonzero(trips)]
    return some_of([f"{scenario.network.stations[index].name} ({trips[index]:,.1f})" for index in order], 8)
