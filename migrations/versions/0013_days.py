"""Service days, plans for them, and runs that search a whole day."""

from pathlib import Path

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0013"
down_revision = "0012"

RUN_CHECKS = {
    "method": "method IN ('hybrid', 'paper', 'exact', 'day')",
    "finished_has_result": "status <> 'finished' OR num_nonnulls(result_id, day_result_id) = 1",
    "day": "(method = 'day')::integer = num_nonnulls(day_id, leader_id)",
}
RESULT_PARTS = ("day_result_periods", "day_result_hours", "day_result_fleets", "day_result_violations")
ADDED = "AFTER INSERT ON {} REFERENCING NEW TABLE AS added EXECUTE FUNCTION"
TRIGGERS = [
    *(
        f"unedited BEFORE UPDATE ON {table} FOR EACH ROW EXECUTE FUNCTION guard_columns('archived')"
        for table in ("days", "day_plans")
    ),
    *(
        f"kept BEFORE TRUNCATE ON {table} EXECUTE FUNCTION guard_statement()"
        for table in ("days", "day_plans")
    ),
    "kept BEFORE UPDATE OR TRUNCATE ON day_results EXECUTE FUNCTION guard_statement()",
    *(
        f"kept BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} EXECUTE FUNCTION guard_statement()"
        for table in (*RESULT_PARTS, "day_scenarios", "day_options")
    ),
    *(
        f"complete {ADDED.format(table)} guard_added_parts('day_results', 'day_result_id')"
        for table in RESULT_PARTS
    ),
    f"complete {ADDED.format('day_options')} guard_added_history()",
    "unedited BEFORE UPDATE ON runs FOR EACH ROW EXECUTE FUNCTION guard_columns('status', 'error', 'owner', "
    "'owner_key', 'stop_reason', 'seconds', 'result_id', 'day_result_id', 'lower_bound', 'relief', "
    "'finished_at', 'archived')",
]
# A view's column has the comment under VIEW.COLUMN here, under COLUMN here, or in the first of its sources.
SOURCES = {
    "days": ["days", "report.scenarios"],
    "day_results": ["day_results", "report.results"],
    "day_plans": ["day_plans", "day_results", "report.plans"],
    "day_periods": ["day_result_periods", "report.results"],
    "day_modes": ["day_result_periods", "report.plan_modes"],
    "day_hours": ["day_result_hours", "day_result_periods", "report.results"],
    "day_fleets": ["day_result_fleets"],
    "day_broken_rules": ["report.broken_rules"],
    "day_runs": ["report.runs"],
    "day_options": ["day_options"],
}
MEANINGS = {
    "day_id": "The day version's number in report.days.",
    "day": "The day's name.",
    "day_version": "Its version.",
    "day_result_id": "The scored day plan's number in report.day_results.",
    "saved_as": "Each NAME and NAME@N that means this day plan. Filter with 'best' = ANY (saved_as).",
    "periods": "The periods that the day states, each with its name, hours and changes of settings.",
    "max_periods": "The most periods that a run may choose; null if they are stated, or each hour is one.",
    "max_modes": "The most different modes over the day; null for any number.",
    "days.change_cost": "What each mode that starts or stops between periods adds to the fitness.",
    "max_train_km": "The day's budget of train-kilometres, by fleet_id.",
    "standby": "The trains that no period may use, by fleet_id.",
    "cost_per_day": "The cost of owning a train for the day, by fleet_id, where it is not the fleet's own.",
    "changes_for_all": "The base scenario's settings that every period changes, by dotted name.",
    "parent": "The day that it was made from, as NAME@N.",
    "crowded_hours": "The hours that are crowded on their own counts.",
    "train_hours": "Train-hours in the day.",
    **{
        f"{view}.trains": "The most full trains that any period uses, added over the fleets."
        for view in ("day_results", "day_plans")
    },
    **{f"{view}.operator_cost": "running_cost + fleet_cost." for view in ("day_results", "day_plans")},
    "day_modes.train_km": "Its train-kilometres over the period's whole length.",
    "hour_number": "The hour's place in the order of service, from 1.",
    "trips_per_hour": "The hour's own trips between different stations.",
    "standby_trains": "Its trains that no period may use.",
    "train_km_budget": "The most that it may run in the day; null for no limit.",
    "day_broken_rules.period": "The period that breaks it; null for a limit of the whole day.",
    "day_broken_rules.rule_number": "Numbers the broken rules of each period, and of the whole day, from 1.",
    "day_broken_rules.value": "The plan's train-km, units, trains, modes, tracks or headway in minutes.",
    "period_run_ids": "The runs that hold the plans scored for its periods.",
    "day_runs.fitness": "That of its best plan, once it has finished.",
    "day_options.run_id": "The run's number.",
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
    _change_tables()
    for name, condition in RUN_CHECKS.items():
        op.execute(f"ALTER TABLE runs DROP CONSTRAINT IF EXISTS runs_{name}")
        op.create_check_constraint(op.f(f"runs_{name}"), "runs", condition)
    for trigger in TRIGGERS:
        op.execute(f"CREATE OR REPLACE TRIGGER {trigger}")
    _execute((Path(__file__).parents[1] / "report-days-0013.sql").read_text("utf-8"))
    statements = []
    for view, sources in SOURCES.items():
        for name, inherited in op.get_bind().execute(COLUMNS, {"view": f"report.{view}", "sources": sources}):
            if comment := MEANINGS.get(f"{view}.{name}") or MEANINGS.get(name) or inherited:
                statements.append(f'COMMENT ON COLUMN report.{view}."{name}" IS $${comment}$$')
    _execute(";".join(statements))


def _execute(statements: str) -> None:
    op.execute(statements.replace(":", r"\:"))  # a bare colon would start a parameter


def _change_tables() -> None:
    op.create_table(
        "days",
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
            comment="The base scenario, which each period changes.",
        ),
        sa.Column(
            "settings",
            postgresql.JSONB(astext_type=sa.Text()),
            nullable=False,
            comment="The limits and periods, as in the TOML file. One that is absent has its default.",
        ),
        sa.Column(
            "hours",
            sa.ARRAY(sa.SmallInteger()),
            nullable=False,
            comment="Its hours, in the order of service. 8 is 08:00 to 08:59.",
        ),
        sa.Column("parent_id", sa.Integer(), nullable=True, comment="The day version that it was made from."),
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
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("days_name")),
        sa.CheckConstraint(
            "cardinality(hours) > 0 AND 0 <= ALL (hours) AND 23 >= ALL (hours)", name=op.f("days_hours")
        ),
        sa.CheckConstraint("version >= 1", name=op.f("days_version")),
        sa.ForeignKeyConstraint(["parent_id"], ["days.id"], name=op.f("days_parent_id_fkey")),
        sa.ForeignKeyConstraint(["scenario_id"], ["scenarios.id"], name=op.f("days_scenario_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("days_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("days_name_version_key")),
        comment="A version of a service day: a scenario in periods, with limits on the whole.",
    )
    op.create_index(op.f("days_parent_id_idx"), "days", ["parent_id"], unique=False)
    op.create_index(op.f("days_scenario_id_idx"), "days", ["scenario_id"], unique=False)
    op.create_table(
        "day_results",
        sa.Column(
            "id", sa.Integer(), sa.Identity(always=False), nullable=False, comment="The row's own number."
        ),
        sa.Column(
            "day_id", sa.Integer(), nullable=False, comment="The day version that it was scored under."
        ),
        sa.Column(
            "fitness",
            sa.Double(),
            nullable=False,
            comment="Each period's fitness times its hours, plus change_cost and ownership_cost.",
        ),
        sa.Column(
            "acceptable",
            sa.Boolean(),
            nullable=False,
            comment="Whether every period's plan is acceptable on its mean demand.",
        ),
        sa.Column("modes", sa.Integer(), nullable=False, comment="Different modes over the day."),
        sa.Column(
            "changes",
            sa.Integer(),
            nullable=False,
            comment="How often a mode starts or stops between periods.",
        ),
        sa.Column("change_cost", sa.Double(), nullable=False, comment="Cost of those changes."),
        sa.Column(
            "ownership_cost",
            sa.Double(),
            nullable=False,
            comment="The fleets' cost_per_day for the most trains that any period uses.",
        ),
        sa.Column("train_km", sa.Double(), nullable=False, comment="Train-kilometres in the day."),
        sa.Column("running_cost", sa.Double(), nullable=False, comment="Cost of the train-kilometres."),
        sa.Column("fleet_cost", sa.Double(), nullable=False, comment="Cost of the train-hours."),
        sa.Column(
            "generalized_hours",
            sa.Double(),
            nullable=False,
            comment="The passengers' weighted time in the day.",
        ),
        sa.Column(
            "passenger_cost", sa.Double(), nullable=False, comment="generalized_hours at the value of time."
        ),
        sa.Column(
            "social_cost", sa.Double(), nullable=False, comment="running_cost + fleet_cost + passenger_cost."
        ),
        sa.Column(
            "penalty",
            sa.Double(),
            nullable=False,
            comment="What crowded links and unreachable trips add to the fitness.",
        ),
        sa.Column(
            "served_trips",
            sa.Double(),
            nullable=False,
            comment="Trips in the day that reach their destination.",
        ),
        sa.Column(
            "content_hash", sa.Text(), nullable=False, comment="SHA-256 of its periods' hours and results."
        ),
        sa.CheckConstraint("modes >= 0 AND changes >= 0 AND train_km >= 0", name=op.f("day_results_ranges")),
        sa.ForeignKeyConstraint(["day_id"], ["days.id"], name=op.f("day_results_day_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("day_results_pkey")),
        sa.UniqueConstraint("day_id", "content_hash", name=op.f("day_results_day_id_content_hash_key")),
        comment="A plan for a whole day, scored at the final gap.",
    )
    op.create_index(op.f("day_results_day_id_idx"), "day_results", ["day_id"], unique=False)
    op.create_table(
        "day_scenarios",
        sa.Column("day_id", sa.Integer(), nullable=False, comment="The row of days that this belongs to."),
        sa.Column(
            "hours", sa.ARRAY(sa.SmallInteger()), nullable=False, comment="Hours that follow one another."
        ),
        sa.Column(
            "scenario_id",
            sa.Integer(),
            nullable=False,
            comment="The day's settings on the mean demand of those hours.",
        ),
        sa.CheckConstraint(
            "cardinality(hours) > 0 AND 0 <= ALL (hours) AND 23 >= ALL (hours)",
            name=op.f("day_scenarios_hours"),
        ),
        sa.ForeignKeyConstraint(
            ["day_id"], ["days.id"], name=op.f("day_scenarios_day_id_fkey"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["scenario_id"], ["scenarios.id"], name=op.f("day_scenarios_scenario_id_fkey")
        ),
        sa.PrimaryKeyConstraint("day_id", "hours", name=op.f("day_scenarios_pkey")),
        comment="The scenario for each hour and period of a day. A period that a run chooses is added then.",
    )
    op.create_index(op.f("day_scenarios_scenario_id_idx"), "day_scenarios", ["scenario_id"], unique=False)
    op.create_table(
        "day_result_fleets",
        sa.Column(
            "day_result_id",
            sa.Integer(),
            nullable=False,
            comment="The row of day_results that this belongs to.",
        ),
        sa.Column("fleet_id", sa.Text(), nullable=False, comment="The fleet."),
        sa.Column(
            "trains", sa.Integer(), nullable=False, comment="The most that any period uses, as full trains."
        ),
        sa.Column("train_km", sa.Double(), nullable=False, comment="Its train-kilometres in the day."),
        sa.Column(
            "ownership_cost", sa.Double(), nullable=False, comment="Its share of day_results.ownership_cost."
        ),
        sa.CheckConstraint(
            "trains >= 0 AND train_km >= 0 AND ownership_cost >= 0", name=op.f("day_result_fleets_ranges")
        ),
        sa.ForeignKeyConstraint(
            ["day_result_id"],
            ["day_results.id"],
            name=op.f("day_result_fleets_day_result_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("day_result_id", "fleet_id", name=op.f("day_result_fleets_pkey")),
        comment="What a day's plan takes of one fleet.",
    )
    op.create_table(
        "day_result_hours",
        sa.Column(
            "day_result_id",
            sa.Integer(),
            nullable=False,
            comment="The row of day_results that this belongs to.",
        ),
        sa.Column("hour", sa.SmallInteger(), nullable=False, comment="8 is 08:00 to 08:59."),
        sa.Column("period", sa.Integer(), nullable=False, comment="The period that it belongs to."),
        sa.Column(
            "trips", sa.Double(), nullable=False, comment="The hour's own trips between different stations."
        ),
        sa.Column(
            "crowded_links",
            sa.Integer(),
            nullable=False,
            comment="Links that the period's plan leaves crowded in this hour.",
        ),
        sa.Column(
            "max_load_factor",
            sa.Double(),
            nullable=False,
            comment="The hour's largest flow / capacity on a ride link.",
        ),
        sa.CheckConstraint(
            "hour BETWEEN 0 AND 23 AND trips >= 0 AND crowded_links >= 0",
            name=op.f("day_result_hours_ranges"),
        ),
        sa.ForeignKeyConstraint(
            ["day_result_id"],
            ["day_results.id"],
            name=op.f("day_result_hours_day_result_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("day_result_id", "hour", name=op.f("day_result_hours_pkey")),
        comment="One hour on its own counts, under the plan of its period.",
    )
    op.create_table(
        "day_result_periods",
        sa.Column(
            "day_result_id",
            sa.Integer(),
            nullable=False,
            comment="The row of day_results that this belongs to.",
        ),
        sa.Column(
            "period",
            sa.Integer(),
            nullable=False,
            comment="Numbers the periods in the order of service, from 1.",
        ),
        sa.Column("name", sa.Text(), nullable=False, comment="The period's name."),
        sa.Column(
            "hours",
            sa.ARRAY(sa.SmallInteger()),
            nullable=False,
            comment="Its hours, in the order of service.",
        ),
        sa.Column("result_id", sa.Integer(), nullable=False, comment="Its plan, scored for one mean hour."),
        sa.CheckConstraint(
            "cardinality(hours) > 0 AND 0 <= ALL (hours) AND 23 >= ALL (hours)",
            name=op.f("day_result_periods_hours"),
        ),
        sa.ForeignKeyConstraint(
            ["day_result_id"],
            ["day_results.id"],
            name=op.f("day_result_periods_day_result_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("day_result_periods_result_id_fkey")
        ),
        sa.PrimaryKeyConstraint("day_result_id", "period", name=op.f("day_result_periods_pkey")),
        comment="One period of a day's plan.",
    )
    op.create_index(
        op.f("day_result_periods_result_id_idx"), "day_result_periods", ["result_id"], unique=False
    )
    op.create_table(
        "day_result_violations",
        sa.Column(
            "day_result_id",
            sa.Integer(),
            nullable=False,
            comment="The row of day_results that this belongs to.",
        ),
        sa.Column("position", sa.Integer(), nullable=False, comment="Numbers the broken limits, from 1."),
        sa.Column("rule", sa.Text(), nullable=False, comment="The limit that is broken."),
        sa.Column("subject", sa.Text(), nullable=True, comment="The fleet_id, if it is a fleet's limit."),
        sa.Column("value", sa.Double(), nullable=False, comment="The plan's train-km or modes."),
        sa.Column("bound", sa.Double(), nullable=False, comment="What the limit allows."),
        sa.Column("message", sa.Text(), nullable=False, comment="The broken limit in a sentence."),
        sa.CheckConstraint("rule IN ('max_train_km', 'max_modes')", name=op.f("day_result_violations_rule")),
        sa.ForeignKeyConstraint(
            ["day_result_id"],
            ["day_results.id"],
            name=op.f("day_result_violations_day_result_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("day_result_id", "position", name=op.f("day_result_violations_pkey")),
        comment="A limit of the whole day that a plan breaks. Its periods may break rules of their own.",
    )
    op.create_table(
        "day_options",
        sa.Column("run_id", sa.Integer(), nullable=False, comment="The row of runs that this belongs to."),
        sa.Column(
            "point",
            sa.Integer(),
            nullable=False,
            comment="Numbers the run's options from 1, the curve's by rising train-km.",
        ),
        sa.Column(
            "purpose",
            sa.Text(),
            nullable=False,
            comment="curve: passenger time against train-km. fewest_trains: the fewest uncrowded.",
        ),
        sa.Column(
            "plans",
            sa.ARRAY(sa.Text()),
            nullable=False,
            comment="The plan of each period of the run's own day result.",
        ),
        sa.Column("train_km", sa.Double(), nullable=False, comment="Train-kilometres in the day."),
        sa.Column(
            "generalized_hours",
            sa.Double(),
            nullable=False,
            comment="The passengers' weighted time in the day.",
        ),
        sa.Column(
            "operator_cost",
            sa.Double(),
            nullable=False,
            comment="Cost of the train-kilometres and train-hours.",
        ),
        sa.Column("fitness", sa.Double(), nullable=False, comment="The day's fitness."),
        sa.Column(
            "trains",
            sa.Integer(),
            nullable=False,
            comment="The most full trains that any period uses, added over the fleets.",
        ),
        sa.Column(
            "crowded_links", sa.Integer(), nullable=False, comment="Crowded links, added over the periods."
        ),
        sa.Column(
            "least_trains",
            sa.Integer(),
            nullable=True,
            comment="For fewest_trains: no uncrowded plan has fewer.",
        ),
        sa.CheckConstraint("purpose IN ('curve', 'fewest_trains')", name=op.f("day_options_purpose")),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name=op.f("day_options_run_id_fkey"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_id", "point", name=op.f("day_options_pkey")),
        comment="A whole-day plan that a trade-off run offers.",
    )
    op.create_table(
        "day_plans",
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
        sa.Column("day_result_id", sa.Integer(), nullable=False, comment="The plan with its scores."),
        sa.Column("run_id", sa.Integer(), nullable=True, comment="The run that found it, if any."),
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
        sa.CheckConstraint("name <> '' AND strpos(name, '@') = 0", name=op.f("day_plans_name")),
        sa.CheckConstraint("version >= 1", name=op.f("day_plans_version")),
        sa.ForeignKeyConstraint(
            ["day_result_id"], ["day_results.id"], name=op.f("day_plans_day_result_id_fkey")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("day_plans_run_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("day_plans_pkey")),
        sa.UniqueConstraint("name", "version", name=op.f("day_plans_name_version_key")),
        comment="A version of a day's plan saved under a name.",
    )
    op.create_index(op.f("day_plans_day_result_id_idx"), "day_plans", ["day_result_id"], unique=False)
    op.create_index(op.f("day_plans_run_id_idx"), "day_plans", ["run_id"], unique=False)
    op.add_column(
        "runs",
        sa.Column(
            "day_id",
            sa.Integer(),
            nullable=True,
            comment="The day version that it searched, on the base scenario_id.",
        ),
    )
    op.add_column(
        "runs",
        sa.Column(
            "day_result_id", sa.Integer(), nullable=True, comment="A day's best plan, in place of result_id."
        ),
    )
    op.add_column(
        "runs",
        sa.Column(
            "leader_id",
            sa.Integer(),
            nullable=True,
            comment="The day's run for which this one holds a period's plans. It has that run's status.",
        ),
    )
    op.create_index(op.f("runs_day_id_idx"), "runs", ["day_id"], unique=False)
    op.create_index(op.f("runs_day_result_id_idx"), "runs", ["day_result_id"], unique=False)
    op.create_index(op.f("runs_leader_id_idx"), "runs", ["leader_id"], unique=False)
    op.create_foreign_key(
        op.f("runs_leader_id_fkey"), "runs", "runs", ["leader_id"], ["id"], ondelete="CASCADE"
    )
    op.create_foreign_key(op.f("runs_day_result_id_fkey"), "runs", "day_results", ["day_result_id"], ["id"])
    op.create_foreign_key(op.f("runs_day_id_fkey"), "runs", "days", ["day_id"], ["id"])
    op.create_table_comment(
        "runs",
        "One search of a scenario, or of a day.",
        existing_comment="One search of one scenario.",
        schema=None,
    )
