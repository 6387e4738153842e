"""`trainplan scenario`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trainplan.support.table import Table

from .announcements import print_stored
from .console import print_details, print_json, print_table
from .options import AsJson, WithArchived, example, group, stored

if TYPE_CHECKING:
    from trainplan import Version

app = group("Define planning problems, and follow their history.")

Reference = Annotated[str, stored("SCENARIO")]
Message = Annotated[str | None, typer.Option("--message", "-m", help="Why, for the log.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting; KEY=default restores it. Repeatable."),
]


@app.command(epilog=example("scenario create peak.toml"))
def create(
    file: Annotated[Path, typer.Argument(help="A TOML file.")],
    name: Annotated[str | None, typer.Option(help="Instead of the name in the file.")] = None,
    message: Message = None,
    as_json: AsJson = False,
) -> None:
    """Store the scenario in a TOML file."""
    from trainplan.workflows.scenarios.scenarios import create_scenario

    announce_stored("scenario", create_scenario(file, name=name, message=message), as_json)


@app.command(
    epilog=example(
        'scenario derive peak growth --set demand.scale=1.1 -m "Demand +10%"',
        "scenario derive peak overhaul --set fleet.high-capacity=42",
    )
)
def derive(
    base: Annotated[str, typer.Argument(help="The scenario to start from.")],
    new: Annotated[str, typer.Argument(help="The name to store the result under.")],
    changes: Changes = None,
    latest: Annotated[
        bool, typer.Option("--latest", help="Move to the newest versions of the inputs.")
    ] = False,
    message: Message = None,
    as_json: AsJson = False,
) -> None:
    """Make a scenario from another, with a few changes."""
    from trainplan.model.scenarios.setting_text import parse_changes
    from trainplan.workflows.scenarios.scenarios import derive_scenario

    announce_stored(
        "scenario",
        derive_scenario(base, new, parse_changes(changes or ()), latest=latest, message=message),
        as_json,
    )


@app.command(epilog=example('scenario update peak -m "With June\'s counts"'))
def update(
    scenario: Reference, changes: Changes = None, message: Message = None, as_json: AsJson = False
) -> None:
    """Move a scenario to its newest inputs, as a new version."""
    derive(scenario, scenario.partition("@")[0], changes, latest=True, message=message, as_json=as_json)


@app.command("list", epilog=example("scenario list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the scenarios."""
    from trainplan.workflows.scenarios.history import scenario_listing

    empty = "There are no scenarios. Make one with `trainplan scenario create`."
    table = scenario_listing(archived=archived)
    print_table(table, as_json=as_json, empty=empty)


@app.command(epilog=example("scenario show peak", "scenario show peak@1 --toml > peak.toml"))
def show(
    scenario: Reference,
    toml: Annotated[bool, typer.Option("--toml", help="Print a file that `create` takes back.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a scenario's inputs and every setting."""
    from trainplan.model.scenarios.definition import flatten
    from trainplan.model.scenarios.setting_text import value_text
    from trainplan.workflows.scenarios.history import scenario_toml, show_scenario

    if toml and as_json:
        raise typer.BadParameter("choose --toml or --json.")
    if toml:
        print(scenario_toml(scenario), end="")
        return
    details = show_scenario(scenario)
    if not as_json:
        settings = flatten(details["settings"]).items()
        rows = [(name, value_text(value)) for name, value in settings if value not in (None, [])]
        details["settings"] = Table(("setting", "value"), rows)
    print_details(details, as_json=as_json)


@app.command(epilog=example("scenario log growth"))
def log(scenario: Reference, as_json: AsJson = False) -> None:
    """Show where a scenario came from: who changed what, and when."""
    from trainplan.model.scenarios.setting_text import value_text
    from trainplan.workflows.scenarios.history import scenario_log

    history = scenario_log(scenario)
    if as_json:
        print_json(history)
        return
    for number, entry in enumerate(history.records()):
        changes = entry.pop("changes")
        print("\n" if number else "", end="")
        print_details(entry)
        for name, value in changes.items():
            print(f"  {name} = {value_text(value)}")


@app.command(epilog=example("scenario diff peak growth", "scenario diff peak@1 peak@2"))
def diff(
    before: Annotated[str, typer.Argument(help="A scenario.")],
    after: Annotated[str, typer.Argument(help="The scenario to compare it with.")],
    as_json: AsJson = False,
) -> None:
    """Show how two scenarios differ, in settings and in inputs."""
    from trainplan.workflows.scenarios.history import scenario_diff

    print_differences(scenario_diff(before, after), "scenarios", as_json)


def print_differences(table: Table, things: str, as_json: bool) -> None:
    from trainplan.model.scenarios.setting_text import value_text

    if not as_json:  # rounding could hide a change, except to trips
        rows = [row if row[0] == "demand" else (*row[:2], *map(value_text, row[2:])) for row in table.rows]
        table = Table(table.columns, rows)
    print_table(table, as_json=as_json, empty=f"The two {things} are the same.")


def announce_stored(kind: str, version: "Version", as_json: bool) -> None:
    if as_json:
        print_stored(version)
    else:
        print(f"Stored the {kind} {version}." if version.created else f"{version} already has this content.")
