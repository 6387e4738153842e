"""`trainplan playbook`."""

from typing import Annotated, Any

import typer

from trainplan.support.table import Table

from .console import ESTIMATE_NOTE, print_json, print_sentences, print_table, progress_bar, say
from .options import AsJson, Threads, WithArchived, example, group, stored

app = group("Turn a sweep into a few plans and if-then rules for the control room.")

Reference = Annotated[str, stored("PLAYBOOK")]
MOST_LOST_PAIRS = 5


@app.command(epilog=example("playbook build conditions --name peak"))
def build(
    sweep: Annotated[str, stored("SWEEP")],
    name: Annotated[str | None, typer.Option(help="What to store it as. Default: the sweep's name.")] = None,
    max_rules: Annotated[
        int, typer.Option(help="The most rules for each situation, such as a closure.")
    ] = 10,
    checks: Annotated[int, typer.Option(help="At how many unseen conditions to measure regret.")] = 30,
    threads: Threads = None,
    as_json: AsJson = False,
) -> None:
    """Learn rules from a finished sweep over conditions, and measure their regret."""
    from trainplan.workflows.playbooks.building import build_playbook
    from trainplan.workflows.playbooks.details import show_playbook

    with progress_bar(sweep) as progress:
        version = build_playbook(
            sweep, name=name, max_rules=max_rules, checks=checks, threads=threads, progress=progress
        )
    say(f"Stored playbook {version}." if version.created else f"Playbook {version} is already the same.")
    _print_playbook(show_playbook(str(version)), as_json)


@app.command(
    epilog=example(
        "playbook ask peak --set demand.scale=0.9 --set fleet.high-capacity=44",
        """playbook ask closures --set 'rules.closed_sections=[["zhuwei", "guandu"]]'""",
    )
)
def ask(
    playbook: Reference,
    conditions: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A condition. Repeatable.")
    ] = None,
    lang: Annotated[str, typer.Option(help="en or zh-TW.")] = "en",
    as_json: AsJson = False,
) -> None:
    """Say which plan to run."""
    from trainplan.model.scenarios.setting_text import parse_changes
    from trainplan.workflows.playbooks.asking import ask_playbook

    advice = ask_playbook(playbook, parse_changes(conditions or ()), lang=lang)
    if as_json:
        print_json(advice.to_dict())
        if advice.outside:
            say(f"Warning: outside the conditions studied: {', '.join(advice.outside)}.")
        return
    print_sentences(advice.finding)
    if advice.by_mode.rows:
        print()
        print_table(advice.by_mode, without=["mode_id"], styles={"headway_min": ".1f"})
    if lost := advice.lost_trips.rows:
        print(f"\nThe largest of the {len(lost):,} flows that are not carried")
        largest = Table(advice.lost_trips.columns, lost[:MOST_LOST_PAIRS])
        print_table(largest, without=["station_id", "to_station_id"], styles={"trips_per_hour": ",.0f"})
    if advice.demand_is_estimate:
        say(ESTIMATE_NOTE)


@app.command("list", epilog=example("playbook list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the playbooks."""
    from trainplan.workflows.playbooks.details import playbook_listing

    table = playbook_listing(archived=archived)
    print_table(table, as_json=as_json, empty="There are no playbooks.", styles={"mean_regret": ".2%"})


@app.command(epilog=example("playbook show peak"))
def show(playbook: Reference, as_json: AsJson = False) -> None:
    """Show a playbook's rules and regret. `report playbook` says more."""
    from trainplan.workflows.playbooks.details import show_playbook

    _print_playbook(show_playbook(playbook), as_json)


def _print_playbook(details: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(details)
    else:
        print_sentences(details["finding"])
        several = len(details["situations"].rows) > 1
        if several:
            print()
            closures = any(row["no_service"] for row in details["situations"].records())
            hidden = ["demand_scale", "lost_share", *["no_service", "lost_trips"] * (not closures)]
            print_table(details["situations"], without=hidden, styles={"lost_trips": ",.0f"})
        print()
        hidden = ["bounds", "max_load_factor", *["situation"] * (not several)]
        print_table(details["rules"], without=hidden)
        if details["demand_is_estimate"]:
            say(ESTIMATE_NOTE)
    for warning in details["warnings"]:
        say(f"Warning: {warning}")
