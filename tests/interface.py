"""All that users' programs can rely on, a line each. A release records it, and later ones must keep it."""

import dataclasses
import inspect
import json
import shlex

import typer.main

import trainplan
from tests.stored import rows
from trainplan.cli.main import app
from trainplan.model.days.definition import DayDefinition, PeriodDefinition
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.model.runs.sweep import Sweep
from trainplan.model.scenarios.definition import ScenarioDefinition

# For the files and the database of `tests.releases.fill`.
JSON_COMMANDS = """
    db status; db url; sql --views
    network import line --name line; network list; network show line
    catalog import line --network line --name line; catalog list; catalog show line
    catalog generate --network line --name more --turn-back b
    od import july.csv --name counts; od list; od show counts; od matrix counts --network line
    scenario create peak.toml --name twin; scenario derive peak swamped --set demand.scale=9
    scenario update twin; scenario list; scenario show peak; scenario log summer; scenario diff peak summer
    evaluate peak --plan 1=1 --each-day --save-as thin; solve swamped --generations 0
    plan list; plan show thin; plan save again --run 1
    run list; run show 1; run alternatives 1
    day create weekday.toml --name twin; day derive weekday busy --set demand.scale=1.1; day list
    day show weekday; day diff weekday lean; day evaluate lean --plan rich; day solve weekday
    day tradeoff weekday --points 2; day plan list; day plan show rich; day plan save again --run 4
    report day all-day rich; sweep list; sweep show fleet
    timetable build today --name peak; timetable import feed --network line --name again
    timetable list; timetable show weekday; timetable check again; timetable simulate peak --scenario swamped
    timetable extras peak --scenario swamped --trains 1 --name relieved; report timetable weekday today
    report timetable relieved; report timetable again; report sweep tuned
    playbook build closures --name again --checks 1; playbook list; playbook show closures
    playbook ask closures --set 'rules.closed_sections=[["b","c"]]'; report playbook closures
    report playbook closures --sheet
    report plan circle; report plan thin; report compare thin best swamped; report run 1; report sweep fleet
"""
# The keys inside these are the user's own names.
OPEN_KEYS = {"plan", "extra_trains", "swept", "set", "vary", "fleet", "fixed", "changes", "trains"}
OPEN_KEYS |= {"train_km_by_fleet", "max_train_km", "standby", "cost_per_day", "recommended"}
OPEN_KEYS |= {"conditions", "bounds"}
VIEW_COLUMNS = """
    SELECT 'view ' || attrelid::regclass || ' ' || attname || ' ' || atttypid::regtype
    FROM pg_attribute JOIN pg_class ON oid = attrelid WHERE relnamespace = 'report'::regnamespace
"""


def interface(cli):
    """Call it in the folder that was filled."""
    settings = (
        f"setting {group.__name__} {name}"
        for group in (ScenarioDefinition, SearchSettings, Sweep, DayDefinition, PeriodDefinition)
        for name in group.dotted_names()
    )
    views = (line for (line,) in rows(VIEW_COLUMNS))
    return {*_python(), *_flags(), *settings, *views, *_json(cli)}


def commands(command=None, words=()):
    """Each command that can be run, after the words that name it."""
    command = command or typer.main.get_command(app)
    if not hasattr(command, "commands"):
        yield words, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*words, name))


def _python():
    for name in trainplan.__all__:
        thing = getattr(trainplan, name)
        yield from _member(name, thing)
        if inspect.isclass(thing):
            fields = (
                [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            )
            for member in {*fields, *dir(thing)} - set(dir(Exception)):
                if not member.startswith("_"):
                    yield from _member(f"{name}.{member}", getattr(thing, member, None))


def _member(name, thing):
    yield f"python {name}"
    parameters = inspect.signature(thing).parameters.values() if inspect.isfunction(thing) else ()
    for place, parameter in enumerate(parameters):
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        optional = "" if parameter.default is parameter.empty else " optional"
        if parameter.name != "self":
            yield f"python {name} {parameter.name}{position}{optional}"


def _flags():
    for words, command in commands():
        start = f"command {' '.join(words)}"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        yield f"{start} takes {len(arguments)}"
        for option in (one for one in command.params if one not in arguments):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{start} {flag}{'' if option.required else ' optional'}"


def _json(cli):
    for line in JSON_COMMANDS.replace("\n", ";").split(";"):
        if words := shlex.split(line):
            outcome = cli(*words, "--json")
            assert outcome.exit_code == 0, f"{line}: {outcome.stderr}"
            length = (
                1 if words[0] in ("evaluate", "solve", "sql") else 3 if words[:2] == ["day", "plan"] else 2
            )
            name = " ".join(words[:length])
            yield from _keys(f"json {name} ", json.loads(outcome.stdout))


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(path, item)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            if key not in OPEN_KEYS or isinstance(inner, list):
                yield from _keys(f"{path}.{key}", inner)
