"""The answer of `playbook ask`, in sentences."""

from collections.abc import Iterator, Sequence

from trainplan.model.playbooks.conditions import Condition, Values
from trainplan.model.playbooks.lookup import Match
from trainplan.model.runs.sweep import CLOSED
from trainplan.model.scenarios.setting_text import value_text
from trainplan.reports.playbooks.wording import Wording
from trainplan.support.errors import some_of


def advice_sentences(
    words: Wording, match: Match, values: Values, assumed: Sequence[str], lost_trips: float
) -> Iterator[str]:
    playbook, say = words.playbook, words.say
    if assumed:
        settings = [f"{name} = {value_text(values.get(name))}" for name in assumed]
        yield say("playbook.assumed", settings=say.listed(settings))
    for condition in match.outside:
        asked = f"{condition.setting} = {value_text(values.get(condition.setting))}"
        key = "closure_outside" if condition.setting == CLOSED else "outside"
        yield say(f"playbook.{key}", asked=asked, studied=_studied(words, condition))
    if match.rule is None:
        yield say("playbook.no_advice")
        return
    rule = playbook.rules[match.rule - 1]
    when = say("playbook.semicolon").join(
        filter(None, [words.situation(rule.situation), *_when(words, match.rule)])
    )
    yield say("playbook.nearest" if match.outside else "playbook.applies", rule=match.rule, when=when)
    if rule.label is None:
        yield say("playbook.no_plan")
        return
    situation = playbook.situations[rule.situation - 1]
    crowded = "run_lacking" if situation.missed_share else "run_crowded"
    verdict = {True: "run", False: crowded, None: "run_untried"}[match.acceptable]
    trains = sum(mode.trains for mode in playbook.modes_of(rule))
    yield say(f"playbook.{verdict}" if trains else "playbook.run_nothing", label=rule.label, trains=trains)
    if suspended := situation.suspended:
        yield say("playbook.no_service", track=say.listed(words.track(rule.situation, suspended)))
    if lost_trips:
        yield say("playbook.lost_now", lost_trips=lost_trips)


def _when(words: Wording, rule: int) -> list[str]:
    """A situation's only rule needs no words of its own."""
    playbook = words.playbook
    alone = len(playbook.rules_of(playbook.rules[rule - 1].situation)) == 1
    return [] if alone and playbook.choices else [words.when(rule)]


def _studied(words: Wording, condition: Condition) -> str:
    if condition.kind == "choice" or len(condition.studied) == 1:
        return some_of(list(map(value_text, condition.studied)))
    return words.say("relation.between", low=value_text(condition.low), high=value_text(condition.high))
