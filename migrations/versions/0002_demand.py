"""OD counts as their files had them, and the matrices drawn from them."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "od_datasets",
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
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("od_datasets_name")),
        sa.CheckConstraint("version >= 1", name=op.f("od_datasets_version")),
        sa.PrimaryKeyConstraint("id", name=op.f("od_datasets_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("od_datasets_name_version_key")),
        comment="A version of a set of OD counts.",
    )
    op.create_table(
        "matrices",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column(
            "od_dataset_id", sa.Integer(), nullable=False, comment="The counts that it was drawn from."
        ),
        sa.Column(
            "network_id",
            sa.Integer(),
            nullable=False,
            comment="The network whose stations it was matched to.",
        ),
        sa.Column(
            "trips", sa.Double(), nullable=False, comment="Mean trips an hour between different stations."
        ),
        sa.Column(
            "same_station",
            sa.Double(),
            nullable=False,
            comment="Mean trips an hour that start and end at one station.",
        ),
        sa.Column(
            "dropped",
            sa.Double(),
            nullable=False,
            comment="Mean trips an hour with a label that matches no station.",
        ),
        sa.Column(
            "estimate",
            sa.Boolean(),
            nullable=False,
            comment="Whether the counts are modelled rather than observed.",
        ),
        sa.ForeignKeyConstraint(["network_id"], ["networks.id"], name=op.f("matrices_network_id_fkey")),
        sa.ForeignKeyConstraint(
            ["od_dataset_id"], ["od_datasets.id"], name=op.f("matrices_od_dataset_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("matrices_pkey")),
        comment="Mean trips an hour between a network's stations, before any scenario's scale.",
    )
    op.create_index(op.f("matrices_network_id_idx"), "matrices", ["network_id"], unique=False)
    op.create_index(op.f("matrices_od_dataset_id_idx"), "matrices", ["od_dataset_id"], unique=False)
    op.create_table(
        "matrix_rows",
        sa.Column(
            "matrix_id", sa.Integer(), nullable=False, comment="The row of matrices that this belongs to."
        ),
        sa.Column("origin", sa.Integer(), nullable=False, comment="The origin's stations.position."),
        sa.Column(
            "trips",
            sa.ARRAY(sa.Double()),
            nullable=False,
            comment="Trips an hour to each station, subscripted by stations.position.",
        ),
        sa.ForeignKeyConstraint(
            ["matrix_id"], ["matrices.id"], name=op.f("matrix_rows_matrix_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("matrix_id", "origin", name=op.f("matrix_rows_pkey")),
        comment="One origin's row of a matrix.",
    )
