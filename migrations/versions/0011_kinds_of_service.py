"""Loops, expresses and train lengths; turn-back sites and depots; and how near a plan is to crowding."""

from pathlib import Path

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0011"
down_revision = "0010"

CHECKS = (
    ("fleets", "units_and_costs", "units >= 1 AND crew_cost_per_hour >= 0 AND cost_per_day >= 0"),
    ("modes", "loop", "NOT (loop AND stops_back <> '{}')"),
    ("modes", "units_and_times", "units >= 1 AND 0 < ALL (run_s || run_s_back)"),
    (
        "result_violations",
        "rule",
        "rule IN ('fleet', 'unserved', 'min_headway', 'max_headway', "
        "'max_modes', 'fixed', 'forbidden', 'closed', 'max_mode_headway', 'turnback')",
    ),
)
# Each table's whole and the key to it. Those with None may be filled in later than their whole.
PARTS = {
    "turnbacks": ("networks", "network_id"),
    "depots": ("networks", "network_id"),
    "scenario_dates": ("scenarios", "scenario_id"),
    "result_margins": None,
    "result_dates": None,
}
RULES = "(SELECT settings -> 'rules' FROM scenarios WHERE id = old.scenario_id)"
MODE = """
    FROM results r JOIN scenarios s ON s.id = r.scenario_id JOIN modes m USING (catalog_id)
    JOIN fleets f USING (network_id, fleet_id)
"""
OWN_MODE = f"{MODE} WHERE (r.id, m.mode_id) = (old.result_id, old.mode_id)"
RESULT_COLUMNS = {
    "units": (
        f"(SELECT coalesce(sum(u.trains * coalesce(m.units, f.units)), 0)::integer {MODE} "
        "JOIN result_modes u USING (mode_id) WHERE r.id = old.result_id AND u.result_id = r.id)",
        "Units in service. A full train has as many as its fleet says.",
    ),
    "demand_headroom": (
        "(SELECT demand_headroom FROM result_margins WHERE result_id = old.result_id)",
        "The share by which all trips can grow before a link crowds. Negative if one has; null if unknown.",
    ),
}
# By view and name: the value, which may read the view's present columns as `old`, and the comment.
NEW_COLUMNS = {
    "scenarios": {
        "fleet_units": (
            "(SELECT sum(units * (old.fleet ->> fleet_id)::integer)::integer "
            "FROM fleets JOIN scenarios s USING (network_id) WHERE s.id = old.scenario_id)",
            "Units available, in all fleets.",
        ),
        "max_mode_headway_min": (
            f"({RULES} ->> 'max_mode_headway_min')::float8",
            "The longest headway in minutes of a mode that runs; null for no bound.",
        ),
        "max_load_factor": (
            f"coalesce(({RULES} ->> 'max_load_factor')::float8, 1)",
            "The share of its capacity above which a link is crowded.",
        ),
        "uncrowded_days": (
            f"({RULES} ->> 'uncrowded_days')::float8",
            "The share of the real dates that must be uncrowded; null if only the mean hour counts.",
        ),
    },
    "results": RESULT_COLUMNS,
    "plans": RESULT_COLUMNS,
    "plan_modes": {
        "units": (f"(SELECT coalesce(m.units, f.units) {OWN_MODE})", "The units in each of its trains."),
        "full_units": (f"(SELECT f.units {OWN_MODE})", "The units in a full train of its fleet."),
        "loop": (f"(SELECT m.loop {OWN_MODE})", "Whether its trains circle one way and never turn."),
        "passes": (f"(SELECT m.passes {OWN_MODE})", "The stops on its way at which it does not call."),
    },
    "links": {
        "passes": (
            "(SELECT passes FROM result_links WHERE (result_id, link) = (old.result_id, old.link))",
            "The stops that a ride passes without calling.",
        )
    },
}
# The columns of earlier views whose meaning the new rules widen.
COUNTING_CROWDED = "results plans section_loads platform_loads runs evaluations alternatives sweep_results"
NEW_COMMENTS = {
    **{
        f"{view}.crowded_links": "Links whose flow exceeds the share of their capacity that the rules allow."
        for view in COUNTING_CROWDED.split()
    },
    "links.crowded": "Whether the flow exceeds the share of the capacity that the rules allow.",
    "broken_rules.subject": "The fleet_id, mode_id or stop_id, or the section as 'A - B' ('A > B' for one way).",
    "broken_rules.value": "The plan's units, trains, modes, tracks or headway in minutes.",
}
OF_A_PLAN = ("result_id", "scenario", "scenario_version", "saved_as")
OF_A_STOP = ("stop_number", "stop_id", "station", "station_en")
NEW_VIEWS = {
    "turnback_loads": {
        **dict.fromkeys(OF_A_PLAN + OF_A_STOP),
        "tracks": "How many trains can turn there at once.",
        "turns_per_hour": "Trains that turn there in an hour.",
        "tracks_needed": "The tracks that they keep busy, on average. It may not exceed tracks.",
    },
    "plan_dates": {
        **dict.fromkeys(OF_A_PLAN),
        "date": "A date that the scenario's demand is the mean of.",
        "trips_per_hour": "That date's trips an hour between different stations, after scaling.",
        "crowded_links": "Links that are crowded on that date.",
        "max_load_factor": "That date's largest flow / capacity on a ride link.",
    },
}


def upgrade() -> None:
    _change_tables()
    op.drop_constraint(op.f("result_violations_rule"), "result_violations")
    for table, name, condition in CHECKS:
        op.create_check_constraint(op.f(f"{table}_{name}"), table, condition)
    for table, whole in PARTS.items():
        op.execute(
            f"CREATE TRIGGER kept BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} EXECUTE FUNCTION guard_statement()"
        )
        if whole:
            op.execute(
                f"CREATE TRIGGER complete AFTER INSERT ON {table} REFERENCING NEW TABLE AS added "
                f"EXECUTE FUNCTION guard_added_parts{whole}"
            )
    _change_views()


def _change_views() -> None:
    """In place, so that users' own views and grants stay."""
    for view, columns in NEW_COLUMNS.items():
        old = _scalar(f"SELECT pg_get_viewdef('report.{view}')").rstrip(";")
        added = ", ".join(f"{value} AS {name}" for name, (value, _) in columns.items())
        _execute(f"CREATE OR REPLACE VIEW report.{view} AS SELECT old.*, {added} FROM ({old}) old")
        for name, (_, comment) in columns.items():
            _execute(f"COMMENT ON COLUMN report.{view}.{name} IS $${comment}$$")
    _execute((Path(__file__).parents[1] / "report-services-0011.sql").read_text("utf-8"))
    for view, comments in NEW_VIEWS.items():
        for name, own in comments.items():
            _execute(f"COMMENT ON COLUMN report.{view}.{name} IS $${own or _usual_comment(name)}$$")
    for column, comment in NEW_COMMENTS.items():
        _execute(f"COMMENT ON COLUMN report.{column} IS $${comment}$$")


def _usual_comment(column: str) -> str:
    return _scalar(
        "SELECT col_description(attrelid, attnum) FROM pg_attribute "
        f"WHERE attrelid = CAST('report.platform_loads' AS regclass) AND attname = '{column}'"
    )


def _scalar(query: str) -> str:
    return str(op.get_bind().scalar(sa.text(query)))


def _execute(statements: str) -> None:
    op.execute(statements.replace(":", r"\:"))  # a bare colon would start a parameter


def _change_tables() -> None:
    op.create_table(
        "depots",
        sa.Column(
            "network_id", sa.Integer(), nullable=False, comment="The row of networks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("depot_id", sa.Text(), nullable=False, comment="The depot's id in its network."),
        sa.Column(
            "stop_id",
            sa.Text(),
            nullable=False,
            comment="The stop at which its trains join and leave the line.",
        ),
        sa.Column(
            "fleet_id", sa.Text(), nullable=True, comment="The only fleet that it takes; null for any."
        ),
        sa.Column(
            "access_s", sa.Double(), nullable=False, comment="Seconds between the depot and that stop."
        ),
        sa.CheckConstraint("access_s >= 0", name=op.f("depots_access_s")),
        sa.CheckConstraint("position >= 1", name=op.f("depots_position")),
        sa.ForeignKeyConstraint(
            ["network_id", "fleet_id"],
            ["fleets.network_id", "fleets.fleet_id"],
            name=op.f("depots_network_id_fleet_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id", "stop_id"],
            ["stops.network_id", "stops.stop_id"],
            name=op.f("depots_network_id_stop_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id"], ["networks.id"], name=op.f("depots_network_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("depots_pkey")),
        sa.UniqueConstraint("network_id", "depot_id", name=op.f("depots_network_id_depot_id_key")),
        comment="Where trains stay while they are out of service.",
    )
    op.create_table(
        "scenario_dates",
        sa.Column(
            "scenario_id", sa.Integer(), nullable=False, comment="The row of scenarios that this belongs to."
        ),
        sa.Column(
            "date", sa.Date(), nullable=False, comment="A date that the scenario's demand is the mean of."
        ),
        sa.Column(
            "matrix_id",
            sa.Integer(),
            nullable=False,
            comment="That date's own demand, before settings.demand.scale.",
        ),
        sa.ForeignKeyConstraint(["matrix_id"], ["matrices.id"], name=op.f("scenario_dates_matrix_id_fkey")),
        sa.ForeignKeyConstraint(
            ["scenario_id"],
            ["scenarios.id"],
            name=op.f("scenario_dates_scenario_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("scenario_id", "date", name=op.f("scenario_dates_pkey")),
        comment="The real dates of a scenario that sets rules.uncrowded_days.",
    )
    op.create_index(op.f("scenario_dates_matrix_id_idx"), "scenario_dates", ["matrix_id"], unique=False)
    op.create_table(
        "turnbacks",
        sa.Column(
            "network_id", sa.Integer(), nullable=False, comment="The row of networks that this belongs to."
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="The row's place in its file, from 1."),
        sa.Column("stop_id", sa.Text(), nullable=False, comment="The stop."),
        sa.Column("tracks", sa.Integer(), nullable=False, comment="How many trains can turn there at once."),
        sa.Column(
            "turnback_s",
            sa.Double(),
            nullable=True,
            comment="Seconds for which a turning train holds a track; null for the scenario's.",
        ),
        sa.CheckConstraint("position >= 1", name=op.f("turnbacks_position")),
        sa.CheckConstraint("tracks >= 0 AND turnback_s > 0", name=op.f("turnbacks_ranges")),
        sa.ForeignKeyConstraint(
            ["network_id", "stop_id"],
            ["stops.network_id", "stops.stop_id"],
            name=op.f("turnbacks_network_id_stop_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["network_id"], ["networks.id"], name=op.f("turnbacks_network_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("turnbacks_pkey")),
        sa.UniqueConstraint("network_id", "stop_id", name=op.f("turnbacks_network_id_stop_id_key")),
        comment="The tracks on which trains turn at a stop. A stop that is not listed has no limit.",
    )
    op.create_table(
        "result_dates",
        sa.Column(
            "result_id", sa.Integer(), nullable=False, comment="The row of results that this belongs to."
        ),
        sa.Column(
            "date", sa.Date(), nullable=False, comment="A date that the scenario's demand is the mean of."
        ),
        sa.Column(
            "trips",
            sa.Double(),
            nullable=False,
            comment="That date's trips an hour between different stations, after scaling.",
        ),
        sa.Column(
            "crowded_links", sa.Integer(), nullable=False, comment="Links that are crowded on that date."
        ),
        sa.Column(
            "max_load_factor",
            sa.Double(),
            nullable=False,
            comment="That date's largest flow / capacity on a ride link.",
        ),
        sa.CheckConstraint(
            "trips >= 0 AND crowded_links >= 0 AND max_load_factor >= 0", name=op.f("result_dates_ranges")
        ),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("result_dates_result_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("result_id", "date", name=op.f("result_dates_pkey")),
        comment="A result's plan under the counts of one real date.",
    )
    op.create_table(
        "result_margins",
        sa.Column(
            "result_id", sa.Integer(), nullable=False, comment="The row of results that this belongs to."
        ),
        sa.Column(
            "demand_headroom",
            sa.Double(),
            nullable=True,
            comment="The share by which all trips can grow before a link crowds. Negative if one has; null if none can.",
        ),
        sa.CheckConstraint("demand_headroom >= -1", name=op.f("result_margins_demand_headroom")),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("result_margins_result_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("result_id", name=op.f("result_margins_pkey")),
        comment="How far a result is from crowding.",
    )
    op.add_column(
        "fleets",
        sa.Column(
            "units", sa.Integer(), server_default="1", nullable=False, comment="The units in a full train."
        ),
    )
    op.add_column(
        "fleets",
        sa.Column(
            "crew_cost_per_hour",
            sa.Double(),
            server_default="0",
            nullable=False,
            comment="Cost of a train's crew for an hour, whatever its length.",
        ),
    )
    op.add_column(
        "fleets",
        sa.Column(
            "cost_per_day",
            sa.Double(),
            server_default="0",
            nullable=False,
            comment="Cost of owning one full train for a day.",
        ),
    )
    op.add_column(
        "modes",
        sa.Column(
            "loop",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
            comment="Whether its trains circle one way and never turn.",
        ),
    )
    op.add_column(
        "modes",
        sa.Column(
            "stops_back",
            sa.ARRAY(sa.Text()),
            server_default="{}",
            nullable=False,
            comment="The way back; empty if it mirrors mode_stops.",
        ),
    )
    op.add_column(
        "modes",
        sa.Column(
            "passes",
            sa.ARRAY(sa.Text()),
            server_default="{}",
            nullable=False,
            comment="The stops on its way at which it does not call.",
        ),
    )
    op.add_column(
        "modes",
        sa.Column(
            "units",
            sa.Integer(),
            nullable=True,
            comment="The units in each of its trains; null for a full train.",
        ),
    )
    op.add_column(
        "modes",
        sa.Column(
            "run_s",
            sa.ARRAY(sa.Double()),
            server_default="{}",
            nullable=False,
            comment="Its own seconds from each call to the next, if any.",
        ),
    )
    op.add_column(
        "modes",
        sa.Column(
            "run_s_back",
            sa.ARRAY(sa.Double()),
            server_default="{}",
            nullable=False,
            comment="The same for the way back.",
        ),
    )
    op.create_table_comment(
        "modes",
        "A service mode: a stop sequence that trains run over and over.",
        existing_comment="A service mode: a stop sequence run back and forth.",
        schema=None,
    )
    op.add_column(
        "result_links",
        sa.Column(
            "passes",
            sa.ARRAY(sa.Text()),
            server_default="{}",
            nullable=False,
            comment="The stops that a ride passes without calling.",
        ),
    )
    op.alter_column(
        "result_links",
        "direction",
        existing_type=sa.SMALLINT(),
        comment="0 along the mode's stop list, 1 on its way back.",
        existing_comment="0 along the mode's stop list, 1 against it.",
        existing_nullable=True,
    )
    op.alter_column(
        "result_links",
        "crowded",
        existing_type=sa.BOOLEAN(),
        comment="Whether the flow exceeds the share of the capacity that the rules allow.",
        existing_comment="Whether the flow exceeds the capacity.",
        existing_nullable=False,
    )
    op.alter_column(
        "result_violations",
        "subject",
        existing_type=sa.TEXT(),
        comment="The fleet_id, mode_id or stop_id, or the section as 'A - B' ('A > B' for one way).",
        existing_comment="The fleet_id, the mode_id, or the section as 'from_stop - to_stop'.",
        existing_nullable=True,
    )
    op.alter_column(
        "result_violations",
        "value",
        existing_type=sa.DOUBLE_PRECISION(precision=53),
        comment="The plan's units, trains, modes, tracks or headway in minutes.",
        existing_comment="The plan's trains, modes or headway in minutes.",
        existing_nullable=True,
    )
    op.alter_column(
        "scenarios",
        "settings",
        existing_type=postgresql.JSONB(astext_type=sa.Text()),
        comment="The settings, in the groups of the TOML file. One that is absent has its default.",
        existing_comment="Every setting, defaults included, in the groups of the TOML file.",
        existing_nullable=False,
    )
    op.add_column(
        "stops",
        sa.Column(
            "passing",
            sa.Boolean(),
            server_default=sa.text("false"),
            nullable=False,
            comment="Whether one train can overtake another here.",
        ),
    )
