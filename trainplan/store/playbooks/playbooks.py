"""Saving, loading and listing playbooks."""

import json
from dataclasses import asdict, fields, replace
from typing import Any

from sqlalchemy import Connection, Table, func, select
from sqlalchemy.dialects.postgresql import JSONB

from trainplan.model.playbooks import playbook as model
from trainplan.model.playbooks.conditions import Condition
from trainplan.store.listings import count_entries, listing, reference, versions_of
from trainplan.store.networks.entries import load_entries
from trainplan.store.queries import copy_rows
from trainplan.store.tables import playbooks as tables
from trainplan.store.tables.playbooks import playbooks
from trainplan.store.tables.sweeps import sweeps
from trainplan.store.versions import Version, add_version, content_hash, version_row
from trainplan.support.table import Table as Listing

# By the field of `Playbook`, each after those that it refers to.
_PARTS: dict[str, tuple[Table, type]] = {
    "conditions": (tables.playbook_conditions, Condition),
    "situations": (tables.playbook_situations, model.Situation),
    "rules": (tables.playbook_rules, model.Rule),
    "modes": (tables.playbook_modes, model.PlanMode),
    "edges": (tables.playbook_edges, model.Edge),
    "checks": (tables.playbook_checks, model.Check),
    "lost_trips": (tables.playbook_lost_trips, model.LostTrips),
    "mode_shares": (tables.playbook_mode_shares, model.ModeShare),
    "bottlenecks": (tables.playbook_bottlenecks, model.Bottleneck),
}


def save_playbook(db: Connection, name: str, playbook: model.Playbook, sweep_id: int) -> Version:
    head = {"sweep_id": sweep_id, "definition": playbook.definition, "max_rules": playbook.max_rules}
    version = add_version(db, playbooks, name, content_hash([sweep_id, asdict(playbook)]), **head)
    for part, (table, kind) in _PARTS.items() if version.created else ():
        names = [field.name for field in fields(kind)]
        rows = (
            (version.id, position, *(_stored(table, name, getattr(entry, name)) for name in names))
            for position, entry in enumerate(getattr(playbook, part), 1)
        )
        copy_rows(db, table, ["playbook_id", "position", *names], rows)
    return version


def _stored(table: Table, name: str, value: object) -> object:
    return json.dumps(value) if isinstance(table.c[name].type, JSONB) else value


def load_playbook(db: Connection, playbook_id: int, *, rules_only: bool = False) -> model.Playbook:
    """With `rules_only`, just what it takes to give advice."""
    row = version_row(db, playbooks, playbook_id)
    parts: dict[str, Any] = {
        part: tuple(kind(**entry) for entry in load_entries(db, table.c.playbook_id, playbook_id))
        for part, (table, kind) in _PARTS.items()
        if not rules_only or part in ("conditions", "situations", "rules", "modes")
    }
    parts["conditions"] = tuple(map(_as_saved, parts["conditions"]))
    return model.Playbook(definition=row.definition, max_rules=row.max_rules, **parts)


def _as_saved(condition: Condition) -> Condition:
    """Every list comes back as a tuple, but a setting's value must compare equal to one that is asked."""
    usual = list(condition.usual) if isinstance(condition.usual, tuple) else condition.usual
    return replace(condition, usual=usual)


def load_lost_trips(db: Connection, playbook_id: int, situation: int) -> list[model.LostTrips]:
    columns = tables.playbook_lost_trips.c
    query = select(*(columns[field.name] for field in fields(model.LostTrips))).order_by(columns.position)
    rows = db.execute(query.where(columns.playbook_id == playbook_id, columns.situation == situation))
    return [model.LostTrips(*row) for row in rows]


def playbook_table(db: Connection, *, archived: bool) -> Listing:
    rules, checks = tables.playbook_rules.c, tables.playbook_checks.c
    plans = select(func.count(rules.label.distinct())).where(rules.playbook_id == playbooks.c.id)
    regret = select(func.avg(checks.regret)).where(checks.playbook_id == playbooks.c.id)
    query = versions_of(
        playbooks,
        reference(sweeps).label("sweep"),
        count_entries(rules.playbook_id, playbooks).label("rules"),
        plans.scalar_subquery().label("plans"),
        regret.scalar_subquery().label("mean_regret"),
    ).join(sweeps, sweeps.c.id == playbooks.c.sweep_id)
    return listing(db, query, playbooks, archived=archived)
