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
            "assumptions",
            sa.ARRAY(sa.Text()),
            server_default="{}",
            nullable=False,
            comment="What its import had to assume, in sentences.",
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
    op.create_table(
        "fleets",
        sa.Column(
            "network_id", sa.Integer(), nullable=False, comment="The row of networks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("fleet_id", sa.Text(), nullable=False, comment="The fleet's id in its network."),
        sa.Column(
            "trains",
            sa.Integer(),
            nullable=False,
            comment="Trains available, unless a scenario says otherwise.",
        ),
        sa.Column("capacity", sa.Double(), nullable=False, comment="Persons that one train carries."),
        sa.Column("cost_per_km", sa.Double(), nullable=False, comment="Running cost of one train-kilometre."),
        sa.Column(
            "cost_per_hour",
            sa.Double(),
            nullable=False,
            comment="Cost of having one train in service for an hour.",
        ),
        sa.CheckConstraint("position >= 1", name=op.f("fleets_position")),
        sa.CheckConstraint(
            "trains >= 0 AND capacity > 0 AND cost_per_km >= 0 AND cost_per_hour >= 0",
            name=op.f("fleets_ranges"),
        ),
        sa.ForeignKeyConstraint(
            ["network_id"], ["networks.id"], name=op.f("fleets_network_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("fleets_pkey")),
        sa.UniqueConstraint("network_id", "fleet_id", name=op.f("fleets_network_id_fleet_id_key")),
        comment="Trains of one kind, which the modes of that fleet share.",
    )
    op.create_table(
        "stations",
        sa.Column(
            "network_id", sa.Integer(), nullable=False, comment="The row of networks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("station_id", sa.Text(), nullable=False, comment="The station's id in its network."),
        sa.Column("name", sa.Text(), nullable=False, comment="Its name."),
        sa.Column("name_en", sa.Text(), nullable=True, comment="Its English name."),
        sa.Column("lat", sa.Double(), nullable=True, comment="Degrees north."),
        sa.Column("lon", sa.Double(), nullable=True, comment="Degrees east."),
        sa.Column(
            "aliases", sa.ARRAY(sa.Text()), nullable=False, comment="Other labels that OD files use for it."
        ),
        sa.CheckConstraint(
            "(lat IS NULL) = (lon IS NULL) AND abs(lat) <= 90 AND abs(lon) <= 180",
            name=op.f("stations_place"),
        ),
        sa.CheckConstraint("position >= 1", name=op.f("stations_position")),
        sa.ForeignKeyConstraint(
            ["network_id"], ["networks.id"], name=op.f("stations_network_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("stations_pkey")),
        sa.UniqueConstraint("network_id", "station_id", name=op.f("stations_network_id_station_id_key")),
        comment="A place where trips start and end.",
    )
    op.create_table(
        "folds",
        sa.Column(
            "network_id", sa.Integer(), nullable=False, comment="The row of networks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("label", sa.Text(), nullable=False, comment="The label in OD files."),
        sa.Column("station_id", sa.Text(), nullable=False, comment="The station at which its trips count."),
        sa.CheckConstraint("position >= 1", name=op.f("folds_position")),
        sa.ForeignKeyConstraint(
            ["network_id", "station_id"],
            ["stations.network_id", "stations.station_id"],
            name=op.f("folds_network_id_station_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id"], ["networks.id"], name=op.f("folds_network_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("folds_pkey")),
        sa.UniqueConstraint("network_id", "label", name=op.f("folds_network_id_label_key")),
        comment="An OD label from outside the network whose trips count at one of its stations.",
    )
    op.create_table(
        "modes",
        sa.Column(
            "catalog_id", sa.Integer(), nullable=False, comment="The row of catalogs that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column(
            "mode_id", sa.Text(), nullable=False, comment="The mode's id in its catalog, as plans name it."
        ),
        sa.Column("name", sa.Text(), nullable=False, comment="Its name."),
        sa.Column("fleet_id", sa.Text(), nullable=False, comment="The network's fleet whose trains it uses."),
        sa.Column(
            "cycle_min",
            sa.Double(),
            nullable=True,
            comment="Stated minutes for a round trip; null to compute them.",
        ),
        sa.Column(
            "round_trip_km",
            sa.Double(),
            nullable=True,
            comment="Stated length of a round trip; null to compute it.",
        ),
        sa.CheckConstraint("mode_id !~ '[,=]'", name=op.f("modes_mode_id")),
        sa.CheckConstraint("cycle_min > 0 AND round_trip_km > 0", name=op.f("modes_ranges")),
        sa.CheckConstraint("position >= 1", name=op.f("modes_position")),
        sa.ForeignKeyConstraint(
            ["catalog_id"], ["catalogs.id"], name=op.f("modes_catalog_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("catalog_id", "position", name=op.f("modes_pkey")),
        sa.UniqueConstraint("catalog_id", "mode_id", name=op.f("modes_catalog_id_mode_id_key")),
        comment="A service mode: a stop sequence run back and forth.",
    )
    op.create_table(
        "stops",
        sa.Column(
            "network_id", sa.Integer(), nullable=False, comment="The row of networks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("stop_id", sa.Text(), nullable=False, comment="The stop's id in its network."),
        sa.Column("station_id", sa.Text(), nullable=False, comment="The station that it belongs to."),
        sa.Column(
            "platform_m2",
            sa.Double(),
            nullable=True,
            comment="Square metres of one platform face; null if unlimited.",
        ),
        sa.Column(
            "access_s", sa.Double(), nullable=False, comment="Seconds between the entrance and the platform."
        ),
        sa.Column(
            "walkway_m",
            sa.Double(),
            nullable=True,
            comment="Width in metres of the way to the platform; null if unlimited.",
        ),
        sa.CheckConstraint("platform_m2 > 0 AND access_s >= 0 AND walkway_m > 0", name=op.f("stops_ranges")),
        sa.CheckConstraint("position >= 1", name=op.f("stops_position")),
        sa.ForeignKeyConstraint(
            ["network_id", "station_id"],
            ["stations.network_id", "stations.station_id"],
            name=op.f("stops_network_id_station_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id"], ["networks.id"], name=op.f("stops_network_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("stops_pkey")),
        sa.UniqueConstraint("network_id", "stop_id", name=op.f("stops_network_id_stop_id_key")),
        comment="A platform of a station, for both directions.",
    )
    op.create_table(
        "catalog_plans",
        sa.Column(
            "catalog_id", sa.Integer(), nullable=False, comment="The row of catalogs that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("plan", sa.Text(), nullable=False, comment="The plan's name, such as 'operated'."),
        sa.Column("mode_id", sa.Text(), nullable=False, comment="The mode."),
        sa.Column("trains", sa.Integer(), nullable=False, comment="Its trains in that plan."),
        sa.CheckConstraint("position >= 1", name=op.f("catalog_plans_position")),
        sa.CheckConstraint("trains >= 0", name=op.f("catalog_plans_trains")),
        sa.ForeignKeyConstraint(
            ["catalog_id", "mode_id"],
            ["modes.catalog_id", "modes.mode_id"],
            name=op.f("catalog_plans_catalog_id_mode_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["catalog_id"], ["catalogs.id"], name=op.f("catalog_plans_catalog_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("catalog_id", "position", name=op.f("catalog_plans_pkey")),
        sa.UniqueConstraint(
            "catalog_id", "plan", "mode_id", name=op.f("catalog_plans_catalog_id_plan_mode_id_key")
        ),
        comment="One mode's trains in a plan that came with a catalog, such as the plan in operation.",
    )
    op.create_table(
        "mode_stops",
        sa.Column(
            "catalog_id", sa.Integer(), nullable=False, comment="The row of catalogs that this belongs to."
        ),
        sa.Column("mode_id", sa.Text(), nullable=False, comment="The mode."),
        sa.Column(
            "sequence", sa.Integer(), nullable=False, comment="The stop's place along the mode, from 1."
        ),
        sa.Column("stop_id", sa.Text(), nullable=False, comment="The network's stop."),
        sa.CheckConstraint("sequence >= 1", name=op.f("mode_stops_sequence")),
        sa.ForeignKeyConstraint(
            ["catalog_id", "mode_id"],
            ["modes.catalog_id", "modes.mode_id"],
            name=op.f("mode_stops_catalog_id_mode_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["catalog_id"], ["catalogs.id"], name=op.f("mode_stops_catalog_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("catalog_id", "mode_id", "sequence", name=op.f("mode_stops_pkey")),
        comment="One stop of a mode.",
    )
    op.create_table(
        "sections",
        sa.Column(
            "network_id", sa.Integer(), nullable=False, comment="The row of networks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("from_stop", sa.Text(), nullable=False, comment="The stop at one end."),
        sa.Column("to_stop", sa.Text(), nullable=False, comment="The stop at the other end."),
        sa.Column("km", sa.Double(), nullable=False, comment="Its length."),
        sa.Column(
            "run_s",
            sa.Double(),
            nullable=False,
            comment="Seconds from leaving one stop to reaching the other, without the dwell.",
        ),
        sa.Column(
            "min_headway_min",
            sa.Double(),
            nullable=True,
            comment="Its shortest headway in minutes; null for the scenario's.",
        ),
        sa.Column(
            "max_headway_min",
            sa.Double(),
            nullable=True,
            comment="Its longest headway in minutes; null for the scenario's.",
        ),
        sa.CheckConstraint("from_stop <> to_stop", name=op.f("sections_ends")),
        sa.CheckConstraint("km > 0 AND run_s > 0", name=op.f("sections_ranges")),
        sa.CheckConstraint(
            "min_headway_min > 0 AND max_headway_min > 0 AND min_headway_min <= max_headway_min",
            name=op.f("sections_headways"),
        ),
        sa.CheckConstraint("position >= 1", name=op.f("sections_position")),
        sa.ForeignKeyConstraint(
            ["network_id", "from_stop"],
            ["stops.network_id", "stops.stop_id"],
            name=op.f("sections_network_id_from_stop_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id", "to_stop"],
            ["stops.network_id", "stops.stop_id"],
            name=op.f("sections_network_id_to_stop_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id"], ["networks.id"], name=op.f("sections_network_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("sections_pkey")),
        sa.UniqueConstraint(
            "network_id", "from_stop", "to_stop", name=op.f("sections_network_id_from_stop_to_stop_key")
        ),
        comment="Track between two neighbouring stops, used both ways.",
    )
    op.create_table(
        "transfers",
        sa.Column(
            "network_id", sa.Integer(), nullable=False, comment="The row of networks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("from_stop", sa.Text(), nullable=False, comment="The stop at one end."),
        sa.Column("to_stop", sa.Text(), nullable=False, comment="The stop at the other end."),
        sa.Column("walk_s", sa.Double(), nullable=False, comment="Seconds on foot."),
        sa.CheckConstraint("from_stop <> to_stop", name=op.f("transfers_ends")),
        sa.CheckConstraint("position >= 1", name=op.f("transfers_position")),
        sa.CheckConstraint("walk_s >= 0", name=op.f("transfers_walk_s")),
        sa.ForeignKeyConstraint(
            ["network_id", "from_stop"],
            ["stops.network_id", "stops.stop_id"],
            name=op.f("transfers_network_id_from_stop_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id", "to_stop"],
            ["stops.network_id", "stops.stop_id"],
            name=op.f("transfers_network_id_to_stop_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id"], ["networks.id"], name=op.f("transfers_network_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("transfers_pkey")),
        sa.UniqueConstraint(
            "network_id", "from_stop", "to_stop", name=op.f("transfers_network_id_from_stop_to_stop_key")
        ),
        comment="A walk between two stops, used both ways.",
    )
