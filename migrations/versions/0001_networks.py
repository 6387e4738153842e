"""Networks and their catalogs of modes."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "networks",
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
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("networks_name")),
        sa.CheckConstraint("version >= 1", name=op.f("networks_version")),
        sa.PrimaryKeyConstraint("id", name=op.f("networks_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("networks_name_version_key")),
        comment="A version of a network.",
    )
    op.create_table(
        "version_counters",
        sa.Column("kind", sa.Text(), nullable=False, comment="The versioned table."),
        sa.Column("name", sa.Text(), nullable=False, comment="The name in that table."),
        sa.Column(
            "last_version",
            sa.Integer(),
            nullable=False,
            comment="The highest number given out, even if that version was deleted.",
        ),
        sa.PrimaryKeyConstraint("kind", "name", name=op.f("version_counters_pkey")),
        comment="Gives out version numbers, each once.",
    )
    op.create_table(
        "catalogs",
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
            "network_id",
            sa.Integer(),
            nullable=False,
            comment="The network version that the modes were checked against.",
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
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("catalogs_name")),
        sa.CheckConstraint("version >= 1", name=op.f("catalogs_version")),
        sa.ForeignKeyConstraint(["network_id"], ["networks.id"], name=op.f("catalogs_network_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("catalogs_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("catalogs_name_version_key")),
        comment="A version of a catalog of service modes.",
    )
    op.create_index(op.f("catalogs_network_id_idx"), "catalogs", ["network_id"], unique=False)
