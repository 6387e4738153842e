"""`playbook ask`. It reads the stored rules, and assigns nothing."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from trainplan.model.plans.plan import parse_plan
from trainplan.model.playbooks.conditions import DEMAND, Values, setting_names, setting_values
from trainplan.model.playbooks.lookup import find_situation, look_up
from trainplan.model.playbooks.playbook import Playbook
from trainplan.model.runs.sweep import CLOSED
from trainplan.model.scenarios.definition import ScenarioDefinition, plain_settings
from trainplan.model.scenarios.scenario import require_in_network
from trainplan.reports.language import Language
from trainplan.reports.playbooks.advice import advice_sentences
from trainplan.reports.playbooks.wording import Wording
from trainplan.store.playbooks.playbooks import load_lost_trips, load_playbook
from trainplan.store.report_views import snapshot
from trainplan.store.tables.playbooks import playbooks
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import resolve, version_by_id
from trainplan.support.errors import InputError
from trainplan.support.table import Table

MODE_COLUMNS = ("mode_id", "mode", "trains", "headway_min")
TRIP_COLUMNS = ("station_id", "to_station_id", "station", "to_station", "trips_per_hour")


@dataclass(frozen=True, kw_only=True)
class Advice:
    """What a playbook says to run. Where it has no plan to give, `plan` is None."""

    playbook: str
    conditions: dict[str, Any]
    """The value of each of the playbook's conditions, and of any other setting that was given."""
    assumed: list[str]
    """The conditions that were not given, and so have their usual values."""
    outside: list[str]
    """The settings whose values lie outside those studied."""
    finding: list[str]
    rule: int | None = None
    label: str | None = None
    plan: dict[str, int] | None = None
    acceptable: bool | None = None
    """None where the playbook cannot tell."""
    scenario: str | None = None
    """One of the sweep's, which has the plan's modes and the closure."""
    by_mode: Table = field(default=Table(MODE_COLUMNS, ()), repr=False)
    unreachable_trips: float | None = None
    lost_trips: Table = field(default=Table(TRIP_COLUMNS, ()), repr=False)
    demand_is_estimate: bool

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        return {
            name: value.records() if isinstance(value, Table) else value for name, value in values.items()
        }


def ask_playbook(playbook: str, conditions: Mapping[str, Any] | None = None, *, lang: str = "en") -> Advice:
    """The plan that `playbook` gives for `conditions`, such as `{"demand.scale": 0.9}`.

    A condition that is left out has its value in the sweep's scenario. Outside the conditions studied, the
    advice says so, and has a plan only if that cannot break a rule. `lang` is "en" or "zh-TW".
    """
    say, given = Language(lang), plain_settings(conditions or {})
    with snapshot() as db:
        version = resolve(db, playbooks, playbook)
        book = load_playbook(db, version.id, rules_only=True)
        words = Wording(db, book, [1], say)
        values, usual = _settings(book, given, words)
        number = find_situation(book, values) or 1
        situation = book.situations[number - 1]
        words = Wording(db, book, [number], say) if number > 1 else words
        match = look_up(book, values, usual, words.networks[number], words.catalogs[number])
        rule = book.rules[match.rule - 1] if match.rule else None
        lost = load_lost_trips(db, version.id, number) if rule else []
        scenario = version_by_id(db, scenarios, situation.scenario_id)
    growth = values[DEMAND] / situation.demand_scale
    names, asked = [condition.setting for condition in book.conditions], setting_names(given)
    assumed = [name for name in names if name not in asked]
    answer: dict[str, Any] = {}
    if rule:
        modes = (asdict(one) | {"mode": words.mode(number, one.mode_id)} for one in book.modes_of(rule))
        pairs = ((pair.station_id, pair.to_station_id, growth * pair.trips_per_hour) for pair in lost)
        trips = [(a, b, words.station(number, a), words.station(number, b), count) for a, b, count in pairs]
        answer = {
            "label": rule.label,
            "plan": None if rule.plan is None else parse_plan(rule.plan),
            "scenario": str(scenario),
            "by_mode": Table.of(modes, MODE_COLUMNS),
            "unreachable_trips": growth * situation.unreachable_trips,
            "lost_trips": Table(TRIP_COLUMNS, trips),
        }
    return Advice(
        playbook=str(version),
        conditions={name: values.get(name) for name in (*names, *asked)},
        assumed=assumed,
        outside=[condition.setting for condition in match.outside],
        finding=list(advice_sentences(words, match, values, assumed, growth * situation.unreachable_trips)),
        rule=match.rule,
        acceptable=match.acceptable,
        demand_is_estimate=situation.demand_is_estimate,
        **answer,
    )


def _settings(book: Playbook, given: Values, words: Wording) -> tuple[Values, Values]:
    """All the settings as asked, checked as a scenario's would be, and all of them as usual."""
    usual, network = ScenarioDefinition.parse(book.definition), words.networks[1]
    normal = setting_values(usual, network)
    # An empty value is more likely a slip than a wish for the default, unless that is a choice or no limit.
    optional = {one.setting for one in book.choices} | {name for name in normal if normal[name] is None}
    try:
        if empty := [name for name, value in given.items() if value is None and name not in optional]:
            raise InputError(f"The setting '{empty[0]}' needs a value.")
        asked = usual.changed(given)
        if asked.network == usual.network:
            require_in_network(asked, network)
    except InputError as error:
        hint = f"This playbook's conditions are: {', '.join(one.setting for one in book.conditions)}."
        if CLOSED in str(error):
            section = network.sections[0]
            hint = f"""Write pairs of stop ids: '{CLOSED}=[["{section.from_stop}", "{section.to_stop}"]]'."""
        raise InputError(f"{error} {hint}") from None
    return setting_values(asked, network), normal
