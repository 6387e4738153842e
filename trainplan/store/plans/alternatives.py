"""A finished run's shortlist, and single plans of any run."""

from sqlalchemy import Connection, select

from trainplan.model.networks.catalog import Catalog
from trainplan.model.plans.plan import genes_text
from trainplan.model.plans.scores import SCORE_FIELDS
from trainplan.model.runs.history import Shortlist
from trainplan.store.queries import copy_rows, fetch_table
from trainplan.store.runs.runs import LARGEST_ID
from trainplan.store.tables.plans import alternatives
from trainplan.store.tables.runs import evaluations
from trainplan.support.errors import NotFoundError
from trainplan.support.table import Table

MERITS = ("best_for_modes", "best_for_trains", "efficient", "searched")


def write_alternatives(db: Connection, run_id: int, shortlist: Shortlist, catalog: Catalog) -> None:
    merits = zip(*(getattr(shortlist, merit).tolist() for merit in MERITS), strict=True)
    parts = zip(shortlist.rows.tolist(), shortlist.genes, shortlist.scores.tolist(), merits, strict=True)
    rows = (
        (run_id, row + 1, genes_text(genes, catalog), *scores, *flags) for row, genes, scores, flags in parts
    )
    copy_rows(db, alternatives, ("run_id", "evaluation", "plan", *SCORE_FIELDS, *MERITS), rows)


def alternative_table(db: Connection, run_id: int) -> Table:
    """Best first."""
    columns = alternatives.c
    operator_cost = (columns.running_cost + columns.fleet_cost).label("operator_cost")
    query = select(
        columns.evaluation, columns.plan, operator_cost, *(columns[name] for name in SCORE_FIELDS + MERITS)
    )
    return fetch_table(
        db, query.where(columns.run_id == run_id).order_by(columns.fitness, columns.evaluation)
    )


def fittest_plans(db: Connection, run_id: int, most_crowded_links: int, count: int) -> Table:
    """Best first, at the search's gap."""
    columns = evaluations.c
    query = select(columns.evaluation, columns.plan, columns.fitness).where(
        columns.run_id == run_id, columns.crowded_links <= most_crowded_links
    )
    return fetch_table(db, query.order_by(columns.fitness, columns.evaluation).limit(count))


def evaluated_plan(db: Connection, run_id: int, evaluation: int) -> str:
    wanted = (evaluations.c.run_id == run_id) & (evaluations.c.evaluation == evaluation)
    plan: str | None = (
        db.scalar(select(evaluations.c.plan).where(wanted)) if 0 < evaluation <= LARGEST_ID else None
    )
    if plan is None:
        raise NotFoundError(
            f"Run {run_id} has no evaluation {evaluation}. See `trainplan run alternatives {run_id}`."
        )
    return plan
