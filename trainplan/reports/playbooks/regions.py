"""The ranges into which rules cut their conditions: as a chart, and where no plan is acceptable."""

from itertools import pairwise, product
from typing import NamedTuple

from trainplan.model.playbooks.conditions import Condition
from trainplan.reports.document import Column, Listing
from trainplan.reports.playbooks.wording import Wording


class Band(NamedTuple):
    """Values of one condition that no rule tells apart."""

    value: float
    """One of them."""
    heading: str
    onwards: str
    """In words, with all that are harder. Empty if that is all of the study."""


def bands(words: Wording, situation: int, condition: Condition) -> list[Band]:
    """The easiest first, if any is."""
    name, say = condition.setting, words.say
    bounds = [rule.bounds[name] for rule in words.playbook.rules_of(situation).values()]
    lows = sorted({condition.low, *(bound["min"] for bound in bounds)}, reverse=True)
    highs = sorted({condition.high, *(bound["max"] for bound in bounds)})
    if condition.easier is None:
        pairs = pairwise(sorted({*lows, *highs}))
        return [Band((low + high) / 2, "", words.range(condition, low, high)) for low, high in pairs]
    cuts, within, beyond = (highs, "max", "above") if condition.easier == "lower" else (lows, "min", "below")
    return [
        Band(
            cut,
            say(f"relation.{within}", value=words.value(name, cut)),
            "" if before is None else words.bound(name, beyond, before),
        )
        for before, cut in pairwise([None, *cuts])
        if cut is not None
    ]


def without_acceptable_plan(words: Wording, situation: int) -> list[str]:
    """Each such region in words. One that lies within another is left out."""
    playbook = words.playbook
    axes = [bands(words, situation, condition) for condition in playbook.numbers]
    found = set()
    for cell in product(*(range(len(axis)) for axis in axes)):
        values = {
            one.setting: axis[at].value for one, axis, at in zip(playbook.numbers, axes, cell, strict=True)
        }
        if not playbook.rules[playbook.rule_at(situation, values) - 1].acceptable:
            found.add(cell)
    directed = [at for at, condition in enumerate(playbook.numbers) if condition.easier]
    corners = (
        cell
        for cell in sorted(found)
        if not any((*cell[:at], cell[at] - 1, *cell[at + 1 :]) in found for at in directed)
    )
    texts = ([axis[at].onwards for axis, at in zip(axes, cell, strict=True)] for cell in corners)
    return [words.all_of(filter(None, parts)) or words.say("playbook.throughout") for parts in texts]


def chart(words: Wording, situation: int) -> Listing | None:
    """The plan's letter for each pair of bands. It takes just two numbers, each with an easier side."""
    playbook, say = words.playbook, words.say
    if len(playbook.numbers) != 2 or not all(condition.easier for condition in playbook.numbers):
        return None
    across, down = sorted(playbook.numbers, key=lambda condition: condition.easier != "lower")
    columns = {f"band_{at}": band for at, band in enumerate(bands(words, situation, across), 1)}
    rows = []
    for band in bands(words, situation, down):
        row = {"band": band.heading}
        for key, other in columns.items():
            values = {down.setting: band.value, across.setting: other.value}
            rule = playbook.rules[playbook.rule_at(situation, values) - 1]
            row[key] = "×" if rule.label is None else rule.label + " !" * (not rule.acceptable)
        rows.append(row)
    corner = Column("band", f"{words.heading(down.setting)} ↓   {words.heading(across.setting)} →")
    headed = [corner, *(Column(key, band.heading) for key, band in columns.items())]
    return Listing("chart", say("table.playbook_chart"), headed, rows, say("note.playbook_chart"))
