"""Listing, showing and reporting playbooks."""

from dataclasses import asdict
from typing import Any

from trainplan.model.plans.plan import parse_plan
from trainplan.reports.language import Language
from trainplan.reports.playbooks import parts
from trainplan.reports.playbooks.report import playbook_document, summary
from trainplan.reports.playbooks.sheet import sheet_document
from trainplan.reports.playbooks.wording import Wording
from trainplan.store.database.connection import transaction
from trainplan.store.playbooks.playbooks import load_playbook, playbook_table
from trainplan.store.report_views import snapshot, view_row
from trainplan.store.tables.playbooks import playbooks
from trainplan.store.versions import resolve
from trainplan.support.errors import InputError
from trainplan.support.table import Record, Table
from trainplan.workflows.reports.output import Report

RULE_COLUMNS = (
    "rule",
    "situation",
    "when",
    "bounds",
    "label",
    "plan",
    "trains",
    "acceptable",
    "max_load_factor",
)


def playbook_listing(*, archived: bool = False) -> Table:
    with transaction() as db:
        return playbook_table(db, archived=archived)


def show_playbook(playbook: str) -> dict[str, Any]:
    """The conditions, situations, rules and regret of `playbook`, which is NAME or NAME@N."""
    words, head = _read(playbook, "en")
    book, numbers = words.playbook, list(words.networks)
    rules = (
        row | {"rule": row["rule_number"], "plan": None if row["plan"] is None else parse_plan(row["plan"])}
        for row in parts.rule_rows(words, numbers)
    )
    situations = [parts.situation_row(words, number) for number in numbers]
    conditions = list(map(asdict, book.conditions))
    return {
        "name": head["playbook"],
        "version": head["playbook_version"],
        "sweep": f"{head['sweep']}@{head['sweep_version']}",
        "scenario": f"{head['scenario']}@{head['scenario_version']}",
        "finding": summary(words),
        "warnings": parts.limit_warnings(words),
        "demand_is_estimate": head["demand_is_estimate"],
        **book.regret,
        "conditions": Table.of(conditions, list(conditions[0])),
        "situations": Table.of(situations, list(situations[0])),
        "rules": Table.of(rules, RULE_COLUMNS),
        "unacceptable": Table.of(parts.unacceptable_rows(words, numbers), ("situation", "when")),
    }


def report_playbook(
    playbook: str, *, sheet: bool = False, situation: int | None = None, lang: str = "en"
) -> Report:
    """The rules of `playbook`, how they were tested, and what the good plans have in common.

    With `sheet`, only what a duty manager needs, to print on one page. `situation` is the number of one
    situation, such as a closure, and gives the sheet for that alone. `lang` is "en" or "zh-TW".
    """
    words, head = _read(playbook, lang)
    numbers = list(words.networks)
    if situation is not None and situation not in numbers:
        raise InputError(f"There is no situation {situation}. This playbook has 1 to {len(numbers)}.")
    if sheet or situation:
        return Report(sheet_document(words, head, [situation] if situation else numbers))
    return Report(playbook_document(words, head))


def _read(playbook: str, lang: str) -> tuple[Wording, Record]:
    say = Language(lang)
    with snapshot() as db:
        version = resolve(db, playbooks, playbook)
        book = load_playbook(db, version.id)
        words = Wording(db, book, range(1, len(book.situations) + 1), say)
        return words, view_row(db, "playbooks", playbook_id=version.id)
