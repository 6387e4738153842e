"""Runs that another run leads: a day's periods, and a search for extra trains.

Only the leader has an owner. The others take their status from it, and are written in its transactions.
"""

from sqlalchemy import Connection, func, select, update

from trainplan.store.runs.runs import Run, create_run
from trainplan.store.tables.runs import generations, runs


def follower(db: Connection, leader: Run, scenario_id: int, method: str) -> int:
    """Made when first asked for. It is archived, since such runs would swamp `run list`."""
    found: int | None = db.scalar(select(runs.c.id).filter_by(leader_id=leader.id, scenario_id=scenario_id))
    return found or create_run(
        db, scenario_id, method, leader.seed, leader.settings, leader_id=leader.id, archived=True
    )


def followed_scenario(db: Connection, leader_id: int) -> int | None:
    """That of its follower, if it has one yet."""
    found: int | None = db.scalar(select(runs.c.scenario_id).filter_by(leader_id=leader_id))
    return found


def work_so_far(db: Connection, leader_id: int) -> tuple[int, float]:
    """The plans that it has stored, and its seconds at the last of them."""
    query = select(
        func.coalesce(func.sum(generations.c.evaluations), 0),
        func.coalesce(func.max(generations.c.seconds), 0.0),
    )
    own = (runs.c.leader_id == leader_id) | (runs.c.id == leader_id)
    plans, seconds = db.execute(query.join(runs).where(own)).one()
    return plans, seconds


def finish_run(db: Connection, run_id: int, **outcome: object) -> None:
    """A leader or one of its followers, inside a transaction of the leader's owner."""
    db.execute(
        update(runs).where(runs.c.id == run_id).values(status="finished", finished_at=func.now(), **outcome)
    )
