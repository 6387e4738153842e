"""Printing a scored day for people."""

from typing import TYPE_CHECKING

from trainplan.support.table import Table

from .console import print_details, print_json, print_sentences, print_table, say
from .outcome import print_notes

if TYPE_CHECKING:
    from trainplan.workflows.days.outcome import DayEvaluation, DaySolution


def print_day(scored: "DayEvaluation", *, as_json: bool = False) -> None:
    if as_json:
        print_json(scored.to_dict())
    else:
        _print_plan(scored)
    print_notes(scored)


def print_day_solution(solution: "DaySolution", *, as_json: bool = False) -> None:
    if as_json:
        print_json(solution.to_dict())
    else:
        _print_plan(solution)
        print_sentences(["", *solution.finding])
        if solution.options:
            _print_options(solution.options, solution.run_id)
    print_notes(solution)


def _print_plan(scored: "DayEvaluation") -> None:
    from trainplan.model.days.clock import span_text
    from trainplan.model.demand.coverage import hours_text

    rows = [
        (one.name, span_text(one.hours), one.trains, one.max_load_factor, one.crowded_links, one.plan)
        for one in scored.periods
    ]
    columns = ("period", "hours", "trains", "highest load", "crowded links", "trains by mode")
    print_table(Table(columns, rows), styles={"highest load": ".0%"})
    print()
    print_details(
        {
            "day": scored.day,
            "fitness": scored.fitness,
            "acceptable": scored.acceptable,
            "crowded hours": hours_text(scored.crowded_hours) or "none",
            "most trains": scored.trains,
            "train-km": {fleet: f"{km:,.0f}" for fleet, km in scored.train_km_by_fleet.items()},
            "modes": scored.modes,
            "changes of mode": scored.changes,
            "running cost": scored.running_cost,
            "fleet cost": scored.fleet_cost,
            "passenger cost": scored.passenger_cost,
            "social cost": scored.social_cost,
            "change cost": scored.change_cost or None,
            "ownership cost": scored.ownership_cost or None,
        }
    )
    broken = [one.message for one in scored.violations]
    for period in scored.periods:
        if period.violations:
            more = len(period.violations) - 1
            broken.append(
                f"{period.name}: {period.violations[0].message}" + f" And {more} more." * bool(more)
            )
    if broken:
        print_sentences(["", "Rules broken", *(f"  {message}" for message in broken)])


def _print_options(options: Table, run_id: int) -> None:
    columns = (
        "point",
        "train_km",
        "generalized_hours",
        "operator_cost",
        "trains",
        "crowded_links",
        "fitness",
    )
    *curve, fewest = options.records()
    print("\nPassenger time against train-km")
    print_table(Table.of(curve, columns))
    print("\nThe fewest trains")
    print_table(Table.of([fewest], columns))
    if fewest["crowded_links"]:
        print_sentences(["No plan was found that leaves every period uncrowded with the trains available."])
    elif fewest["least_trains"] < fewest["trains"]:
        print_sentences([f"No uncrowded plan has fewer than {fewest['least_trains']:,} trains."])
    else:
        print_sentences(["No uncrowded plan has fewer trains."])
    say(f"Save one with `trainplan day plan save NAME --run {run_id} --point N`.")
