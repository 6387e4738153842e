"""`report playbook --sheet`: what a duty manager needs, on one page."""

from collections.abc import Sequence
from dataclasses import replace

from trainplan.model.runs.sweep import CLOSED
from trainplan.reports.document import Document, Listing, Section
from trainplan.reports.drawing import svg
from trainplan.reports.playbooks import parts
from trainplan.reports.playbooks.regions import chart
from trainplan.reports.playbooks.wording import Wording
from trainplan.support.table import Record
from trainplan.support.wrapping import wrap

# What page.css does with a sheet, in its pixels.
ZOOMS = {"large": 0.85, "medium": 0.695, "small": 0.6}
PAGE_WIDTH, PAGE_HEIGHT = 695, 1009
FONT, LINE, PADDING, PART_GAP = 13.5, 18.3, 16, 19
HEAD_AND_FOOT, AROUND_A_TABLE, AROUND_A_ROW = 290, 90, 7
SHARES = {"when": 0.22, "circumstances": 0.22, "advice": 0.1, "service": 0.52}


def sheet_document(words: Wording, head: Record, situations: Sequence[int]) -> Document:
    """In the largest print that fits. Too many situations for one page go on to the next."""
    playbook, say = words.playbook, words.say
    rules = [rule | {"trains_used": rule["trains"]} for rule in parts.rule_rows(words, situations)]
    about = [parts.situation_row(words, number) for number in situations]
    if len(about) > 1 and len(rules) == len(about):
        closures = any(condition.setting == CLOSED for condition in playbook.conditions)
        instruction = "find_closure" if closures else "find_situation"
        rows = [rule | _with_further_track(words, row) for rule, row in zip(rules, about, strict=True)]
        columns = ["situation circumstances advice service trains_used", "lost_trips" * closures]
        tables = [parts.table(say, "sheet", rows, *columns)]
    else:
        instruction = "first_rule" if len(about) == 1 else "find_both"
        tables = [_rules_of(words, row, rules, alone=len(about) == 1) for row in about]
    if len(about) == 1 and (lookup := chart(words, situations[0])) and size_of([*tables, lookup]):
        tables.append(lookup)
    scope = parts.scope_sentences(words, situations[0])
    if playbook.regret["acceptable_regret"] is not None:
        scope.append(say("playbook.short_regret", **playbook.regret))
    name = f"{head['playbook']}@{head['playbook_version']}"
    return Document(
        kind="playbook sheet",
        say=say,
        scope="sheet",
        look=f"sheet {size_of(tables) or 'medium'}",
        title=say("playbook.title", name=name),
        subtitle=say("playbook.subtitle", **head, date=head["created_at"].date()),
        finding=[say(f"playbook.{instruction}"), say("space").join(scope)],
        demand_is_estimate=head["demand_is_estimate"],
        facts={"playbook": name} | playbook.regret,
        sections=[Section("", tables)],
    )


def _with_further_track(words: Wording, row: Record) -> Record:
    """Most closures name all the track that has no trains. The others say what they leave out."""
    say, situation = words.say, words.playbook.situations[row["situation"] - 1]
    named = [pair for choice in situation.choices for pair in choice.get(CLOSED, ())]
    further = words.track(row["situation"], [pair for pair in situation.suspended if pair not in named])
    text = say("playbook.further", closure=row["circumstances"], track=say.listed(further))
    return row | {"circumstances": text} if further else row


def _rules_of(words: Wording, about: Record, rules: Sequence[Record], *, alone: bool) -> Listing:
    say, number = words.say, about["situation"]
    own = [rule for rule in rules if rule["situation"] == number]
    listing = parts.table(say, "sheet", own, "rule_number when advice service trains_used")
    losses = [say("playbook.no_service", track=say.listed(about["no_service"]))] * bool(about["no_service"])
    losses += [say("playbook.lost", **about)] * bool(about["lost_trips"])
    return replace(
        listing,
        key=listing.key if alone else f"situation_{number}",
        title=f"{number}. {about['circumstances']}" if about["circumstances"] else listing.title,
        note=say("space").join(losses),
    )


def size_of(tables: Sequence[Listing]) -> str | None:
    """None if they need more than a page."""
    for size, zoom in ZOOMS.items():
        height = HEAD_AND_FOOT + AROUND_A_TABLE * len(tables)
        for table in tables:
            widths = {
                one.key: SHARES[one.key] * PAGE_WIDTH / zoom for one in table.columns if one.key in SHARES
            }
            if any(column.key == "lost_trips" for column in table.columns):
                height += round(4 * LINE)  # its heading wraps in a narrow column
            for row in table.rows:
                lines = (_lines(row[key], width - PADDING) for key, width in widths.items())
                height += AROUND_A_ROW + round(LINE * max(lines, default=1))
        if height <= PAGE_HEIGHT / zoom:
            return size
    return None


def _lines(text: str | Sequence[str], room: float) -> int:
    """Words wrap, and the parts of a list stand side by side where they fit."""
    if isinstance(text, str):
        return len(wrap(text, room, _width))
    lines, free = 0, 0.0
    for part in text:
        width = _width(part) + PART_GAP
        lines, free = (lines, free - width) if width <= free else (lines + _lines(part, room), room - width)
    return lines


def _width(text: str) -> float:
    return svg.text_width(text) * FONT / svg.FONT_SIZE
