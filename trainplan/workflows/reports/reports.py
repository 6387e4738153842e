"""Reports on plans, comparisons, runs and sweeps. `lang` is "en" or "zh-TW"."""

from trainplan.model.runs.sweep import GRID
from trainplan.reports.compare_report import compare_document
from trainplan.reports.language import Language
from trainplan.reports.plan_report import plan_document
from trainplan.reports.run_report import run_document
from trainplan.reports.scored_plan import read_plans
from trainplan.reports.sweep_report import sweep_document
from trainplan.store.report_views import snapshot
from trainplan.store.runs.runs import load_run
from trainplan.store.sweeps.definitions import load_sweep
from trainplan.store.tables.sweeps import sweeps
from trainplan.store.versions import resolve
from trainplan.support.errors import InputError
from trainplan.workflows.reports.output import Report
from trainplan.workflows.reports.subjects import add_margins, find_results


def report_plan(
    plan: str, *, scenario: str | None = None, lang: str = "en", each_day: bool = False
) -> Report:
    """One plan's service, loads, costs and passenger time.

    `plan` is a saved plan, a scenario (its best result), a plan that came with a catalog, "run:ID", or trains
    by mode as "1=18,8=16". With `scenario`, the plan is scored under that one. `each_day` also tries it on
    each date that the demand is the mean of. `lang` is "en" or "zh-TW".
    """
    say = Language(lang)
    [result_id] = find_results([plan], scenario)
    add_margins(result_id, each_day=each_day)
    with snapshot() as db:
        [scored] = read_plans(db, {plan: result_id}, say)
        return Report(plan_document(db, scored, say))


def report_compare(*plans: str, scenario: str | None = None, lang: str = "en") -> Report:
    """Compare `plans` with the first of them, the baseline. Each is given as for `report_plan`.

    With `scenario`, all are scored under it. Without, each keeps its own, and one that has none, such as a
    catalog's "operated", takes that of the first plan that has. `lang` is "en" or "zh-TW".
    """
    say = Language(lang)
    if len(plans) < 2:
        raise InputError("Give at least two plans or scenarios: the baseline, then those to compare with it.")
    result_ids = find_results(plans, scenario)
    for result_id in result_ids:
        add_margins(result_id)
    # Names head the columns, so no two may be the same.
    names = [f"{plan} ({at + 1})" if plan in plans[:at] else plan for at, plan in enumerate(plans)]
    with snapshot() as db:
        scored = read_plans(db, dict(zip(names, result_ids, strict=True)), say)
        return Report(compare_document(db, scored, say))


def report_run(run_id: int, *, lang: str = "en") -> Report:
    """How the search of the run `run_id` went, finished or not, and the alternatives that it found.

    `lang` is "en" or "zh-TW".
    """
    say = Language(lang)
    with snapshot() as db:
        if (run := load_run(db, run_id)).day_id is not None:
            raise InputError(f"Run {run_id} searched a day. See `trainplan report day run:{run_id}`.")
        return Report(run_document(db, run.id, say))


def report_sweep(sweep: str, *, lang: str = "en") -> Report:
    """The runs of `sweep`, their statistics, and the results against each swept setting.

    For a sweep with a design, it gives the main effects, the recommended settings and their confirmation.
    `lang` is "en" or "zh-TW".
    """
    say = Language(lang)
    with snapshot() as db:
        version = resolve(db, sweeps, sweep)
        definition = load_sweep(db, version.id)
        if definition.design == GRID:
            return Report(sweep_document(db, version, list(definition.grid), say))
        from trainplan.reports.tuning.report import tuning_document  # only these need SciPy
        from trainplan.reports.tuning.study import Study

        return Report(tuning_document(Study.read(db, version, definition), say))
