"""Printing a scored plan for people."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from trainplan.support.table import Record, Table

from .console import ESTIMATE_NOTE, print_details, print_json, print_sentences, print_table, say

if TYPE_CHECKING:
    from trainplan.model.plans.result import DateLoad
    from trainplan.workflows.days.outcome import DayEvaluation
    from trainplan.workflows.plans.outcome import Evaluation, Solution

MOST_CROWDED_SHOWN = 10
BAR_WIDTH = 25


def print_evaluation(scored: "Evaluation", *, as_json: bool = False) -> None:
    if as_json:
        print_json(scored.to_dict())
    else:
        _print_plan(scored)
    print_notes(scored)


def print_solution(solution: "Solution", *, as_json: bool = False) -> None:
    if as_json:
        print_json(solution.to_dict())
        if not solution.acceptable:
            say("\n".join(solution.finding))
    else:
        _print_plan(solution)
        print_sentences(["", *solution.finding])
    print_notes(solution)


def print_modes(modes: list[Record]) -> None:
    keys = ("mode_id", "mode", "trains", "headway_min", "train_km")
    rows = [[mode[key] for key in keys] for mode in modes]
    print_table(
        Table(("mode", "name", "trains", "headway (min)", "train-km"), rows),
        empty="The plan runs no trains.",
        styles={"headway (min)": ".2f", "train-km": ",.1f"},
    )


def _print_plan(scored: "Evaluation") -> None:
    details = scored.to_dict()
    print_modes(details["by_mode"])
    lost = {
        "same-station": scored.same_station_trips,
        "dropped": scored.dropped_trips,
        "unreachable": scored.unreachable_trips,
    }
    trips = [
        f"{scored.served_trips:,.0f} served",
        *(f"{count:,.0f} {kind}" for kind, count in lost.items() if count),
    ]
    print()
    print_details(
        {
            "scenario": f"{scored.scenario} ({scored.model})",
            "fitness": scored.fitness,
            "acceptable": scored.acceptable,
            "trains": scored.trains,
            "train-km": scored.train_km,
            "running cost": scored.running_cost,
            "fleet cost": scored.fleet_cost,
            "passenger cost": scored.passenger_cost,
            "generalized hours": scored.generalized_hours,
            "social cost": scored.social_cost,
            "highest load factor": scored.max_load_factor,
            "trips an hour": trips,
            "crowded links": scored.crowded_links,
            "crowds at": None if scored.demand_headroom is None else f"{scored.demand_headroom:+.1%} demand",
        }
    )
    if details["crowded"]:
        print("\nMost crowded")
        print_table(_most_crowded(details["crowded"]), styles={"load factor": ".3f"})
    if scored.days:
        print(f"\nCrowded on {scored.crowded_days} of {len(scored.days)} days")
        print_table(_day_chart(scored.days), styles={"trips an hour": ",.0f", "highest load": ".1%"})
    if scored.violations:
        print_sentences(["", "Rules broken", *(f"  {one.message}" for one in scored.violations)])


def _day_chart(days: Sequence["DateLoad"]) -> Table:
    per_load = BAR_WIDTH / max(1, *(day.max_load_factor for day in days))
    rows = [
        (
            f"{day.date:%a %Y-%m-%d}",
            day.trips,
            day.crowded_links,
            day.max_load_factor,
            ("█" if day.crowded_links else "░") * round(day.max_load_factor * per_load),
        )
        for day in days
    ]
    return Table(("date", "trips an hour", "crowded links", "highest load", ""), rows)


def _most_crowded(links: list[Record]) -> Table:
    rows = [
        (
            link["kind"],
            link["mode_id"],
            " > ".join(filter(None, (link["station"], link["to_station"]))),
            link["flow"] / link["capacity"],
        )
        for link in links
    ]
    return Table(
        ("link", "mode", "where", "load factor"), sorted(rows, key=lambda row: -row[3])[:MOST_CROWDED_SHOWN]
    )


def print_notes(scored: "Evaluation | DayEvaluation") -> None:
    if scored.demand_is_estimate:
        say(ESTIMATE_NOTE)
    if scored.saved_as:
        say(f"Saved as {scored.saved_as}.")
