"""Finding the rule for given conditions, also when they lie outside those studied."""

from dataclasses import dataclass, replace

from trainplan.model.playbooks.conditions import DEMAND, Condition, Values, is_condition
from trainplan.model.playbooks.playbook import Playbook
from trainplan.model.runs.sweep import CLOSED


@dataclass(frozen=True)
class Match:
    outside: list[Condition]
    """Each with the values that were studied."""
    rule: int | None = None
    acceptable: bool | None = None
    """None where the playbook cannot tell."""


def look_up(playbook: Playbook, values: Values, usual: Values) -> Match:
    """`values` are all the settings as asked, and `usual` all those of the playbook's scenario.

    Outside the conditions studied, the nearest rule applies only if its plan cannot break a rule there.
    """
    varied = {condition.setting for condition in playbook.conditions}
    changed = [name for name in values | usual if name not in varied and values.get(name) != usual.get(name)]
    outside = [_held_at(name, usual.get(name), values.get(name)) for name in changed if is_condition(name)]
    outside += [one for one in playbook.numbers if not one.low <= values[one.setting] <= one.high]
    situation = _situation(playbook, values)
    if situation is None:
        unknown = [one for one in playbook.choices if values.get(one.setting) not in one.studied]
        return Match([*outside, *(unknown or playbook.choices)])
    harder = [one for one in outside if not _is_easier(one, values.get(one.setting))]
    if any(condition.setting != DEMAND for condition in harder):
        return Match(outside)
    nearest = {one.setting: min(max(values[one.setting], one.low), one.high) for one in playbook.numbers}
    number = playbook.rule_at(situation, nearest)
    acceptable = playbook.rules[number - 1].acceptable
    # Easier conditions may clear a crowded plan, and more demand may crowd one that was not.
    in_doubt = harder if acceptable else len(harder) < len(outside)
    return Match(outside, number, None if in_doubt else acceptable)


def _held_at(setting: str, usual: object, asked: object) -> Condition:
    """A setting that the sweep did not vary, as a condition with one value."""
    return replace(Condition.of(setting, [usual, asked], usual), studied=(usual,))


def _is_easier(condition: Condition, value: float | None) -> bool:
    if condition.easier is None:
        return False
    return bool(value < condition.low if condition.easier == "lower" else value > condition.high)


def _situation(playbook: Playbook, values: Values) -> int | None:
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
