"""`trainplan evaluate` and `trainplan solve`."""

from typing import Annotated, Literal

import typer

from .console import progress_bar
from .options import AsJson, Threads, example, stored
from .outcome import print_evaluation, print_solution

app = typer.Typer()

ScenarioName = Annotated[str, stored("SCENARIO")]
EachDay = Annotated[
    bool, typer.Option("--each-day", help="Also try the plan on each date that the demand is the mean of.")
]
SaveAs = Annotated[
    str | None, typer.Option(metavar="NAME", help="Save the plan, with its flows, under this name.")
]


@app.command(
    epilog=example(
        "evaluate peak --plan 1=18,8=16,12=11,21=1", "evaluate peak --plan operated --save-as today"
    )
)
def evaluate(
    scenario: ScenarioName,
    plan: Annotated[
        str, typer.Option(help="Trains by mode, or the name of a saved plan or of one in the catalog.")
    ],
    each_day: EachDay = False,
    save_as: SaveAs = None,
    as_json: AsJson = False,
) -> None:
    """Score a plan and list the rules that it breaks."""
    from trainplan.workflows.plans.evaluate import evaluate

    print_evaluation(evaluate(scenario, plan, save_as=save_as, each_day=each_day), as_json=as_json)


@app.command(epilog=example("solve peak --save-as best", "solve peak --method exact --time-limit 60"))
def solve(
    scenario: ScenarioName,
    method: Annotated[
        Literal["hybrid", "paper", "exact"],
        typer.Option(help="Our genetic algorithm, the published one, or a proof for small catalogs."),
    ] = "hybrid",
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same run. Default: 1.")] = None,
    threads: Threads = None,
    generations: Annotated[
        int | None, typer.Option(help="Stop after this generation. For paper: 200.")
    ] = None,
    stall: Annotated[
        int | None, typer.Option(help="Stop after this many generations without a better plan.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop searching after this long.")
    ] = None,
    max_evaluations: Annotated[
        int | None, typer.Option(metavar="PLANS", help="Stop once this many plans have been scored.")
    ] = None,
    start_from: Annotated[
        list[str] | None,
        typer.Option(metavar="PLAN", help="A plan to start from, as for --plan. Repeatable."),
    ] = None,
    relief: Annotated[
        bool, typer.Option(help="If the best plan is crowded, find how many more trains clear it.")
    ] = True,
    effort: Annotated[
        float | None, typer.Option(help="hybrid: 2 goes on twice as long without a gain.")
    ] = None,
    parents: Annotated[int | None, typer.Option(help="paper: the population. Default: 50.")] = None,
    offspring: Annotated[int | None, typer.Option(help="paper: children a generation. Default: 100.")] = None,
    crossover: Annotated[float | None, typer.Option(help="paper: the crossover rate. Default: 0.9.")] = None,
    mutation: Annotated[float | None, typer.Option(help="paper: the mutation rate. Default: 0.2.")] = None,
    save_as: SaveAs = None,
    as_json: AsJson = False,
) -> None:
    """Search for the best plan, storing every plan that is scored."""
    from trainplan.workflows.runs.solve import solve

    with progress_bar("Solving") as progress:
        solution = solve(
            scenario,
            method=method,
            seed=seed,
            generations=generations,
            stall=stall,
            time_limit=time_limit,
            max_evaluations=max_evaluations,
            start_from=start_from or (),
            relief=relief,
            effort=effort,
            parents=parents,
            offspring=offspring,
            crossover=crossover,
            mutation=mutation,
            save_as=save_as,
            threads=threads,
            progress=progress,
        )
    print_solution(solution, as_json=as_json)
