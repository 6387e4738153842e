"""A sweep's jobs, and a scenario for each of its points."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy import Connection

from trainplan.model.runs.sweep import RECOMMENDED, SCENARIO, Point, Sweep
from trainplan.model.scenarios.setting_text import value_text
from trainplan.store.database.housekeeping import set_archived
from trainplan.store.scenarios import ScenarioRecord, load_record
from trainplan.store.sweeps.definitions import NewJob
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import MAX_NAME_LENGTH, content_hash, resolve
from trainplan.support.checked import SettingError
from trainplan.support.errors import NotFoundError
from trainplan.workflows.scenarios.scenarios import derive
from trainplan.workflows.sweeps.closures import ShortTurns


def find_base(db: Connection, scenario: str, key: tuple[str, ...] = (SCENARIO,)) -> ScenarioRecord:
    try:
        return load_record(db, resolve(db, scenarios, scenario).id)
    except NotFoundError as error:
        demo = " `trainplan demo` loads it." if scenario == "taipei-2005" else ""
        raise SettingError(key, f"{error}{demo}") from None


def with_scenarios_pinned(db: Connection, sweep: Sweep) -> Sweep:
    """The scenarios that a design varies over, as NAME@N, so that more seeds later meet the same ones."""
    if SCENARIO not in sweep.grid:
        return sweep
    pinned = [str(find_base(db, str(one), ("vary", SCENARIO)).version) for one in sweep.grid[SCENARIO]]
    return Sweep.parse(sweep.model_dump() | {"vary": sweep.grid | {SCENARIO: pinned}})


def make_jobs(db: Connection, name: str, sweep: Sweep, points: Sequence[Point]) -> list[NewJob]:
    bases = {one: find_base(db, one or sweep.scenario) for one in {point.scenario for point in points}}
    short_turns = {one: ShortTurns(db, base, name, sweep) for one, base in bases.items()}
    variants: dict[str, int] = {}
    jobs = []
    for number, point in enumerate(points, 1):
        with _blamed_on(point):
            named, changed = short_turns[point.scenario].apply(point)
            variant = _variant_name(name, named)
            if variant not in variants:
                variants[variant] = _variant_id(db, bases[point.scenario], variant, changed)
            for seed in sweep.fresh_seeds if point.confirms else sweep.seeds:
                search = None if point.confirms == RECOMMENDED else point.search(seed).identity()
                jobs.append(
                    NewJob(number, point.swept, seed, variants[variant], search, point.trial, point.confirms)
                )
    return jobs


def _variant_id(db: Connection, base: ScenarioRecord, name: str, point: Point) -> int:
    # A varied scenario gets a copy even if unchanged, since deleting a sweep takes its points' scenarios.
    if not point.scenario_changes and not point.scenario:
        return base.version.id
    variant, _ = derive(db, base, name, point.scenario_changes, message="A point of a sweep.")
    if variant.created:
        set_archived(db, "scenario", [variant.id], True)  # a grid would swamp `scenario list`
    return variant.id


def _variant_name(sweep: str, point: Point) -> str:
    changes = [(SCENARIO, point.scenario)] * bool(point.scenario) + sorted(point.scenario_changes.items())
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
