"""`report playbook`: the rules, how far they can be trusted, and what the good plans have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import groupby, islice

from trainplan.model.playbooks.conditions import DEMAND
from trainplan.reports.document import Column, Document, Highlight, Listing, Section
from trainplan.reports.playbooks import parts
from trainplan.reports.playbooks.parts import table
from trainplan.reports.playbooks.regions import chart
from trainplan.reports.playbooks.wording import Wording
from trainplan.support.table import Record

MOST_NAMED = 6
MOST_LOST_PAIRS = 5


def playbook_document(words: Wording, head: Record) -> Document:
    """`head` is its row of `report.playbooks`."""
    playbook, say = words.playbook, words.say
    numbers = range(1, len(playbook.situations) + 1)
    place = "situation" if len(numbers) > 1 else "-situation"
    unacceptable = parts.unacceptable_rows(words, numbers)
    modes, links = _mode_rows(words), _bottleneck_rows(words)
    situations = [parts.situation_row(words, number) for number in numbers]
    worth_listing = len(numbers) > 1 or situations[0]["lost_trips"]
    rule_columns = "when -bounds -label advice ~service -plan trains -acceptable max_load_factor"
    plan_columns = "label -mode_id mode trains headway_min"
    situation_columns = "situation circumstances no_service ~demand_scale lost_trips lost_share"
    advice = [
        table(say, "situations", situations if worth_listing else [], situation_columns),
        table(say, "rules", parts.rule_rows(words, numbers), f"rule_number {place}", rule_columns),
        *filter(None, [chart(words, 1) if len(numbers) == 1 else None]),
        table(say, "unacceptable", unacceptable, place, "circumstances" * (len(numbers) > 1), "when"),
        replace(table(say, "plans", _plan_rows(words), place, plan_columns), drawn=True),  # as in `service`
        table(
            say, "lost_trips", list(_lost_rows(words)), place, "station_name to_station_name trips_per_hour"
        ),
    ]
    common = [
        table(
            say,
            "mode_shares",
            modes,
            "-mode_id mode used_in possible_in used_share fewest_trains most_trains",
        ),
        table(say, "bottlenecks", links, "link good_plans lowest_demand highest_demand"),
    ]
    name = f"{head['playbook']}@{head['playbook_version']}"
    return Document(
        kind="playbook",
        say=say,
        scope="playbook",
        title=say("playbook.title", name=name),
        subtitle=say("playbook.subtitle", **head, date=head["created_at"].date()),
        finding=[*summary(words), *_common_sentences(words, modes, links)],
        warnings=parts.limit_warnings(words),
        demand_is_estimate=head["demand_is_estimate"],
        highlights=_highlights(words, head),
        facts={"playbook": name} | playbook.regret,
        sections=[
            Section(say("section.playbook_rules"), advice),
            Section(say("section.playbook_common"), common),
            Section(say("section.playbook_evidence"), _evidence(words)),
        ],
    )


def summary(words: Wording) -> list[str]:
    playbook, say = words.playbook, words.say
    count = len(playbook.situations)
    labels = {rule.label for rule in playbook.rules} - {None}
    size = {"rules": len(playbook.rules), "plans": len(labels), "situations": count}
    sentences = [say("playbook.size_in_situations" if count > 1 else "playbook.size", **size)]
    sentences += [*parts.scope_sentences(words, 1), *parts.regret_sentences(words)]
    regions = parts.unacceptable_rows(words, range(1, count + 1))
    if not regions:
        return [*sentences, say("playbook.all_acceptable")]
    if count > 1:
        affected = len({region["situation"] for region in regions})
        return [*sentences, say("playbook.unacceptable_situations", count=affected, situations=count)]
    lacking = playbook.situations[0].missed_share or playbook.regret["missed_checks"]
    where = say("playbook.semicolon").join(_some([region["when"] for region in regions], words))
    return [*sentences, say("playbook.lacking" if lacking else "playbook.unacceptable", where=where)]


def _some(texts: Sequence[str], words: Wording) -> list[str]:
    more = len(texts) - MOST_NAMED
    return [*texts[:MOST_NAMED], *[words.say("playbook.more", count=more)] * (more > 0)]


def _common_sentences(words: Wording, modes: Sequence[Record], links: Sequence[Record]) -> Iterator[str]:
    say = words.say
    if always := [row["mode"] for row in modes if row["used_share"] == 1]:
        yield say("playbook.always_used", modes=say.listed(_some(always, words)))
    elif modes:
        yield say("playbook.none_always_used")
    if never := [row["mode_id"] for row in modes if not row["used_in"]]:
        yield say("playbook.never_used", modes=say.listed(_some(never, words)))
    if links:
        yield say("playbook.bottleneck", **links[0], of=sum(link["good_plans"] for link in links))


def _highlights(words: Wording, head: Record) -> list[Highlight]:
    shown = (("rules", ","), ("plans", ","), ("mean_regret", ".2%"), ("worst_regret", ".2%"))
    return [
        Highlight(
            words.say(f"highlight.playbook_{key}"), "–" if head[key] is None else format(head[key], style)
        )
        for key, style in shown
    ]


def _plan_rows(words: Wording) -> list[Record]:
    return [asdict(one) | {"mode": words.mode(one.situation, one.mode_id)} for one in words.playbook.modes]


def _lost_rows(words: Wording) -> Iterator[Record]:
    for situation, pairs in groupby(words.playbook.lost_trips, lambda pair: pair.situation):
        for pair in islice(pairs, MOST_LOST_PAIRS):
            start, end = (words.station(situation, one) for one in (pair.station_id, pair.to_station_id))
            yield asdict(pair) | {"station_name": start, "to_station_name": end}


def _mode_rows(words: Wording) -> list[Record]:
    rows = (
        asdict(one)
        | {"mode": words.mode(1, one.mode_id), "used_in": one.used, "possible_in": one.possible}
        | {"used_share": one.used / one.possible}
        for one in words.playbook.mode_shares
    )
    return sorted(rows, key=lambda row: -row["used_share"])


def _bottleneck_rows(words: Wording) -> list[Record]:
    rows = []
    for one in words.playbook.bottlenecks:
        here, there = (
            words.stop(one.situation, stop) for stop in (one.stop_id, one.to_stop_id or one.stop_id)
        )
        link = words.say(f"place.{one.kind}", here=here, there=there)
        rows.append(asdict(one) | {"link": link, "good_plans": one.plans})
    return rows


def _evidence(words: Wording) -> list[Listing]:
    playbook, say = words.playbook, words.say

    def rows(entries: Sequence[Record]) -> list[Record]:
        return [entry | entry["conditions"] | {"rule_number": entry["rule"]} for entry in entries]

    settings = [
        Column(one.setting, words.heading(one.setting), "d" if one.kind == "count" else "g")
        for one in playbook.numbers
    ]
    settings = [replace(one, style=".1%") if one.key == DEMAND else one for one in settings]
    return [
        table(
            say,
            "checks",
            rows(list(map(asdict, playbook.checks))),
            "rule_number",
            *settings,
            "-unseen ~fitness acceptable ~best_fitness best_acceptable regret",
        ),
        table(
            say,
            "edges",
            rows(list(map(asdict, playbook.edges))),
            "rule_number",
            *settings,
            "fitness max_load_factor crowded_links broken_rules",
        ),
    ]
