"""Finding the stored result that each name in a report stands for, and scoring those that have none."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy import Connection

from trainplan.model.plans.plan import genes_text, parse_plan, to_genes
from trainplan.store.database.connection import transaction
from trainplan.store.plans.results import has_rows, save_margins, save_result
from trainplan.store.report_views import plan_names, scenarios_offering, stored_result, view_row
from trainplan.store.runs.runs import load_run
from trainplan.store.scenarios import catalog_of, load_scenario
from trainplan.store.tables.plans import plans, result_dates, result_margins
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import Version, find_version, resolve
from trainplan.support.arrays import Genes
from trainplan.support.errors import ConflictError, DatabaseError, InputError, NotFoundError, did_you_mean
from trainplan.support.table import Record
from trainplan.workflows.plans.names import carry_over, find_plan, gives_way
from trainplan.workflows.scenarios.parts import load_with_dates

log = logging.getLogger(__name__)


def find_results(references: Sequence[str], scenario: str | None) -> list[int]:
    """With a `scenario`, every plan is scored under it. Without, only those that belong to none are."""
    with transaction() as db:
        chosen = [resolve(db, scenarios, scenario).id] if scenario else []
        results = _stored_results(db, references, chosen)
        homes = chosen or [result["scenario_id"] for result in results if result]
        wanted: list[int | tuple[int, Genes]] = []
        for reference, result in zip(references, results, strict=True):
            if result and result["scenario_id"] in homes:
                wanted.append(result["result_id"])
                continue
            home = chosen[0] if chosen else _home(db, reference, homes, references)
            catalog = catalog_of(db, home)
            if result:
                genes = carry_over(db, reference, result["plan"], result["scenario_id"], catalog)
            else:
                genes = find_plan(db, reference, home, catalog)
            wanted.append(stored_result(db, home, genes_text(genes, catalog)) or (home, genes))
    return [one if isinstance(one, int) else _score(*one) for one in wanted]


def _stored_results(db: Connection, references: Sequence[str], chosen: Sequence[int]) -> list[Record | None]:
    found = [_stored(db, reference) for reference in references]
    results = [None if one is None else view_row(db, "results", result_id=one) for one in found]
    for at, (reference, result) in enumerate(zip(references, results, strict=True)):
        others = chosen or [one["scenario_id"] for one in results if one and one is not result]
        if result and gives_way(db, reference, result["scenario_id"], others):
            results[at] = None
    return results


def _stored(db: Connection, reference: str) -> int | None:
    """The result of a saved plan, a scenario or a run. None for what has yet to be scored."""
    plan, scenario = find_version(db, plans, reference), find_version(db, scenarios, reference)
    if plan and scenario:
        log.info(f"'{reference}' is taken as the saved plan. For the scenario, write scenario:{reference}.")
    if not plan and not scenario:
        if match := re.fullmatch(r"run:([0-9]{1,18})", reference):
            return _outcome_of(db, int(match[1]))
        if reference.startswith("scenario:"):
            scenario = resolve(db, scenarios, reference.removeprefix("scenario:"))
    if plan:
        return int(view_row(db, "plans", name=plan.name, version=plan.version)["result_id"])
    return _best_of(db, scenario) if scenario else None


def _outcome_of(db: Connection, run_id: int) -> int:
    run = load_run(db, run_id)
    if run.day_id is not None:
        raise ConflictError(f"Run {run_id} solved a day. See `trainplan report day run:{run_id}`.")
    if run.result_id is None:
        raise ConflictError(f"Run {run_id} is {run.status}, and has no best plan until it finishes.")
    return run.result_id


def _best_of(db: Connection, scenario: Version) -> int:
    best: int | None = view_row(db, "scenarios", scenario_id=scenario.id)["best_result_id"]
    if best is None:
        raise NotFoundError(
            f"The scenario {scenario} has no result yet. Run `trainplan solve {scenario}`, "
            f"or `trainplan evaluate {scenario} --plan PLAN --save-as NAME`."
        )
    return best


def _home(db: Connection, reference: str, homes: Sequence[int], references: Sequence[str]) -> int:
    """The scenario for a plan that has none: that of the other plans, else the only one that offers it."""
    for home in homes:
        if "=" in reference or reference in catalog_of(db, home).plans:
            return home
    named = reference if "=" not in reference else next((one for one in references if "=" not in one), None)
    offering = scenarios_offering(db, named) if named else []
    if len(offering) == 1:
        return int(offering[0]["scenario_id"])
    if offering or "=" in reference:
        choices = ", ".join(row["scenario"] for row in offering[:8])
        raise InputError(
            f"Say under which scenario to score '{reference}', with --scenario{choices and ': '}{choices}."
        )
    name = reference.partition("@")[0]
    if newest := find_version(db, plans, name) or find_version(db, scenarios, name):
        raise NotFoundError(f"There is no plan or scenario '{reference}'. The newest version is {newest}.")
    if reference in (known := plan_names(db)):
        raise InputError(
            f"'{reference}' came with a catalog. Say under which scenario to score it, with --scenario."
        )
    hint = did_you_mean(name, known) or " See `trainplan plan list`."
    raise NotFoundError(f"There is no plan or scenario '{reference}'.{hint}")


def _score(scenario_id: int, genes: Genes) -> int:
    from trainplan.assignment.detail import score_in_full  # only now, since it loads the compiled assignment

    with transaction() as db:
        scenario = load_scenario(db, scenario_id)
    result = score_in_full(scenario, genes)
    with transaction() as db:
        return save_result(db, scenario_id, result)


def add_margins(result_id: int, *, each_day: bool = False) -> None:
    """Work out the headroom of a result that was stored without it, and its dates if they are asked for."""
    with transaction() as db:
        if has_rows(db, result_dates if each_day else result_margins, result_id):
            return
        result = view_row(db, "results", result_id=result_id)
        scenario = (load_with_dates if each_day else load_scenario)(db, result["scenario_id"])
    from trainplan.assignment.margins import date_loads, demand_headroom
    from trainplan.assignment.scorer import Scorer

    scorer, genes = Scorer(scenario), to_genes(parse_plan(result["plan"]), scenario.catalog)
    headroom, dates = demand_headroom(scorer, genes), date_loads(scorer, genes)
    # One who may only read still gets a report, without the headroom.
    with suppress(*[] if each_day else [DatabaseError]), transaction() as db:
        save_margins(db, result_id, headroom, dates)
