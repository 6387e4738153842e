"""Scenarios: settings, and the exact inputs that they apply to."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "scenarios",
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
        sa.Column("network_id", sa.Integer(), nullable=False, comment="The network version."),
        sa.Column("catalog_id", sa.Integer(), nullable=False, comment="The catalog version."),
        sa.Column(
            "matrix_id", sa.Integer(), nullable=False, comment="The demand, before settings.demand.scale."
        ),
        sa.Column(
            "settings",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="Every setting, defaults included, in the groups of the TOML file.",
        ),
        sa.Column(
            "parent_id", sa.Integer(), nullable=True, comment="The scenario version that it was made from."
        ),
        sa.Column("message", sa.Text(), nullable=True, comment="Why it was made."),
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
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("scenarios_name")),
        sa.CheckConstraint("version >= 1", name=op.f("scenarios_version")),
        sa.ForeignKeyConstraint(["catalog_id"], ["catalogs.id"], name=op.f("scenarios_catalog_id_fkey")),
        sa.ForeignKeyConstraint(["matrix_id"], ["matrices.id"], name=op.f("scenarios_matrix_id_fkey")),
        sa.ForeignKeyConstraint(["network_id"], ["networks.id"], name=op.f("scenarios_network_id_fkey")),
        sa.ForeignKeyConstraint(["parent_id"], ["scenarios.id"], name=op.f("scenarios_parent_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("scenarios_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("scenarios_name_version_key")),
        comment="A version of a planning problem.",
    )
    op.create_index(op.f("scenarios_catalog_id_idx"), "scenarios", ["catalog_id"], unique=False)
    op.create_index(op.f("scenarios_matrix_id_idx"), "scenarios", ["matrix_id"], unique=False)
    op.create_index(op.f("scenarios_network_id_idx"), "scenarios", ["network_id"], unique=False)
    op.create_index(op.f("scenarios_parent_id_idx"), "scenarios", ["parent_id"], unique=False)
