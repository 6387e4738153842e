"""Printing a scored plan for people."""

from typing import TYPE_CHECKING

from trainplan.model.table import Table

from .console import print_details, print_json, print_table, say

if TYPE_CHECKING:
    from trainplan.model.result import Relief
    from trainplan.workflows.outcome import Evaluation, Solution

ESTIMATE_NOTE = "The demand is an estimate, not observed counts."
MOST_CROWDED_SHOWN = 10
STOP_REASONS = {
    "converged": "when fresh starts found nothing better",
    "proved": "having proved that no plan is better",
    "generations": "at its last generation",
    "stall": "after too many generations without a better plan",
    "time-limit": "at its time limit",
}


def print_evaluation(scored: "Evaluation", *, as_json: bool = False) -> None:
    if as_json:
        print_json(scored.to_dict())
    else:
        _print_plan(scored)
    _print_notes(scored)


def print_solution(solution: "Solution", *, as_json: bool = False) -> None:
    if as_json:
        print_json(solution.to_dict())
    else:
        _print_plan(solution)
        print(
            f"\nRun {solution.run_id} ({solution.method}, seed {solution.seed}) "
            f"scored {solution.evaluations:,} plans in {solution.seconds:.1f} s.\n"
            f"It stopped {STOP_REASONS[solution.stop_reason]}."
        )
        if not solution.proved:
            print(f"No plan can score below {solution.lower_bound:,.0f}: a gap of {solution.bound_gap:.1%}.")
    if not solution.acceptable:
        finding = "No acceptable plan exists" if solution.proved else "No acceptable plan was found"
        links = f"{solution.crowded_links} link{'s' * (solution.crowded_links > 1)}"
        relief = f"\n{_relief_sentence(solution.relief)}" if solution.relief else ""
        if (
            solution.proved
            and solution.relief
            and solution.relief.cleared
            and not solution.relief.extra_trains
        ):
            finding = "Under so small a crowding penalty, an acceptable plan is not the best"
        (say if as_json else print)(f"{finding}: the best plan leaves {links} crowded.{relief}")
    _print_notes(solution)


def _relief_sentence(relief: "Relief") -> str:
    if relief.impossible:
        return "No number of trains can clear it: the headway rules or the stations set the limit."
    if not relief.cleared:
        return "More trains did not clear it, up to all that the shortest headways allow."
    if not relief.extra_trains:
        return f"No more trains are needed: a further search found the acceptable plan {relief.plan}."
    extra = " and ".join(
        f"{trains} more train{'s' * (trains > 1)} of fleet '{fleet}'"
        for fleet, trains in relief.extra_trains.items()
    )
    return f"{extra} cleared it, with the plan {relief.plan}."


def _print_plan(scored: "Evaluation") -> None:
    rows = [
        (use.mode_id, use.trains, f"{use.headway_min:.2f}", f"{use.train_km:,.1f}")
        for use in scored.mode_uses
    ]
    print_table(
        Table(("mode", "trains", "headway (min)", "train-km"), rows), empty="The plan runs no trains."
    )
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
            "most crowded": _most_crowded(scored),
        }
    )
    if scored.violations:
        print("\nRules broken", *(violation.message for violation in scored.violations), sep="\n  ")


def _most_crowded(scored: "Evaluation") -> Table:
    rows = [
        (
            link.kind,
            link.mode_id,
            " > ".join(filter(None, (link.stop_id, link.to_stop_id))),
            link.flow / link.capacity,
        )
        for link in scored.link_flows
        if link.crowded and link.capacity
    ]
    return Table(
        ("link", "mode", "where", "load factor"), sorted(rows, key=lambda row: -row[3])[:MOST_CROWDED_SHOWN]
    )


def _print_notes(scored: "Evaluation") -> None:
    if scored.demand_is_estimate:
        say(ESTIMATE_NOTE)
    if scored.saved_as:
        say(f"Saved as {scored.saved_as}.")
