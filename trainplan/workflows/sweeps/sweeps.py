"""Defining a sweep, from a file, a stored one or options."""

import logging
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from trainplan.formats.settings_file import read_settings_file
from trainplan.model.runs.sweep import GRID, Sweep
from trainplan.model.scenarios.definition import flatten
from trainplan.model.tuning.design import Design
from trainplan.store.database.connection import transaction
from trainplan.store.sweeps.definitions import load_sweep, save_sweep
from trainplan.store.tables.sweeps import sweeps
from trainplan.store.versions import Version, find_version, lock_name, resolve
from trainplan.support.errors import NotFoundError
from trainplan.workflows.sweeps.closures import with_each_closure
from trainplan.workflows.sweeps.jobs import find_base, make_jobs, with_scenarios_pinned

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
    design: str | None = None,
    confirm: int | None = None,
) -> Version:
    """Store a sweep without running it. A changed sweep is a new version, which keeps the runs that fit.

    `sweep` is a TOML file, a stored sweep, a bundled example, or a new name for which `scenario` is given.
    The options add to it, or replace its values: `vary` has the values of each swept setting, `changes`
    the settings for every job, and `seeds` is a list or a count from 1. With `scenario`, nothing is taken
    from a stored sweep of that name. `name` stores it under another name.

    `design` is "grid", or "taguchi" to tune the varied search settings with an orthogonal array, or the name
    of such an array. `confirm` is the number of fresh seeds on which its recommendation is tried.
    """
    options = {"scenario": scenario, "seeds": seeds, "set": changes or None, "vary": vary or None}
    options |= {"design": design, "confirm": confirm}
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
    base = find_base(db, sweep.scenario)
    sweep = with_scenarios_pinned(db, with_each_closure(db, base, sweep))
    design = None if sweep.design == GRID else Design.of(sweep)
    points = list((design or sweep).points())
    jobs = make_jobs(db, name, sweep, points)
    ignored = set.intersection(*(set(point.search(0).unused()) for point in points))
    if ignored:
        log.warning("The sweep's method takes no notice of %s.", " or ".join(sorted(ignored)))
    if design and len(sweep.seeds) == 1:
        log.warning("With one seed, an effect cannot be told from noise. Add --seeds 5.")
    return save_sweep(db, name, sweep, base.version.id, jobs, design.array.name if design else None)
