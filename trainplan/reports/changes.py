"""How a plan's figures differ from a baseline's, for one hour or a whole day."""

from collections.abc import Sequence
from dataclasses import replace

from trainplan.reports.columns import column, listing
from trainplan.reports.document import Column, Highlight, Listing, Tone
from trainplan.reports.language import Language, number
from trainplan.support.table import Record

# A percentage of a percentage, or of a few links, would only mislead.
NO_SHARE = ("max_load_factor", "crowded_links", "crowded_hour_count", "broken_rules", "modes", "changes")
COUNTED = ("trains", "crowded_links", "crowded_hour_count")
NEITHER_GOOD_NOR_BAD = ("trains", "train_km")


def changes_from(baseline: Record, own: Record, measures: Sequence[str]) -> Record:
    changes: Record = {"name": own["name"]}
    for key in measures:
        change = (own[key] or 0) - (baseline[key] or 0)
        changes |= {key: change, f"{key}_relative": change / baseline[key] if baseline[key] else None}
    return changes


def changes_listing(changes: Sequence[Record], measures: Sequence[str], say: Language) -> Listing:
    columns = []
    for key in measures:
        plain = column(say, key)
        heading = say("column.relative", heading=plain.heading)
        share = Column(f"{key}_relative", heading, "+.1%", hidden=key in NO_SHARE)
        columns.append(replace(plain, style="+" + plain.style.replace("load", ".1%"), aside=share))
    return listing(say, "changes", changes, "name", *columns, across=True, small=len(changes) <= 2)


def cost_sentence(own: Record, baseline: Record, change: Record, say: Language) -> str:
    moves = {
        key: _move(change[f"{key}_relative"], say)
        for key in ("social_cost", "operator_cost", "generalized_hours")
    }
    return say("compare.costs", name=own["name"], baseline=baseline["name"], **moves)


def change_highlights(
    baseline: Record, own: Record, change: Record, keys: Sequence[str], say: Language
) -> list[Highlight]:
    highlights = []
    for key in keys:
        shown, share = column(say, key), change[f"{key}_relative"]
        before, after = (number(side[key] or 0, shown.style) for side in (baseline, own))
        counted = key in COUNTED or share is None
        value = number(change[key], "+,.0f") if counted else number(share, "+.1%")
        neutral = key in NEITHER_GOOD_NOR_BAD or abs(change[key] if counted else share) < 0.005
        tone: Tone = "good" if change[key] < 0 else "bad"
        highlights.append(Highlight(shown.heading, value, f"{before} → {after}", "" if neutral else tone))
    return highlights


def _move(share: float | None, say: Language) -> str:
    if share is None:
        return say("move.from_nothing")
    return say(
        "move.same" if abs(share) < 5e-4 else "move.up" if share > 0 else "move.down", share=abs(share)
    )
