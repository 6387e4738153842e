"""Filling a run with synthetic evaluations, far faster than scoring them."""

from sqlalchemy import text

from trainplan.store.database.connection import transaction
from trainplan.store.tables.runs import evaluations

GENERATION_SIZE = 500
_NOISY = ("running_cost", "generalized_hours", "passenger_cost", "social_cost", "fitness")
_LAST = """
    SELECT max(generation), sum(evaluations), min(best_fitness), min(best_crowded_links), max(seconds)
    FROM generations WHERE run_id = :run
"""
_GENERATIONS = """
    INSERT INTO generations
        (run_id, generation, evaluations, best_fitness, best_crowded_links, mean_fitness, seconds)
    SELECT :run, :last + 1 + first / :size, least(:size, :count - first), :best, :crowded, :best, :seconds
    FROM generate_series(0, CAST(:count AS integer) - 1, :size) AS first
"""


def add_evaluations(run_id: int, count: int) -> None:
    """Add generations of slightly worse copies of the run's own plans.

    For a throwaway database only: it needs a superuser, to lift the guard on a finished run's history.
    """
    made = {name: name for name in evaluations.c.keys()}  # noqa: SIM118
    made |= {name: f"{name} * (1 + 0.05 * random())" for name in _NOISY}
    made |= {"evaluation": ":stored + 1 + added", "generation": ":last + 1 + added / :size"}
    copies = f"""
        INSERT INTO evaluations ({", ".join(made)})
        SELECT {", ".join(made.values())}
        FROM generate_series(0, CAST(:count AS integer) - 1) AS added
        JOIN evaluations ON run_id = :run AND evaluation = 1 + added % :stored
        ORDER BY added
    """
    with transaction() as db:
        last, stored, best, crowded, seconds = db.execute(text(_LAST), {"run": run_id}).one()
        values = {"run": run_id, "count": count, "size": GENERATION_SIZE, "last": last, "stored": stored}
        db.execute(text("SET LOCAL session_replication_role = replica"))
        db.execute(text(_GENERATIONS), values | {"best": best, "crowded": crowded, "seconds": seconds})
        db.execute(text(copies), values)
        db.execute(text("ANALYZE evaluations, generations"))
