"""Saving what a sweep is to run, and reading it back."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection, insert, select

from trainplan.model.runs.sweep import GRID, Sweep
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.tables.sweeps import sweep_jobs, sweeps
from trainplan.store.versions import Version, add_version, content_hash, version_by_id
from trainplan.support.identity import identity, later


@dataclass(frozen=True)
class NewJob:
    point: int
    swept: dict[str, Any]
    seed: int
    scenario_id: int
    search: dict[str, Any] | None
    """None until the trials have recommended it."""
    trial: int | None = later(None)
    confirms: str | None = later(None)


def save_sweep(
    db: Connection, name: str, sweep: Sweep, scenario_id: int, jobs: Sequence[NewJob], array: str | None
) -> Version:
    content: dict[str, Any] = {
        "scenario_id": scenario_id,
        "fixed": sweep.fixed,
        "varied": list(sweep.grid),
        "grid": sweep.grid,
        "seeds": list(sweep.seeds),
    }
    hashed = [scenario_id, identity(jobs)]
    if sweep.design != GRID:
        content |= {
            "design": sweep.design,
            "orthogonal_array": array,
            "factors": list(sweep.factors),
            "confirm": len(sweep.fresh_seeds),
        }
        hashed.append(sweep.design)
    version = add_version(db, sweeps, name, content_hash(hashed), **content)
    if version.created:
        rows = [asdict(job) for job in jobs]
        numbered = [row | {"sweep_id": version.id, "position": number} for number, row in enumerate(rows, 1)]
        db.execute(insert(sweep_jobs), numbered)
    return version


def load_sweep(db: Connection, sweep_id: int) -> Sweep:
    row = db.execute(select(sweeps).where(sweeps.c.id == sweep_id)).one()
    return Sweep(
        scenario=str(version_by_id(db, scenarios, row.scenario_id)),
        seeds=row.seeds,
        set=row.fixed,
        vary={name: row.grid[name] for name in row.varied},
        design=row.design,
        confirm=row.confirm,
    )
