"""Timetables, and simulations of passengers on them."""

from pathlib import Path

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0015"
down_revision = "0014"

PARTS = {
    ("timetables", "timetable_id"): (
        "timetable_modes",
        "timetable_trips",
        "timetable_periods",
        "timetable_planned_trips",
    ),
    ("simulations", "simulation_id"): ("simulation_loads",),
}
TRIGGERS = [
    "unedited BEFORE UPDATE ON timetables FOR EACH ROW EXECUTE FUNCTION guard_columns('archived')",
    "kept BEFORE TRUNCATE ON timetables EXECUTE FUNCTION guard_statement()",
    "kept BEFORE UPDATE OR TRUNCATE ON simulations EXECUTE FUNCTION guard_statement()",
    *(
        trigger
        for whole, tables in PARTS.items()
        for table in tables
        for trigger in (
            f"kept BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} EXECUTE FUNCTION guard_statement()",
            f"complete AFTER INSERT ON {table} REFERENCING NEW TABLE AS added EXECUTE FUNCTION guard_added_parts{whole}",
        )
    ),
]
# A view's column has the comment under VIEW.COLUMN here, under COLUMN here, or in the first of its sources.
SOURCES = {
    "timetables": ["timetables", "report.scenarios"],
    "timetable_trips": ["timetable_trips"],
    "timetable_calls": ["timetable_trips"],
    "timetable_blocks": ["timetable_trips"],
    "simulations": ["simulations", "report.results"],
    "timetable_loads": ["timetable_trips", "report.results"],
}
MEANINGS = {
    "timetable_id": "The timetable version's number in report.timetables.",
    "timetable": "The timetable's name.",
    "timetable_version": "Its version.",
    "simulation_id": "The simulation's number in report.simulations.",
    "service_trips": "Its trips that carry passengers.",
    "empty_runs": "Its runs from and to depots.",
    "train_km": "The length of its trips that carry passengers.",
    "empty_km": "The length of its empty runs.",
    "blocks": "Its blocks: one for each train, and for each length that a train has in the day.",
    "from_stop": "Its first stop.",
    "to_stop": "Its last stop.",
    "departure_s": "When it leaves, in seconds after the service day's midnight.",
    "arrival_s": "When it arrives, in seconds after the service day's midnight.",
    "departure": "When it leaves. Times after midnight go on counting: 24:05:00.",
    "arrival": "When it arrives. Times after midnight go on counting: 24:05:00.",
    "in_service": "Whether it carries passengers.",
    "sequence": "The stop's place among all those on the trip's way, from 1.",
    "stop_id": "The stop.",
    "station_id": "The stop's station.",
    "station": "That station's name.",
    "calls": "Whether passengers may board and alight there.",
    "towards": "The next stop on its way.",
    "passengers": "Those aboard as it leaves.",
    "load_factor": "passengers / the train's capacity.",
    "timetable_blocks.from_depot": "Where the train starts the day.",
    "timetable_blocks.to_depot": "Where the train ends the day.",
    "timetable_loads.boardings": "Those who board.",
    "timetable_loads.left_behind": "Those for whom it is the first full train there.",
    "timetable_loads.waiting_hours": "The time waited on that platform since the train before.",
}
COLUMNS = sa.text("""
    SELECT attname,
           (SELECT col_description(source.attrelid, source.attnum)
            FROM unnest(CAST(:sources AS regclass[])) WITH ORDINALITY AS listed (id, place)
            JOIN pg_attribute source ON source.attrelid = listed.id AND source.attname = own.attname
            ORDER BY place LIMIT 1)
    FROM pg_attribute own WHERE attrelid = CAST(:view AS regclass)
""")


def upgrade() -> None:
    _create_tables()
    for trigger in TRIGGERS:
        op.execute(f"CREATE TRIGGER {trigger}")
    _execute((Path(__file__).parents[1] / "report-timetables-0015.sql").read_text("utf-8"))
    statements = []
    for view, sources in SOURCES.items():
        for name, inherited in op.get_bind().execute(COLUMNS, {"view": f"report.{view}", "sources": sources}):
            if comment := MEANINGS.get(f"{view}.{name}") or MEANINGS.get(name) or inherited:
                statements.append(f'COMMENT ON COLUMN report.{view}."{name}" IS $${comment}$$')
    _execute(";".join(statements))


def _execute(statements: str) -> None:
    op.execute(statements.replace(":", r"\:"))  # a bare colon would start a parameter


def _create_tables() -> None:
    op.create_table(
        "timetables",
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
        sa.Column(
            "scenario_id",
            sa.Integer(),
            nullable=True,
            comment="The scenario that simulates it unless another is named.",
        ),
        sa.Column(
            "origin",
            sa.Text(),
            nullable=False,
            comment="built: from a plan. imported: from a feed. extras: from another timetable.",
        ),
        sa.Column("source", sa.Text(), nullable=False, comment="That plan, feed or timetable."),
        sa.Column(
            "rules",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="What it must keep, and how exactly it is written. One that is absent has its default.",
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
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("timetables_name")),
        sa.CheckConstraint("origin IN ('built', 'imported', 'extras')", name=op.f("timetables_origin")),
        sa.CheckConstraint("version >= 1", name=op.f("timetables_version")),
        sa.ForeignKeyConstraint(["network_id"], ["networks.id"], name=op.f("timetables_network_id_fkey")),
        sa.ForeignKeyConstraint(["scenario_id"], ["scenarios.id"], name=op.f("timetables_scenario_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("timetables_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("timetables_name_version_key")),
        comment="A version of a timetable: trips with times to the second, in one block for each train.",
    )
    op.create_index(op.f("timetables_network_id_idx"), "timetables", ["network_id"], unique=False)
    op.create_index(op.f("timetables_scenario_id_idx"), "timetables", ["scenario_id"], unique=False)
    op.create_table(
        "simulations",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column("timetable_id", sa.Integer(), nullable=False, comment="The timetable version."),
        sa.Column(
            "scenario_id",
            sa.Integer(),
            nullable=False,
            comment="The scenario that gave the demand, walks and weights.",
        ),
        sa.Column(
            "hours",
            sa.ARRAY(sa.SmallInteger()),
            nullable=False,
            comment="The hours in which passengers set out. 24 follows 23.",
        ),
        sa.Column(
            "program_version", sa.Text(), nullable=False, comment="The version of trainplan that made it."
        ),
        sa.Column(
            "trips", sa.Double(), nullable=False, comment="The passengers' trips: arrived plus not_arrived."
        ),
        sa.Column("arrived", sa.Double(), nullable=False, comment="Those who reach their destination."),
        sa.Column(
            "not_arrived",
            sa.Double(),
            nullable=False,
            comment="Those who find no connection, or no room on the last.",
        ),
        sa.Column("boardings", sa.Double(), nullable=False, comment="How often passengers board a train."),
        sa.Column("changes", sa.Double(), nullable=False, comment="How often they change trains."),
        sa.Column("waiting_hours", sa.Double(), nullable=False, comment="Their time on platforms."),
        sa.Column("riding_hours", sa.Double(), nullable=False, comment="Their time on trains."),
        sa.Column("walking_hours", sa.Double(), nullable=False, comment="Their time to walk and to alight."),
        sa.Column(
            "left_behind",
            sa.Double(),
            nullable=False,
            comment="Those who cannot board a full train, counted once at a platform.",
        ),
        sa.Column(
            "max_load_factor",
            sa.Double(),
            nullable=False,
            comment="The fullest train's passengers / capacity.",
        ),
        sa.CheckConstraint(
            "abs(trips - arrived - not_arrived) <= 1e-6 * (trips + 1)", name=op.f("simulations_accounted_for")
        ),
        sa.ForeignKeyConstraint(["scenario_id"], ["scenarios.id"], name=op.f("simulations_scenario_id_fkey")),
        sa.ForeignKeyConstraint(
            ["timetable_id"], ["timetables.id"], name=op.f("simulations_timetable_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("simulations_pkey")),
        sa.UniqueConstraint(
            "timetable_id",
            "scenario_id",
            "hours",
            "program_version",
            name=op.f("simulations_timetable_id_scenario_id_hours_program_version_key"),
        ),
        comment="A day's passengers on a timetable.",
    )
    op.create_index(op.f("simulations_scenario_id_idx"), "simulations", ["scenario_id"], unique=False)
    op.create_index(op.f("simulations_timetable_id_idx"), "simulations", ["timetable_id"], unique=False)
    op.create_table(
        "timetable_modes",
        sa.Column(
            "timetable_id",
            sa.Integer(),
            nullable=False,
            comment="The row of timetables that this belongs to.",
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="Numbers the timetable's modes, from 1."),
        sa.Column("mode_id", sa.Text(), nullable=False, comment="The catalog's mode, or the feed's route."),
        sa.Column("name", sa.Text(), nullable=False, comment="The mode's name."),
        sa.Column(
            "loop",
            sa.Boolean(),
            nullable=False,
            comment="Whether trains circle, and carry riders from one trip into the next.",
        ),
        sa.Column(
            "turn_s",
            sa.Integer(),
            nullable=True,
            comment="What its cycle leaves for a turn, if less than the rules ask.",
        ),
        sa.Column(
            "own_runs",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="Its own run times, each as [from stop, to stop, seconds].",
        ),
        sa.CheckConstraint("turn_s >= 0", name=op.f("timetable_modes_ranges")),
        sa.ForeignKeyConstraint(
            ["timetable_id"],
            ["timetables.id"],
            name=op.f("timetable_modes_timetable_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("timetable_id", "position", name=op.f("timetable_modes_pkey")),
        sa.UniqueConstraint("timetable_id", "mode_id", name=op.f("timetable_modes_timetable_id_mode_id_key")),
        comment="What the trips of one mode share.",
    )
    op.create_table(
        "timetable_periods",
        sa.Column(
            "timetable_id",
            sa.Integer(),
            nullable=False,
            comment="The row of timetables that this belongs to.",
        ),
        sa.Column(
            "position", sa.Integer(), nullable=False, comment="Numbers the periods in order of time, from 1."
        ),
        sa.Column("name", sa.Text(), nullable=False, comment="The period's name."),
        sa.Column(
            "start_s",
            sa.Integer(),
            nullable=False,
            comment="When the period starts, in seconds after the service day's midnight.",
        ),
        sa.Column(
            "end_s",
            sa.Integer(),
            nullable=False,
            comment="When the period ends, in seconds after the service day's midnight.",
        ),
        sa.Column("plan", sa.Text(), nullable=False, comment="Its trains by mode."),
        sa.Column(
            "trips",
            sa.Double(),
            nullable=False,
            comment="The passengers' trips that the plan serves in the period.",
        ),
        sa.Column("boardings", sa.Double(), nullable=False, comment="How often they board a train."),
        sa.Column(
            "waiting_hours",
            sa.Double(),
            nullable=False,
            comment="Their waiting under common-lines: with even intervals, and with no train full.",
        ),
        sa.Column(
            "riding_hours", sa.Double(), nullable=False, comment="Their time on trains, with no holds."
        ),
        sa.CheckConstraint("start_s < end_s AND trips >= 0", name=op.f("timetable_periods_ranges")),
        sa.ForeignKeyConstraint(
            ["timetable_id"],
            ["timetables.id"],
            name=op.f("timetable_periods_timetable_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("timetable_id", "position", name=op.f("timetable_periods_pkey")),
        comment="A period of the plan that a timetable was built from, and what the plan promised.",
    )
    op.create_table(
        "timetable_planned_trips",
        sa.Column(
            "timetable_id",
            sa.Integer(),
            nullable=False,
            comment="The row of timetables that this belongs to.",
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="Numbers the rows, from 1."),
        sa.Column("mode_id", sa.Text(), nullable=False, comment="The mode."),
        sa.Column(
            "direction",
            sa.SmallInteger(),
            nullable=False,
            comment="0 follows the mode's stops, and 1 comes back.",
        ),
        sa.Column(
            "stop_id",
            sa.Text(),
            nullable=False,
            comment="The stop on that way at which most passengers board in the day.",
        ),
        sa.Column(
            "start_s",
            sa.Integer(),
            nullable=False,
            comment="When the period starts, in seconds after the service day's midnight.",
        ),
        sa.Column(
            "end_s",
            sa.Integer(),
            nullable=False,
            comment="When the period ends, in seconds after the service day's midnight.",
        ),
        sa.Column(
            "trips", sa.Double(), nullable=False, comment="The departures from that stop that the plan has."
        ),
        sa.CheckConstraint(
            "start_s < end_s AND trips >= 0 AND direction IN (0, 1)",
            name=op.f("timetable_planned_trips_ranges"),
        ),
        sa.ForeignKeyConstraint(
            ["timetable_id"],
            ["timetables.id"],
            name=op.f("timetable_planned_trips_timetable_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("timetable_id", "position", name=op.f("timetable_planned_trips_pkey")),
        comment="The trips that a mode must make in a period, to within one.",
    )
    op.create_table(
        "simulation_loads",
        sa.Column(
            "simulation_id",
            sa.Integer(),
            nullable=False,
            comment="The row of simulations that this belongs to.",
        ),
        sa.Column("trip_id", sa.Text(), nullable=False, comment="The trip's name."),
        sa.Column(
            "sequences",
            sa.ARRAY(sa.Integer()),
            nullable=False,
            comment="Each call but the last, as its place among the trip's stops, from 1.",
        ),
        sa.Column("boardings", sa.ARRAY(sa.Double()), nullable=False, comment="Those who board at each."),
        sa.Column(
            "passengers", sa.ARRAY(sa.Double()), nullable=False, comment="Those aboard as it leaves each."
        ),
        sa.Column(
            "left_behind",
            sa.ARRAY(sa.Double()),
            nullable=False,
            comment="Those for whom it is the first full train at each.",
        ),
        sa.Column(
            "waiting_hours",
            sa.ARRAY(sa.Double()),
            nullable=False,
            comment="The time waited on each platform since the train before.",
        ),
        sa.CheckConstraint(
            "cardinality(sequences) = ALL (ARRAY[cardinality(boardings), cardinality(passengers), cardinality(left_behind), cardinality(waiting_hours)])",
            name=op.f("simulation_loads_calls"),
        ),
        sa.ForeignKeyConstraint(
            ["simulation_id"],
            ["simulations.id"],
            name=op.f("simulation_loads_simulation_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("simulation_id", "trip_id", name=op.f("simulation_loads_pkey")),
        comment="One trip's passengers in a simulation.",
    )
    op.create_table(
        "timetable_trips",
        sa.Column(
            "timetable_id",
            sa.Integer(),
            nullable=False,
            comment="The row of timetables that this belongs to.",
        ),
        sa.Column(
            "position",
            sa.Integer(),
            nullable=False,
            comment="Numbers the timetable's trips by their start, from 1.",
        ),
        sa.Column("trip_id", sa.Text(), nullable=False, comment="The trip's name."),
        sa.Column("block_id", sa.Text(), nullable=False, comment="The train that makes it."),
        sa.Column("mode_id", sa.Text(), nullable=True, comment="Its mode. An empty run has none."),
        sa.Column(
            "direction",
            sa.SmallInteger(),
            nullable=True,
            comment="0 follows the mode's stops, and 1 comes back.",
        ),
        sa.Column("fleet_id", sa.Text(), nullable=False, comment="The train's fleet."),
        sa.Column("units", sa.SmallInteger(), nullable=False, comment="The units that the train is made of."),
        sa.Column(
            "stops",
            sa.ARRAY(sa.Text()),
            nullable=False,
            comment="Every stop on its way, also those that it passes.",
        ),
        sa.Column(
            "calls",
            sa.ARRAY(sa.Boolean()),
            nullable=False,
            comment="For each of them, whether passengers may board and alight.",
        ),
        sa.Column(
            "arrivals",
            sa.ARRAY(sa.Integer()),
            nullable=False,
            comment="When it reaches each of them, in seconds after the service day's midnight.",
        ),
        sa.Column(
            "departures",
            sa.ARRAY(sa.Integer()),
            nullable=False,
            comment="When it leaves each of them, in seconds after the service day's midnight.",
        ),
        sa.Column(
            "from_depot", sa.Text(), nullable=True, comment="The depot that the train has just left, if any."
        ),
        sa.Column(
            "to_depot", sa.Text(), nullable=True, comment="The depot that the train then enters, if any."
        ),
        sa.Column(
            "stabled",
            sa.Boolean(),
            nullable=False,
            comment="Whether the train then leaves the running lines.",
        ),
        sa.Column(
            "extra",
            sa.Boolean(),
            nullable=False,
            comment="Whether it is a one-off trip, which no plan counts.",
        ),
        sa.Column("km", sa.Double(), nullable=False, comment="Its length."),
        sa.CheckConstraint("(mode_id IS NULL) = (direction IS NULL)", name=op.f("timetable_trips_empty_run")),
        sa.CheckConstraint(
            "cardinality(stops) >= 2 AND cardinality(stops) = ALL (ARRAY[cardinality(calls), cardinality(arrivals), cardinality(departures)])",
            name=op.f("timetable_trips_stops"),
        ),
        sa.CheckConstraint(
            "units >= 1 AND km > 0 AND direction IN (0, 1) AND 0 <= ALL (arrivals)",
            name=op.f("timetable_trips_ranges"),
        ),
        sa.ForeignKeyConstraint(
            ["timetable_id", "mode_id"],
            ["timetable_modes.timetable_id", "timetable_modes.mode_id"],
            name=op.f("timetable_trips_timetable_id_mode_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["timetable_id"],
            ["timetables.id"],
            name=op.f("timetable_trips_timetable_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("timetable_id", "position", name=op.f("timetable_trips_pkey")),
        sa.UniqueConstraint("timetable_id", "trip_id", name=op.f("timetable_trips_timetable_id_trip_id_key")),
        comment="One run of a train in one direction.",
    )
