"""What is stored, and the examples."""

from importlib.resources import files
from pathlib import Path
from typing import cast, get_args

from starlette.responses import Response

from trainplan.support.confinement import confined_to
from trainplan.web.routing import get, post
from trainplan.web.templating import newest
from trainplan.web.visit import Visit
from trainplan.workflows.days.history import day_listing, day_plan_listing
from trainplan.workflows.demo import Example, load_example
from trainplan.workflows.networks.details import network_listing
from trainplan.workflows.plans.plans import plan_listing
from trainplan.workflows.playbooks.details import playbook_listing
from trainplan.workflows.runs.runs import latest_runs
from trainplan.workflows.scenarios.history import scenario_listing
from trainplan.workflows.sweeps.status import sweep_listing
from trainplan.workflows.timetables.details import timetable_listing

RECENT_RUNS = 8


def home(visit: Visit) -> Response:
    scenarios = newest(scenario_listing())
    return visit.show(
        "home",
        scenarios=scenarios,
        plans=newest(plan_listing()),
        days=newest(day_listing()),
        day_plans=newest(day_plan_listing()),
        timetables=newest(timetable_listing()),
        sweeps=newest(sweep_listing()),
        playbooks=newest(playbook_listing()),
        runs=latest_runs()[:RECENT_RUNS],
        has_network=bool(scenarios or network_listing().rows),
        examples=[name for name in get_args(Example) if all(row["name"] != name for row in scenarios)],
    )


def load(visit: Visit) -> Response:
    name = visit.fields.needed("name")
    with confined_to(Path(str(files("trainplan.seed_data")))):
        scenario = load_example(cast(Example, name))
    visit.notices.clear()  # they are about the example's files, which the user cannot mend
    if any(day["name"] == name for day in newest(day_listing())):
        return visit.go("/day", name=name)
    return visit.go("/edit", scenario=str(scenario))


ROUTES = [get("/", home), post("/examples", load)]
