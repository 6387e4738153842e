"""The whole job on a bundled network, whose demand is an estimate."""

from importlib.resources import files
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from trainplan.store.versions import Version
from trainplan.support.errors import NotFoundError
from trainplan.support.progress import Progress, no_progress
from trainplan.workflows.days.days import create_day
from trainplan.workflows.days.history import day_plan_listing
from trainplan.workflows.days.solve import solve_day
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.networks.networks import import_network
from trainplan.workflows.plans.evaluate import evaluate
from trainplan.workflows.plans.plans import plan_listing
from trainplan.workflows.reports.output import Report
from trainplan.workflows.reports.reports import report_compare
from trainplan.workflows.runs.solve import solve
from trainplan.workflows.scenarios.scenarios import create_scenario
from trainplan.workflows.timetables.making import build_timetable
from trainplan.workflows.timetables.report import report_timetable

Example: TypeAlias = Literal["taipei-2005", "taipei-full", "taipei-day"]


def load_example(name: Example = "taipei-2005") -> Version:
    """Store the bundled network `name`, its estimated demand, a scenario and any day, all under that name."""
    return _load(name)[0]


def demo(name: Example = "taipei-2005", *, progress: Progress = no_progress) -> Report:
    """Load the example `name`, solve it, and compare the result with the plans that come with it.

    The best plan is saved as `NAME-best`. A whole day also gets a timetable of that name, and its report is
    the one returned. What is stored already is used again. `progress` is told how far the work is.
    """
    scenario, given_plans, day = _load(name)
    best = f"{name}-best"
    if day:
        if (best, str(day)) not in day_plan_listing(archived=True).only(["name", "day"]).rows:
            solve_day(str(day), save_as=best, progress=progress)
        return report_timetable(build_timetable(best, name=best, progress=progress).timetable)
    if (best, str(scenario)) not in plan_listing(archived=True).only(["name", "scenario"]).rows:
        solve(str(scenario), save_as=best, progress=progress)  # first, since it compiles on two cores
    for plan, trains in given_plans.items():
        evaluate(str(scenario), trains, save_as=plan)
    return report_compare(*given_plans, best)


def _load(name: Example) -> tuple[Version, dict[str, dict[str, int]], Version | None]:
    if name not in get_args(Example):
        raise NotFoundError(f"There is no example '{name}'. Choose one of: {', '.join(get_args(Example))}.")
    folder = Path(str(files("trainplan.seed_data") / name))
    given_plans = import_network(folder, name=name).plans
    import_od(next(folder.glob("od-*")), name=name, estimate=True)
    scenario = create_scenario(folder / "scenario.toml")
    return scenario, given_plans, create_day(day) if (day := folder / "day.toml").exists() else None
