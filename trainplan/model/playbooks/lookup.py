"""Finding the rule for given conditions, also when they lie outside those studied."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.model.playbooks.conditions import DEMAND, FLEET, Condition, Values, is_condition
from trainplan.model.playbooks.playbook import Playbook, Rule
from trainplan.model.runs.sweep import CLOSED


@dataclass(frozen=True)
class Match:
    outside: list[Condition]
    """Each with the values that were studied."""
    rule: int | None = None
    acceptable: bool | None = None
    """None where the playbook cannot tell."""


def find_situation(playbook: Playbook, values: Values) -> int | None:
    """A closure also answers for any wider one that stays within the track that it suspends."""
    closed = {tuple(pair) for pair in values[CLOSED]}
    fitting = []
    for number, situation in enumerate(playbook.situations, 1):
        suspended = {tuple(pair) for pair in situation.suspended}
        for choice in situation.choices:
            if all(values.get(name) == value for name, value in choice.items()):
                return number
            others_agree = all(values.get(name) == choice[name] for name in choice if name != CLOSED)
            if others_agree and CLOSED in choice and set(map(tuple, choice[CLOSED])) <= closed <= suspended:
                fitting.append((len(suspended), number))
    return min(fitting)[1] if fitting else None


def look_up(playbook: Playbook, values: Values, usual: Values, network: Network, catalog: Catalog) -> Match:
    """`values` are all the settings as asked, and `usual` all those of the playbook's scenario.

    Outside the conditions studied, the nearest rule applies only if its plan cannot break a rule there.
    The network and the catalog are those of the situation.
    """
    varied = {condition.setting for condition in playbook.conditions}
    changed = [name for name in values | usual if name not in varied and values.get(name) != usual.get(name)]
    outside = [_held_at(name, usual.get(name), values.get(name)) for name in changed if is_condition(name)]
    nearest = {one.setting: _nearest(one, values[one.setting]) for one in playbook.numbers}
    outside += [one for one in playbook.numbers if nearest[one.setting] != values[one.setting]]
    situation = find_situation(playbook, values)
    if situation is None:
        unknown = [one for one in playbook.choices if values.get(one.setting) not in one.studied]
        return Match([*outside, *(unknown or playbook.choices)])
    harder = {one.setting for one in outside if not _is_easier(one, values.get(one.setting))}
    fewer = {name: values[name] for name in harder if name.startswith(FLEET)}
    if harder - {DEMAND, *fewer}:
        return Match(outside)
    first = playbook.rule_at(situation, nearest)
    for number, rule in playbook.rules_of(situation).items():
        if rule.fits(nearest) and (not fewer or _has_the_trains(playbook, rule, fewer, network, catalog)):
            if rule.acceptable:
                return Match(outside, number, None if DEMAND in harder else True)
            # Easier conditions may clear a crowded plan, and a smaller fleet may have a plan of its own.
            return Match(outside, number, False if len(harder) == len(outside) and number == first else None)
    return Match(outside)


def _held_at(setting: str, usual: object, asked: object) -> Condition:
    """A setting that the sweep did not vary, as a condition with one value."""
    return replace(Condition.of(setting, [usual, asked], usual), studied=(usual,))


def _nearest(condition: Condition, value: float | None) -> Any:
    """None is no limit at all."""
    if value is None:
        return condition.low if condition.easier == "lower" else condition.high
    return min(max(value, condition.low), condition.high)


def _is_easier(condition: Condition, value: float | None) -> bool:
    if condition.easier is None or value is None:
        return condition.easier is not None
    return bool(value < condition.low if condition.easier == "lower" else value > condition.high)


def _has_the_trains(
    playbook: Playbook, rule: Rule, sizes: Values, network: Network, catalog: Catalog
) -> bool:
    needed = Counter[str]()
    for used in playbook.modes_of(rule):
        mode = catalog.modes[catalog.mode_index[used.mode_id]]
        full = network.fleets[network.fleet_index[mode.fleet_id]].units
        needed[mode.fleet_id] += used.trains * (mode.units or full)
    return rule.plan is not None and all(
        needed[fleet.fleet_id] <= sizes[FLEET + fleet.fleet_id] * fleet.units
        for fleet in network.fleets
        if FLEET + fleet.fleet_id in sizes
    )
