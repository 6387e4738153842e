"""The sentences and tables that a playbook's report and its sheet share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from trainplan.model.plans.rules import RARE_HEADWAY_MIN
from trainplan.reports.columns import listing
from trainplan.reports.document import Column, Listing
from trainplan.reports.language import Language
from trainplan.reports.playbooks.regions import without_acceptable_plan
from trainplan.reports.playbooks.wording import Wording
from trainplan.support.table import Record

HIGH_REGRET = 0.02


def table(say: Language, key: str, rows: Sequence[Record], *specs: str | Column) -> Listing:
    """Its phrases are apart from those of other reports' tables of that name."""
    return replace(listing(say, f"playbook_{key}", rows, *specs), key=key)


def rule_rows(words: Wording, situations: Iterable[int]) -> list[Record]:
    playbook, say, rows = words.playbook, words.say, []
    for situation in situations:
        for number, rule in playbook.rules_of(situation).items():
            modes = playbook.modes_of(rule)
            loads = [edge.max_load_factor for edge in playbook.edges if edge.rule == number]
            verdict = "acceptable" if rule.acceptable else "crowded" if rule.label else "none"
            verdict = "no_trains" if rule.plan == "" else verdict
            rows.append(
                {
                    "rule_number": number,
                    "situation": situation,
                    "when": words.when(number),
                    "bounds": rule.bounds,
                    "label": rule.label,
                    "advice": say(f"advice.{verdict}", label=rule.label),
                    "plan": rule.plan,
                    "service": list(map(words.service, modes)),
                    "trains": sum(mode.trains for mode in modes) if rule.label else None,
                    "acceptable": rule.acceptable,
                    "max_load_factor": max(loads, default=None),
                }
            )
    return rows


def situation_row(words: Wording, number: int) -> Record:
    situation = words.playbook.situations[number - 1]
    return {
        "situation": number,
        "circumstances": words.situation(number),
        "no_service": words.track(number, situation.suspended),
        "demand_scale": situation.demand_scale,
        "lost_trips": situation.unreachable_trips,
        "lost_share": situation.unreachable_trips / (situation.total_trips or 1),
    }


def scope_sentences(words: Wording, situation: int) -> list[str]:
    """What was studied, and what a share of demand means."""
    playbook, say = words.playbook, words.say
    ranges = [words.range(condition, condition.low, condition.high) for condition in playbook.numbers]
    sentences = [say("playbook.studied", ranges=words.all_of(ranges))] if ranges else []
    own = playbook.situations[situation - 1]
    if len({round(one.total_trips / one.demand_scale) for one in playbook.situations}) == 1:
        sentences.append(say("playbook.full_demand", trips=own.total_trips / own.demand_scale))
    return sentences


def regret_sentences(words: Wording) -> list[str]:
    say, regret = words.say, words.playbook.regret
    where = say("playbook.unseen" if regret["unseen"] else "playbook.seen", count=len(words.playbook.checks))
    if regret["mean_regret"] is None:
        return [say("playbook.no_regret", where=where)]
    sentences = [say("playbook.regret", where=where, **regret)]
    if 0 < regret["acceptable_checks"] < regret["checks"]:
        sentences.append(say("playbook.acceptable_regret", **regret))
    if regret["missed_checks"]:
        sentences.append(say("playbook.missed_checks", **regret))
    return sentences


def unacceptable_rows(words: Wording, situations: Iterable[int]) -> list[Record]:
    return [
        {"situation": number, "circumstances": words.situation(number), "when": region}
        for number in situations
        for region in without_acceptable_plan(words, number)
    ]


def limit_warnings(words: Wording) -> list[str]:
    playbook, say = words.playbook, words.say
    longest = max(len(playbook.rules_of(number)) for number in range(1, len(playbook.situations) + 1))
    warnings = [say("playbook.over_limit", count=longest, limit=playbook.max_rules)] * (
        longest > playbook.max_rules
    )
    if share := max(situation.missed_share for situation in playbook.situations):
        warnings.append(say("playbook.missed_share", share=share))
    if (playbook.regret["mean_regret"] or 0) > HIGH_REGRET:
        warnings.append(say("playbook.high_regret", share=HIGH_REGRET))
    rare = dict.fromkeys(mode.label for mode in playbook.modes if mode.headway_min > RARE_HEADWAY_MIN)
    bounded = playbook.definition["rules"]["max_mode_headway_min"] or any(
        condition.setting == "rules.max_mode_headway_min" for condition in playbook.conditions
    )
    if rare and not bounded:
        warnings.append(say("playbook.rare_modes", plans=say.listed(rare), minutes=RARE_HEADWAY_MIN))
    return warnings
