"""Sweeps with a Taguchi design: trials, and a confirmation of the settings that they recommend."""

from pathlib import Path

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

SEARCH = "Every search setting, with the method and the seed. Empty until trials have recommended them."
STOP_REASON = "Why it ended: converged, proved, generations, stall, time-limit or max-evaluations."
TRIAL = "Its row in a design's orthogonal array, from 1."
CONFIRMS = "In a design's confirmation: defaults or recommended."
# A job that waits for the recommended settings may be given them, once.
GUARDS = """
DROP TRIGGER unedited ON sweep_jobs;
CREATE TRIGGER unedited BEFORE UPDATE ON sweep_jobs FOR EACH ROW
    WHEN (OLD.search IS NOT NULL OR NEW.search IS NULL)
    EXECUTE FUNCTION guard_columns('run_id', 'failures', 'given_up', 'error');
CREATE TRIGGER settled BEFORE UPDATE ON sweep_jobs FOR EACH ROW
    WHEN (OLD.search IS NULL AND NEW.search IS NOT NULL)
    EXECUTE FUNCTION guard_columns('swept', 'search');
"""
# A column that is not here means what it does in report.sweep_results.
MEANINGS = {
    "trial": TRIAL,
    "confirms": CONFIRMS,
    "settings": "The value of each tuned setting. Empty until trials have recommended them.",
    "condition": "The value of each other swept setting, such as the demand.",
    "relative_fitness": "Its fitness over the best of any trial under the same condition. A fitness below 1 counts as 1.",
    "jobs": "Its conditions times its seeds.",
    "finished_runs": "Those that have finished.",
    "success_rate": "The share of the finished runs whose best plan is acceptable.",
    "typical_fitness": "The geometric mean of the fitness of the finished runs.",
    "worst_fitness": "The highest fitness of a finished run.",
    "mean_evaluations": "The mean number of plans that a finished run scored.",
    "signal_to_noise": "-10 log10 of the mean square of relative_fitness, in decibels, once all runs have finished. Higher is better.",
    "tuning_effects.signal_to_noise": "The mean signal-to-noise ratio of those trials, in decibels.",
    "setting": "The name of the tuned setting.",
    "level": "One of its values.",
    "trials": "The number of trials with that value.",
    "effect": "Their mean signal-to-noise ratio, less that of all trials.",
}
UNCOMMENTED = sa.text("""
    SELECT v.relname, a.attname, col_description(source.attrelid, source.attnum)
    FROM pg_class v JOIN pg_attribute a ON a.attrelid = v.oid
    LEFT JOIN pg_attribute source
        ON source.attrelid = CAST('report.sweep_results' AS regclass) AND source.attname = a.attname
    WHERE v.relnamespace = CAST('report' AS regnamespace) AND col_description(v.oid, a.attnum) IS NULL
      AND v.relname IN ('sweep_results', 'tuning_runs', 'tuning_trials', 'tuning_effects')
""")


def upgrade() -> None:
    _add_designs()
    _add_trials()
    op.execute((Path(__file__).parents[1] / "report-tuning-0016.sql").read_text("utf-8").replace(":", r"\:"))
    comments = {"runs.stop_reason": STOP_REASON, "report.runs.stop_reason": STOP_REASON}
    for view, column, inherited in op.get_bind().execute(UNCOMMENTED):
        comments[f"report.{view}.{column}"] = MEANINGS.get(
            f"{view}.{column}", MEANINGS.get(column, inherited)
        )
    op.execute(";".join(f"COMMENT ON COLUMN {column} IS $${text}$$" for column, text in comments.items()))


def _add_designs() -> None:
    for column in (
        sa.Column(
            "design",
            sa.Text(),
            server_default="grid",
            nullable=False,
            comment="grid, taguchi, or the orthogonal array that was asked for.",
        ),
        sa.Column("orthogonal_array", sa.Text(), comment="The array of a design, such as L18, or full."),
        sa.Column("factors", sa.ARRAY(sa.Text()), comment="The swept settings that a design tunes."),
        sa.Column("confirm", sa.Integer(), comment="The number of fresh seeds in a design's confirmation."),
    ):
        op.add_column("sweeps", column)
    op.create_check_constraint(
        op.f("sweeps_design"),
        "sweeps",
        "num_nonnulls(orthogonal_array, factors, confirm) = CASE design WHEN 'grid' THEN 0 ELSE 3 END AND confirm >= 0",
    )


def _add_trials() -> None:
    op.add_column("sweep_jobs", sa.Column("trial", sa.Integer(), comment=TRIAL))
    op.add_column("sweep_jobs", sa.Column("confirms", sa.Text(), comment=CONFIRMS))
    op.alter_column("sweep_jobs", "search", nullable=True, comment=SEARCH)
    op.create_check_constraint(
        op.f("sweep_jobs_part"),
        "sweep_jobs",
        "trial >= 1 AND confirms IN ('defaults', 'recommended') AND num_nonnulls(trial, confirms) <= 1",
    )
    op.create_check_constraint(
        op.f("sweep_jobs_search"),
        "sweep_jobs",
        "search IS NOT NULL OR confirms IS NOT DISTINCT FROM 'recommended' AND run_id IS NULL",
    )
    op.execute(GUARDS)
