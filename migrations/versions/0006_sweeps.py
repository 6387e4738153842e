"""Sweeps: named grids of runs."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "sweeps",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column(
            "name",
            sa.Text(),
            nullable=False,
            comment="What users call it. NAME alone means the newest version.",
        ),
        sa.Column(
            "version",
            sa.Integer(),
            nullable=False,
            comment="Counts up from 1 for each name: the 2 in NAME@2.",
        ),
        sa.Column(
            "scenario_id",
            sa.Integer(),
            nullable=False,
            comment="The scenario version that its changes apply to.",
        ),
        sa.Column(
            "fixed",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The settings that it changes for every job, by dotted name.",
        ),
        sa.Column(
            "varied",
            sa.ARRAY(sa.Text()),
            nullable=False,
            comment="The dotted names of the swept settings, in the order given.",
        ),
        sa.Column(
            "grid",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The list of values of each swept setting, by dotted name.",
        ),
        sa.Column(
            "seeds",
            sa.ARRAY(sa.BigInteger()),
            nullable=False,
            comment="The seeds that each point of the grid is run with.",
        ),
        sa.Column(
            "content_hash",
            sa.Text(),
            nullable=False,
            comment="SHA-256 of the content, so that the same content makes no new version.",
        ),
        sa.Column("author", sa.Text(), nullable=False, comment="Who made it."),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("now()"),
            nullable=False,
            comment="When it was made.",
        ),
        sa.Column(
            "archived",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
            comment="Whether lists hide it.",
        ),
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("sweeps_name")),
        sa.CheckConstraint("version >= 1", name=op.f("sweeps_version")),
        sa.ForeignKeyConstraint(["scenario_id"], ["scenarios.id"], name=op.f("sweeps_scenario_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("sweeps_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("sweeps_name_version_key")),
        comment="A version of a grid of runs.",
    )
    op.create_index(op.f("sweeps_scenario_id_idx"), "sweeps", ["scenario_id"], unique=False)
    op.create_table(
        "sweep_jobs",
        sa.Column(
            "sweep_id", sa.Integer(), nullable=False, comment="The row of sweeps that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="Numbers the sweep's jobs, from 1."),
        sa.Column(
            "point",
            sa.Integer(),
            nullable=False,
            comment="Numbers the grid's points, from 1. Jobs of one point differ only in seed.",
        ),
        sa.Column(
            "swept",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The value of each swept setting at that point, by dotted name.",
        ),
        sa.Column("seed", sa.BigInteger(), nullable=False, comment="The random seed."),
        sa.Column(
            "scenario_id",
            sa.Integer(),
            nullable=False,
            comment="The sweep's scenario with this point's changes.",
        ),
        sa.Column(
            "search",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="Every search setting, with the method and the seed.",
        ),
        sa.Column(
            "run_id",
            sa.Integer(),
            nullable=True,
            comment="Its run, once started. Versions of one sweep share runs.",
        ),
        sa.Column(
            "failures",
            sa.Integer(),
            server_default="0",
            nullable=False,
            comment="Failed tries since the sweep was last started.",
        ),
        sa.Column(
            "given_up",
            sa.Text(),
            nullable=True,
            comment="failed or cancelled, if so. Ask job_status(sweep_jobs).",
        ),
        sa.Column("error", sa.Text(), nullable=True, comment="Why its last try failed."),
        sa.CheckConstraint(
            "given_up = 'cancelled' OR given_up = 'failed' AND error IS NOT NULL",
            name=op.f("sweep_jobs_given_up"),
        ),
        sa.CheckConstraint("position >= 1 AND point >= 1 AND failures >= 0", name=op.f("sweep_jobs_counts")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("sweep_jobs_run_id_fkey")),
        sa.ForeignKeyConstraint(["scenario_id"], ["scenarios.id"], name=op.f("sweep_jobs_scenario_id_fkey")),
        sa.ForeignKeyConstraint(
            ["sweep_id"], ["sweeps.id"], name=op.f("sweep_jobs_sweep_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("sweep_id", "position", name=op.f("sweep_jobs_pkey")),
        comment="One point of a sweep's grid with one seed.",
    )
    op.create_index(op.f("sweep_jobs_run_id_idx"), "sweep_jobs", ["run_id"], unique=False)
    op.create_index(op.f("sweep_jobs_scenario_id_idx"), "sweep_jobs", ["scenario_id"], unique=False)
