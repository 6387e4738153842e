"""Defining a sweep: its grid, its jobs, and a scenario for each point."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from trainplan.formats.settings_file import read_settings_file
from trainplan.model.runs.sweep import Point, Sweep
from trainplan.model.scenarios.definition import flatten
from trainplan.model.scenarios.setting_text import value_text
from trainplan.store.database.connection import transaction
from trainplan.store.database.housekeeping import set_archived
from trainplan.store.scenarios import ScenarioRecord, load_record
from trainplan.store.sweeps.sweeps import NewJob, load_sweep, save_sweep
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.tables.sweeps import sweeps
from trainplan.store.versions import MAX_NAME_LENGTH, Version, content_hash, find_version, lock_name, resolve
from trainplan.support.checked import SettingError
from trainplan.support.errors import NotFoundError
from trainplan.workflows.scenarios.scenarios import derive
from trainplan.workflows.sweeps.closures import ShortTurns, with_each_closure

log = logging.getLogger(__name__)

EXAMPLES = Path(str(resources.files("trainplan.seed_data"))) / "sweeps"


def define_sweep(
    sweep: str | Path,
    *,
    name: str | None = None,
    scenario: str | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    changes: Mapping[str, Any] | None = None,
    seeds: int | Sequence[int] | None = None,
) -> Version:
    """Store a sweep without running it. A changed sweep is a new version, which keeps the runs that fit.

    `sweep` is a TOML file, a stored sweep, a bundled example, or a new name for which `scenario` is given.
    The options add to it, or replace its values: `vary` has the values of each swept setting, `changes`
    the settings for every job, and `seeds` is a list or a count from 1. With `scenario`, nothing is taken
    from a stored sweep of that name.
    """
    options = {"scenario": scenario, "seeds": seeds, "set": changes or None, "vary": vary or None}
    options = {key: value for key, value in options.items() if value is not None}
    with transaction() as db:
        stored = find_version(db, sweeps, sweep) if isinstance(sweep, str) else None
        if path := _file_of(sweep, use_example=not stored or scenario is not None):
            file = read_settings_file(path)
            with file.blamed(unless=flatten(options)):
                return _save(db, name or file.own_name, Sweep.combine(file.without_name, options))
        if scenario is not None:
            return _save(db, name or str(sweep), Sweep.parse(options))
        stored = find_sweep(db, str(sweep))
        if not options and not name:
            return stored
        return _save(db, name or stored.name, Sweep.combine(load_sweep(db, stored.id).model_dump(), options))


def _file_of(sweep: str | Path, *, use_example: bool) -> Path | None:
    if isinstance(sweep, Path) or sweep.lower().endswith(".toml"):
        return Path(sweep)
    return next((path for path in EXAMPLES.glob("*.toml") if use_example and path.stem == sweep), None)


def find_sweep(db: Connection, sweep: str) -> Version:
    try:
        return resolve(db, sweeps, sweep)
    except NotFoundError as error:
        examples = ", ".join(sorted(path.stem for path in EXAMPLES.glob("*.toml")))
        raise NotFoundError(
            f"{error} Define one with --scenario or a TOML file, or try {examples}."
        ) from None


def _save(db: Connection, name: str, sweep: Sweep) -> Version:
    lock_name(db, sweeps, name)
    try:
        base = load_record(db, resolve(db, scenarios, sweep.scenario).id)
    except NotFoundError as error:
        demo = " `trainplan demo` loads it." if sweep.scenario == "taipei-2005" else ""
        raise SettingError(("scenario",), f"{error}{demo}") from None
    sweep = with_each_closure(db, base, sweep)
    short_turns = ShortTurns(db, base, name, sweep)
    variants: dict[str, int] = {}
    jobs = []
    for number, point in enumerate(sweep.points(), 1):
        with _blamed_on(point):
            named, changed = short_turns.apply(point)
            variant = _variant_name(name, named)
            if variant not in variants:
                variants[variant] = _variant_id(db, base, variant, changed)
            for seed in sweep.seeds:
                search = point.search(seed).identity()
                jobs.append(NewJob(number, point.swept, seed, variants[variant], search))
    ignored = set.intersection(*(set(point.search(0).unused()) for point in sweep.points()))
    if ignored:
        log.warning("The sweep's method takes no notice of %s.", " or ".join(sorted(ignored)))
    return save_sweep(db, name, sweep, base.version.id, jobs)


def _variant_id(db: Connection, base: ScenarioRecord, name: str, point: Point) -> int:
    if not point.scenario_changes:
        return base.version.id
    variant, _ = derive(db, base, name, point.scenario_changes, message="A point of a sweep.")
    if variant.created:
        set_archived(db, "scenario", [variant.id], True)  # a grid would swamp `scenario list`
    return variant.id


def _variant_name(sweep: str, point: Point) -> str:
    changes = sorted(point.scenario_changes.items())
    name = f"{sweep}/" + ",".join(f"{key}={value_text(value)}" for key, value in changes)
    if len(name) > MAX_NAME_LENGTH or "@" in name:
        return f"{name.replace('@', ' v')[: MAX_NAME_LENGTH - 9]}~{content_hash(changes)[:8]}"
    return name


@contextmanager
def _blamed_on(point: Point) -> Iterator[None]:
    """A bad value is at its place in the sweep, not in a scenario."""
    try:
        yield
    except SettingError as error:
        name = ".".join(error.key)
        swept = any(f"{one}.".startswith(f"{name}.") for one in point.swept)
        key = ("seeds",) if name == "seed" else ("vary" if swept else "set", *error.key)
        raise SettingError(key, str(error)) from None
