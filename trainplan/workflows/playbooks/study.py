"""Reading a sweep as a study of conditions, or saying what to run so that it is one."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.model.plans.plan import parse_plan, to_genes
from trainplan.model.playbooks.conditions import (
    DEMAND,
    FLEET,
    Condition,
    Values,
    is_condition,
    setting_names,
    setting_values,
)
from trainplan.model.runs.sweep import CLOSED, GRID
from trainplan.model.scenarios.definition import ScenarioDefinition, flatten
from trainplan.model.scenarios.setting_text import value_text
from trainplan.search.feasibility import require_feasible
from trainplan.search.playbooks.learning import Evidence
from trainplan.store.networks.networks import load_network
from trainplan.store.playbooks.evidence import JobRow, best_for_trains, jobs_of
from trainplan.store.scenarios import load_record, load_scenario
from trainplan.store.tables.sweeps import sweeps
from trainplan.store.versions import Version, content_hash, version_row
from trainplan.support.arrays import Genes
from trainplan.support.errors import ConflictError, InfeasibleError, InputError

FEWEST_POINTS = 3
MOST_ALTERNATIVES = 400


@dataclass(frozen=True)
class Study:
    definition: ScenarioDefinition
    conditions: list[Condition]
    evidence: list[Evidence]


class _Job(NamedTuple):
    row: JobRow
    values: Values
    """Of the conditions."""


def read_study(db: Connection, sweep: Version) -> Study:
    head, rows = version_row(db, sweeps, sweep.id), jobs_of(db, sweep.id)
    if head.design != GRID:
        raise InputError(
            f"The sweep {sweep} tunes search settings, and a playbook needs a grid of conditions. Run "
            f"`trainplan sweep NAME --scenario SCENARIO --vary {DEMAND}=0.6,0.8,1`, with any others."
        )
    base = load_record(db, head.scenario_id).definition
    networks = {one: load_network(db, one) for one in {row.network_id for row in rows}}
    network = networks[rows[0].network_id]
    settings = [_scenario_settings(head.fixed | row.swept) for row in rows]
    distinct = {repr(one): (one, row.network_id) for one, row in zip(settings, rows, strict=True)}
    full = {key: setting_values(base.changed(one), networks[own]) for key, (one, own) in distinct.items()}
    names = dict.fromkeys(name for one in head.varied for row in rows for name in _names(one, row.swept))
    varied = [name for name in names if len({repr(values.get(name)) for values in full.values()}) > 1]
    same = dict(zip(setting_names(settings[0]), settings[0].values(), strict=True))
    definition = base.changed({name: value for name, value in same.items() if name not in varied})
    usual = setting_values(definition, network)
    conditions = [
        Condition.of(name, (one.get(name) for one in full.values()), usual.get(name)) for name in varied
    ]
    jobs = [
        _Job(row, {name: full[repr(one)].get(name) for name in varied})
        for row, one in zip(rows, settings, strict=True)
    ]
    _require_enough(sweep, conditions, len({repr(job.values) for job in jobs}), usual, network)
    _require_finished(db, sweep, rows)
    return Study(definition, conditions, _by_situation(db, conditions, jobs))


def _scenario_settings(settings: Values) -> Values:
    return {name: value for name, value in flatten(settings).items() if is_condition(name)}


def _names(varied: str, swept: Values) -> list[str]:
    """Several, where each value of a swept setting is a table."""
    return setting_names(_scenario_settings({varied: swept.get(varied)}))


def _require_enough(
    sweep: Version, conditions: Sequence[Condition], points: int, usual: Values, network: Network
) -> None:
    if points >= FEWEST_POINTS:
        return
    command = f"trainplan sweep {shlex.quote(sweep.name)}"
    demands = ",".join(f"{share * usual[DEMAND]:.4g}" for share in (0.6, 0.7, 0.8, 0.9, 1))
    wider = f"{DEMAND}={demands}"
    if not conditions:
        fleet = network.fleets[0].fleet_id
        trains = sorted({round(share * usual[FLEET + fleet]) for share in (0.9, 0.95, 1)})
        fleets = shlex.quote(f"{FLEET}{fleet}={','.join(map(str, trains))}")
        raise InputError(
            f"The sweep {sweep} varies no condition, so there is nothing to make rules of. A condition is a "
            "scenario setting with several values; seeds and search settings are none. Run "
            f"`{command} --vary {wider} --vary {fleets}`, or `{command} --vary {CLOSED}=each`."
        )
    if (first := conditions[0]).kind != "choice":
        values = np.linspace(first.low, max(first.high, first.low + 2 * (first.kind == "count")), 5)
        values = np.unique(values.round(0 if first.kind == "count" else 6))
        wider = f"{first.setting}={','.join(map(value_text, values.tolist()))}"
    raise InputError(
        f"The sweep {sweep} is too small: it has {points} sets of conditions, and a playbook needs "
        f"{FEWEST_POINTS} or more. Run `{command} --vary {shlex.quote(wider)}`, and build again."
    )


def _require_finished(db: Connection, sweep: Version, rows: Sequence[JobRow]) -> None:
    """A job that failed because no plan can keep its rules has told all that there is to know."""
    failed = {row.scenario_id for row in rows if row.status == "failed"}
    hopeless = {scenario_id for scenario_id in failed if not _is_feasible(db, scenario_id)}
    name = shlex.quote(str(sweep))
    if undone := [row for row in rows if row.status != "finished" and row.scenario_id not in hopeless]:
        error = next((f" One failed: {row.error}" for row in undone if row.status == "failed"), "")
        raise ConflictError(
            f"The sweep {sweep} is unfinished: {len(undone):,} of its {len(rows):,} jobs have no result."
            f"{error} Run `trainplan sweep {name}` to finish it."
        )
    if not any(row.status == "finished" for row in rows):
        raise InfeasibleError(
            f"No plan keeps the rules at any conditions of the sweep {sweep}. "
            f"Run `trainplan sweep show {name}` for the reasons, and sweep easier conditions."
        )


def _is_feasible(db: Connection, scenario_id: int) -> bool:
    try:
        require_feasible(load_scenario(db, scenario_id))
    except InfeasibleError:
        return False
    return True


def _by_situation(db: Connection, conditions: Sequence[Condition], jobs: Sequence[_Job]) -> list[Evidence]:
    """Jobs share a situation if their scenarios differ only in conditions that are numbers."""
    numbers = {one.setting: one for one in conditions if one.kind != "choice"}
    groups: dict[str, list[_Job]] = {}
    for job in jobs:
        row = job.row
        rest = {
            name: value for name, value in _scenario_settings(row.settings).items() if name not in numbers
        }
        groups.setdefault(content_hash([row.network_id, row.catalog_id, row.matrix_id, rest]), []).append(job)

    def distance_from_usual(job: _Job) -> float:
        steps = (
            (job.values[name] - (one.usual or 0)) / (one.high - one.low) for name, one in numbers.items()
        )
        return float(sum(map(abs, steps)))

    evidence = []
    for group in groups.values():
        nearest = min(group, key=distance_from_usual).row
        scenario = load_scenario(db, nearest.scenario_id)
        run_ids = {job.row.run_id for job in group if job.row.plan is not None}
        evidence.append(
            Evidence(
                nearest.scenario_id,
                scenario,
                choices=_distinct(group, [one.setting for one in conditions if one.kind == "choice"]),
                swept=_distinct(group, list(numbers)),
                winners=_genes([job.row.plan for job in group if job.row.plan is not None], scenario.catalog),
                alternatives=_genes(best_for_trains(db, run_ids, MOST_ALTERNATIVES), scenario.catalog),
            )
        )
    return evidence


def _distinct(jobs: Sequence[_Job], names: Sequence[str]) -> list[Values]:
    values = ({name: job.values[name] for name in names} for job in jobs)
    return list({repr(one): one for one in values}.values())


def _genes(plans: Sequence[str], catalog: Catalog) -> Genes:
    rows = [to_genes(parse_plan(plan), catalog) for plan in dict.fromkeys(plans)]
    return np.array(rows, np.int16).reshape(-1, len(catalog.modes))
