"""The whole job on a bundled network, whose demand is an estimate."""

from importlib.resources import files
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from trainplan.store.versions import Version
from trainplan.support.errors import NotFoundError
from trainplan.support.progress import Progress, no_progress
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.networks.networks import import_network
from trainplan.workflows.plans.evaluate import evaluate
from trainplan.workflows.plans.plans import plan_listing
from trainplan.workflows.reports.output import Report
from trainplan.workflows.reports.reports import report_compare
from trainplan.workflows.runs.solve import solve
from trainplan.workflows.scenarios.scenarios import create_scenario

Example: TypeAlias = Literal["taipei-2005", "taipei-full"]


def load_example(name: Example = "taipei-2005") -> Version:
    """Store a bundled network, its estimated demand and a scenario, all under its name."""
    return _load(name)[0]


def demo(name: Example = "taipei-2005", *, progress: Progress = no_progress) -> Report:
    """Load an example, score the plans that come with it, solve it, and compare them all.

    The best plan is saved as `NAME-best`. What is stored already is used again.
    """
    scenario, given_plans = _load(name)
    for plan, trains in given_plans.items():
        evaluate(str(scenario), trains, save_as=plan)
    best = f"{name}-best"
    if (best, str(scenario)) not in plan_listing(archived=True).only(["name", "scenario"]).rows:
        solve(str(scenario), save_as=best, progress=progress)
    return report_compare(*given_plans, best)


def _load(name: Example) -> tuple[Version, dict[str, dict[str, int]]]:
    if name not in get_args(Example):
        raise NotFoundError(f"There is no example '{name}'. Choose one of: {', '.join(get_args(Example))}.")
    folder = Path(str(files("trainplan.seed_data") / name))
    given_plans = import_network(folder, name=name).plans
    import_od(folder / "od-peak.csv", name=name, estimate=True)
    return create_scenario(folder / "scenario.toml"), given_plans
