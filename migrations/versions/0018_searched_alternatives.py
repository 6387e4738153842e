"""Which alternatives were searched for, and runs that hold a search for extra trains."""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"

SEARCHED = "Whether the run searched for the best plan of this size. If not, it is only the best seen."
LEADER = "The run for which this one holds the plans of a period, or with extra trains. It has that status."
RUN_CHECKS = {
    "method": "method IN ('hybrid', 'paper', 'exact', 'day', 'relief')",
    "day": "(method IN ('day', 'relief'))::integer = num_nonnulls(day_id, leader_id) "
    "AND (method = 'day' OR day_id IS NULL)",
}
VIEW = """
CREATE OR REPLACE VIEW report.alternatives AS
SELECT a.run_id, s.name AS scenario, s.version AS scenario_version, a.evaluation, a.plan,
       a.best_for_modes, a.best_for_trains, a.efficient, a.fitness, a.crowded_links, a.modes, a.trains, a.train_km,
       a.running_cost, a.fleet_cost, a.running_cost + a.fleet_cost AS operator_cost,
       a.passenger_cost, a.social_cost, a.penalty, a.generalized_hours, a.max_load_factor, a.searched
FROM alternatives a
JOIN runs r ON r.id = a.run_id
JOIN scenarios s ON s.id = r.scenario_id
"""


def upgrade() -> None:
    op.add_column(
        "alternatives",
        sa.Column("searched", sa.Boolean(), server_default="false", nullable=False, comment=SEARCHED),
    )
    op.execute(VIEW)
    op.execute(f"COMMENT ON COLUMN report.alternatives.searched IS '{SEARCHED}'")
    op.alter_column("runs", "leader_id", comment=LEADER)
    for name, condition in RUN_CHECKS.items():
        op.drop_constraint(op.f(f"runs_{name}"), "runs")
        op.create_check_constraint(op.f(f"runs_{name}"), "runs", condition)
