"""Archiving and deleting. NAME means every version of a thing here, and NAME@N one of them."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from sqlalchemy import Connection

from trainplan.store.database import housekeeping
from trainplan.store.database.connection import transaction
from trainplan.store.runs.runs import load_run, lock_run
from trainplan.store.versions import lock_name, resolve
from trainplan.support.errors import ConflictError, InputError, some_of

Kind: TypeAlias = Literal[
    "network", "catalog", "od", "scenario", "plan", "run", "sweep", "day", "day plan", "timetable", "playbook"
]

MOST_NAMED = 8


def archive(kind: Kind, reference: str | int) -> list[str]:
    """Hide a thing from lists. It can still be used by name. Returns what was archived.

    `kind` says what it is, such as "scenario" or "day plan". `reference` is NAME for all its versions, NAME@N
    for one, or a run's number.
    """
    return _set_archived(kind, reference, True)


def unarchive(kind: Kind, reference: str | int) -> list[str]:
    """Show an archived thing in lists again. Returns what was unarchived.

    `kind` and `reference` name the thing, as for `archive`.
    """
    return _set_archived(kind, reference, False)


def delete(
    kind: Kind, reference: str | int, *, confirm: Callable[[list[str]], bool] | None = None
) -> list[str]:
    """Delete a thing for ever, unless another depends on it. Returns what was deleted.

    `kind` says what it is, such as "scenario" or "day plan". `reference` is NAME for all its versions, NAME@N
    for one, or a run's number. `confirm` is called with a list of what would be deleted, and returns whether
    to go on.

    A sweep is deleted with its runs and the scenarios made for it, except those that something else needs. A
    deleted version's number is never used again.
    """
    with transaction() as db:
        ids = _find(db, kind, reference)
        _require_unused(db, kind, reference, ids)
        doomed = housekeeping.labels(db, kind, ids)
    if confirm and not confirm(doomed):
        return []
    with transaction() as db:
        if kind == "run":
            lock_run(db, ids[0])
        else:
            lock_name(db, housekeeping.KINDS[kind], str(reference).partition("@")[0])
        _require_unused(db, kind, reference, ids)  # again: the question may have stood for long
        housekeeping.delete_things(db, kind, ids)
    return doomed


def _set_archived(kind: Kind, reference: str | int, archived: bool) -> list[str]:
    with transaction() as db:
        ids = _find(db, kind, reference)
        housekeeping.set_archived(db, kind, ids, archived)
        return housekeeping.labels(db, kind, ids)


def _find(db: Connection, kind: Kind, reference: str | int) -> list[int]:
    if kind not in housekeeping.KINDS:
        raise InputError(f"'{kind}' is not a kind of thing. Choose from {', '.join(housekeeping.KINDS)}.")
    table, text = housekeeping.KINDS[kind], str(reference)
    if kind == "run":
        if not text.isdecimal():
            raise InputError(f"A run goes by its number, not '{text}'. See `trainplan run list`.")
        return [load_run(db, int(text)).id]
    version = resolve(db, table, text)
    return [version.id] if "@" in text else housekeeping.every_version(db, kind, text)


def _require_unused(db: Connection, kind: Kind, reference: str | int, ids: list[int]) -> None:
    if housekeeping.live_runs(db, kind, ids):
        raise ConflictError(
            f"The {kind} {reference} is running. Stop it first with `trainplan {kind} cancel`."
        )
    if users := housekeeping.dependents(db, kind, ids):
        raise ConflictError(
            f"The {kind} {reference} is needed by {some_of(users, MOST_NAMED)}. "
            f"Delete those first, or hide it with `trainplan {kind} archive`."
        )
