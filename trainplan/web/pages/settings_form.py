"""A scenario's settings as the fields of a form, and a filled form as changes."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args

from trainplan.model.days.clock import span_text
from trainplan.model.plans.plan import parse_plan, plan_text
from trainplan.model.scenarios.setting_text import parse_value, value_text
from trainplan.model.scenarios.settings import PRESET_WEIGHTS, WaitingModel
from trainplan.support.table import Record
from trainplan.web.templating import reference, references
from trainplan.web.visit import Fields
from trainplan.web.words import Words
from trainplan.workflows.demand.datasets import od_listing
from trainplan.workflows.networks.details import catalog_listing, network_listing
from trainplan.workflows.plans.editing import open_desk

CHOICES = {
    "demand.outside": ("error", "drop"),
    "objective.preset": tuple(PRESET_WEIGHTS),
    "assignment.model": get_args(WaitingModel),
}
AS_TYPED = ("demand.hours", "demand.days", "demand.dates", "demand.exclude_dates", "demand.calendar")
ORDER = ("demand", "fleet", "rules", "objective", "operation", "assignment", "inputs")


class Setting(NamedTuple):
    name: str
    label: str
    unit: str
    meaning: str
    value: str | list[str]
    """As the form shows it. A list has the ticked ones of `options`."""
    options: Sequence[tuple[str, str]] = ()


def groups_of(shown: Record, say: Words) -> dict[str, list[Setting]]:
    """`shown` is what `show_scenario` gives."""
    groups: dict[str, list[Setting]] = {group: [] for group in ORDER}
    inputs = {
        "network": (shown["network"], network_listing()),
        "catalog": (shown["catalog"], catalog_listing()),
        "demand.source": (shown["dataset"], od_listing()),
    }
    for name, (pinned, listing) in inputs.items():
        options = [(one, one) for one in dict.fromkeys([pinned, *references(listing)])]
        groups["inputs"].append(setting(name, pinned, say, options))
    for one in _settings(shown, say):
        groups.setdefault(one.name.partition(".")[0], []).append(one)
    for group in groups.values():
        group.sort(key=lambda one: (one.name != "demand.scale", isinstance(one.value, list)))
    return groups


def setting(
    name: str, value: str | list[str], say: Words, options: Sequence[tuple[str, str]] = ()
) -> Setting:
    label, unit, meaning = (
        say.parts(f"setting.{name}") if f"setting.{name}" in say.phrases() else (name, "", "")
    )
    return Setting(name, label, unit, meaning, value, options)


def for_fleet(name: str, fleet_id: str, value: object, say: Words) -> Setting:
    plain = setting(name, typed(value), say)
    return plain._replace(name=f"{name}.{fleet_id}", label=f"{plain.label} · {fleet_id}")


def typed(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return "" if value is None else value_text(value)


def _settings(shown: Record, say: Words) -> Iterator[Setting]:
    scenario = open_desk(reference(shown)).scenario
    network = scenario.network
    yield from (for_fleet("fleet", fleet.fleet_id, fleet.trains, say) for fleet in scenario.fleets)
    groups = {group: values for group, values in shown["settings"].items() if group != "fleet"}
    for name, value in ((f"{group}.{key}", own[key]) for group, own in groups.items() for key in own):
        if name == "rules.closed_sections":
            closed = [network.sections[network.section_index[here, there]] for here, there in value]
            options = {
                one: (
                    json.dumps([one.from_stop, one.to_stop]),
                    say.between(network, one.from_stop, one.to_stop),
                )
                for one in network.sections
            }
            yield setting(name, [options[one][0] for one in closed], say, list(options.values()))
        elif name == "rules.forbidden":
            modes = [
                (mode.mode_id, f"{mode.mode_id} · {say.mode(network, mode)}")
                for mode in scenario.catalog.modes
            ]
            yield setting(name, value, say, modes)
        elif name == "rules.fixed":
            yield setting(name, plan_text(value), say)
        elif name == "demand.hours" and value and value == list(range(value[0], value[-1] + 1)):
            yield setting(name, span_text(value), say)
        elif name != "demand.source" and not isinstance(value, dict):  # a calendar from a file stays as it is
            choices = [(one, say(f"choice.{one}")) for one in CHOICES.get(name, ())]
            yield setting(name, typed(value), say, choices)


def changes_in(fields: Fields, groups: dict[str, list[Setting]]) -> dict[str, Any]:
    """Only what differs from the form as it was shown. An emptied field restores the default."""
    changes: dict[str, Any] = {}
    for one in (one for group in groups.values() for one in group if one.name in fields):
        text, ticked = fields.text(one.name), [value for value in fields.getlist(one.name) if value]
        if isinstance(one.value, list):
            if set(ticked) != set(one.value):
                changes[one.name] = list(map(parse_value, ticked)) if "closed" in one.name else ticked
        elif text != one.value and one.name == "rules.fixed":
            fixed = dict.fromkeys(parse_plan(one.value)) | parse_plan(text)
            changes |= {f"{one.name}.{mode_id}": trains for mode_id, trains in fixed.items()}
        elif text != one.value:
            changes[one.name] = (text or None) if one.options or one.name in AS_TYPED else parse_value(text)
    return changes
