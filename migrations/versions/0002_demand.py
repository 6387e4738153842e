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
            "estimate",
            sa.Boolean(),
            nullable=False,
            comment="Whether the counts are modelled rather than observed.",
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
        "od_files",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column(
            "name",
            sa.Text(),
            nullable=False,
            comment="The name of the file, with that of the sheet or matrix in it.",
        ),
        sa.Column(
            "origins", sa.ARRAY(sa.Text()), nullable=False, comment="Its origin labels, as it spelt them."
        ),
        sa.Column(
            "destinations",
            sa.ARRAY(sa.Text()),
            nullable=False,
            comment="Its destination labels, as it spelt them.",
        ),
        sa.Column(
            "exit_hours",
            sa.Boolean(),
            nullable=False,
            comment="Whether its hours appear to be those in which trips end, as in TRTC's.",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("od_files_pkey")),
        comment="An imported table of OD counts.",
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
        sa.Column(
            "content_hash",
            sa.Text(),
            nullable=False,
            comment="SHA-256 of its numbers, so that scenarios with equal demand share it.",
        ),
        sa.CheckConstraint("trips >= 0 AND same_station >= 0 AND dropped >= 0", name=op.f("matrices_trips")),
        sa.ForeignKeyConstraint(["network_id"], ["networks.id"], name=op.f("matrices_network_id_fkey")),
        sa.ForeignKeyConstraint(
            ["od_dataset_id"], ["od_datasets.id"], name=op.f("matrices_od_dataset_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("matrices_pkey")),
        sa.UniqueConstraint(
            "od_dataset_id",
            "network_id",
            "content_hash",
            name=op.f("matrices_od_dataset_id_network_id_content_hash_key"),
        ),
        comment="Mean trips an hour between a network's stations, before any scenario's scale.",
    )
    op.create_index(op.f("matrices_network_id_idx"), "matrices", ["network_id"], unique=False)
    op.create_index(op.f("matrices_od_dataset_id_idx"), "matrices", ["od_dataset_id"], unique=False)
    op.create_table(
        "od_periods",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column("od_file_id", sa.Integer(), nullable=False, comment="Where it came from."),
        sa.Column(
            "date",
            sa.Date(),
            nullable=True,
            comment="The file's date, if it has dates. TRTC's is the service day.",
        ),
        sa.Column(
            "hour",
            sa.SmallInteger(),
            nullable=True,
            comment="The file's hour, if it has hours. 8 is 08:00 to 08:59.",
        ),
        sa.Column(
            "runs_over",
            sa.Boolean(),
            nullable=False,
            comment="Whether it is an hour of 1 January from December's file.",
        ),
        sa.Column("trips", sa.Double(), nullable=False, comment="The sum of its counts."),
        sa.Column("content_hash", sa.Text(), nullable=False, comment="SHA-256 of its labels and counts."),
        sa.CheckConstraint("hour BETWEEN 0 AND 23", name=op.f("od_periods_hour")),
        sa.CheckConstraint("trips >= 0", name=op.f("od_periods_trips")),
        sa.ForeignKeyConstraint(
            ["od_file_id"], ["od_files.id"], name=op.f("od_periods_od_file_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("od_periods_pkey")),
        comment="The counts of one date and hour. Versions of a data set share these rows.",
    )
    op.create_index(op.f("od_periods_od_file_id_idx"), "od_periods", ["od_file_id"], unique=False)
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
        sa.CheckConstraint("0 <= ALL (trips)", name=op.f("matrix_rows_trips")),
        sa.ForeignKeyConstraint(
            ["matrix_id"], ["matrices.id"], name=op.f("matrix_rows_matrix_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("matrix_id", "origin", name=op.f("matrix_rows_pkey")),
        comment="One origin's row of a matrix.",
    )
    op.create_table(
        "od_dataset_periods",
        sa.Column(
            "od_dataset_id",
            sa.Integer(),
            nullable=False,
            comment="The row of od_datasets that this belongs to.",
        ),
        sa.Column("od_period_id", sa.Integer(), nullable=False, comment="A period that the version holds."),
        sa.ForeignKeyConstraint(
            ["od_dataset_id"],
            ["od_datasets.id"],
            name=op.f("od_dataset_periods_od_dataset_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["od_period_id"], ["od_periods.id"], name=op.f("od_dataset_periods_od_period_id_fkey")
        ),
        sa.PrimaryKeyConstraint("od_dataset_id", "od_period_id", name=op.f("od_dataset_periods_pkey")),
        comment="The periods of each version of a data set.",
    )
    op.create_index(
        op.f("od_dataset_periods_od_period_id_idx"), "od_dataset_periods", ["od_period_id"], unique=False
    )
    op.create_table(
        "od_rows",
        sa.Column(
            "od_period_id",
            sa.Integer(),
            nullable=False,
            comment="The row of od_periods that this belongs to.",
        ),
        sa.Column(
            "origin",
            sa.SmallInteger(),
            nullable=False,
            comment="The origin, as a subscript of od_files.origins.",
        ),
        sa.Column(
            "whole_trips",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="Trips to each of od_files.destinations.",
        ),
        sa.Column(
            "fractional_trips",
            sa.ARRAY(sa.Double()),
            nullable=True,
            comment="The same, where not all are whole.",
        ),
        sa.CheckConstraint(
            "0 <= ALL (whole_trips) AND 0 <= ALL (fractional_trips)", name=op.f("od_rows_trips")
        ),
        sa.CheckConstraint("num_nonnulls(whole_trips, fractional_trips) = 1", name=op.f("od_rows_one_array")),
        sa.ForeignKeyConstraint(
            ["od_period_id"], ["od_periods.id"], name=op.f("od_rows_od_period_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("od_period_id", "origin", name=op.f("od_rows_pkey")),
        comment="The trips from one origin in one period, unless all are 0. report.od_counts has a row a count.",
    )
